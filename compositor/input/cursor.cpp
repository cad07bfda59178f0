#include "compositor/input/cursor.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// Every cursor plane supports this size.
constexpr BufferSpec plane_spec{
    {64, 64}, Format::argb8888, Usage::cpu_read | Usage::cpu_write | Usage::scanout};

constexpr std::array<Point, 7> arrow_outline{
    {{2, 2}, {2, 20}, {6.5, 16}, {9.6, 23}, {12.6, 21.7}, {9.6, 14.9}, {15.4, 14.9}}};

/// The signed distance from the arrow's outline, which is negative inside.
double distance_from_arrow(Point point) {
    double nearest = INFINITY;
    bool inside = false;
    for (Point from = arrow_outline.back(); const Point to : arrow_outline) {
        const Point edge{to.x - from.x, to.y - from.y};
        const Point offset{point.x - from.x, point.y - from.y};
        const double along = std::clamp(
            (offset.x * edge.x + offset.y * edge.y) / (edge.x * edge.x + edge.y * edge.y), 0.0, 1.0);
        nearest = std::min(nearest, std::hypot(offset.x - along * edge.x, offset.y - along * edge.y));
        inside ^= (from.y > point.y) != (to.y > point.y) && offset.x < offset.y * edge.x / edge.y;
        from = to;
    }
    return inside ? -nearest : nearest;
}

/// The side of a square that holds the arrow and its outline.
std::int32_t arrow_side(double scale) {
    return static_cast<std::int32_t>(std::ceil(26 * scale));
}

/// Draws a black arrow with a white outline.
void draw_arrow(const Mapping& mapping, double scale) {
    const int side = arrow_side(scale);
    const auto level = [](double distance) {
        return static_cast<std::uint8_t>(std::lround(255 * std::clamp(0.5 - distance, 0.0, 1.0)));
    };
    for (int y = 0; y < side; ++y) {
        for (int x = 0; x < side; ++x) {
            const double distance = scale * distance_from_arrow({(x + 0.5) / scale, (y + 0.5) / scale});
            std::uint8_t* pixel = mapping.pixels() + y * mapping.stride() + 4 * x;
            pixel[3] = level(distance - 1.2 * scale);
            std::fill_n(pixel, 3, static_cast<std::uint8_t>(pixel[3] - level(distance)));
        }
    }
}

Content whole(BufferRef buffer) {
    const Rect all = rect_of(buffer->size());
    return {.buffer = std::move(buffer), .crop = all, .damage = all};
}

}  // namespace

Cursor::~Cursor() {
    if (layer_) {
        lifecycle_.destroy(*layer_);
    }
}

void Cursor::place(const std::optional<OutputPoint>& location) {
    const std::optional<Place> place = location ? std::optional(place_of(*location)) : std::nullopt;
    if (place && std::exchange(scale_, place->scale) != place->scale) {
        arrow_.reset();
        image_is_new_ = true;
    }
    if (std::exchange(place_, place) != place || (place && image_is_new_)) {
        update();
    }
}

Cursor::Place Cursor::place_of(const OutputPoint& location) const {
    const Output* output = outputs_.find(location.display);
    if (output == nullptr || location.display.empty()) {
        return {std::nullopt, location.point};
    }
    const Viewport& viewport = output->viewport();
    if (outputs_.shares_position(viewport)) {
        return {std::nullopt,
                {viewport.position.x + location.point.x, viewport.position.y + location.point.y},
                viewport.scale};
    }
    return {location.display, location.point, viewport.scale};
}

void Cursor::set_image(std::optional<Image> image) {
    if (image || image_) {
        image_ = std::move(image);
        image_is_new_ = true;
    }
}

void Cursor::update() {
    if (!layer_ && !place_) {
        return;
    }
    if (!layer_) {
        layer_ = lifecycle_.create(
            {.name = "cursor"}, {::getpid(), ::geteuid()},
            LayerChange().set(&LayerProperties::z, std::numeric_limits<std::int32_t>::max()));
    }
    SceneTransaction transaction;
    LayerChange change;
    if (place_ && std::exchange(image_is_new_, false)) {
        const Image image = image_in_pixels();
        hotspot_ = image.hotspot;
        change.set(&LayerProperties::size, image.size)
            .set(&LayerProperties::matrix, Matrix::scale(1 / scale_, 1 / scale_));
        transaction.frames.push_back({*layer_, image.content});
    }
    if (place_) {
        change.set(&LayerProperties::position, {std::floor(place_->point.x * scale_ - hotspot_.x) / scale_,
                                                std::floor(place_->point.y * scale_ - hotspot_.y) / scale_});
        change.set(&LayerProperties::display, place_->display);
    }
    transaction.changes.push_back({*layer_, change.set(&LayerProperties::hidden, !place_)});
    INVARIANT(transaction_queue_.apply(transaction).has_value());
}

Cursor::Image Cursor::image_in_pixels() {
    if (!image_) {
        return arrow();
    }
    const double factor = scale_ / image_->scale;
    const auto side = [factor](std::int32_t length) {
        return static_cast<std::int32_t>(std::lround(length * factor));
    };
    return fit_for_plane({image_->content,
                          {side(image_->size.width), side(image_->size.height)},
                          {image_->hotspot.x * factor, image_->hotspot.y * factor}});
}

Cursor::Image Cursor::arrow() {
    if (!arrow_) {
        BufferSpec spec = plane_spec;
        spec.size.width = spec.size.height = std::max(spec.size.width, arrow_side(scale_));
        const BufferRef buffer = allocator_.allocate(spec, 0).value_or(nullptr);
        const auto mapping = buffer ? buffer->map(Access::read_write) : Error{};
        if (!mapping) {
            return {};
        }
        draw_arrow(*mapping, scale_);
        arrow_ = {
            whole(buffer), spec.size, {arrow_outline.front().x * scale_, arrow_outline.front().y * scale_}};
    }
    return *arrow_;
}

/// Copies an unscaled shared-memory image into a buffer for the cursor plane. Returns other images unchanged.
Cursor::Image Cursor::fit_for_plane(Image image) const {
    const Content* content = image.content ? &*image.content : nullptr;
    if (content == nullptr || content->buffer->is_dma_buf() ||
        content->buffer->format() != plane_spec.format || content->transform != Transform::normal ||
        content->source || content->crop.size() != image.size ||
        !contains(rect_of(plane_spec.size), rect_of(image.size))) {
        return image;
    }
    const BufferRef copy = allocator_.allocate(plane_spec, 0).value_or(nullptr);
    const auto to = copy ? copy->map(Access::read_write) : Error{};
    const auto from = content->buffer->map(Access::read);
    if (!to || !from) {
        return image;
    }
    for (std::ptrdiff_t y = 0; y < image.size.height; ++y) {
        std::memcpy(to->pixels() + y * to->stride(),
                    from->pixels() + (content->crop.y + y) * from->stride() + 4 * content->crop.x,
                    4 * image.size.width);
    }
    return {whole(copy), plane_spec.size, image.hotspot};
}

}  // namespace surface::compositor
