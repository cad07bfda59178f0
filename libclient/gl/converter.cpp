#include "libclient/gl/converter.h"

#include "shared/fail.h"
#include "shared/gl/colors.h"
#include "shared/yuv.h"

namespace surface::client {
namespace {

constexpr const char* vertex_source = R"(
attribute vec2 position;
void main() { gl_Position = vec4(position, 0.0, 1.0); }
)";

constexpr const char* fragment_source = R"(
uniform highp sampler2D image0;
uniform highp sampler2D image1;
uniform highp sampler2D image2;
uniform mat4 color_matrices[3];
uniform vec4 color_offset;
uniform vec4 texel_sizes; // xy: the first view. zw: the chroma view.
uniform vec4 to_chroma;
uniform vec4 chroma_crop;

void main() {
    // Copy to highp first: gl_FragCoord is mediump, which Mesa implements with 16 bits.
    vec2 here = gl_FragCoord.xy;
    vec2 at = here - 0.5;
    vec4 color = color_offset + color_matrices[0] * texel(image0, at, texel_sizes.xy);
#if TEXTURES > 1
    at = clamp(at * to_chroma.xy + to_chroma.zw, chroma_crop.xy, chroma_crop.zw);
    color += color_matrices[1] * filtered(image1, at, chroma_crop.zw, texel_sizes.zw);
#endif
#if TEXTURES > 2
    color += color_matrices[2] * filtered(image2, at, chroma_crop.zw, texel_sizes.zw);
#endif
    gl_FragColor = color;
}
)";

}  // namespace

Converter::~Converter() {
    if (gl_.is_current()) {
        gl_.glDeleteFramebuffers(1, &framebuffer_);
        for (const auto& [variant, program] : programs_) {
            gl_.glDeleteProgram(program);
        }
    }
}

Result<> Converter::run(const AcquiredFrame& frame, const gl::Source& source, const Region& part,
                        GLuint target) {
    const Buffer& buffer = *frame.buffer();
    const auto textures = static_cast<int>(gl::views_of(buffer.format()).size());
    const GLuint program =
        TRY(program_for(textures, info_of(buffer.format()).without_alpha == Format::xrgb2101010));
    gl_.glUseProgram(program);
    set_uniforms(program, frame, source.kind);
    for (int unit = textures; unit-- > 0;) {
        gl_.glActiveTexture(GL_TEXTURE0 + unit);
        gl_.glBindTexture(GL_TEXTURE_2D, source.textures[unit]);
    }

    if (framebuffer_ == 0) {
        gl_.glGenFramebuffers(1, &framebuffer_);
    }
    gl_.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
    gl_.glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, target, 0);
    gl_.glViewport(0, 0, buffer.size().width, buffer.size().height);
    static constexpr std::array<float, 8> corners{-1, -1, 1, -1, -1, 1, 1, 1};
    gl_.glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, corners.data());
    gl_.glEnable(GL_SCISSOR_TEST);
    for (const Rect rect : part) {
        gl_.glScissor(rect.x, rect.y, rect.width, rect.height);
        gl_.glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    }
    gl_.glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, 0, 0);
    return gl_.check_errors();
}

Result<GLuint> Converter::program_for(int textures, bool unpacks_ten_bits) {
    if (const auto found = programs_.find({textures, unpacks_ten_bits}); found != programs_.end()) {
        return found->second;
    }
    const std::string head = fmt::format(
        "#define TEXTURES {}\n#define UNPACKS_TEN_BITS {:d}\n#define Sampler sampler2D\nprecision highp "
        "float;\n",
        textures, unpacks_ten_bits);
    const GLuint program =
        TRY(gl_.link({vertex_source}, {head.c_str(), gl::sampling_source, fragment_source}, {"position"}));
    gl_.glUseProgram(program);
    gl_.glUniform1i(gl_.glGetUniformLocation(program, "image1"), 1);
    gl_.glUniform1i(gl_.glGetUniformLocation(program, "image2"), 2);
    return programs_[{textures, unpacks_ten_bits}] = program;
}

void Converter::set_uniforms(GLuint program, const AcquiredFrame& frame, gl::Source::Kind kind) const {
    const auto set = [&](const char* name, double x, double y, double z, double w) {
        gl_.glUniform4f(gl_.glGetUniformLocation(program, name), static_cast<float>(x), static_cast<float>(y),
                        static_cast<float>(z), static_cast<float>(w));
    };
    const Format format = frame.buffer()->format();
    const Size size = frame.buffer()->size();
    const auto views = gl::views_of(format);
    const gl::ColorMap colors = gl::color_map(format, frame.options().dataspace.value_or(Dataspace{}), kind,
                                              {.opaque = !info_of(format).has_alpha()});
    gl_.glUniformMatrix4fv(gl_.glGetUniformLocation(program, "color_matrices"),
                           static_cast<GLsizei>(views.size()), GL_FALSE, colors.matrices[0].data());
    set("color_offset", colors.offset[0], colors.offset[1], colors.offset[2], colors.offset[3]);

    const gl::View& chroma = views.back();
    const Size chroma_size = chroma.size_for(size);
    const Rect crop = blocks_of(frame.options().crop.value_or(rect_of(size)), chroma.block);
    const bool half_height = chroma.block.height == 2;
    set("texel_sizes", 1.0 / size.width, 1.0 / size.height, 1.0 / chroma_size.width,
        1.0 / chroma_size.height);
    set("to_chroma", 0.5, half_height ? 0.5 : 1, 0, half_height ? -0.25 : 0);
    set("chroma_crop", crop.x, crop.y, crop.right() - 1, crop.bottom() - 1);
}

}  // namespace surface::client
