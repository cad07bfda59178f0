#pragma once

#include "libclient/gl/gpu.h"
#include "libclient/gl/held_frame.h"
#include "shared/gl/source.h"

namespace surface::client {

/// Makes the frames of one queue available as an RGBA texture in one context. A dma-buf is imported as a
/// whole, or plane by plane and then converted on the GPU. For any other buffer, the damage is uploaded and
/// converted.
class FrameTexture {
public:
    /// A texture of the same size as the frame's buffer.
    struct Picture {
        GLuint texture = 0;
        GLenum target = GL_TEXTURE_2D;
        EGLImage image = EGL_NO_IMAGE;  ///< Set if the texture is the imported buffer itself.
        /// The GPU reads the buffer, so its release needs a fence.
        bool reads_buffer = false;
        std::uint64_t bytes_copied = 0;
    };

    /// The context must be current. If `may_import` is false, show() always returns the texture converted().
    FrameTexture(const std::shared_ptr<Gpu>& gpu, bool may_import);
    FrameTexture(const FrameTexture&) = delete;
    FrameTexture& operator=(const FrameTexture&) = delete;
    ~FrameTexture();

    /// The context must be current. GL commands issued after this call are ordered after the acquire fence.
    Result<Picture> show(Gpu& gpu, const HeldFrame& frame);

    [[nodiscard]] GLuint converted() const { return converted_; }
    /// The storage of converted() is reallocated whenever this size changes.
    [[nodiscard]] Size converted_size() const { return converted_size_; }

private:
    Result<> convert(Gpu& gpu, const HeldFrame& frame, const gl::Source& source);

    std::weak_ptr<Gpu> gpu_;
    bool may_import_;
    gl::Upload upload_;
    std::uint64_t uploaded_serial_ = 0;
    GLuint converted_ = 0;
    Size converted_size_;
    std::uint64_t converted_serial_ = 0;
};

}  // namespace surface::client
