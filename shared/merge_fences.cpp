#include "shared/merge_fences.h"

#include <linux/sync_file.h>
#include <sys/ioctl.h>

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

}  // namespace surface
