#include "shared/sync_file.h"

#include <linux/sync_file.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <bit>

#include "shared/fail.h"

namespace surface {

Result<Fence> merge_fences(const Fence& first, const Fence& second) {
    if (second.signalled()) {
        return first.duplicate();
    }
    if (first.signalled()) {
        return second.duplicate();
    }
    sync_merge_data merge{.name = "surfaced", .fd2 = second.fd()};
    if (::ioctl(first.fd(), SYNC_IOC_MERGE, &merge) != 0) {
        return fail_errno("cannot merge two fences");
    }
    return Fence::import(Fd(merge.fence));
}

std::optional<Instant> signal_time(const Fence& fence) {
    std::array<sync_fence_info, 8> parts{};
    sync_file_info info{.num_fences = parts.size(),
                        .sync_fence_info = std::bit_cast<std::uintptr_t>(parts.data())};
    if (!fence || ::ioctl(fence.fd(), SYNC_IOC_FILE_INFO, &info) != 0 || info.status != 1) {
        return std::nullopt;
    }
    return Instant(Duration(std::ranges::max(parts, {}, &sync_fence_info::timestamp_ns).timestamp_ns));
}

}  // namespace surface
