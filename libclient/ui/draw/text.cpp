#include <hb-ot.h>
#include <pango/pangocairo.h>

#include <span>

#include <surface/ui/text.h>

#include "libclient/ui/draw/glyphs.h"
#include "shared/fail.h"

namespace surface::ui {
namespace {

using inner::Box, inner::Glyphs, inner::Owned;

constexpr std::size_t longest_text = 1 << 16;
constexpr double largest_font = 1024;

Result<> check(std::string_view text, const TextStyle& style, std::optional<int> width) {
    if (std::isnan(style.size) || style.size < 1 || style.size > largest_font) {
        return fail(ErrorCode::invalid_argument, "a font's size is from 1 to {}, not {}", largest_font,
                    style.size);
    }
    if (style.weight < 100 || style.weight > 1000) {
        return fail(ErrorCode::invalid_argument, "a font's weight is from 100 to 1000, not {}", style.weight);
    }
    if (style.max_lines < 0 || width.value_or(0) < 0 || width.value_or(0) > inner::max_coordinate) {
        return fail(ErrorCode::invalid_argument, "text cannot have {} lines and a width of {}",
                    style.max_lines, width.value_or(0));
    }
    if (text.size() > longest_text) {
        return fail(ErrorCode::limit, "a Text has at most {} bytes, not {}: split it", longest_text,
                    text.size());
    }
    return {};
}

/// Metrics are hinted, because glyphs are drawn on whole pixels. Outlines are not hinted, so that they scale.
PangoContext* this_threads_context() {
    thread_local const Owned<PangoContext, g_object_unref> context = [] {
        PangoContext* made = pango_font_map_create_context(pango_cairo_font_map_get_default());
        const Owned<cairo_font_options_t, cairo_font_options_destroy> options(cairo_font_options_create());
        cairo_font_options_set_antialias(options.get(), CAIRO_ANTIALIAS_GRAY);
        cairo_font_options_set_hint_style(options.get(), CAIRO_HINT_STYLE_NONE);
        cairo_font_options_set_hint_metrics(options.get(), CAIRO_HINT_METRICS_ON);
        pango_cairo_context_set_font_options(made, options.get());
        return Owned<PangoContext, g_object_unref>(made);
    }();
    return context.get();
}

Owned<PangoLayout, g_object_unref> lay_out(std::string_view text, const TextStyle& style,
                                           std::optional<int> width) {
    const auto valid = [](std::string_view bytes) {
        return Owned<char, g_free>(
            g_utf8_make_valid(bytes.empty() ? "" : bytes.data(), static_cast<gssize>(bytes.size())));
    };
    const Owned<PangoFontDescription, pango_font_description_free> font(pango_font_description_new());
    pango_font_description_set_family(font.get(), valid(style.family).get());
    pango_font_description_set_absolute_size(font.get(), style.size * PANGO_SCALE);
    pango_font_description_set_weight(font.get(), static_cast<PangoWeight>(style.weight));
    pango_font_description_set_style(font.get(), style.italic ? PANGO_STYLE_ITALIC : PANGO_STYLE_NORMAL);

    Owned<PangoLayout, g_object_unref> layout(pango_layout_new(this_threads_context()));
    pango_layout_set_font_description(layout.get(), font.get());
    pango_layout_set_text(layout.get(), valid(text).get(), -1);
    pango_layout_set_alignment(layout.get(), style.align == Align::center ? PANGO_ALIGN_CENTER
                                             : style.align == Align::end  ? PANGO_ALIGN_RIGHT
                                                                          : PANGO_ALIGN_LEFT);
    if (width) {
        pango_layout_set_width(layout.get(), *width * PANGO_SCALE);
        pango_layout_set_wrap(layout.get(), PANGO_WRAP_WORD_CHAR);
    }
    if (width && style.max_lines > 0) {
        pango_layout_set_height(layout.get(), -style.max_lines);
        pango_layout_set_ellipsize(layout.get(), PANGO_ELLIPSIZE_END);
    }
    return layout;
}

/// `x` and `y` are the run's origin, in Pango units.
Glyphs::Run run_of(const PangoGlyphItem& item, int x, int y) {
    Glyphs::Run run;
    cairo_scaled_font_t* font = pango_cairo_font_get_scaled_font(PANGO_CAIRO_FONT(item.item->analysis.font));
    if (font == nullptr) {
        return run;
    }
    run.font = {cairo_scaled_font_reference(font), cairo_scaled_font_destroy};
    for (const PangoGlyphInfo& info : std::span(item.glyphs->glyphs, item.glyphs->num_glyphs)) {
        if (info.glyph != PANGO_GLYPH_EMPTY) {
            // Glyph 0 (.notdef) replaces the characters that the font lacks.
            run.glyphs.push_back({(info.glyph & PANGO_GLYPH_UNKNOWN_FLAG) != 0 ? 0 : info.glyph,
                                  pango_units_to_double(x + info.geometry.x_offset),
                                  pango_units_to_double(y + info.geometry.y_offset)});
        }
        x += info.geometry.width;
    }
    return run;
}

/// Returns the run's ink bounds, with a margin because glyph positions are rounded when drawn.
Box ink_of(const Glyphs::Run& run) {
    cairo_text_extents_t ink{};
    cairo_scaled_font_glyph_extents(run.font.get(), run.glyphs.data(), static_cast<int>(run.glyphs.size()),
                                    &ink);
    const Box box =
        Box::of({run.glyphs[0].x + ink.x_bearing, run.glyphs[0].y + ink.y_bearing, ink.width, ink.height});
    return box.empty() ? box : Box::of(box.grown(1).pixels());
}

bool has_colors(PangoFont* font) {
    hb_face_t* face = hb_font_get_face(pango_font_get_hb_font(font));
    return hb_ot_color_has_png(face) != 0 || hb_ot_color_has_layers(face) != 0;
}

/// Renders each glyph to a bitmap at twice its size, so that it still looks good when scaled up or down.
void add_emoji(const Glyphs::Run& run, std::vector<Glyphs::Emoji>& emoji) {
    for (const cairo_glyph_t& glyph : run.glyphs) {
        const Rect ink = ink_of({run.font, {glyph}}).pixels();
        if (ink.empty()) {
            continue;
        }
        auto bitmap = std::make_shared<inner::Bitmap>(Size{2 * ink.width, 2 * ink.height});
        const inner::Cairo cairo(cairo_create(inner::surface_of(*bitmap).get()));
        cairo_scale(cairo.get(), 2, 2);
        cairo_translate(cairo.get(), -ink.x, -ink.y);
        cairo_set_scaled_font(cairo.get(), run.font.get());
        cairo_show_glyphs(cairo.get(), &glyph, 1);
        emoji.push_back({std::move(bitmap), Box::of(ink)});
    }
}

}  // namespace

int Glyphs::bitmap_scale(const Affine& matrix) const {
    constexpr double largest_bitmap = 160;
    const double scale = std::round(matrix.a);
    const double error = std::max(
        {std::abs(matrix.a - scale), std::abs(matrix.d - scale), std::abs(matrix.b), std::abs(matrix.c)});
    return error < 1e-6 && scale >= 1 && scale * font_size <= largest_bitmap ? static_cast<int>(scale) : 0;
}

const std::shared_ptr<const inner::Outline>& Glyphs::outline() const {
    std::call_once(tracing_, [this] {
        // Cairo's paths have a resolution of 1/256 pixel, so trace the glyphs enlarged for more precision.
        constexpr double zoom = 4;
        Bitmap nothing({1, 1});
        const Cairo cairo(cairo_create(surface_of(nothing).get()));
        cairo_scale(cairo.get(), zoom, zoom);
        for (const Run& run : runs) {
            cairo_set_scaled_font(cairo.get(), run.font.get());
            cairo_glyph_path(cairo.get(), run.glyphs.data(), static_cast<int>(run.glyphs.size()));
        }
        outline_ = std::make_shared<Outline>(path_of(cairo.get()));
    });
    return outline_;
}

Text::Text(std::shared_ptr<const Glyphs> glyphs) : glyphs_(std::move(glyphs)) {}

Result<Text> Text::shape(std::string_view utf8, const TextStyle& style, std::optional<int> width) {
    TRY(check(utf8, style, width));
    const auto layout = lay_out(utf8, style, width);
    PangoRectangle box{};
    pango_layout_get_pixel_extents(layout.get(), nullptr, &box);
    auto shaped = std::make_shared<Glyphs>();
    shaped->size = {box.width, box.height};
    shaped->baseline = pango_units_to_double(pango_layout_get_baseline(layout.get()));
    shaped->font_size = style.size;

    const Owned<PangoLayoutIter, pango_layout_iter_free> place(pango_layout_get_iter(layout.get()));
    do {
        const PangoLayoutRun* item = pango_layout_iter_get_run_readonly(place.get());
        if (item == nullptr || item->item->analysis.font == nullptr) {
            continue;
        }
        PangoRectangle extent{};
        pango_layout_iter_get_run_extents(place.get(), nullptr, &extent);
        Glyphs::Run run =
            run_of(*item, extent.x - box.x * PANGO_SCALE, pango_layout_iter_get_baseline(place.get()));
        if (has_colors(item->item->analysis.font)) {
            add_emoji(run, shaped->emoji);
        } else if (!run.glyphs.empty()) {
            shaped->bounds = shaped->bounds | ink_of(run);
            shaped->runs.push_back(std::move(run));
        }
    } while (pango_layout_iter_next_run(place.get()) != FALSE);
    return Text(std::move(shaped));
}

Size Text::size() const {
    return glyphs_->size;
}

double Text::baseline() const {
    return glyphs_->baseline;
}

}  // namespace surface::ui
