#include "tools/gstreamer/own_layer.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::gst {
namespace {

/// Fits the aspect ratio into `box`. The result is in whole pixels, as a hardware plane requires.
Rect fitted(double aspect, Rect box, Size display) {
    const std::int32_t width =
        box.width > 0 ? box.width : std::clamp(display.width - box.x, 1, limits::layer_side);
    const std::int32_t height =
        box.height > 0 ? box.height : std::clamp(display.height - box.y, 1, limits::layer_side);
    const auto side = [](double length, std::int32_t maximum) {
        return static_cast<std::int32_t>(std::clamp<double>(std::round(length), 1, maximum));
    };
    const Size size{side(height * aspect, width), side(width / aspect, height)};
    return {box.x + (width - size.width) / 2, box.y + (height - size.height) / 2, size.width, size.height};
}

}  // namespace

Result<std::unique_ptr<OwnLayer>> OwnLayer::create(Session& session, const std::string& name,
                                                   const Placement& placement) {
    SurfaceControl layer = TRY(session.create_layer({.name = name}));
    std::unique_ptr<OwnLayer> self(new OwnLayer(session, std::move(layer)));
    TRY(self->place(placement));
    return self;
}

Result<> OwnLayer::place(const Placement& placement) {
    {
        const std::scoped_lock lock(mutex_);
        placement_ = placement;
    }
    return update_display();
}

Result<> OwnLayer::update_display() {
    const std::scoped_lock lock(mutex_);
    TRY(find_display());
    return aspect_ ? placement_transaction().apply() : Result<>();
}

Result<> OwnLayer::expect_frame(double aspect, std::optional<double> frame_rate) {
    const std::scoped_lock lock(mutex_);
    if (frame_rate > limits::frame_rate) {
        frame_rate.reset();
    }
    if (aspect == aspect_ && frame_rate == frame_rate_) {
        return {};
    }
    aspect_ = aspect;
    frame_rate_ = frame_rate;
    // The frame is queued right away, but its present time may be far ahead, so use the longest timeout.
    return placement_transaction()
        .show(layer_)
        .wait_for_frame(layer_)
        .set_timeout(limits::transaction_wait)
        .apply();
}

Result<> OwnLayer::find_display() {
    display_ = session_.display();
    shares_position_ = false;
    if (placement_.display.empty()) {
        shares_position_ = std::ranges::any_of(
            session_.displays().value_or(std::vector<DisplayInfo>()), [this](const DisplayInfo& other) {
                return !other.size.empty() && other.mirror_of.empty() && other.name != display_.name &&
                       other.position == display_.position;
            });
        // A confined user's layer must name its display.
        shares_position_ =
            shares_position_ && Transaction().set_display(layer_, std::nullopt).apply_and_wait();
        return {};
    }
    std::string names;
    for (const auto displays = TRY(session_.displays()); const DisplayInfo& display : displays) {
        if (display.name == placement_.display) {
            // An unplugged display has no size, so keep the size of the default display.
            display_.size = display.size.empty() ? display_.size : display.size;
            display_.name = display.mirror_of.empty() ? display.name : display.mirror_of;
            return {};
        }
        names += (names.empty() ? "" : ", ") + display.name;
    }
    return fail(ErrorCode::not_found, "there is no display \"{}\"; the connectors are {}", placement_.display,
                names);
}

Transaction OwnLayer::placement_transaction() const {
    const Rect area = fitted(*aspect_, placement_.box, display_.size);
    Transaction transaction;
    const Point corner = shares_position_ ? display_.position : Point{};
    transaction
        .set_display(layer_,
                     display_.name.empty() || shares_position_ ? std::nullopt : std::optional(display_.name))
        .set_position(layer_, {corner.x + area.x, corner.y + area.y})
        .set_size(layer_, area.size())
        .set_z(layer_, placement_.z)
        .set_frame_rate(layer_, frame_rate_);
    return transaction;
}

}  // namespace surface::gst
