#pragma once

#include <memory>

#include "compositor/display/display.h"
#include "compositor/display/mode.h"
#include "compositor/service/clock.h"
#include "shared/allocator.h"

namespace surface::compositor {

/// A display in memory, whose vblanks are a clock's. Nothing scans it out, so one buffer is enough.
class HeadlessDisplay final : public Display {
public:
    static Result<std::unique_ptr<HeadlessDisplay>> create(Mode mode, Clock& clock, Allocator& allocator);

    [[nodiscard]] Viewport viewport() const override { return {.size = picture_->size()}; }
    [[nodiscard]] Vsync vsync() const override { return vsync_; }
    Target begin_frame(const Region& damage) override { return {picture_, damage}; }
    void present(std::function<void(Instant)> presented) override;
    [[nodiscard]] BufferRef picture() const override { return picture_; }

private:
    HeadlessDisplay(BufferRef picture, Duration period, Clock& clock);

    Clock& clock_;
    BufferRef picture_;
    Vsync vsync_;
    std::unique_ptr<Timer> vblank_;
    Instant present_time_;
    std::function<void(Instant)> presented_;
};

}  // namespace surface::compositor
