#pragma once

#include "compositor/base/clock.h"
#include "compositor/display/display.h"
#include "shared/allocator.h"

namespace surface::compositor {

/// Allocates a black XRGB8888 picture that other processes can map.
inline Result<BufferRef> allocate_picture(Size size) {
    return MemfdAllocator().allocate({size, Format::xrgb8888, Usage::cpu_read | Usage::cpu_write}, 0);
}

/// The base of the displays that have no hardware. They compose every layer into one picture in memory, and
/// their vblanks come from a clock. Nothing scans the picture out, so one buffer is enough.
class MemoryDisplay : public Display {
public:
    [[nodiscard]] std::vector<const Plane*> planes() const override {
        static const Plane primary = [] {
            Plane plane{.id = 1};
            plane.caps.formats.add(Format::xrgb8888, linear_modifier);
            return plane;
        }();
        return {&primary};
    }
    [[nodiscard]] bool allows_direct_scanout() const override { return false; }
    [[nodiscard]] PlaneState composition_state(bool /*with_holes*/) const override {
        return full_plane_state(*picture_, picture_->format());
    }
    bool can_import(const BufferRef& /*buffer*/, Format /*format*/) override { return false; }
    bool test_commit(const Layout& layout) override {
        return layout.size() == 1 && layout.front().element == nullptr;
    }

    [[nodiscard]] const DisplayMode& mode() const override { return mode_; }
    Result<> set_mode(const DisplayMode& mode) override {
        mode_ = mode;
        return {};
    }
    [[nodiscard]] Vsync vsync() const override { return {first_vblank_, mode_.refresh_period}; }
    [[nodiscard]] Retrace retrace_at(Instant present_time) const override {
        const Duration period = mode_.refresh_period;
        return {static_cast<std::uint64_t>((present_time - first_vblank_ + period / 2) / period), true};
    }
    Target begin_composition(const Region& damage) override { return {picture_, damage}; }
    [[nodiscard]] BufferRef picture() const override { return picture_; }

protected:
    MemoryDisplay(BufferRef picture, const DisplayMode& mode, Clock& clock)
        : picture_(std::move(picture)), mode_(mode), first_vblank_(clock.now()) {}

private:
    BufferRef picture_;
    DisplayMode mode_;
    Instant first_vblank_;
};

}  // namespace surface::compositor
