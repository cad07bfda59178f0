#pragma once

#include <array>

#include "shared/gl/context.h"

namespace surface::client {

/// Saves the state of an app's GL context and resets everything that affects copying and converting pixels.
/// The destructor restores the saved state.
class BorrowedState {
public:
    explicit BorrowedState(const gl::Context& gl);
    BorrowedState(const BorrowedState&) = delete;
    BorrowedState& operator=(const BorrowedState&) = delete;
    ~BorrowedState();

private:
    static constexpr std::size_t units = 3;

    /// The state of vertex attribute 0 in the default vertex array.
    struct Attribute {
        GLint enabled, size, type, normalized, stride, buffer, divisor, is_integer;
        void* pointer;
    };

    [[nodiscard]] GLint integer(GLenum name) const;
    void save_gles3_state();
    void save_attribute();
    void restore_attribute() const;

    const gl::Context& gl_;
    GLint program_ = integer(GL_CURRENT_PROGRAM);
    GLint framebuffer_ = integer(GL_FRAMEBUFFER_BINDING);
    GLint renderbuffer_ = integer(GL_RENDERBUFFER_BINDING);
    GLint array_buffer_ = integer(GL_ARRAY_BUFFER_BINDING);
    GLint active_unit_ = integer(GL_ACTIVE_TEXTURE);
    GLint read_framebuffer_ = 0;
    GLint vertex_array_ = 0;
    GLint pack_buffer_ = 0;
    GLint unpack_buffer_ = 0;
    GLint external_texture_ = 0;
    bool discards_ = false;
    std::array<GLint, 4> viewport_{};
    std::array<GLint, 4> scissor_{};
    std::array<GLboolean, 4> color_mask_{};
    std::array<GLint, units> textures_{};
    std::array<GLint, units> samplers_{};
    std::array<bool, 6> switches_{};
    std::array<GLint, 8> pixel_store_{};
    Attribute attribute_{};
};

}  // namespace surface::client
