#include "compositor/display/window/window_display.h"

#include <algorithm>

namespace surface::compositor::window {
namespace {

constexpr int most_refreshes_to_wait = 3;

}  // namespace

WindowDisplay::WindowDisplay(Context& context, BufferRef picture, const DisplayMode& mode)
    : context_(context),
      picture_(std::move(picture)),
      mode_(mode),
      vsync_{context.clock.now(), mode.refresh_period},
      vblank_(context.clock,
              [this] {
                  awaits_desktop_ = false;
                  std::exchange(presented_, nullptr)(end_);
              }),
      blank_(context.clock, [this] { blank(); }) {
    context.display = this;
    // There is no frame before the first layer, but there is to be a window.
    if (!context.has_presented) {
        blank_.set(context.clock.now());
    }
}

View WindowDisplay::composition_view(bool /*with_holes*/) const {
    return whole_view(*picture_, picture_->format());
}

Target WindowDisplay::begin_composition(const Region& damage) {
    blank_.cancel();
    on_show_ = nullptr;
    unsent_ |= damage;
    return {picture_, damage};
}

Result<Fence> WindowDisplay::present(const Layout& /*layout*/, const Fence& /*drawn*/,
                                     std::function<void(Instant)> presented) {
    context_.has_presented = true;
    on_show_ = picture_;
    presented_ = std::move(presented);
    earliest_end_ = vsync_.after(context_.clock.now());
    awaits_desktop_ = offer();
    end_frame_at(earliest_end_ + (awaits_desktop_ ? most_refreshes_to_wait : 0) * vsync_.period);
    return Fence();
}

void WindowDisplay::on_ready() {
    if (std::exchange(awaits_desktop_, false)) {
        // The nearest vblank, as the desktop's own lie anywhere between ours.
        end_frame_at(std::max(earliest_end_, vsync_.after(context_.clock.now() - vsync_.period / 2)));
    }
    offer();
}

void WindowDisplay::on_exposed(Rect area) {
    unsent_ |= intersect(area, rect_of(mode_.size));
    offer();
}

bool WindowDisplay::offer() {
    if (!on_show_ || unsent_.empty() || !context_.desktop.show(*on_show_, unsent_)) {
        return false;
    }
    unsent_ = {};
    return true;
}

void WindowDisplay::end_frame_at(Instant vblank) {
    end_ = vblank;
    vblank_.set(vblank);
}

void WindowDisplay::turn_off() {
    vblank_.cancel();
    awaits_desktop_ = false;
    // Not at once: a display is also turned off just before one of another size takes its place.
    blank_.set(context_.clock.now());
}

void WindowDisplay::blank() {
    on_show_ = allocate_picture(mode_.size).value_or(nullptr);
    on_exposed(rect_of(mode_.size));
}

}  // namespace surface::compositor::window
