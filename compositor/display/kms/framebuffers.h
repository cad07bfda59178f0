#pragma once

#include <map>
#include <memory>

#include <surface/buffer.h>

namespace surface::compositor::kms {

class Card;

/// A DRM framebuffer. Destroying a framebuffer that is on screen disables its plane, but not at once: see
/// Card::after_removals().
class Framebuffer {
public:
    /// `format` is the buffer's format, or its variant without alpha. The error `unsupported` is permanent.
    static Result<std::shared_ptr<Framebuffer>> create(Card& card, const Buffer& buffer, Format format);
    Framebuffer(Card& card, std::uint32_t id) : card_(card), id_(id) {}
    Framebuffer(const Framebuffer&) = delete;
    Framebuffer& operator=(const Framebuffer&) = delete;
    ~Framebuffer();

    [[nodiscard]] std::uint32_t id() const { return id_; }
    /// Passes ownership to the kernel, which keeps the framebuffer while it is on screen. Before Linux 6.8,
    /// the framebuffer survives only while some process has the DRM fd open.
    void leave_on_screen();

private:
    Card& card_;
    std::uint32_t id_;
};

/// Caches the framebuffer of each buffer, without keeping the buffers alive.
class Framebuffers {
public:
    explicit Framebuffers(Card& card) : card_(card) {}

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

    Card& card_;
    std::map<std::pair<std::uint64_t, Format>, Entry> entries_;
};

}  // namespace surface::compositor::kms
