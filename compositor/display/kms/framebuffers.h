#pragma once

#include <map>
#include <memory>

#include <surface/buffer.h>

namespace surface::compositor::kms {

/// A DRM framebuffer. Destroying a framebuffer that is on screen disables its plane.
class Framebuffer {
public:
    /// `format` is the buffer's format, or its variant without alpha. The error `unsupported` is permanent.
    static Result<std::shared_ptr<Framebuffer>> create(int drm_fd, const Buffer& buffer, Format format);
    Framebuffer(int drm_fd, std::uint32_t id) : drm_fd_(drm_fd), id_(id) {}
    Framebuffer(const Framebuffer&) = delete;
    Framebuffer& operator=(const Framebuffer&) = delete;
    ~Framebuffer();

    [[nodiscard]] std::uint32_t id() const { return id_; }
    /// Passes ownership to the kernel, which keeps the framebuffer while it is on screen. Before Linux 6.8,
    /// the framebuffer survives only while some process has the DRM fd open.
    void leave_on_screen();

private:
    int drm_fd_;
    std::uint32_t id_;
};

/// Caches the framebuffer of each buffer, without keeping the buffers alive.
class Framebuffers {
public:
    explicit Framebuffers(int drm_fd) : drm_fd_(drm_fd) {}

    /// Null if the device cannot read the buffer.
    std::shared_ptr<Framebuffer> of(const BufferRef& buffer, Format format);
    /// Removes the framebuffers of buffers that have been destroyed.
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
