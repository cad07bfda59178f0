#pragma once

#include <array>

#include "shared/gl/context.h"

namespace surface::client {

/// While this lives, an app's context has the defaults for all that copying and converting pixels depends on.
/// Then it gets back what it had.
class BorrowedState {
public:
    explicit BorrowedState(const gl::Context& gl);
    BorrowedState(const BorrowedState&) = delete;
    BorrowedState& operator=(const BorrowedState&) = delete;
    ~BorrowedState();

private:
    static constexpr std::size_t units = 3;

    /// The first vertex attribute of the default array.
    struct Attribute {
        GLint enabled, size, type, normalized, stride, buffer, divisor, is_integer;
        void* pointer;
    };

    [[nodiscard]] GLint integer(GLenum name) const;
    void borrow_gles3();
    void borrow_attribute();
    void return_attribute() const;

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
