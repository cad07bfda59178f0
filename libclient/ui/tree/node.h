#pragma once

#include <atomic>

#include <surface/ui/render_node.h>

#include "libclient/ui/draw/list.h"

namespace surface::ui::inner {

struct Properties {
    static constexpr std::size_t count = static_cast<std::size_t>(Property::corner_radius) + 1;

    double& operator[](Property property) { return values[static_cast<std::size_t>(property)]; }
    double operator[](Property property) const { return values[static_cast<std::size_t>(property)]; }
    /// From the node's own space to its parent's.
    [[nodiscard]] Projection matrix() const;
    /// In its own space.
    [[nodiscard]] RoundRect outline() const {
        return RoundRect::of({0, 0, frame.width, frame.height}, (*this)[Property::corner_radius]);
    }
    bool operator==(const Properties&) const = default;

    std::array<double, count> values{0, 0, 0, 1, 1, 0, 0, 0, 1, 0};
    RectF frame;
    std::optional<Point> pivot;
    bool clips = false;
    bool is_hidden = false;  ///< Only a view can be.
    LayerType layer = LayerType::none;
};

/// An animation, which the UI thread and the render thread share.
class Animator {
public:
    /// It takes no callback, which must stay on the UI thread. It goes on from where `replaced` is, if any.
    Animator(const Animation& animation, double from, const Animator* replaced);

    /// The value at that time. The first call starts it. `period` is the display's, or zero.
    double step(Instant time, Duration period);

    [[nodiscard]] Property property() const { return plan_.property; }
    [[nodiscard]] double last_value() const;
    [[nodiscard]] bool is_endless() const { return plan_.plays == 0; }
    [[nodiscard]] double shown() const { return shown_; }
    [[nodiscard]] bool has_ended() const { return has_ended_; }

private:
    Animation plan_;
    Instant start_;
    int steps_ = 0;                  ///< Up to 2.
    std::atomic<Instant> shown_at_;  ///< Zero while no frame has shown its value.
    std::atomic<double> shown_;
    std::atomic<bool> has_ended_ = false;
};

/// What a RenderNode holds. The render thread reads it only while the UI thread waits for that.
struct Node {
    struct Animated {
        std::shared_ptr<Animator> run;
        std::function<void()> on_end;
    };

    /// As they will be once the animations have ended.
    Properties properties;
    std::vector<Animated> animations;
    std::uint64_t version = 1;  ///< Rises when those two change.
    std::shared_ptr<const List> list = std::make_shared<List>();

    /// With the animations' values in the last frame.
    [[nodiscard]] Properties shown() const;
    /// Forgets the animations that have ended, and adds their callbacks to `due`.
    void take_ended(std::vector<std::function<void()>>& due);
};

}  // namespace surface::ui::inner
