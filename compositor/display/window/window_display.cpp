#include "compositor/display/window/window_display.h"

namespace surface::compositor::window {
namespace {

constexpr int max_refreshes_to_wait = 3;

}  // namespace

WindowDisplay::WindowDisplay(Context& context, BufferRef picture, const DisplayMode& mode)
    : MemoryDisplay(std::move(picture), mode, context.clock),
      context_(context),
      vblank_(context.clock,
              [this] {
                  is_stalled_ |= std::exchange(awaits_desktop_, false);
                  std::exchange(presented_, nullptr)(end_);
              }),
      blank_(context.clock, [this] { blank(); }) {
    context.display = this;
    // No frame is made before the first layer exists, so show black to make the window appear.
    if (!context.has_presented) {
        blank_.set(context.clock.now());
    }
}

Target WindowDisplay::begin_composition(const Region& damage) {
    blank_.cancel();
    window_image_ = nullptr;
    unsent_ |= damage;
    return MemoryDisplay::begin_composition(damage);
}

Result<Fence> WindowDisplay::present(const Layout& /*layout*/, const Fence& /*drawn*/,
                                     std::function<void(Instant)> presented) {
    context_.has_presented = true;
    window_image_ = picture();
    presented_ = std::move(presented);
    send_to_desktop();
    awaits_desktop_ = !unsent_.empty() && !is_stalled_;
    end_frame_after(awaits_desktop_ ? max_refreshes_to_wait : 0);
    return Fence();
}

void WindowDisplay::on_ready() {
    is_stalled_ = false;
    send_to_desktop();
}

void WindowDisplay::on_exposed(Rect area) {
    unsent_ |= intersect(area, rect_of(mode().size));
    send_to_desktop();
}

void WindowDisplay::send_to_desktop() {
    if (window_image_ && !unsent_.empty() && context_.desktop.show(*window_image_, unsent_)) {
        unsent_ = {};
        if (std::exchange(awaits_desktop_, false)) {
            end_frame_after(0);
        }
    }
}

/// Ends the frame `refreshes` periods after the next vblank.
void WindowDisplay::end_frame_after(int refreshes) {
    end_ = vsync().after(context_.clock.now()) + refreshes * vsync().period;
    vblank_.set(end_);
}

void WindowDisplay::turn_off() {
    vblank_.cancel();
    awaits_desktop_ = false;
    // Blank from a timer, because a resize also turns the display off just before replacing it.
    blank_.set(context_.clock.now());
}

void WindowDisplay::blank() {
    window_image_ = allocate_picture(mode().size).value_or(nullptr);
    on_exposed(rect_of(mode().size));
}

}  // namespace surface::compositor::window
