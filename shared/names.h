#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include <surface/display.h>
#include <surface/frame.h>
#include <surface/layer.h>
#include <surface/text_input.h>
#include <surface/token.h>
#include <surface/window.h>

#include "shared/fail.h"

namespace surface {

/// How an enum and its values are spelled in files, JSON and messages. Values count from 0.
template <class Enum>
struct Names;

#define SURFACE_NAMES(Enum, noun, ...)                                                 \
    template <>                                                                        \
    struct Names<Enum> {                                                               \
        static constexpr std::string_view what = noun;                                 \
        static constexpr auto values = std::to_array<std::string_view>({__VA_ARGS__}); \
    }

SURFACE_NAMES(Transform, "transform", "normal", "flip-h", "flip-v", "180", "90", "flip-h-90", "flip-v-90",
              "270");
SURFACE_NAMES(ScalingMode, "scaling mode", "freeze", "scale-to-window", "scale-crop", "no-scale-crop");
SURFACE_NAMES(LayerKind, "layer kind", "buffer", "color", "container");
SURFACE_NAMES(Composition, "composition", "none", "cpu", "gles", "plane");
SURFACE_NAMES(NoPlane, "reason", "no-planes", "color", "geometry", "memory", "format", "modifier",
              "color-space", "transform", "alpha", "size", "scaling", "stacking", "no-plane-left", "refused",
              "out-of-time", "effect");
SURFACE_NAMES(Lateness, "cause of lateness", "none", "app", "fence", "queue", "compositor", "display");
SURFACE_NAMES(PlaneKind, "plane kind", "primary", "overlay", "cursor");
SURFACE_NAMES(DisplayState, "display state", "disconnected", "waiting", "on", "off", "away", "failed");
SURFACE_NAMES(ProducerKind, "producer kind", "CPU", "GL", "media", "camera");
SURFACE_NAMES(TokenKind, "token kind", "embed", "control", "produce");
SURFACE_NAMES(QueueMode, "queue mode", "fifo", "mailbox");
SURFACE_NAMES(SharedBufferMode, "shared-buffer mode", "off", "on-demand", "auto-refresh");
SURFACE_NAMES(Dataspace::Standard, "colour standard", "bt709", "bt601", "bt2020");
SURFACE_NAMES(Dataspace::Transfer, "transfer function", "srgb", "linear", "pq", "hlg");
SURFACE_NAMES(Dataspace::Range, "colour range", "full", "limited");

SURFACE_NAMES(TextPurpose, "text purpose", "normal", "alpha", "digits", "number", "phone", "url", "email",
              "name", "password", "pin", "date", "time", "datetime", "terminal");
SURFACE_NAMES(WindowFault, "window fault", "unresponsive", "stale", "blank", "error-picture", "closed");

#undef SURFACE_NAMES

template <class Enum>
constexpr std::string_view name_of(Enum value) {
    const auto index = static_cast<std::size_t>(value);
    return index < Names<Enum>::values.size() ? Names<Enum>::values[index] : "unknown";
}

template <class Enum>
constexpr std::optional<Enum> from_name(std::string_view name) {
    for (std::size_t index = 0; index < Names<Enum>::values.size(); ++index) {
        if (Names<Enum>::values[index] == name) {
            return static_cast<Enum>(index);
        }
    }
    return std::nullopt;
}

/// Refuses a number that has been cast to the enum but is none of its values.
template <class Enum>
Result<> check_enum(Enum value) {
    if (static_cast<std::size_t>(value) >= Names<Enum>::values.size()) {
        return fail(ErrorCode::invalid_argument, "{} is not a {}", static_cast<unsigned>(value),
                    Names<Enum>::what);
    }
    return {};
}

}  // namespace surface
