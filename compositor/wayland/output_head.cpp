#include "compositor/wayland/output_head.h"

#include <wlr-output-management-unstable-v1-server.h>

#include <algorithm>
#include <cmath>

#include "compositor/wayland/displays.h"
#include "shared/text.h"

namespace surface::compositor::wayland {
namespace {

constexpr struct zwlr_output_mode_v1_interface mode_requests = {destroy_handler};
constexpr struct zwlr_output_head_v1_interface head_requests = {destroy_handler};

}  // namespace

HeadMode::HeadMode(const NewId& place, const Object& head, const DisplayMode& mode)
    : Object({place.client, std::min(place.version, 3U), place.id}, zwlr_output_mode_v1_interface,
             &mode_requests),
      mode_(mode) {
    zwlr_output_head_v1_send_mode(head.resource(), resource());
    zwlr_output_mode_v1_send_size(resource(), mode.size.width, mode.size.height);
    zwlr_output_mode_v1_send_refresh(resource(), millihertz_of(mode.refresh_period));
    if (mode.preferred) {
        zwlr_output_mode_v1_send_preferred(resource());
    }
}

Head::Head(const NewId& place, const Object& manager, const DisplayInfo& info)
    : Object(place, zwlr_output_head_v1_interface, &head_requests),
      info_{.name = info.name, .model = info.model} {
    zwlr_output_manager_v1_send_head(manager.resource(), resource());
    zwlr_output_head_v1_send_name(resource(), info.name.c_str());
    zwlr_output_head_v1_send_description(resource(), description_of(info).c_str());
    if (!info.physical_size.empty()) {
        zwlr_output_head_v1_send_physical_size(resource(), info.physical_size.width,
                                               info.physical_size.height);
    }
    if (!info.model.empty() && version() >= ZWLR_OUTPUT_HEAD_V1_MODEL_SINCE_VERSION) {
        zwlr_output_head_v1_send_model(resource(), printable(info.model).c_str());
    }
}

bool Head::describe(const DisplayInfo& info, bool is_enabled) {
    const auto described = [](const DisplayInfo& display) {
        return std::tie(display.modes, display.pixel_size, display.refresh_period, display.position,
                        display.rotation, display.scale);
    };
    if (std::exchange(is_enabled_, is_enabled) == is_enabled && described(info) == described(info_)) {
        return false;
    }
    if (std::exchange(info_, info).modes != info.modes) {
        finish_modes();
        for (const DisplayMode& mode : info.modes) {
            modes_.add(create<HeadMode>(child(0), *this, mode));
        }
    }
    zwlr_output_head_v1_send_enabled(resource(), is_enabled ? 1 : 0);
    if (!is_enabled) {
        return true;
    }
    const std::vector<HeadMode*> modes = modes_.all();
    const auto is_current = [&info](const HeadMode* mode) {
        return mode->mode().size == info.pixel_size && mode->mode().refresh_period == info.refresh_period;
    };
    if (const auto current = std::ranges::find_if(modes, is_current); current != modes.end()) {
        zwlr_output_head_v1_send_current_mode(resource(), (*current)->resource());
    }
    zwlr_output_head_v1_send_position(resource(), static_cast<std::int32_t>(info.position.x),
                                      static_cast<std::int32_t>(info.position.y));
    zwlr_output_head_v1_send_transform(resource(), transform_to_wire(info.rotation));
    zwlr_output_head_v1_send_scale(resource(), fixed_of(info.scale));
    if (version() >= ZWLR_OUTPUT_HEAD_V1_ADAPTIVE_SYNC_SINCE_VERSION) {
        zwlr_output_head_v1_send_adaptive_sync(resource(), ZWLR_OUTPUT_HEAD_V1_ADAPTIVE_SYNC_STATE_DISABLED);
    }
    return true;
}

bool Head::has(const HeadMode& mode) const {
    return std::ranges::count(modes_.all(), &mode) > 0;
}

void Head::finish_modes() {
    for (const HeadMode* mode : std::exchange(modes_, {}).all()) {
        zwlr_output_mode_v1_send_finished(mode->resource());
    }
}

void Head::finish() {
    finish_modes();
    zwlr_output_head_v1_send_finished(resource());
}

}  // namespace surface::compositor::wayland
