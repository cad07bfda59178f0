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

/// As a width or a height: all that the container has left, or as much as the content takes.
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

/// What a view asks of its container.
struct Layout {
    std::int32_t width = wrap;
    std::int32_t height = wrap;
    Insets margin{};
    Align horizontal = Align::start;
    Align vertical = Align::start;

    bool operator==(const Layout&) const = default;
};

/// A rectangle of a Window that measures, draws and takes input. Make it with Container::add() or
/// std::make_shared().
///
/// It belongs to the thread that made it. The setters never fail: a call with a bad value, or from another
/// thread, does nothing and is reported to Window::on_error(), once the view is in a window.
class SURFACE_API View : public std::enable_shared_from_this<View> {
public:
    View();
    View(const View&) = delete;
    View& operator=(const View&) = delete;
    virtual ~View();

    View& set_layout(const Layout& layout);
    [[nodiscard]] Layout get_layout() const;
    /// A hidden view takes no room and no input.
    View& set_visible(bool visible);
    [[nodiscard]] bool is_visible() const;
    /// It fills the view, beneath its content.
    View& set_background(std::optional<Paint> paint);

    // As for a RenderNode. None of these lays out or records anything.

    View& set(Property property, double value);
    [[nodiscard]] double get(Property property) const;
    View& set_pivot(std::optional<Point> pivot);
    /// Whether it clips its children, as it does by default. Its own drawing is always clipped, but has
    /// rounded corners only with this.
    View& set_clip(bool clips);
    View& set_layer_type(LayerType type);
    View& animate(Animation animation);

    /// Has draw() called in the next frame.
    void invalidate();
    /// Has it measured and placed again in the next frame.
    void request_layout();

    /// The listener gets events in the view's own space, and says whether it has used each. One that it has
    /// not goes to the parent. Whoever uses a press gets the rest of that gesture.
    View& on_input(std::function<bool(const InputEvent&)> listener);
    /// For a touch or the left button that goes down and up within it, and for Enter or Space in focus.
    View& on_click(std::function<void()> listener);
    /// Makes it the view that gets its window's keys. It and the one before get a FocusEvent.
    void request_focus();
    [[nodiscard]] bool has_focus() const;

    /// In its parent, as last laid out.
    [[nodiscard]] Rect frame() const;
    [[nodiscard]] Container* parent() const;

protected:
    /// The size that its content takes in that much room. It may be larger.
    virtual Size measure(Size room);
    /// Its size has changed, or it has requested a layout.
    virtual void layout(Size size);
    /// In a software window this draws; in an accelerated one it records.
    virtual void draw(Canvas& canvas);

private:
    friend struct inner::PrivateAccess;

    std::unique_ptr<inner::ViewState> state_;
};

}  // namespace surface::ui
