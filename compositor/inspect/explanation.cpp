#include "compositor/inspect/explanation.h"

#include <fmt/core.h>

#include "compositor/scene/held_back.h"
#include "shared/json.h"
#include "shared/text.h"

namespace surface::compositor {

std::string to_json(const Explanation& explanation) {
    constexpr std::array topics{"picture", "plane", "timing"};
    Json findings = Json::array();
    for (const Finding& finding : explanation.findings) {
        Json& json = findings.emplace_back(Json{{"topic", topics[static_cast<std::size_t>(finding.topic)]},
                                                {"reason", finding.reason},
                                                {"layer", finding.layer},
                                                {"culprits", finding.culprits},
                                                {"cause", finding.cause},
                                                {"advice", finding.advice}});
        if (const auto& late = finding.late) {
            json.update({{"count", late->count},
                         {"mean", seconds_of(late->total) / static_cast<double>(late->count)},
                         {"worst", seconds_of(late->worst)},
                         {"last", seconds_of(late->last)}});
        }
    }
    return line_of({{"id", explanation.layer},
                    {"name", explanation.name},
                    {"visible", explanation.is_visible},
                    {"display", explanation.is_visible ? Json(explanation.display) : Json(nullptr)},
                    {"summary", explanation.summary},
                    {"findings", findings}});
}

std::string named(const Scene& scene, LayerId layer) {
    // The last frame can show a layer that has since been destroyed.
    const Layer* found = scene.find(layer);
    return layer == display_root ? "an on-screen aid"
           : is_picture(layer)   ? "the picture of a client that is held back"
           : found != nullptr    ? in_quotes(found->name)
                                 : fmt::format("layer {}", static_cast<std::uint64_t>(layer));
}

std::string named(const Scene& scene, std::span<const LayerId> layers) {
    constexpr std::size_t max_named = 3;
    std::string text;
    for (std::size_t i = 0; i < std::min(layers.size(), max_named); ++i) {
        text += (i == 0 ? "" : i + 1 == layers.size() ? " and " : ", ") + named(scene, layers[i]);
    }
    return layers.size() > max_named ? fmt::format("{} and {} more", text, layers.size() - max_named) : text;
}

std::string to_text(Duration time) {
    const double seconds = seconds_of(time);
    return seconds < 1 ? fmt::format("{:.1f} ms", seconds * 1000) : fmt::format("{:.1f} s", seconds);
}

}  // namespace surface::compositor
