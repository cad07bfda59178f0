#include "libclient/ui/draw/cairo.h"

#include "libclient/ui/draw/glyphs.h"

namespace surface::ui::inner {
namespace {

void trace(cairo_t* cairo, const Path& path) {
    for (const auto& [verb, p] : path.segments) {
        using enum Path::Segment::Verb;
        switch (verb) {
        case move: cairo_move_to(cairo, p[2].x, p[2].y); break;
        case line: cairo_line_to(cairo, p[2].x, p[2].y); break;
        case cubic: cairo_curve_to(cairo, p[0].x, p[0].y, p[1].x, p[1].y, p[2].x, p[2].y); break;
        case close: cairo_close_path(cairo); break;
        }
    }
    cairo_set_fill_rule(cairo, path.even_odd ? CAIRO_FILL_RULE_EVEN_ODD : CAIRO_FILL_RULE_WINDING);
}

void show(cairo_t* cairo, const Glyphs& text, const Affine& matrix) {
    const double scale = text.bitmap_scale(matrix);
    const cairo_matrix_t enlarged = matrix_of(Affine::scale(scale, scale));
    cairo_set_matrix(cairo, &enlarged);
    std::vector<cairo_glyph_t> placed;
    for (const Glyphs::Run& run : text.runs) {
        placed.clear();
        for (const cairo_glyph_t& glyph : run.glyphs) {
            const Point at = pixel_of(glyph, matrix);
            placed.push_back({glyph.index, at.x / scale, at.y / scale});
        }
        cairo_set_scaled_font(cairo, run.font.get());
        cairo_show_glyphs(cairo, placed.data(), static_cast<int>(placed.size()));
    }
}

}  // namespace

CairoSurface surface_of(Bitmap& bitmap) {
    return CairoSurface(cairo_image_surface_create_for_data(
        reinterpret_cast<unsigned char*>(bitmap.pixels.data()), CAIRO_FORMAT_ARGB32, bitmap.size.width,
        bitmap.size.height, 4 * bitmap.size.width));
}

cairo_matrix_t matrix_of(const Affine& matrix) {
    return {matrix.a, matrix.b, matrix.c, matrix.d, matrix.tx, matrix.ty};
}

Path path_of(cairo_t* cairo) {
    const Owned<cairo_path_t, cairo_path_destroy> source(cairo_copy_path(cairo));
    Path path;
    for (int i = 0; i < source->num_data; i += source->data[i].header.length) {
        const auto point = [&](int k) {
            return Point{source->data[i + k].point.x, source->data[i + k].point.y};
        };
        switch (source->data[i].header.type) {
        case CAIRO_PATH_MOVE_TO: path.move_to(point(1)); break;
        case CAIRO_PATH_LINE_TO: path.line_to(point(1)); break;
        case CAIRO_PATH_CURVE_TO: path.cubic_to(point(1), point(2), point(3)); break;
        case CAIRO_PATH_CLOSE_PATH: path.close(); break;
        }
    }
    return path;
}

CairoPattern pattern_of(const Gradient& gradient, double alpha) {
    const Point from = gradient.from;
    const Point to = gradient.to;
    CairoPattern pattern(gradient.radial
                             ? cairo_pattern_create_radial(from.x, from.y, 0, from.x, from.y,
                                                           std::hypot(to.x - from.x, to.y - from.y))
                             : cairo_pattern_create_linear(from.x, from.y, to.x, to.y));
    for (const auto& [offset, color] : gradient.stops) {
        cairo_pattern_add_color_stop_rgba(pattern.get(), offset, color.r / 255.0, color.g / 255.0,
                                          color.b / 255.0, alpha * color.a / 255);
    }
    return pattern;
}

void trace(cairo_t* cairo, const Shape& shape) {
    if (const auto* rect = std::get_if<RoundRect>(&shape.form); rect == nullptr) {
        trace(cairo, std::get<std::shared_ptr<const Outline>>(shape.form)->path);
    } else if (rect->radius > 0) {
        trace(cairo, Outline::of(*rect)->path);
    } else {
        const RectF sides = rect->box.rect();
        cairo_rectangle(cairo, sides.x, sides.y, sides.width, sides.height);
    }
    if (shape.pen.width > 0) {
        constexpr std::array caps{CAIRO_LINE_CAP_BUTT, CAIRO_LINE_CAP_ROUND, CAIRO_LINE_CAP_SQUARE};
        constexpr std::array joins{CAIRO_LINE_JOIN_MITER, CAIRO_LINE_JOIN_ROUND, CAIRO_LINE_JOIN_BEVEL};
        cairo_set_line_width(cairo, shape.pen.width);
        cairo_set_line_cap(cairo, caps[static_cast<std::size_t>(shape.pen.cap)]);
        cairo_set_line_join(cairo, joins[static_cast<std::size_t>(shape.pen.join)]);
        cairo_set_miter_limit(cairo, Pen::miter_limit);
    }
}

void cover(cairo_t* cairo, const Shape& shape, const Affine& matrix) {
    if (const auto* text = std::get_if<std::shared_ptr<const Glyphs>>(&shape.form)) {
        show(cairo, **text, matrix);
        return;
    }
    const cairo_matrix_t to_device = matrix_of(matrix);
    cairo_set_matrix(cairo, &to_device);
    trace(cairo, shape);
    (shape.pen.width > 0 ? cairo_stroke : cairo_fill)(cairo);
}

}  // namespace surface::ui::inner
