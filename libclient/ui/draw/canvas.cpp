#include "libclient/ui/access.h"
#include "libclient/ui/draw/checks.h"
#include "libclient/ui/draw/glyphs.h"
#include "libclient/ui/draw/recorder.h"
#include "shared/fail.h"

namespace surface::ui {

using namespace inner;

namespace {

/// `matrix` maps the shape's coordinates to those of the paint's gradient.
Fill fill_of(Shape shape, const Paint& paint, const Affine& matrix = {}) {
    Fill fill{std::move(shape), paint.color, paint.alpha, paint.blend};
    if (paint.gradient) {
        const Affine back = *matrix.inverse();
        const auto& [from, to, stops, radial] = *paint.gradient;
        fill.brush = std::make_shared<const Gradient>(Gradient{back(from), back(to), stops, radial});
    }
    return fill;
}

Pen pen_of(const Paint& paint) {
    return paint.stroke > 0 ? Pen{paint.stroke, paint.cap, paint.join} : Pen{};
}

Fill fill_of(const std::shared_ptr<const Bitmap>& bitmap, Rect part, const RectF& to, const Paint& paint) {
    const Affine to_source = Affine::translation(part.x, part.y) *
                             Affine::scale(part.width / to.width, part.height / to.height) *
                             Affine::translation(-to.x, -to.y);
    return {{RoundRect{Box::of(to)}},
            Picture{bitmap, part, to_source, part == rect_of(bitmap->size)},
            paint.alpha,
            paint.blend};
}

}  // namespace

Canvas::Canvas(std::unique_ptr<DisplayListRecorder> recorder) : recorder_(std::move(recorder)) {}
Canvas::Canvas(Canvas&&) noexcept = default;
Canvas& Canvas::operator=(Canvas&&) noexcept = default;
Canvas::~Canvas() = default;

/// If the check fails, records the error and returns from the calling function.
#define CHECKED(...)                                                           \
    if (!recorder_->accept((__VA_ARGS__), static_cast<const char*>(__func__))) \
    return

void Canvas::save() {
    recorder_->save();
}

void Canvas::save_layer(double alpha, BlendMode blend) {
    // Save even if the arguments are invalid, so that the matching restore() stays balanced.
    const bool is_good = recorder_->accept(check(Paint{.alpha = alpha, .blend = blend}), "save_layer");
    recorder_->save(is_good ? std::optional(Group{{}, alpha, blend}) : std::nullopt);
}

void Canvas::restore() {
    recorder_->restore();
}

void Canvas::translate(double x, double y) {
    CHECKED(check_numbers("the distance", {x, y}));
    recorder_->concat(Affine::translation(x, y));
}

void Canvas::scale(double x, double y) {
    CHECKED(check_numbers("the factor", {x, y}));
    transform(Matrix::scale(x, y));
}

void Canvas::rotate(double degrees) {
    CHECKED(check_numbers("the angle", {degrees}));
    transform(Matrix::rotation(degrees));
}

void Canvas::transform(const Matrix& matrix) {
    CHECKED(check_numbers("the matrix", {matrix.a, matrix.b, matrix.c, matrix.d}));
    recorder_->concat({matrix.a, matrix.b, matrix.c, matrix.d});
}

void Canvas::clip_rect(const RectF& rect, double radius) {
    CHECKED(check(rect));
    CHECKED(check_lengths("the radius", {radius}));
    recorder_->clip({RoundRect::of(Box::of(rect), radius)});
}

void Canvas::clip_path(const Path& path) {
    CHECKED(check(path));
    recorder_->clip({std::make_shared<const Outline>(path)});
}

void Canvas::clear(Color color) {
    recorder_->add(Fill{{RoundRect{Box::everything()}}, color, 1, BlendMode::source});
}

void Canvas::draw_rect(const RectF& rect, const Paint& paint) {
    CHECKED(check(rect));
    CHECKED(check(paint));
    recorder_->add(fill_of({RoundRect{Box::of(rect)}, pen_of(paint)}, paint));
}

void Canvas::draw_round_rect(const RectF& rect, double radius, const Paint& paint) {
    CHECKED(check(rect));
    CHECKED(check_lengths("the radius", {radius}));
    CHECKED(check(paint));
    recorder_->add(fill_of({RoundRect::of(Box::of(rect), radius), pen_of(paint)}, paint));
}

void Canvas::draw_circle(Point center, double radius, const Paint& paint) {
    CHECKED(check_numbers("the centre", {center.x, center.y}));
    CHECKED(check_lengths("the radius", {radius}));
    CHECKED(check(paint));
    const Box box = Box{center.x, center.y, center.x, center.y}.grown(radius);
    recorder_->add(fill_of({RoundRect::of(box, radius), pen_of(paint)}, paint));
}

void Canvas::draw_line(Point from, Point to, const Paint& paint) {
    CHECKED(check_numbers("a point", {from.x, from.y, to.x, to.y}));
    CHECKED(check(paint));
    // Draw the line as a rounded rectangle along the x axis, rotated into place.
    const double half = paint.stroke > 0 ? paint.stroke / 2 : 0.5;
    const double length = std::hypot(to.x - from.x, to.y - from.y);
    const double cap = paint.cap == LineCap::butt ? 0 : half;
    const Point along = length > 0 ? Point{(to.x - from.x) / length, (to.y - from.y) / length} : Point{1, 0};
    const Affine turn{along.x, along.y, -along.y, along.x, from.x, from.y};
    const auto form =
        RoundRect::of({-cap, -half, length + cap, half}, paint.cap == LineCap::round ? half : 0);
    recorder_->add(fill_of({form}, paint, turn), turn);
}

void Canvas::draw_path(const Path& path, const Paint& paint) {
    CHECKED(check(path));
    CHECKED(check(paint));
    recorder_->add(fill_of({std::make_shared<const Outline>(path), pen_of(paint)}, paint));
}

void Canvas::draw_image(const Image& image, const RectF& to, const Paint& paint) {
    draw_image_part(image, rect_of(image.size()), to, paint);
}

void Canvas::draw_image_part(const Image& image, Rect part, const RectF& to, const Paint& paint) {
    CHECKED(check(to));
    CHECKED(check(paint));
    if (!contains(rect_of(image.size()), part)) {
        CHECKED(fail(ErrorCode::invalid_argument,
                     "the part [{}, {}, {}, {}] is empty or not inside the {}x{} image", part.x, part.y,
                     part.width, part.height, image.size().width, image.size().height));
    }
    if (!Box::of(to).empty()) {
        recorder_->add(fill_of(PrivateAccess::bitmap_of(image), part, to, paint));
    }
}

void Canvas::draw_text(const Text& text, Point top_left, const Paint& paint) {
    CHECKED(check_numbers("the place", {top_left.x, top_left.y}));
    CHECKED(check(paint));
    const std::shared_ptr<const Glyphs>& glyphs = PrivateAccess::glyphs_of(text);
    const Affine there = Affine::translation(top_left.x, top_left.y);
    recorder_->add(fill_of({glyphs}, paint, there), there);
    for (const auto& [bitmap, box] : glyphs->emoji) {
        recorder_->add(fill_of(bitmap, rect_of(bitmap->size), box.rect(), paint), there);
    }
}

#undef CHECKED

DisplayList::DisplayList() : list_(std::make_shared<List>()) {}
DisplayList::DisplayList(std::shared_ptr<const List> list) : list_(std::move(list)) {}

RecordingCanvas::RecordingCanvas() : Canvas(std::make_unique<DisplayListRecorder>()) {}

void RecordingCanvas::draw_node(const RenderNode& node) {
    PrivateAccess::recorder_of(*this).add(PrivateAccess::node_of(node));
}

Result<DisplayList> RecordingCanvas::finish() {
    DisplayListRecorder& recorder = PrivateAccess::recorder_of(*this);
    auto list = recorder.take_list();
    TRY(recorder.take_error());
    return PrivateAccess::display_list_of(std::move(list));
}

}  // namespace surface::ui
