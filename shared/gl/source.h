#pragma once

#include <array>
#include <cstdint>
#include <span>

#include <surface/buffer.h>

#include "shared/gl/api.h"

namespace surface::gl {

enum class Texel : std::uint8_t { one_byte = 1, two_bytes = 2, four_bytes = 4, rgb565 };

/// A plane of a linear buffer, seen as a texture whose channels are its bytes. That way any GLES 2 driver
/// reads every format, and the arithmetic is ours.
struct View {
    std::size_t plane = 0;
    Texel texel = Texel::four_bytes;
    Size block{1, 1};  ///< The pixels that a texel stands for.

    [[nodiscard]] constexpr std::int32_t bytes() const {
        return texel == Texel::rgb565 ? 2 : static_cast<std::int32_t>(texel);
    }
    [[nodiscard]] Size size_for(Size buffer) const;
};

/// For YUV: the luma, then the chroma in one view or two.
std::span<const View> views_of(Format format);

/// The textures from which a shader reads a buffer.
struct Source {
    enum class Kind : std::uint8_t {
        uploaded_views,
        imported_views,
        imported_rgb,  ///< The driver decodes it.
        external,      ///< Likewise, and it can only be read as GL_TEXTURE_EXTERNAL_OES.
    };

    Kind kind = Kind::uploaded_views;
    std::array<GLuint, 3> textures{};
    std::array<EGLImage, 3> images{};  ///< Of what is imported.

    [[nodiscard]] GLenum target() const {
        return kind == Kind::external ? GL_TEXTURE_EXTERNAL_OES : GL_TEXTURE_2D;
    }
};

/// GLSL for reading those textures at whole texels, and between them. It needs UNPACKS_TEN_BITS and the type
/// Sampler to be defined.
extern const char* const sampling_source;

}  // namespace surface::gl
