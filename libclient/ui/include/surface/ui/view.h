#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include <surface/api.h>
#include <surface/input.h>
#include <surface/ui/render_node.h>

namespace surface::ui {

namespace inner {
struct ViewState;
}

class Container;

/// Special widths and heights: `fill` takes the container's remaining space, and `wrap` fits the content.
inline constexpr std::int32_t fill = -1;
inline constexpr std::int32_t wrap = -2;

struct Insets {
    std::int32_t left = 0;
    std::int32_t top = 0;
    std::int32_t right = 0;
    std::int32_t bottom = 0;

    static constexpr Insets all(std::int32_t each) { return {each, each, each, each}; }
    bool operator==(const Insets&) const = default;
};

/// The size, margin and alignment that a view requests from its container.
struct Layout {
    std::int32_t width = wrap;
    std::int32_t height = wrap;
    Insets margin{};
    Align horizontal = Align::start;
    Align vertical = Align::start;

    bool operator==(const Layout&) const = default;
};

/// A rectangle of a Window that measures itself, draws and receives input. Create views with Container::add()
/// or std::make_shared().
///
/// A view belongs to the thread that created it. The setters return no errors: a call with an invalid value,
/// or from another thread, does nothing and is reported to Window::on_error() once the view is in a window.
class SURFACE_API View : public std::enable_shared_from_this<View> {
public:
    View();
    View(const View&) = delete;
    View& operator=(const View&) = delete;
    virtual ~View();

    View& set_layout(const Layout& layout);
    [[nodiscard]] Layout get_layout() const;
    /// A hidden view takes no space in the layout and receives no input.
    View& set_visible(bool visible);
    [[nodiscard]] bool is_visible() const;
    /// The background fills the view, beneath its content.
    View& set_background(std::optional<Paint> paint);

    // These work as in RenderNode. None of them causes a layout or, in an accelerated window, a call to
    // draw().

    View& set(Property property, double value);
    [[nodiscard]] double get(Property property) const;
    View& set_pivot(std::optional<Point> pivot);
    /// Whether the view clips its children. The default is true. The view's own drawing is always clipped to
    /// its frame, but corner_radius applies only while this is true.
    View& set_clip(bool clips);
    View& set_layer_type(LayerType type);
    View& animate(Animation animation);

    /// Schedules a call to draw() in the next frame.
    void invalidate();
    /// Schedules measuring and layout of the view in the next frame.
    void request_layout();

    /// The listener gets events in the view's own coordinates, and returns true if it handled the event.
    /// Outside a gesture, an unhandled event goes on to the views beneath and to the parents. The view that
    /// handles a press receives the rest of that gesture.
    View& on_input(std::function<bool(const InputEvent&)> listener);
    /// The listener is called when a touch or the left button goes down and up inside the view, and when
    /// Enter or Space is pressed while the view has the focus. The listener is not called if on_input()
    /// handled the release or the key.
    View& on_click(std::function<void()> listener);
    /// Gives this view its window's keyboard focus. The old and the new focused view each get a FocusEvent.
    void request_focus();
    [[nodiscard]] bool has_focus() const;

    /// The view's rectangle in its parent, as of the last layout.
    [[nodiscard]] Rect frame() const;
    [[nodiscard]] Container* parent() const;

protected:
    /// Returns the size that the content needs, given the `available` space. The result may exceed it.
    virtual Size measure(Size available);
    /// Called when the view's size has changed, or after request_layout().
    virtual void layout(Size size);
    /// In a software window the canvas draws immediately. In an accelerated window it records a display list.
    virtual void draw(Canvas& canvas);

private:
    friend struct inner::PrivateAccess;

    std::unique_ptr<inner::ViewState> state_;
};

}  // namespace surface::ui
