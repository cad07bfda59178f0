#pragma once

#include <atomic>

#include <surface/ui/render_node.h>

#include "libclient/ui/draw/list.h"

namespace surface::ui::inner {

struct Properties {
    static constexpr std::size_t count = static_cast<std::size_t>(Property::corner_radius) + 1;

    double& operator[](Property property) { return values[static_cast<std::size_t>(property)]; }
    double operator[](Property property) const { return values[static_cast<std::size_t>(property)]; }
    /// Maps the node's coordinates to its parent's coordinates.
    [[nodiscard]] Projection matrix() const;
    /// The node's rounded bounds, in its own coordinates.
    [[nodiscard]] RoundRect outline() const {
        return RoundRect::of({0, 0, frame.width, frame.height}, (*this)[Property::corner_radius]);
    }
    bool operator==(const Properties&) const = default;

    std::array<double, count> values{0, 0, 0, 1, 1, 0, 0, 0, 1, 0};
    RectF frame;
    std::optional<Point> pivot;
    bool clips = false;
    bool is_hidden = false;  ///< Set only by View::set_visible().
    LayerType layer = LayerType::none;
};

/// A running animation. The UI thread and the render thread share it.
class Animator {
public:
    /// Does not copy `animation.on_end`, which must stay on the UI thread. If `replaced` is not null, the
    /// timing continues from the last frame of that animation.
    Animator(const Animation& animation, double from, const Animator* replaced);

    /// Returns the value at `time`. The first call starts the animation. `period` is the refresh period, or
    /// zero.
    double step(Instant time, Duration period);

    [[nodiscard]] Property property() const { return plan_.property; }
    [[nodiscard]] double last_value() const;
    [[nodiscard]] bool is_endless() const { return plan_.plays == 0; }
    [[nodiscard]] double shown() const { return shown_; }
    [[nodiscard]] bool has_ended() const { return has_ended_; }

private:
    Animation plan_;
    Instant start_;
    int steps_ = 0;                  ///< The number of frames so far, saturating at 2.
    std::atomic<Instant> shown_at_;  ///< The time of the last step(). Zero until a frame has shown a value.
    std::atomic<double> shown_;
    std::atomic<bool> has_ended_ = false;
};

/// The UI thread's state of a RenderNode. The render thread reads it only during sync, while the UI thread is
/// blocked.
struct Node {
    struct Animated {
        std::shared_ptr<Animator> animator;
        std::function<void()> on_end;
    };

    /// Animated properties have their final values here.
    Properties properties;
    std::vector<Animated> animations;
    std::uint64_t version =
        1;  ///< Increases when `properties` or `animations` changes, except in take_ended().
    std::shared_ptr<const List> list = std::make_shared<List>();

    /// Returns the properties with the animated values of the last frame.
    [[nodiscard]] Properties shown() const;
    /// Removes the animations that have ended, and appends their callbacks to `due`.
    void take_ended(std::vector<std::function<void()>>& due);
};

}  // namespace surface::ui::inner
