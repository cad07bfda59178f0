#include "shared/layer_change.h"

#include <span>

#include "shared/check_range.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/limits.h"
#include "shared/names.h"

namespace surface {
namespace {

Result<> check_size(Size size) {
    return check_range("size", {static_cast<double>(size.width), static_cast<double>(size.height)}, 0,
                       limits::layer_side);
}

Result<> check_input_region(const std::vector<Rect>& region) {
    constexpr double far = limits::coordinate;
    if (region.size() > limits::input_rects) {
        return fail(ErrorCode::limit, "input_region has more than {} rectangles, which is the limit",
                    limits::input_rects);
    }
    for (const RectF rect : region) {
        TRY(check_range("input_region origin", {rect.x, rect.y}, -far, far));
        TRY(check_range("input_region size", {rect.width, rect.height}, 0, far));
    }
    return {};
}

Result<> check_name(std::string_view whose, const std::string& name) {
    if (name.empty() || name.size() > limits::name_bytes) {
        return fail(ErrorCode::invalid_argument, "a {}'s name must have 1 to {} bytes, but this one has {}",
                    whose, limits::name_bytes, name.size());
    }
    return {};
}

}  // namespace

LayerChange LayerChange::leading_to(const LayerProperties& properties) {
    LayerChange change{properties};
    const LayerProperties defaults;
    for_each_property([&](std::size_t index, const auto& property) {
        change.given.set(index, properties.*property.member != defaults.*property.member);
    });
    return change;
}

void LayerChange::apply_to(LayerProperties& properties) const {
    for_each_property([&](std::size_t index, const auto& property) {
        if (given.test(index)) {
            properties.*property.member = values.*property.member;
        }
    });
}

Result<> LayerChange::check() const {
    constexpr double far = limits::coordinate;
    const Matrix& m = values.matrix;
    const RectF crop = values.crop.value_or(RectF{});
    TRY(check_range("position", {values.position.x, values.position.y}, -far, far));
    TRY(check_range("matrix entry", {m.a, m.b, m.c, m.d}, -limits::matrix_entry, limits::matrix_entry));
    TRY(check_size(values.size.value_or(Size{})));
    TRY(check_range("crop origin", {crop.x, crop.y}, -far, far));
    TRY(check_range("crop size", {crop.width, crop.height}, 0, far));
    TRY(check_range("alpha", {values.alpha}, 0, 1));
    TRY(check_range("corner_radius", {values.corner_radius}, 0, far));
    TRY(check_range("blur", {values.blur}, 0, far));
    TRY(check_range("shadow_radius", {values.shadow_radius}, 0, far));
    TRY(check_range("shadow_offset", {values.shadow_offset.x, values.shadow_offset.y}, -far, far));
    for (const double entry : values.color_matrix ? std::span<const double>(values.color_matrix->rows)
                                                  : std::span<const double>()) {
        TRY(check_range("color_matrix entry", {entry}, -limits::color_matrix_entry,
                        limits::color_matrix_entry));
    }
    TRY(check_range("frame_rate", {values.frame_rate.value_or(1)}, 1, limits::frame_rate));
    TRY(check_range("hold", {values.hold.value_or(1)}, limits::min_seconds, limits::max_seconds));
    TRY(check_range("max_age", {values.max_age.value_or(1)}, limits::min_seconds, limits::max_seconds));
    TRY(values.input_region ? check_input_region(*values.input_region) : Result<>());
    TRY(check_enum(values.transform));
    if (values.display) {
        TRY(check_name("display", *values.display));
    }
    return check_enum(values.scaling_mode.value_or(ScalingMode::freeze));
}

Result<> LayerChange::check_kind(LayerKind kind) const {
    const auto only_for = [kind](LayerKind needed, std::string_view property) -> Result<> {
        if (kind == needed) {
            return {};
        }
        return fail(ErrorCode::invalid_argument, "{} is for {} layers, and this is a {} layer", property,
                    name_of(needed), name_of(kind));
    };
    if (sets(&LayerProperties::color)) {
        TRY(only_for(LayerKind::color, "color"));
    }
    // Setting a property to its default is allowed on every kind of layer.
    if (values.transform != Transform::normal) {
        TRY(only_for(LayerKind::buffer, "transform"));
    }
    if (values.max_age || values.fallback_color) {
        TRY(only_for(LayerKind::buffer, values.max_age ? "max_age" : "fallback_color"));
    }
    if (values.opaque && kind == LayerKind::container) {
        return Error{ErrorCode::invalid_argument,
                     "opaque is for buffer and color layers, and this is a container layer"};
    }
    if (values.scaling_mode) {
        TRY(only_for(LayerKind::buffer, "scaling_mode"));
    }
    return {};
}

Result<> check_options(const LayerOptions& options) {
    TRY(check_name("layer", options.name));
    TRY(check_enum(options.kind));
    TRY(check_size(options.size));
    return check_format(options.format);
}

}  // namespace surface
