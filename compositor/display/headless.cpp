#include "compositor/display/headless.h"

#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<HeadlessDisplay>> HeadlessDisplay::create(Mode mode, Clock& clock,
                                                                 Allocator& allocator) {
    BufferRef picture =
        TRY(allocator.allocate({mode.size, Format::xrgb8888, Usage::cpu_read | Usage::cpu_write}, 0));
    std::unique_ptr<HeadlessDisplay> display(new HeadlessDisplay(std::move(picture), mode.period(), clock));
    auto on_vblank = [self = display.get()] {
        std::exchange(self->presented_, nullptr)(self->present_time_);
    };
    display->vblank_ = TRY(clock.create_timer(on_vblank));
    return display;
}

HeadlessDisplay::HeadlessDisplay(BufferRef picture, Duration period, Clock& clock)
    : clock_(clock), picture_(std::move(picture)), vsync_{clock.now(), period} {}

void HeadlessDisplay::present(std::function<void(Instant)> presented) {
    presented_ = std::move(presented);
    present_time_ = vsync_.after(clock_.now());
    vblank_->set(present_time_);
}

}  // namespace surface::compositor
