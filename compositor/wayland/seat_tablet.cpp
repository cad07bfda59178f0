#include "compositor/wayland/seat_tablet.h"

#include <tablet-unstable-v2-server.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"
#include "shared/text.h"

namespace surface::compositor::wayland {
namespace {

std::uint32_t normalized(double fraction) {
    return static_cast<std::uint32_t>(std::lround(65535 * std::clamp(fraction, 0.0, 1.0)));
}

class TabletTool final : public Object {
public:
    TabletTool(const NewId& place, const Object& seat, const PenTool& tool)
        : Object(place, zwp_tablet_tool_v2_interface, &requests), sent_{tool} {
        zwp_tablet_seat_v2_send_tool_added(seat.resource(), resource());
        zwp_tablet_tool_v2_send_type(resource(), tool.type);
        if (tool.serial != 0) {
            zwp_tablet_tool_v2_send_hardware_serial(resource(),
                                                    static_cast<std::uint32_t>(tool.serial >> 32U),
                                                    static_cast<std::uint32_t>(tool.serial));
        }
        for (const auto& [capability, has] : {std::pair{ZWP_TABLET_TOOL_V2_CAPABILITY_TILT, tool.has_tilt},
                                              {ZWP_TABLET_TOOL_V2_CAPABILITY_PRESSURE, tool.has_pressure},
                                              {ZWP_TABLET_TOOL_V2_CAPABILITY_DISTANCE, tool.has_distance}}) {
            if (has) {
                zwp_tablet_tool_v2_send_capability(resource(), capability);
            }
        }
        zwp_tablet_tool_v2_send_done(resource());
    }

    [[nodiscard]] const PenTool& tool() const { return sent_.tool; }

    /// `serial` is for the proximity_in event, if the tool is not near the surface yet.
    void send(const Object& tablet, const Surface& surface, std::uint32_t serial, Point position,
              const PenState& state, Instant time) {
        if (!std::exchange(is_near_, true)) {
            zwp_tablet_tool_v2_send_proximity_in(resource(), serial, tablet.resource(), surface.resource());
        } else if (state.is_down == sent_.is_down && state.buttons == sent_.buttons &&
                   client().is_congested()) {
            return;
        }
        zwp_tablet_tool_v2_send_motion(resource(), fixed_of(position.x), fixed_of(position.y));
        if (tool().has_pressure) {
            zwp_tablet_tool_v2_send_pressure(resource(), normalized(state.pressure));
        }
        if (tool().has_distance) {
            zwp_tablet_tool_v2_send_distance(resource(), normalized(state.distance));
        }
        if (tool().has_tilt) {
            zwp_tablet_tool_v2_send_tilt(resource(), fixed_of(state.tilt.x), fixed_of(state.tilt.y));
        }
        send_presses(state);
        zwp_tablet_tool_v2_send_frame(resource(), milliseconds_of(time));
    }

    void leave(Instant time) {
        if (std::exchange(is_near_, false)) {
            send_presses({tool()});
            zwp_tablet_tool_v2_send_proximity_out(resource());
            zwp_tablet_tool_v2_send_frame(resource(), milliseconds_of(time));
        }
    }

private:
    void send_presses(const PenState& state) {
        Seat& seat = client().seat();
        if (state.is_down && !sent_.is_down) {
            zwp_tablet_tool_v2_send_down(resource(), seat.next_serial_of_user_action());
        } else if (!state.is_down && sent_.is_down) {
            zwp_tablet_tool_v2_send_up(resource());
        }
        std::vector<std::uint32_t> changed;
        std::ranges::set_symmetric_difference(state.buttons, sent_.buttons, std::back_inserter(changed));
        for (const std::uint32_t button : changed) {
            zwp_tablet_tool_v2_send_button(resource(), seat.next_serial_of_user_action(), button,
                                           state.buttons.contains(button) ? 1 : 0);
        }
        sent_ = state;
    }

    void set_cursor(std::uint32_t serial, Surface* surface, std::int32_t x, std::int32_t y) {
        Seat& seat = client().seat();
        if (!seat.cursor().can_take(surface)) {
            refuse(ZWP_TABLET_TOOL_V2_ERROR_ROLE, "the surface has the role {} already", surface->kind());
        } else if (seat.tablet().may_set_cursor(serial)) {
            seat.cursor().show(surface, {sane(x), sane(y)});
        }
    }

