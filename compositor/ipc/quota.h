#pragma once

#include <cstdint>
#include <memory>

#include "shared/allocator.h"

namespace surface::compositor {

/// What one client may have at a time. docs/limits.md lists them for users.
struct ClientLimits {
    std::uint32_t layers = 16384;
    std::uint32_t buffers = 4096;
    std::uint64_t buffer_bytes = std::uint64_t{2} << 30U;
    std::uint32_t sessions_per_user = 1024;

    /// Lowered so that neither one client's buffers nor one user's sessions can use up the daemon's fds.
    [[nodiscard]] ClientLimits within_fd_limit(std::uint64_t fds) const;
};

/// Counts one client's buffers against its limits, for as long as the daemon keeps each.
class QuotaAllocator final : public Allocator {
public:
    QuotaAllocator(Allocator& inner, const ClientLimits& limits) : inner_(inner), limits_(limits) {}

    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation) override;
    Result<BufferRef> adopt(BufferRef buffer) override;

private:
    struct Use {
        std::uint32_t buffers = 0;
        std::uint64_t bytes = 0;
    };

    Result<BufferRef> charge(BufferRef buffer);

    Allocator& inner_;
    ClientLimits limits_;
    std::shared_ptr<Use> use_ = std::make_shared<Use>();  ///< A buffer on the screen can outlive its client.
};

}  // namespace surface::compositor
