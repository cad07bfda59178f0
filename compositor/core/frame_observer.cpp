#include "compositor/core/frame_observer.h"

#include <memory>
#include <utility>

#include "shared/sync_file.h"

namespace surface::compositor {
namespace {

struct Join {
    FrameObserver whole;
    std::size_t uncommitted = 0;
    std::size_t unsubmitted = 0;
    std::size_t unpresented = 0;
    Fence all_shown;
    bool lacks_fence = false;

    void committed(Instant latch_time) {
        if (--uncommitted == 0 && whole.committed) {
            whole.committed(latch_time);
        }
    }

    void submitted(const Fence& fence) {
        if (auto both = merge_fences(all_shown, fence)) {
            all_shown = std::move(*both);
        } else {
            lacks_fence = true;
        }
        if (--unsubmitted == 0 && !lacks_fence) {
            std::exchange(whole.submitted, nullptr)(all_shown);
        }
    }

    void presented(const Presentation& presentation) {
        if (--unpresented > 0) {
            return;
        }
        if (whole.submitted) {
            whole.submitted({});
        }
        if (whole.presented) {
            whole.presented(presentation);
        }
    }
};

}  // namespace

std::vector<FrameObserver> split_observer(FrameObserver whole, std::size_t count) {
    std::vector<FrameObserver> parts(count);
    if (count == 1) {
        parts.front() = std::move(whole);
        return parts;
    }
    const auto join = std::make_shared<Join>(Join{std::move(whole), count, count, count});
    for (FrameObserver& part : parts) {
        part.account = join->whole.account;
        part.committed = [join](Instant time) { join->committed(time); };
        part.presented = [join](const Presentation& times) { join->presented(times); };
        if (join->whole.submitted) {
            part.submitted = [join](const Fence& fence) { join->submitted(fence); };
        }
    }
    return parts;
}

}  // namespace surface::compositor
