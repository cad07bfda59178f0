#include <nlohmann/json.hpp>

#include <cmath>

#include "shared/format.h"
#include "shared/layer_change.h"
#include "shared/names.h"
#include "tools/surfacectl/listing.h"

namespace surface::ctl {
namespace {

using Json = nlohmann::ordered_json;

// Values are spelled as in scene files.

Json json_of(std::integral auto value) {
    return value;
}

Json json_of(double value) {
    // Checked properties are far inside the range of an integer.
    return value == std::trunc(value) ? Json(std::llround(value)) : Json(value);
}

Json json_of(LayerId id) {
    return static_cast<std::uint64_t>(id);
}

template <class Enum>
    requires std::is_enum_v<Enum>
Json json_of(Enum value) {
    return name_of(value);
}

Json list_of(auto... numbers) {
    return Json::array({json_of(numbers)...});
}

Json json_of(Point point) {
    return list_of(point.x, point.y);
}

Json json_of(Size size) {
    return list_of(size.width, size.height);
}

Json json_of(const RectF& rect) {
    return list_of(rect.x, rect.y, rect.width, rect.height);
}

Json json_of(const Matrix& matrix) {
    return list_of(matrix.a, matrix.b, matrix.c, matrix.d);
}

Json json_of(Color color) {
    return fmt::format("#{:02x}{:02x}{:02x}{:02x}", color.r, color.g, color.b, color.a);
}

Json json_of(const BufferSpec& buffer) {
    const FormatInfo* format = find_format(buffer.format);
    return {{"size", json_of(buffer.size)}, {"format", format != nullptr ? format->name : "unknown"}};
}

template <class T>
Json json_of(const std::optional<T>& value) {
    return value ? json_of(*value) : Json(nullptr);
}

Json json_of(const LayerInfo& layer) {
    Json json{
        {"id", json_of(layer.id)},
        {"name", layer.name},
        {"kind", json_of(layer.kind)},
        {"parent", json_of(layer.parent)},
        {"on_display", layer.on_display},
        {"pid", layer.pid},
        {"uid", layer.uid},
        {"visible", layer.visible},
        {"bounds", json_of(RectF(layer.bounds))},
        {"composition", json_of(layer.composition)},
        {"buffer", json_of(layer.buffer)},
        {"frame_number", layer.frame_number},
    };
    for_each_property([&](std::size_t, const auto& property) {
        json[std::string(property.name)] = json_of(layer.properties.*property.member);
    });
    if (layer.kind != LayerKind::color) {
        json["color"] = nullptr;
    }
    return json;
}

}  // namespace

std::string layers_as_json(std::span<const LayerInfo> layers) {
    std::string text = R"({"layers": [)";
    for (const LayerInfo& layer : layers) {
        text += &layer == layers.data() ? "\n  " : ",\n  ";
        // Escaping all but ASCII keeps a name from steering a terminal.
        text += json_of(layer).dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
    }
    return text + (layers.empty() ? "]}\n" : "\n]}\n");
}

}  // namespace surface::ctl
