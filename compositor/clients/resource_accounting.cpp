#include "compositor/clients/resource_accounting.h"

#include <algorithm>

#include "compositor/clients/quota.h"
#include "shared/fail.h"
#include "shared/move_only_function.h"

namespace surface::compositor {
namespace {

struct UserLimit {
    std::uint64_t max = 0;
    std::string_view what;
    std::string_view key{};  ///< Empty if the limit is fixed.
};

UserLimit limit_on(ResourceAccounting::Resource resource, const ClientLimits& limits) {
    using enum ResourceAccounting::Resource;
    switch (resource) {
    case layers: return {limits.user_layers, "layers", "user_layers"};
    case buffer_bytes: return {limits.user_buffer_bytes, "MiB of buffers", "user_buffer_mib"};
    case state_bytes:
        return {limits.user_state_bytes, "MiB of waiting changes and Wayland objects", "user_state_mib"};
    case transactions: return {limits.user_transactions, "waiting transactions", "user_transactions"};
    case inspections: break;
    }
    // Each inspection uses a thread.
    return {16, "inspections at a time"};
}

}  // namespace

Result<Charge> ResourceAccounting::take_fds(std::uint32_t uid, std::uint64_t count,
                                            const ClientLimits& limits) {
    if (fds_of(uid) + count > limits.user_fds) {
        return fail(ErrorCode::limit,
                    "user {} would pass its limit of {} of the daemon's file descriptors ({})", uid,
                    limits.user_fds, limits.source_of("user_fds"));
    }
    return take_fds(uid, count);
}

Result<Charge> ResourceAccounting::take_fds(std::uint32_t uid, std::uint64_t count) {
    const std::uint64_t held = fds_of(uid);
    if (held + 2 * count > free_fds_) {
        return fail(ErrorCode::limit,
                    "user {} has its share of the daemon's file descriptors, which is {}: free some buffers "
                    "or sessions, or raise the daemon's limit on open files",
                    uid, held);
    }
    free_fds_ -= count;
    fds_of_users_[uid] += count;
    return Charge([self = shared_from_this(), uid, count] {
        self->free_fds_ += count;
        self->fds_of_users_[uid] -= count;
        if (self->fds_of_users_[uid] == 0) {
            self->fds_of_users_.erase(uid);
        }
    });
}

Result<Charge> ResourceAccounting::take(std::uint32_t uid, Resource resource, std::uint64_t count,
                                        const ClientLimits& limits) {
    std::uint64_t& held = held_[{uid, resource}];
    if (const auto [max, what, key] = limit_on(resource, limits); held + count > max) {
        const bool is_in_bytes = resource == Resource::buffer_bytes || resource == Resource::state_bytes;
        return fail(ErrorCode::limit, "user {} would pass its limit of {} {}{}", uid,
                    is_in_bytes ? max >> 20U : max, what,
                    key.empty() ? "" : fmt::format(" ({})", limits.source_of(key)));
    }
    held += count;
    return Charge([self = shared_from_this(), &held, count] { held -= count; });
}

std::uint64_t ResourceAccounting::held_by(std::uint32_t uid, Resource resource) const {
    const auto entry = held_.find({uid, resource});
    return entry == held_.end() ? 0 : entry->second;
}

std::uint64_t ResourceAccounting::fds_of(std::uint32_t uid) const {
    const auto entry = fds_of_users_.find(uid);
    const auto closer = closers_.find(uid);
    return (entry == fds_of_users_.end() ? 0 : entry->second) +
           (closer == closers_.end() ? 0 : closer->second.pending());
}

void ResourceAccounting::dispose(BufferRef buffer) {
    if (buffer->is_dma_buf()) {
        dma_buf_disposed.emit();
    }
    disposer_.dispose(std::move(buffer));
}

}  // namespace surface::compositor
