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
    std::optional<Presentation> of_change{};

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

    void presented(const Presentation& presentation, bool shows_change) {
        of_change = shows_change ? presentation : of_change;
        if (--unpresented > 0) {
            return;
        }
        if (whole.submitted) {
            whole.submitted({});
        }
        if (whole.presented) {
            whole.presented(of_change.value_or(presentation));
        }
    }
};

}  // namespace

std::vector<FrameObserver> split_observer(FrameObserver whole, std::size_t count,
                                          const std::function<bool(std::size_t)>& shows_change) {
    std::vector<FrameObserver> parts(count);
    if (count == 1) {
        parts.front() = std::move(whole);
        return parts;
    }
    const auto join = std::make_shared<Join>(Join{std::move(whole), count, count, count});
    for (std::size_t i = 0; i < count; ++i) {
        FrameObserver& part = parts[i];
        part.account = join->whole.account;
        part.committed = [join](Instant time) { join->committed(time); };
        part.presented = [join, shows_change, i](const Presentation& times) {
            join->presented(times, shows_change && shows_change(i));
        };
        if (join->whole.submitted) {
            part.submitted = [join](const Fence& fence) { join->submitted(fence); };
        }
    }
    return parts;
}

}  // namespace surface::compositor
