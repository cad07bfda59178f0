#include "libclient/ui/draw/cairo_painter.h"

#include "libclient/gl/held_frame.h"
#include "libclient/ui/draw/pixels.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::ui::inner {
namespace {

struct BitmapLayer final : Layer {
    explicit BitmapLayer(Size size) : bitmap(std::make_shared<Bitmap>(size)) {}
    [[nodiscard]] Picture::Source source() const override { return bitmap; }

    std::shared_ptr<Bitmap> bitmap;
};

cairo_operator_t operator_of(BlendMode mode) {
    switch (mode) {
    case BlendMode::over: break;
    case BlendMode::clear: return CAIRO_OPERATOR_CLEAR;
    case BlendMode::source: return CAIRO_OPERATOR_SOURCE;
    case BlendMode::destination_over: return CAIRO_OPERATOR_DEST_OVER;
    case BlendMode::destination_out: return CAIRO_OPERATOR_DEST_OUT;
    case BlendMode::source_atop: return CAIRO_OPERATOR_ATOP;
    case BlendMode::exclusive_or: return CAIRO_OPERATOR_XOR;
    case BlendMode::plus: return CAIRO_OPERATOR_ADD;
    case BlendMode::multiply: return CAIRO_OPERATOR_MULTIPLY;
    case BlendMode::screen: return CAIRO_OPERATOR_SCREEN;
    }
    return CAIRO_OPERATOR_OVER;
}

void set_matrix(cairo_t* cairo, const Affine& matrix) {
    const cairo_matrix_t converted = matrix_of(matrix);
    cairo_set_matrix(cairo, &converted);
}

/// `to_bitmap` maps Cairo's current user space to bitmap coordinates.
void set_source(cairo_t* cairo, const Bitmap& bitmap, Rect part, const Affine& to_bitmap) {
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): Cairo only reads a source
    auto* corner = reinterpret_cast<unsigned char*>(const_cast<std::uint32_t*>(bitmap.row(part.y) + part.x));
    const CairoSurface surface(cairo_image_surface_create_for_data(
        corner, bitmap.is_opaque ? CAIRO_FORMAT_RGB24 : CAIRO_FORMAT_ARGB32, part.width, part.height,
        4 * bitmap.size.width));
    const CairoPattern pattern(cairo_pattern_create_for_surface(surface.get()));
    const cairo_matrix_t matrix = matrix_of(Affine::translation(-part.x, -part.y) * to_bitmap);
    cairo_pattern_set_matrix(pattern.get(), &matrix);
    cairo_pattern_set_filter(pattern.get(), CAIRO_FILTER_BILINEAR);
    cairo_pattern_set_extend(pattern.get(), CAIRO_EXTEND_PAD);
    cairo_set_source(cairo, pattern.get());
}

}  // namespace

Result<> CairoPainter::start(std::uint8_t* pixels, std::int32_t stride, Size size, Format format) {
    if (format != Format::argb8888 && format != Format::xrgb8888 && format != Format::rgb565) {
        return fail(ErrorCode::unsupported,
                    "a canvas draws in software into ARGB8888, XRGB8888 or RGB565, not {}",
                    info_of(format).name);
    }
    const cairo_format_t layout = format == Format::argb8888   ? CAIRO_FORMAT_ARGB32
                                  : format == Format::xrgb8888 ? CAIRO_FORMAT_RGB24
                                                               : CAIRO_FORMAT_RGB16_565;
    const CairoSurface surface(
        cairo_image_surface_create_for_data(pixels, layout, size.width, size.height, stride));
    targets_.clear();
    targets_.emplace_back(cairo_create(surface.get()));
    return {};
}

Result<> CairoPainter::finish() {
    while (!targets_.empty()) {
        end();
    }
    std::erase_if(videos_, [](const auto& entry) { return entry.first.expired(); });
    return std::exchange(failure_, {});
}

std::uint64_t CairoPainter::cache_bytes() const {
    std::uint64_t bytes = 0;
    for (const auto& [stream, decoded] : videos_) {
        bytes += 4 * decoded.bitmap->pixels.size();
    }
    return bytes;
}

Result<std::unique_ptr<Layer>> CairoPainter::create_layer(Size size) {
    return std::make_unique<BitmapLayer>(size);
}

void CairoPainter::begin(Layer& layer, Rect place) {
    Bitmap& bitmap = *static_cast<BitmapLayer&>(layer).bitmap;
    ++bitmap.version;
    const CairoSurface surface = surface_of(bitmap);
    cairo_surface_set_device_offset(surface.get(), -place.x, -place.y);
    targets_.emplace_back(cairo_create(surface.get()));
}

