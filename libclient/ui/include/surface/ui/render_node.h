#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include <surface/api.h>
#include <surface/clock.h>
#include <surface/ui/canvas.h>

namespace surface::ui {

namespace inner {
struct Node;
}

/// The numbers of a node or a view that can be animated. It is scaled, then turned about x, y and z, all
/// about its pivot, and then moved.
enum class Property : std::uint8_t {
    translation_x,
    translation_y,
    translation_z,  ///< Orders siblings. Of two equal ones the later is on top.
    scale_x,
    scale_y,
    rotation,       ///< In degrees, clockwise.
    rotation_x,     ///< In perspective: the top edge goes away.
    rotation_y,     ///< In perspective: the right edge goes away.
    alpha,          ///< From 0 to 1, of the whole subtree as one picture.
    corner_radius,  ///< Rounds the clip.
};

/// Whether a subtree is kept as a picture, which is drawn again only where its content changes.
enum class LayerType : std::uint8_t {
    none,
    software,  ///< A bitmap that the CPU draws.
    hardware,  ///< A texture; in the software back end, a bitmap.
};

enum class Easing : std::uint8_t { linear, in, out, in_out };

/// It starts with the first frame that has its node, however late that is.
struct Animation {
    Property property = Property::alpha;
    std::optional<double> from{};  ///< Default: the value that is shown.
    double to = 0;
    Duration duration = std::chrono::milliseconds(300);  ///< Of one play.
    Duration delay{};
    Easing easing = Easing::in_out;
    int plays = 1;           ///< 0 plays for ever.
    bool alternate = false;  ///< Every second play runs backwards.
    /// Called in Session::dispatch() or the next Renderer::draw(), unless the animation is cancelled.
    std::function<void()> on_end{};
};

/// A display list, and the properties with which it is drawn. Changing those records nothing. Copies share
/// it. Use it on the thread that calls Renderer::draw(), which is when changes take effect.
class SURFACE_API RenderNode {
public:
    RenderNode();

    /// Fails if the list leads back to this node.
    Result<> set_display_list(const DisplayList& list);

    /// Its position in its parent, and the size to which it clips.
    Result<> set_frame(const RectF& frame);
    /// Cancels an animation of that property.
    Result<> set(Property property, double value);
    /// During an animation, the value in the last frame.
    [[nodiscard]] double get(Property property) const;
    /// In its own space. Default: the middle of its frame.
    Result<> set_pivot(std::optional<Point> pivot);
    /// Default: it does not.
    void set_clip(bool clips);
    Result<> set_layer_type(LayerType type);

    /// The render thread runs it by itself. It takes the place of one of the same property.
    Result<> animate(Animation animation);

private:
    friend struct inner::PrivateAccess;

    std::shared_ptr<inner::Node> node_;
};

}  // namespace surface::ui
