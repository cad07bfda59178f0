#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <string_view>

#include "compositor/clients/resource_accounting.h"
#include "shared/allocator.h"

namespace surface::compositor {

/// What one client may have at a time. docs/limits.md lists them for users. The values here are those for a
/// machine with ample memory: see for_memory().
struct ClientLimits {
    std::uint32_t layers = 16384;
    std::uint32_t buffers = 4096;
    std::uint32_t session_fds = 65536;
    std::uint64_t buffer_bytes = std::uint64_t{2} << 30U;
    std::uint32_t sessions_per_user = 1024;
    std::uint32_t tokens = 4096;
    std::uint32_t surfaces = 256;  ///< Surfaces opened with tokens. Also limits queue brokers.
    std::uint32_t virtual_displays = 8;
    std::uint32_t waiting_transactions = 1024;
    std::uint32_t waiting_changes = 65536;  ///< In all waiting transactions together.
    std::uint32_t request_rate = 50'000;    ///< Requests per second.
    std::uint32_t hold_seconds = 30;        ///< The longest `hold` without the `control` permission.
    // For all of a user's clients together.
    std::uint32_t user_layers = 32'768;  ///< One user's layers are flattened in one step between two frames.
    std::uint64_t user_buffer_bytes = std::uint64_t{8} << 30U;
    std::uint64_t user_state_bytes = std::uint64_t{2} << 30U;  ///< Waiting changes, and Wayland objects.
    std::uint32_t user_transactions = 16384;
    std::uint32_t user_request_rate = 200'000;
    std::uint32_t user_fds = 262'144;
    std::uint64_t fds = std::uint64_t{1} << 19U;  ///< For all clients together.

    /// The title of the user's [[user]] entry, and the keys that the entry sets.
    std::string entry{};
    std::set<std::string_view> keys_of_entry{};

    /// Names the key and the table that has set it, for a refusal: "layers in [limits]".
    [[nodiscard]] std::string source_of(std::string_view key) const;

    /// Returns the defaults for a machine with `bytes` of RAM. One user can make the daemon use at most a
    /// quarter of the RAM for buffers, and a sixteenth each for layers, connections and other state.
    static ClientLimits for_memory(std::uint64_t bytes);
    /// Lowers the limits to fit RLIMIT_NOFILE, so that one session cannot use all of its user's fds.
    [[nodiscard]] ClientLimits within_fd_limit(std::uint64_t limit) const;
    /// The part of within_fd_limit() that has to be repeated after a change of `buffers`.
    void fit_buffers_to_fds();
};

/// Counts one client's buffers and fds against its limits, for as long as the daemon keeps each.
class QuotaAllocator final : public Allocator {
public:
    struct Use {
        std::uint32_t buffers = 0;
        std::uint64_t bytes = 0;
        std::uint64_t fds = 0;
    };

    /// `limits` must outlive the allocator, and may change.
    QuotaAllocator(Allocator& inner, const ClientLimits& limits,
                   std::shared_ptr<ResourceAccounting> accounting, std::uint32_t uid)
        : inner_(inner), limits_(limits), accounting_(std::move(accounting)), uid_(uid) {}

    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                               ModifierList modifiers = {}) override;
    Result<BufferRef> adopt(BufferRef buffer) override;
    /// Charges the fds to both the client and its user.
    Result<Charge> take_fds(std::uint64_t count);

    [[nodiscard]] const Use& use() const { return *use_; }
    [[nodiscard]] const ClientLimits& limits() const { return limits_; }

private:
    Result<> check_quota(Size size, std::uint64_t bytes) const;
    Result<BufferRef> charge(BufferRef buffer);

    Allocator& inner_;
    const ClientLimits& limits_;
    std::shared_ptr<ResourceAccounting> accounting_;
    std::uint32_t uid_;
    std::shared_ptr<Use> use_ = std::make_shared<Use>();  ///< A buffer on the screen can outlive its client.
};

}  // namespace surface::compositor
