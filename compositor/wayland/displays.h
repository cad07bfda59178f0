#pragma once

#include <functional>
#include <list>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "compositor/core/outputs.h"
#include "compositor/wayland/object.h"
#include "compositor/wayland/presence.h"

namespace surface::compositor::wayland {

class Surface;

/// The monitor's model, if it has one, and the connector's name.
std::string description_of(const DisplayInfo& info);
std::int32_t millihertz_of(Duration refresh_period);

/// A wl_output. Its scale includes that of the client's windows, because many toolkits read no other scale.
class OutputObject final : public Object {
public:
    /// An empty name means that the display has been removed.
    OutputObject(const NewId& place, std::string name);

    [[nodiscard]] const std::string& name() const { return name_; }
    void describe(const DisplayInfo& display, bool is_first) const;
    void add_xdg_output(Object& xdg_output);
    void forget_display() { name_.clear(); }

private:
    std::string name_;
    Refs<Object> xdg_outputs_;
};

/// Keeps a wl_output in the registry for each display that is connected or kept, except the mirrors.
class Displays {
public:
    static constexpr std::uint32_t version = 4;

    Displays(const Scene& scene, const std::unordered_map<LayerId, Surface*>& surfaces, Outputs& outputs,
             Clock& clock, wl_display* display, std::function<Client&(wl_client*)> client_of);

    void update();
    /// A client has bound a wl_output.
    Signal<const Client&> bound;

    void describe_again(const Client& client) const;
    /// The size of the box around the origin and all displays, as the client has been told.
    [[nodiscard]] Size layout_size(const Client& client) const;
    /// Sends wl_surface.enter or wl_surface.leave, unless the client already has that state.
    void send_enter_or_leave(LayerId layer, const std::string& display, bool is_on) const;
    /// Sends wl_surface.enter and wl_surface.leave for the output's new frame.
    void on_frame(const Output& output);
    [[nodiscard]] std::vector<OutputObject*> objects_of(const Client& client,
                                                        const std::string& display) const;

private:
    struct Entry {
        Displays* displays = nullptr;
        DisplayInfo info;
        wl_global* global = nullptr;
        std::map<std::uint64_t, Refs<OutputObject>> objects{};  ///< By session.
        std::optional<Instant> removed{};
        Presence presence{};
    };

    static void bind(wl_client* connection, void* data, std::uint32_t version, std::uint32_t id);
    void show(Entry& entry, const Snapshot& snapshot) const;

    const Scene& scene_;
    const std::unordered_map<LayerId, Surface*>& surfaces_;
    Outputs& outputs_;
    Clock& clock_;
    wl_display* display_;
    std::function<Client&(wl_client*)> client_of_;
    std::list<Entry> entries_;
};

}  // namespace surface::compositor::wayland
