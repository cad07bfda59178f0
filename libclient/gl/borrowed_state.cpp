#include "libclient/gl/borrowed_state.h"

namespace surface::client {
namespace {

constexpr std::array<GLenum, 6> switch_names{GL_BLEND,  GL_CULL_FACE,    GL_DEPTH_TEST,
                                             GL_DITHER, GL_SCISSOR_TEST, GL_STENCIL_TEST};
/// The two alignments must come first: they are reset to 1, and the other parameters to 0.
constexpr std::array<GLenum, 8> store_names{GL_PACK_ALIGNMENT,   GL_UNPACK_ALIGNMENT,  GL_PACK_ROW_LENGTH,
                                            GL_PACK_SKIP_PIXELS, GL_PACK_SKIP_ROWS,    GL_UNPACK_ROW_LENGTH,
                                            GL_UNPACK_SKIP_ROWS, GL_UNPACK_SKIP_PIXELS};

}  // namespace

BorrowedState::BorrowedState(const gl::Context& gl) : gl_(gl) {
    gl_.glGetIntegerv(GL_VIEWPORT, viewport_.data());
    gl_.glGetIntegerv(GL_SCISSOR_BOX, scissor_.data());
    gl_.glGetBooleanv(GL_COLOR_WRITEMASK, color_mask_.data());
    gl_.glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    for (std::size_t i = 0; i < switch_names.size(); ++i) {
        switches_[i] = gl_.glIsEnabled(switch_names[i]) != GL_FALSE;
        gl_.glDisable(switch_names[i]);
    }
    for (std::size_t i = 0; i < store_names.size(); ++i) {
        pixel_store_[i] = integer(store_names[i]);
        gl_.glPixelStorei(store_names[i], i < 2 ? 1 : 0);
    }
    for (GLuint unit = units; unit-- > 0;) {
        gl_.glActiveTexture(GL_TEXTURE0 + unit);
        textures_[unit] = integer(GL_TEXTURE_BINDING_2D);
        if (gl_.is_gles3()) {
            samplers_[unit] = integer(GL_SAMPLER_BINDING);
            gl_.glBindSampler(unit, 0);
        }
    }
    if (gl_.has_external_textures()) {
        external_texture_ = integer(GL_TEXTURE_BINDING_EXTERNAL_OES);
    }
    if (gl_.is_gles3()) {
        save_gles3_state();
    }
    save_attribute();
}

BorrowedState::~BorrowedState() {
    restore_attribute();
    gl_.glBindBuffer(GL_ARRAY_BUFFER, array_buffer_);
    gl_.glUseProgram(program_);
    gl_.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
    gl_.glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer_);
    if (gl_.is_gles3()) {
        gl_.glBindVertexArray(vertex_array_);
        gl_.glBindFramebuffer(GL_READ_FRAMEBUFFER, read_framebuffer_);
        gl_.glBindBuffer(GL_PIXEL_PACK_BUFFER, pack_buffer_);
        gl_.glBindBuffer(GL_PIXEL_UNPACK_BUFFER, unpack_buffer_);
        (discards_ ? gl_.glEnable : gl_.glDisable)(GL_RASTERIZER_DISCARD);
    }
    for (GLuint unit = units; unit-- > 0;) {
        gl_.glActiveTexture(GL_TEXTURE0 + unit);
        gl_.glBindTexture(GL_TEXTURE_2D, textures_[unit]);
        if (gl_.is_gles3()) {
            gl_.glBindSampler(unit, samplers_[unit]);
        }
    }
    if (gl_.has_external_textures()) {
        gl_.glBindTexture(GL_TEXTURE_EXTERNAL_OES, external_texture_);
    }
    gl_.glActiveTexture(active_unit_);
    for (std::size_t i = 0; i < store_names.size(); ++i) {
        gl_.glPixelStorei(store_names[i], pixel_store_[i]);
    }
    for (std::size_t i = 0; i < switch_names.size(); ++i) {
        (switches_[i] ? gl_.glEnable : gl_.glDisable)(switch_names[i]);
    }
    gl_.glColorMask(color_mask_[0], color_mask_[1], color_mask_[2], color_mask_[3]);
    gl_.glScissor(scissor_[0], scissor_[1], scissor_[2], scissor_[3]);
    gl_.glViewport(viewport_[0], viewport_[1], viewport_[2], viewport_[3]);
}

GLint BorrowedState::integer(GLenum name) const {
    GLint value = 0;
    gl_.glGetIntegerv(name, &value);
    return value;
}

void BorrowedState::save_gles3_state() {
    read_framebuffer_ = integer(GL_READ_FRAMEBUFFER_BINDING);
    vertex_array_ = integer(GL_VERTEX_ARRAY_BINDING);
    pack_buffer_ = integer(GL_PIXEL_PACK_BUFFER_BINDING);
    unpack_buffer_ = integer(GL_PIXEL_UNPACK_BUFFER_BINDING);
    discards_ = gl_.glIsEnabled(GL_RASTERIZER_DISCARD) != GL_FALSE;
    gl_.glBindVertexArray(0);
    gl_.glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
    gl_.glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
    gl_.glDisable(GL_RASTERIZER_DISCARD);
}

void BorrowedState::save_attribute() {
    gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_ENABLED, &attribute_.enabled);
    gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_SIZE, &attribute_.size);
    gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_TYPE, &attribute_.type);
    gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_NORMALIZED, &attribute_.normalized);
    gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_STRIDE, &attribute_.stride);
    gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_BUFFER_BINDING, &attribute_.buffer);
    gl_.glGetVertexAttribPointerv(0, GL_VERTEX_ATTRIB_ARRAY_POINTER, &attribute_.pointer);
    if (gl_.is_gles3()) {
        gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_DIVISOR, &attribute_.divisor);
        gl_.glGetVertexAttribiv(0, GL_VERTEX_ATTRIB_ARRAY_INTEGER, &attribute_.is_integer);
        gl_.glVertexAttribDivisor(0, 0);
    }
    gl_.glBindBuffer(GL_ARRAY_BUFFER, 0);
    gl_.glEnableVertexAttribArray(0);
}

void BorrowedState::restore_attribute() const {
    gl_.glBindBuffer(GL_ARRAY_BUFFER, attribute_.buffer);
    if (attribute_.is_integer != 0) {
        gl_.glVertexAttribIPointer(0, attribute_.size, attribute_.type, attribute_.stride,
                                   attribute_.pointer);
    } else {
        gl_.glVertexAttribPointer(0, attribute_.size, attribute_.type,
                                  static_cast<GLboolean>(attribute_.normalized), attribute_.stride,
                                  attribute_.pointer);
    }
    (attribute_.enabled != 0 ? gl_.glEnableVertexAttribArray : gl_.glDisableVertexAttribArray)(0);
    if (gl_.is_gles3()) {
        gl_.glVertexAttribDivisor(0, attribute_.divisor);
    }
}

}  // namespace surface::client