void CairoPainter::end() {
    if (const cairo_status_t status = cairo_status(targets_.back().get()); status != CAIRO_STATUS_SUCCESS) {
        record_error(fail(ErrorCode::system, "Cairo cannot draw: {}", cairo_status_to_string(status)));
    }
    targets_.pop_back();
}

void CairoPainter::clear(Rect pixels) {
    fill({{RoundRect{Box::of(pixels)}}, Color{}, 1, BlendMode::clear}, {}, pixels, nullptr);
}

void CairoPainter::fill(const Fill& fill, const Affine& matrix, Rect pixels,
                        const std::shared_ptr<const Clip>& masks) {
    cairo_t* cairo = targets_.back().get();
    cairo_save(cairo);
    cairo_rectangle(cairo, pixels.x, pixels.y, pixels.width, pixels.height);
    cairo_clip(cairo);
    for (const Clip* mask = masks.get(); mask != nullptr; mask = mask->outer.get()) {
        set_matrix(cairo, mask->matrix);
        trace(cairo, mask->shape);
        cairo_clip(cairo);
    }
    cairo_set_operator(cairo, operator_of(fill.blend));
    set_matrix(cairo, matrix);
    if (const auto* color = std::get_if<Color>(&fill.brush)) {
        cairo_set_source_rgba(cairo, color->r / 255.0, color->g / 255.0, color->b / 255.0,
                              fill.alpha * color->a / 255);
        cover(cairo, fill.shape, matrix);
    } else if (const auto* gradient = std::get_if<std::shared_ptr<const Gradient>>(&fill.brush)) {
        cairo_set_source(cairo, pattern_of(**gradient, fill.alpha).get());
        cover(cairo, fill.shape, matrix);
    } else {
        fill_with_picture(fill, matrix, pixels);
    }
    cairo_restore(cairo);
}

void CairoPainter::fill_with_picture(const Fill& fill, const Affine& matrix, Rect pixels) {
    cairo_t* cairo = targets_.back().get();
    const auto& picture = std::get<Picture>(fill.brush);
    const Bitmap* bitmap = bitmap_of(picture.source);
    if (bitmap == nullptr) {
        return;
    }
    std::optional<Bitmap> warped;
    if (picture.to_source.is_affine()) {
        set_source(cairo, *bitmap, picture.part, picture.to_source.affine);
    } else {
        warp(*bitmap, picture.to_source * (*matrix.inverse() * Affine::translation(pixels.x, pixels.y)),
             warped.emplace(pixels.size()));
        set_source(cairo, *warped, rect_of(warped->size), Affine::translation(-pixels.x, -pixels.y) * matrix);
    }

    if (fill.alpha == 1 || fill.blend == BlendMode::clear) {
        cover(cairo, fill.shape, matrix);
    } else if (fill.blend != BlendMode::source) {
        trace(cairo, fill.shape);
        cairo_clip(cairo);
        cairo_paint_with_alpha(cairo, fill.alpha);
    } else {
        // With the SOURCE operator, Cairo treats the alpha as coverage and keeps part of the destination. So
        // apply the alpha in a group first.
        cairo_push_group(cairo);
        cairo_set_operator(cairo, CAIRO_OPERATOR_OVER);
        cairo_reset_clip(cairo);
        cairo_paint_with_alpha(cairo, fill.alpha);
        cairo_pop_group_to_source(cairo);
        cover(cairo, fill.shape, matrix);
    }
}

const Bitmap* CairoPainter::bitmap_of(const Picture::Source& source) {
    const auto* video = std::get_if<VideoFrame>(&source);
    if (video == nullptr) {
        return std::get<std::shared_ptr<const Bitmap>>(source).get();
    }
    Decoded& decoded = videos_[video->stream];
    if (const Size size = video->frame->buffer().size(); !decoded.bitmap || decoded.bitmap->size != size) {
        decoded = {std::make_unique<Bitmap>(size)};
    }
    const Result<> outcome =
        decode(*video->frame, video->frame->changed_since(decoded.serial), *decoded.bitmap);
    decoded.serial = outcome ? video->frame->serial() : 0;
    record_error(outcome);
    return outcome ? decoded.bitmap.get() : nullptr;
}

void CairoPainter::record_error(const Result<>& outcome) {
    if (failure_) {
        failure_ = outcome;
    }
}

}  // namespace surface::ui::inner
