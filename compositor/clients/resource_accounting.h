#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>

#include <surface/buffer.h>

#include "compositor/base/disposer.h"
#include "compositor/base/rate.h"
#include "compositor/base/signal.h"
#include "protocol/untrusted_fds.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

struct ClientLimits;

/// Something that counts against a limit, such as some fds or a layer. Destroying the charge refunds it.
class Charge {
public:
    Charge() = default;
    explicit Charge(MoveOnlyFunction<void()> refund) : refund_(std::move(refund)) {}
    Charge(Charge&&) noexcept = default;
    Charge& operator=(Charge&& other) noexcept {
        const Charge before(std::exchange(refund_, std::move(other.refund_)));
        return *this;
    }
    ~Charge() {
        if (refund_) {
            refund_();
        }
    }

    explicit operator bool() const { return static_cast<bool>(refund_); }

private:
    MoveOnlyFunction<void()> refund_;
};

/// Counts each user's fds and other resources against the limits. Also frees large buffers on its own thread.
class ResourceAccounting : public std::enable_shared_from_this<ResourceAccounting> {
public:
    explicit ResourceAccounting(std::uint64_t fds) : free_fds_(fds) {}
    ResourceAccounting(const ResourceAccounting&) = delete;
    ResourceAccounting& operator=(const ResourceAccounting&) = delete;
    ~ResourceAccounting() = default;

    /// One user can hold at most half of the fds that other users have left, so that some remain for a new
    /// user.
    Result<Charge> take_fds(std::uint32_t uid, std::uint64_t count);
    /// Also applies the user's limit.
    Result<Charge> take_fds(std::uint32_t uid, std::uint64_t count, const ClientLimits& limits);

    /// Closes fds from that user whose close() may block. They are charged to the user until they are closed.
    wire::FdCloser& closer_of(std::uint32_t uid) { return closers_[uid]; }

    enum class Resource : std::uint8_t { layers, buffer_bytes, state_bytes, transactions, inspections };
    Result<Charge> take(std::uint32_t uid, Resource resource, std::uint64_t count,
                        const ClientLimits& limits);
    [[nodiscard]] std::uint64_t held_by(std::uint32_t uid, Resource resource) const;
    [[nodiscard]] std::uint64_t fds_of(std::uint32_t uid) const;
    Rate& requests_of(std::uint32_t uid) { return requests_[uid]; }

    /// See Disposer.
    void dispose(BufferRef buffer);
    void dispose(std::uint64_t bytes, MoveOnlyFunction<void()> release) {
        disposer_.dispose(bytes, std::move(release));
    }
    /// A dma-buf has been disposed of. A device may still have it imported.
    Signal<> dma_buf_disposed;

private:
    std::uint64_t free_fds_;
    std::map<std::uint32_t, std::uint64_t> fds_of_users_;
    std::map<std::uint32_t, wire::FdCloser> closers_;
    std::map<std::pair<std::uint32_t, Resource>, std::uint64_t> held_;
    std::map<std::uint32_t, Rate> requests_;
    Disposer disposer_;
};

}  // namespace surface::compositor
