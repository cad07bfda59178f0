#pragma once

#include <array>
#include <cstdint>
#include <span>

#include <surface/buffer.h>

#include "shared/gl/context.h"
#include "shared/region.h"

namespace surface::gl {

enum class Texel : std::uint8_t { one_byte = 1, two_bytes = 2, four_bytes = 4, rgb565 };

/// One plane of a linear buffer, used as a texture whose channels are the plane's raw bytes. The shader
/// decodes the bytes, so every format works on any GLES 2 driver.
struct View {
    std::size_t plane = 0;
    Texel texel = Texel::four_bytes;
    Size block{1, 1};  ///< The block of pixels that one texel covers.

    [[nodiscard]] constexpr std::int32_t bytes() const {
        return texel == Texel::rgb565 ? 2 : static_cast<std::int32_t>(texel);
    }
    [[nodiscard]] Size size_for(Size buffer) const;
};

/// For YUV, the first view is luma, and one or two chroma views follow.
std::span<const View> views_of(Format format);

/// The textures from which a shader reads a buffer.
struct Source {
    enum class Kind : std::uint8_t {
        uploaded_views,
        imported_views,
        imported_rgb,  ///< The driver decodes the format.
        external,      ///< The driver decodes the format, but only for GL_TEXTURE_EXTERNAL_OES.
    };

    Kind kind = Kind::uploaded_views;
    std::array<GLuint, 3> textures{};
    std::array<EGLImage, 3> images{};  ///< Set only for imported textures.

    [[nodiscard]] GLenum target() const {
        return kind == Kind::external ? GL_TEXTURE_EXTERNAL_OES : GL_TEXTURE_2D;
    }
};

/// A copy of a buffer in textures, one per View. The owner of the Upload must delete the textures.
class Upload {
public:
    /// Uploads the region `changed`, or the whole buffer if its size or format has changed. Returns the
    /// uploaded region. GL_UNPACK_ALIGNMENT must be 1.
    Result<Region> update(const Context& gl, const Buffer& buffer, const Region& changed);

    [[nodiscard]] const Source& source() const { return source_; }

private:
    Result<> reshape(const Context& gl, const Buffer& buffer);

    Source source_;
    Size size_;
    Format format_ = Format::argb8888;
};

}  // namespace surface::gl
