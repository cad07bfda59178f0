#include <surface/ui/views.h>

#include "libclient/ui/views/view_state.h"

namespace surface::ui {

using inner::state_of;

TextView::TextView(std::string text, TextStyle style, Color color)
    : text_(std::move(text)), style_(std::move(style)), color_(color) {}

TextView& TextView::set_text(std::string text) {
    if (state_of(*this).check_thread("set_text") && text != text_) {
        text_ = std::move(text);
        shaped_.reset();
        request_layout();
        invalidate();
    }
    return *this;
}

TextView& TextView::set_color(Color color) {
    if (state_of(*this).check_thread("set_color") && std::exchange(color_, color) != color) {
        invalidate();
    }
    return *this;
}

const Text* TextView::shaped(std::int32_t width) {
    // The lines break at the same places for any width between the text's own width and the width that it was
    // shaped for, so shape again only outside that range.
    if (!shaped_ || width > shaped_for_ || width < std::min(shaped_->size().width, shaped_for_)) {
        const auto text = Text::shape(text_, style_, width);
        shaped_ = text ? std::optional(*text) : std::nullopt;
        shaped_for_ = width;
        state_of(*this).accept(text ? Result<>() : text.error(), "set_text");
    }
    return shaped_ ? &*shaped_ : nullptr;
}

Size TextView::measure(Size available) {
    const Text* text = shaped(available.width);
    return text != nullptr ? text->size() : Size{};
}

void TextView::draw(Canvas& canvas) {
    if (const Text* text = shaped(frame().width)) {
        const std::int32_t spare = frame().width - text->size().width;
        const std::int32_t x = style_.align == Align::center ? spare / 2
                               : style_.align == Align::end  ? spare
                                                             : 0;
        canvas.draw_text(*text, {x, (frame().height - text->size().height) / 2}, {color_});
    }
}

ImageView::ImageView(std::optional<Image> image, Fit fit) : image_(std::move(image)), fit_(fit) {}

ImageView& ImageView::set_image(std::optional<Image> image) {
    if (state_of(*this).check_thread("set_image")) {
        image_ = std::move(image);
        request_layout();
        invalidate();
    }
    return *this;
}

Size ImageView::measure(Size available) {
    if (!image_) {
        return {};
    }
    const Size own = image_->size();
    const double scale =
        std::min({1.0, 1.0 * available.width / own.width, 1.0 * available.height / own.height});
    return {static_cast<std::int32_t>(std::lround(scale * own.width)),
            static_cast<std::int32_t>(std::lround(scale * own.height))};
}

void ImageView::draw(Canvas& canvas) {
    if (!image_) {
        return;
    }
    const Size available = frame().size();
    const Size own = image_->size();
    Point scale{1.0 * available.width / own.width, 1.0 * available.height / own.height};
    if (fit_ != Fit::stretch) {
        scale.x = scale.y = fit_ == Fit::contain ? std::min(scale.x, scale.y) : std::max(scale.x, scale.y);
    }
    const Point size{scale.x * own.width, scale.y * own.height};
    canvas.draw_image(*image_, {std::round((available.width - size.x) / 2),
                                std::round((available.height - size.y) / 2), size.x, size.y});
}

}  // namespace surface::ui
