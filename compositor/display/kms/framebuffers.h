#pragma once

#include <map>
#include <memory>

#include <surface/buffer.h>

namespace surface::compositor::kms {

/// A buffer as the device knows it. Destroying one that is on the screen turns its plane off.
class Framebuffer {
public:
    /// `format` is the buffer's, or the one that reads it as opaque. Fails with `unsupported` if it always
    /// will.
    static Result<std::shared_ptr<Framebuffer>> create(int drm_fd, const Buffer& buffer, Format format);
    Framebuffer(int drm_fd, std::uint32_t id) : drm_fd_(drm_fd), id_(id) {}
    Framebuffer(const Framebuffer&) = delete;
    Framebuffer& operator=(const Framebuffer&) = delete;
    ~Framebuffer();

    [[nodiscard]] std::uint32_t id() const { return id_; }
    /// Gives it to the kernel, which keeps it for as long as it is shown. Before Linux 6.8 that is only
    /// for as long as anybody has the fd open.
    void leave_on_screen();

private:
    int drm_fd_;
    std::uint32_t id_;
};

/// Makes each buffer's framebuffer once, and keeps no buffer alive.
class Framebuffers {
public:
    explicit Framebuffers(int drm_fd) : drm_fd_(drm_fd) {}

    /// Null if the device cannot read the buffer.
    std::shared_ptr<Framebuffer> of(const BufferRef& buffer, Format format);
    /// Those of buffers that have gone.
    void trim();
    void forget(const Buffer& buffer);

private:
    struct Entry {
        std::weak_ptr<const Buffer> buffer;
        std::shared_ptr<Framebuffer> framebuffer;
    };

    int drm_fd_;
    std::map<std::pair<std::uint64_t, Format>, Entry> entries_;
};

}  // namespace surface::compositor::kms
