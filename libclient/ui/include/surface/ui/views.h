#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include <surface/api.h>
#include <surface/ui/view.h>

namespace surface::ui {

/// A view that has child views, and draws them over its own content.
class SURFACE_API Container : public View {
public:
    /// In a row or a column, the children that `fill` along its axis share the space that the other children
    /// leave. In a row, children that `wrap` are limited to the remaining width, from left to right. A column
    /// may overflow.
    enum class Arrangement : std::uint8_t { stack, row, column };

    explicit Container(Arrangement arrangement = Arrangement::stack, std::int32_t spacing = 0,
                       Insets padding = {});
    ~Container() override;

    /// Creates and adds a child. The returned reference is valid until the child is removed.
    template <class Kind, class... Arguments>
    Kind& add(const Layout& layout, Arguments&&... arguments) {
        auto child = std::make_shared<Kind>(std::forward<Arguments>(arguments)...);
        child->set_layout(layout);
        add(child);
        return *child;
    }
    /// The child must not have a parent yet.
    void add(std::shared_ptr<View> child);
    /// The child is destroyed unless the caller keeps a reference, such as the returned pointer.
    std::shared_ptr<View> remove(View& child);
    [[nodiscard]] std::span<const std::shared_ptr<View>> children() const;

    /// While a descendant receives a gesture, the listener sees its events in this view's coordinates: the
    /// press after the descendant, and each later event before the descendant. If the listener returns true,
    /// the descendant gets `cancel` or `leave`, and the rest of the gesture goes to this view's on_input().
    Container& on_intercept(std::function<bool(const InputEvent&)> listener);

protected:
    Size measure(Size available) override;
    void layout(Size size) override;

    // Helpers for subclasses that implement their own arrangement.

    /// Returns the child's size according to its Layout and its content, excluding its margin.
    static Size measure_child(View& child, Size available);
    static void place_child(View& child, Rect frame);

private:
    Arrangement arrangement_;
    std::int32_t spacing_;
    Insets padding_;
};

class SURFACE_API TextView : public View {
public:
    explicit TextView(std::string text = {}, TextStyle style = {}, Color color = {255, 255, 255});

    TextView& set_text(std::string text);
    TextView& set_color(Color color);

protected:
    Size measure(Size available) override;
    /// Draws the text vertically centred.
    void draw(Canvas& canvas) override;

private:
    const Text* shaped(std::int32_t width);

    std::string text_;
    TextStyle style_;
    Color color_;
    std::optional<Text> shaped_;
    std::int32_t shaped_for_ = 0;
};

class SURFACE_API ImageView : public View {
public:
    enum class Fit : std::uint8_t { contain, cover, stretch };

    explicit ImageView(std::optional<Image> image = {}, Fit fit = Fit::contain);

    ImageView& set_image(std::optional<Image> image);

protected:
    Size measure(Size available) override;
    void draw(Canvas& canvas) override;

private:
    std::optional<Image> image_;
    Fit fit_;
};

}  // namespace surface::ui
