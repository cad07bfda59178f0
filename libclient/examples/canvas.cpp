#include "libclient/examples/canvas.h"

#include <pango/pangocairo.h>

#include <cmath>
#include <numbers>

namespace example {

Rgba mix(Rgba from, Rgba to, double amount) {
    return {std::lerp(from.r, to.r, amount), std::lerp(from.g, to.g, amount), std::lerp(from.b, to.b, amount),
            std::lerp(from.a, to.a, amount)};
}

Canvas::Canvas(std::uint8_t* pixels, std::int32_t stride, surface::Size size, surface::Rect dirty) {
    cairo_surface_t* target =
        cairo_image_surface_create_for_data(pixels, CAIRO_FORMAT_ARGB32, size.width, size.height, stride);
    cairo_ = cairo_create(target);
    cairo_surface_destroy(target);

    box(dirty).clip();
    cairo_set_operator(cairo_, CAIRO_OPERATOR_CLEAR);
    cairo_paint(cairo_);
    cairo_set_operator(cairo_, CAIRO_OPERATOR_OVER);
    cairo_set_line_cap(cairo_, CAIRO_LINE_CAP_ROUND);
    cairo_set_line_join(cairo_, CAIRO_LINE_JOIN_ROUND);

    // Subpixel antialiasing would leave coloured fringes on a layer that is blended or moved.
    cairo_font_options_t* options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_set_font_options(cairo_, options);
    cairo_font_options_destroy(options);
}

Canvas::~Canvas() {
    cairo_destroy(cairo_);
}

Canvas& Canvas::line(std::span<const Point> points) {
    cairo_new_sub_path(cairo_);
    for (const Point point : points) {
        cairo_line_to(cairo_, point.x, point.y);
    }
    return *this;
}

Canvas& Canvas::box(RectF rect, double corner_radius) {
    constexpr double quarter = std::numbers::pi / 2;
    const double r = corner_radius;
    const double right = rect.x + rect.width;
    const double bottom = rect.y + rect.height;
    cairo_new_sub_path(cairo_);
    cairo_arc(cairo_, right - r, bottom - r, r, 0, quarter);
    cairo_arc(cairo_, rect.x + r, bottom - r, r, quarter, 2 * quarter);
    cairo_arc(cairo_, rect.x + r, rect.y + r, r, 2 * quarter, 3 * quarter);
    cairo_arc(cairo_, right - r, rect.y + r, r, 3 * quarter, 4 * quarter);
    cairo_close_path(cairo_);
    return *this;
}

Canvas& Canvas::arc(Point centre, double radius, double from, double to) {
    constexpr double degree = std::numbers::pi / 180;
    cairo_new_sub_path(cairo_);
    cairo_arc(cairo_, centre.x, centre.y, radius, from * degree, to * degree);
    return *this;
}

Canvas& Canvas::color(Rgba color) {
    cairo_set_source_rgba(cairo_, color.r, color.g, color.b, color.a);
    return *this;
}

Canvas& Canvas::gradient(Point from, Point to, std::initializer_list<Rgba> colors) {
    cairo_pattern_t* pattern = cairo_pattern_create_linear(from.x, from.y, to.x, to.y);
    const double step = 1 / static_cast<double>(colors.size() - 1);
    for (int index = 0; const Rgba& color : colors) {
        cairo_pattern_add_color_stop_rgba(pattern, step * index++, color.r, color.g, color.b, color.a);
    }
    return use(pattern);
}

Canvas& Canvas::glow(Point centre, double radius, Rgba color) {
    cairo_pattern_t* pattern = cairo_pattern_create_radial(centre.x, centre.y, 0, centre.x, centre.y, radius);
    for (const double stop : {0.0, 0.2, 0.4, 0.6, 0.8, 1.0}) {
        cairo_pattern_add_color_stop_rgba(pattern, stop, color.r, color.g, color.b,
                                          color.a * std::pow(1 - stop, 2));
    }
    return use(pattern);
}

Canvas& Canvas::use(cairo_pattern_t* owned) {
    cairo_set_source(cairo_, owned);
    cairo_pattern_destroy(owned);
    return *this;
}

void Canvas::fill() {
    cairo_fill(cairo_);
}

void Canvas::stroke(double width) {
    cairo_set_line_width(cairo_, width);
    cairo_stroke(cairo_);
}

void Canvas::clip() {
    cairo_clip(cairo_);
}

double Canvas::text(const std::string& text, Point at, Font font) {
    PangoLayout* layout = pango_cairo_create_layout(cairo_);
    pango_context_set_round_glyph_positions(pango_layout_get_context(layout), FALSE);
    PangoFontDescription* description = pango_font_description_from_string("Inter");
    pango_font_description_set_absolute_size(description, font.size * PANGO_SCALE);
    pango_font_description_set_weight(description, static_cast<PangoWeight>(font.weight));
    pango_layout_set_font_description(layout, description);
    pango_font_description_free(description);
    pango_layout_set_text(layout, text.c_str(), -1);

    int width = 0;
    pango_layout_get_pixel_size(layout, &width, nullptr);
    cairo_move_to(cairo_, std::round(at.x - font.anchor * width), std::round(at.y));
    pango_cairo_show_layout_line(cairo_, pango_layout_get_line_readonly(layout, 0));
    cairo_new_path(cairo_);
    g_object_unref(layout);
    return width;
}

void Canvas::panel(surface::Size size, double corner_radius) {
    const RectF outline{0.5, 0.5, size.width - 1, size.height - 1};
    box(outline, corner_radius).color(glass).fill();
    box(outline, corner_radius).color(glass_edge).stroke(1);
}

}  // namespace example