    static constexpr struct zwp_tablet_tool_v2_interface requests = {handler<&TabletTool::set_cursor>,
                                                                     destroy_handler};

    PenState sent_;
    bool is_near_ = false;
};

class TabletSeat final : public Object {
public:
    explicit TabletSeat(const NewId& place) : Object(place, zwp_tablet_seat_v2_interface, &requests) {}

    void send(const Surface& surface, std::uint32_t serial, Point position, const PenState& state,
              Instant time) {
        Tablet& tablet = tablets_.contains(state.tool.tablet) ? tablets_.at(state.tool.tablet)
                                                              : add_tablet(state.tool.tablet);
        if (std::ranges::count(tablet.known_tools, state.tool) == 0) {
            tablet.known_tools.push_back(state.tool);
            tablet.tools.add(create<TabletTool>(child(0), *this, state.tool));
        }
        // A client that has destroyed the tablet or the tool wants no more of their events.
        for (TabletTool* tool : tablet.object ? tablet.tools.all() : std::vector<TabletTool*>()) {
            if (tool->tool() == state.tool) {
                tool->send(*tablet.object, surface, serial, position, state, time);
            }
        }
    }

    void leave(const std::string& name, Instant time) {
        if (const auto tablet = tablets_.find(name); tablet != tablets_.end()) {
            std::ranges::for_each(tablet->second.tools.all(),
                                  [time](TabletTool* tool) { tool->leave(time); });
        }
    }

    void remove(const std::string& name) {
        if (const auto tablet = tablets_.extract(name)) {
            for (const TabletTool* tool : tablet.mapped().tools.all()) {
                zwp_tablet_tool_v2_send_removed(tool->resource());
            }
            if (const Ref<Object>& object = tablet.mapped().object) {
                zwp_tablet_v2_send_removed(object->resource());
            }
        }
    }

private:
    struct Tablet {
        Ref<Object> object;
        std::vector<PenTool> known_tools{};
        Refs<TabletTool> tools{};
    };

    Tablet& add_tablet(const std::string& name) {
        static constexpr struct zwp_tablet_v2_interface tablet_requests = {destroy_handler};
        auto& tablet = create<Object>(child(0), zwp_tablet_v2_interface, &tablet_requests);
        zwp_tablet_seat_v2_send_tablet_added(resource(), tablet.resource());
        zwp_tablet_v2_send_name(tablet.resource(), printable(name).c_str());
        zwp_tablet_v2_send_done(tablet.resource());
        return tablets_[name] = {&tablet};
    }

    static constexpr struct zwp_tablet_seat_v2_interface requests = {destroy_handler};

    std::map<std::string, Tablet> tablets_;
};

void get_tablet_seat(Object& manager, std::uint32_t id, Object* /*seat*/) {
    manager.client().seat().tablet().create_tablet_seat(manager.child(id));
}

}  // namespace

void SeatTablet::create_tablet_seat(const NewId& place) {
    client_.seat().keep(seats_, create<TabletSeat>(place));
    tablet_removed_ = client_.context().input.tablet_removed.connect(this, &SeatTablet::on_tablet_removed);
}

void SeatTablet::send(Surface& surface, Point position, const PenState& state, Instant time) {
    if (!proximity_serial_) {
        proximity_serial_ = client_.seat().next_serial();
        client_.seat().cursor().clear();
    }
    for (Object* seat : seats_.all()) {
        static_cast<TabletSeat*>(seat)->send(surface, *proximity_serial_, position, state, time);
    }
}

void SeatTablet::leave(const PenTool& tool, Instant time) {
    proximity_serial_.reset();
    client_.seat().cursor().clear();
    for (Object* seat : seats_.all()) {
        static_cast<TabletSeat*>(seat)->leave(tool.tablet, time);
    }
}

void SeatTablet::on_tablet_removed(const std::string& name) {
    for (Object* seat : seats_.all()) {
        static_cast<TabletSeat*>(seat)->remove(name);
    }
}

bool SeatTablet::may_set_cursor(std::uint32_t serial) const {
    return proximity_serial_ && static_cast<std::int32_t>(serial - *proximity_serial_) >= 0;
}

Global tablet_global() {
    static constexpr struct zwp_tablet_manager_v2_interface requests = {handler<get_tablet_seat>,
                                                                        destroy_handler};
    return stateless_global(zwp_tablet_manager_v2_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
