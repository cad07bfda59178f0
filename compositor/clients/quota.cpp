#include "compositor/clients/quota.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/format.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

ClientLimits ClientLimits::for_memory(std::uint64_t bytes) {
    // Upper estimates. A layer has a queue and a frame log; a connection has the kernel's socket buffers.
    constexpr std::uint64_t layer_bytes = 8U << 10U;
    constexpr std::uint64_t session_bytes = 1U << 20U;
    const auto lower = []<class Limit>(Limit& limit, std::uint64_t ceiling) {
        limit = static_cast<Limit>(std::min<std::uint64_t>(limit, ceiling));
    };
    ClientLimits limits;
    lower(limits.user_buffer_bytes, bytes / 4);
    lower(limits.buffer_bytes, limits.user_buffer_bytes);
    lower(limits.user_layers, bytes / 16 / layer_bytes);
    lower(limits.layers, limits.user_layers);
    lower(limits.sessions_per_user, bytes / 16 / session_bytes);
    lower(limits.user_state_bytes, bytes / 16);
    return limits;
}

ClientLimits ClientLimits::within_fd_limit(std::uint64_t limit) const {
    // Reserve fds for the daemon itself, and for a message that is being read or written.
    const std::uint64_t own = std::min<std::uint64_t>(limit / 2, 384);
    ClientLimits lowered = *this;
    lowered.fds = limit - own;
    lowered.fit_buffers_to_fds();
    return lowered;
}

void ClientLimits::fit_buffers_to_fds() {
    buffers = static_cast<std::uint32_t>(std::min<std::uint64_t>(buffers, fds / 8));
}

std::string ClientLimits::source_of(std::string_view key) const {
    return fmt::format("{} in {}", key, keys_of_entry.contains(key) ? entry : "[limits]");
}

Result<BufferRef> QuotaAllocator::allocate(const BufferSpec& spec, std::uint32_t generation,
                                           ModifierList modifiers) {
    // Device memory is committed on allocation, so check the quota against the minimum size first.
    TRY(check_spec(spec));
    TRY(check_quota(spec.size, LinearLayout(spec, 4).bytes()));
    return charge(TRY(inner_.allocate(spec, generation, modifiers)));
}

Result<BufferRef> QuotaAllocator::adopt(BufferRef buffer) {
    return charge(TRY(inner_.adopt(std::move(buffer))));
}

Result<Charge> QuotaAllocator::take_fds(std::uint64_t count) {
    if (use_->fds + count > limits_.session_fds) {
        return fail(ErrorCode::limit,
                    "the session would pass its limit of {} of the daemon's file descriptors ({})",
                    limits_.session_fds, limits_.source_of("fds"));
    }
    Charge of_user = TRY(accounting_->take_fds(uid_, count, limits_));
    use_->fds += count;
    return Charge([use = use_, count, of_user = std::move(of_user)] { use->fds -= count; });
}

Result<> QuotaAllocator::check_quota(Size size, std::uint64_t bytes) const {
    if (use_->buffers >= limits_.buffers) {
        return fail(ErrorCode::limit, "the session has {} buffers, which is its limit ({})", use_->buffers,
                    limits_.source_of("buffers"));
    }
    if (use_->bytes + bytes > limits_.buffer_bytes) {
        return fail(ErrorCode::limit,
                    "a {}x{} buffer would take the session past its limit of {} MiB of buffers ({})",
                    size.width, size.height, limits_.buffer_bytes >> 20U, limits_.source_of("buffer_mib"));
    }
    return {};
}

Result<BufferRef> QuotaAllocator::charge(BufferRef buffer) {
    const std::uint64_t bytes = pixel_bytes(*buffer);
    TRY(check_quota(buffer->size(), bytes));
    auto memory = TRY(accounting_->take(uid_, ResourceAccounting::Resource::buffer_bytes, bytes, limits_));
    // Two extra fds cover the buffer's fence and the event loop's duplicate of it.
    Charge fds = TRY(take_fds(buffer->planes().size() + 2));
    ++use_->buffers;
    use_->bytes += bytes;
    const Buffer* raw = buffer.get();
    return BufferRef(raw, [use = use_, bytes, accounting = accounting_, fds = std::move(fds),
                           memory = std::move(memory), buffer = std::move(buffer)](const Buffer*) mutable {
        --use->buffers;
        use->bytes -= bytes;
        fds = {};
        memory = {};
        std::exchange(accounting, nullptr)->dispose(std::move(buffer));
    });
}

}  // namespace surface::compositor
