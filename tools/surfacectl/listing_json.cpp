#include <cmath>

#include "shared/format.h"
#include "shared/json.h"
#include "shared/layer_change.h"
#include "shared/mode_name.h"
#include "shared/names.h"
#include "shared/toml/write.h"
#include "tools/surfacectl/listing.h"

namespace surface::ctl {
namespace {

// Values have the same form as in scene files.

Json json_of(std::integral auto value) {
    return value;
}

Json json_of(double value) {
    // llround() cannot overflow, because validated properties are far inside the integer range.
    return value == std::trunc(value) ? Json(std::llround(value)) : Json(value);
}

Json json_of(const std::string& text) {
    return text;
}

Json json_of(Format format) {
    const FormatInfo* info = find_format(format);
    return info != nullptr ? info->name : "unknown";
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

Json json_of(Rect rect) {
    return json_of(RectF(rect));
}

Json json_of(const Matrix& matrix) {
    return list_of(matrix.a, matrix.b, matrix.c, matrix.d);
}

Json json_of(const ColorMatrix& matrix) {
    return std::apply([](auto... entries) { return list_of(entries...); }, matrix.rows);
}

Json json_of(Color color) {
    return fmt::format("#{:02x}{:02x}{:02x}{:02x}", color.r, color.g, color.b, color.a);
}

Json json_of(const BufferSpec& buffer) {
    return {{"size", json_of(buffer.size)}, {"format", json_of(buffer.format)}};
}

Json json_of(const DisplayMode& mode);
Json json_of(const PlaneInfo& plane);

template <class T>
Json json_of(const std::vector<T>& values) {
    Json list = Json::array();
    for (const T& value : values) {
        list.push_back(json_of(value));
    }
    return list;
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
        {"relative_to", json_of(layer.relative_to)},
        {"mirror_of", json_of(layer.mirror_of)},
        {"on_display", layer.on_display},
        {"pid", layer.pid},
        {"uid", layer.uid},
        {"visible", layer.visible},
        {"held", layer.held},
        {"stale", layer.stale},
        {"focused", layer.focused},
        {"bounds", json_of(layer.bounds)},
        {"composition", json_of(layer.composition)},
        {"buffer", json_of(layer.buffer)},
        {"frame_number", layer.frame_number},
        {"shown_on", layer.shown_on.empty() ? Json(nullptr) : Json(layer.shown_on)},
        {"plane", json_of(layer.plane)},
        {"no_plane", json_of(layer.no_plane)},
    };
    for_each_property([&](std::size_t, const auto& property) {
        json[std::string(property.name)] = json_of(layer.properties.*property.member);
    });
    if (layer.kind != LayerKind::color) {
        json["color"] = nullptr;
    }
    return json;
}

Json json_of(const DisplayMode& mode) {
    return {{"size", json_of(mode.size)},
            {"hertz", json_of(hertz_of(mode.refresh_period))},
            {"preferred", mode.preferred}};
}

Json json_of(const PlaneInfo& plane) {
    return {{"id", plane.id},
            {"kind", json_of(plane.kind)},
            {"formats", json_of(plane.formats)},
            {"in_use", plane.in_use},
            {"layer", json_of(plane.layer)}};
}

Json json_of(const DisplayInfo& display) {
    const auto if_connected = [&display](Json value) {
        return display.state == DisplayState::disconnected ? Json(nullptr) : std::move(value);
    };
    return {
        {"name", display.name},
        {"model", display.model.empty() ? Json(nullptr) : Json(display.model)},
        {"state", json_of(display.state)},
        {"size", if_connected(json_of(display.size))},
        {"hertz", if_connected(json_of(hertz_of(display.refresh_period)))},
        {"position", if_connected(json_of(display.position))},
        {"rotation", if_connected(json_of(display.rotation))},
        {"scale", if_connected(json_of(display.scale))},
        {"pixel_size", if_connected(json_of(display.pixel_size))},
        {"physical_size", display.physical_size.empty() ? Json(nullptr) : json_of(display.physical_size)},
        {"mirror_of", display.mirror_of.empty() ? Json(nullptr) : Json(display.mirror_of)},
        {"modes", json_of(display.modes)},
        {"planes", json_of(display.planes)},
    };
}

Json json_of(const WindowInfo& window) {
    return {{"id", json_of(window.layer)},
            {"app_id", window.app_id},
            {"title", window.title},
            {"pid", window.pid},
            {"uid", window.uid},
            {"size", window.size.empty() ? Json(nullptr) : json_of(window.size)},
            {"dialog_of", json_of(window.dialog_of)},
            {"floating", window.floating},
            {"wants_fullscreen", window.wants_fullscreen},
            {"focused", window.focused},
            {"fault", window.fault ? Json(name_of(*window.fault)) : Json(nullptr)}};
}

template <class Entry>
std::string document(std::string_view key, std::span<const Entry> entries) {
    std::string text = fmt::format(R"({{"{}": [)", key);
    for (const Entry& entry : entries) {
        text += &entry == entries.data() ? "\n  " : ",\n  ";
        text += text_of(json_of(entry));
    }
    return text + (entries.empty() ? "]}\n" : "\n]}\n");
}

}  // namespace

std::string layers_as_json(std::span<const LayerInfo> layers) {
    return document("layers", layers);
}

std::string change_as_toml(const LayerChange& change) {
    std::string text;
    for_each_property([&](std::size_t index, const auto& property) {
        if (change.given.test(index)) {
            const Json value = json_of(change.values.*property.member);
            text += fmt::format("{} = {}\n", property.name,
                                value.is_string() ? toml_string(value.get<std::string>()) : value.dump());
        }
    });
    return text;
}

std::string displays_as_json(std::span<const DisplayInfo> displays) {
    return document("displays", displays);
}

std::string windows_as_json(std::span<const WindowInfo> windows) {
    return document("windows", windows);
}

}  // namespace surface::ctl
