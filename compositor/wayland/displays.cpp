#include "compositor/wayland/displays.h"

#include <xdg-output-unstable-v1-server.h>

#include <cmath>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"
#include "shared/text.h"

namespace surface::compositor::wayland {
namespace {

constexpr struct wl_output_interface output_requests = {destroy_handler};

/// Returns the display in the units of the client's windows.
DisplayInfo as_told_to(const Client& client, DisplayInfo info) {
    const auto scaled = [scale = client.window_scale()](double length) {
        return static_cast<std::int32_t>(std::ceil(length / scale - 1e-9));
    };
    info.position = {scaled(info.position.x), scaled(info.position.y)};
    info.size = {scaled(info.size.width), scaled(info.size.height)};
    info.scale *= client.window_scale();
    if (const std::optional<Size>& screen = client.screen()) {
        const auto in_pixels = [&info](std::int32_t side) {
            return static_cast<std::int32_t>(std::lround(side * info.scale));
        };
        info.position = {};
        info.size = *screen;
        info.pixel_size = transformed({in_pixels(screen->width), in_pixels(screen->height)}, info.rotation);
    }
    return info;
}

void describe_xdg(const Object& output, const DisplayInfo& info, bool is_first) {
    zxdg_output_v1_send_logical_position(output.resource(), static_cast<std::int32_t>(info.position.x),
                                         static_cast<std::int32_t>(info.position.y));
    zxdg_output_v1_send_logical_size(output.resource(), info.size.width, info.size.height);
    if (is_first && output.version() >= ZXDG_OUTPUT_V1_NAME_SINCE_VERSION) {
        zxdg_output_v1_send_name(output.resource(), info.name.c_str());
        zxdg_output_v1_send_description(output.resource(), description_of(info).c_str());
    }
    // From version 3 on, wl_output.done replaces this event.
    if (output.version() < 3) {
        zxdg_output_v1_send_done(output.resource());
    }
}

void get_xdg_output(Object& manager, std::uint32_t id, OutputObject* output) {
    static constexpr struct zxdg_output_v1_interface xdg_requests = {destroy_handler};
    output->add_xdg_output(create<Object>(manager.child(id), zxdg_output_v1_interface, &xdg_requests));
}

}  // namespace

std::string description_of(const DisplayInfo& info) {
    return info.model.empty() ? info.name : fmt::format("{} ({})", printable(info.model), info.name);
}

std::int32_t millihertz_of(Duration refresh_period) {
    return static_cast<std::int32_t>(
        std::lround(1000 / std::chrono::duration<double>(refresh_period).count()));
}

OutputObject::OutputObject(const NewId& place, std::string name)
    : Object(place, wl_output_interface, &output_requests), name_(std::move(name)) {}

void OutputObject::describe(const DisplayInfo& display, bool is_first) const {
    const DisplayInfo info = as_told_to(client(), display);
    wl_output_send_geometry(resource(), static_cast<std::int32_t>(info.position.x),
                            static_cast<std::int32_t>(info.position.y), info.physical_size.width,
                            info.physical_size.height, WL_OUTPUT_SUBPIXEL_UNKNOWN, "surfaced",
                            info.model.empty() ? info.name.c_str() : printable(info.model).c_str(),
                            transform_to_wire(info.rotation));
    wl_output_send_mode(resource(), WL_OUTPUT_MODE_CURRENT, info.pixel_size.width, info.pixel_size.height,
                        millihertz_of(info.refresh_period));
    if (is_first && version() >= WL_OUTPUT_NAME_SINCE_VERSION) {
        wl_output_send_name(resource(), info.name.c_str());
        wl_output_send_description(resource(), description_of(info).c_str());
    }
    for (const Object* xdg_output : xdg_outputs_.all()) {
        describe_xdg(*xdg_output, info, false);
    }
    if (version() >= WL_OUTPUT_DONE_SINCE_VERSION) {
        wl_output_send_scale(resource(), whole_scale(info.scale));
        wl_output_send_done(resource());
    }
}

void OutputObject::add_xdg_output(Object& xdg_output) {
    const Outputs& outputs = context().outputs;
    if (const Output* output = name_.empty() ? nullptr : outputs.find(name_)) {
        xdg_outputs_.add(xdg_output);
        describe_xdg(xdg_output, as_told_to(client(), outputs.describe(*output)), true);
        if (version() >= WL_OUTPUT_DONE_SINCE_VERSION) {
            wl_output_send_done(resource());
        }
    }
}

Displays::Displays(const Scene& scene, const std::unordered_map<LayerId, Surface*>& surfaces,
                   Outputs& outputs, Clock& clock, wl_display* display,
                   std::function<Client&(wl_client*)> client_of)
    : scene_(scene),
      surfaces_(surfaces),
      outputs_(outputs),
      clock_(clock),
      display_(display),
      client_of_(std::move(client_of)) {}

void Displays::update() {
    // Keep a removed global for a while: a client that has not seen the removal yet may still bind it.
    constexpr std::chrono::seconds grace{10};
    std::erase_if(entries_, [&](const Entry& entry) {
        const bool is_over = entry.removed && *entry.removed + grace < clock_.now();
        if (is_over) {
            wl_global_destroy(entry.global);
        }
        return is_over;
    });
    for (Entry& entry : entries_) {
        if (entry.removed) {
            continue;
        }
        const Output* output = outputs_.find(entry.info.name);
        output = output != nullptr && !output->viewport().mirror ? output : nullptr;
        const DisplayInfo before =
            std::exchange(entry.info, output != nullptr ? outputs_.describe(*output) : entry.info);
        const auto described = [](const DisplayInfo& info) {
            return std::tie(info.size, info.position, info.refresh_period, info.model, info.rotation,
                            info.scale, info.pixel_size, info.physical_size);
        };
        const bool has_changed = described(before) != described(entry.info);
        for (const auto& [session, objects] : entry.objects) {
            for (OutputObject* object : objects.all()) {
                if (output == nullptr) {
                    object->forget_display();
                } else if (has_changed) {
                    object->describe(entry.info, false);
                }
            }
        }
        if (output == nullptr) {
            show(entry, {});
            entry.removed = clock_.now();
            wl_global_remove(entry.global);
        }
    }
    for (const auto& output : outputs_.all()) {
        const std::string& name = output->viewport().name;
        const auto is_its = [&name](const Entry& entry) { return !entry.removed && entry.info.name == name; };
        if (!name.empty() && !output->viewport().mirror && std::ranges::none_of(entries_, is_its)) {
            Entry& entry = entries_.emplace_back(Entry{this, outputs_.describe(*output)});
            entry.global = wl_global_create(display_, &wl_output_interface, version, &entry, bind);
            show(entry, output->snapshot());
        }
    }
    for (const auto& [layer, surface] : surfaces_) {
        surface->update_preferences();
    }
}

Size Displays::layout_size(const Client& client) const {
    Size size;
    for (const Entry& entry : entries_) {
        if (!entry.removed) {
            const DisplayInfo info = as_told_to(client, entry.info);
            size = {std::max(size.width, static_cast<std::int32_t>(info.position.x) + info.size.width),
                    std::max(size.height, static_cast<std::int32_t>(info.position.y) + info.size.height)};
        }
    }
    return size;
}

void Displays::describe_again(const Client& client) const {
    for (const Entry& entry : entries_) {
        for (const OutputObject* object :
             entry.removed ? std::vector<OutputObject*>() : objects_of(client, entry.info.name)) {
            object->describe(entry.info, false);
        }
    }
}

void Displays::bind(wl_client* connection, void* data, std::uint32_t version, std::uint32_t id) {
    Entry& entry = *static_cast<Entry*>(data);
    Client& client = entry.displays->client_of_(connection);
    auto& object = create<OutputObject>({client, version, id}, entry.removed ? "" : entry.info.name);
    std::erase_if(entry.objects, [](const auto& own) { return own.second.all().empty(); });
    Refs<OutputObject>& own = entry.objects[client.owner().session];
    if (own.all().size() >= max::seat_objects) {
        return client.disconnect(fmt::format(
            "it has bound a wl_output more than {} times, which is the limit", max::seat_objects));
    }
    own.add(object);
    object.describe(entry.info, true);
    entry.displays->bound.emit(client);
    for (const LayerId layer : entry.presence.layers_of(client.owner().session)) {
        entry.displays->send_enter_or_leave(layer, entry.info.name, true);
    }
}

void Displays::on_frame(const Output& output) {
    for (Entry& entry : entries_) {
        if (!entry.removed && entry.info.name == output.viewport().name) {
            show(entry, output.snapshot());
        }
    }
}

void Displays::show(Entry& entry, const Snapshot& snapshot) const {
    // Without Wayland surfaces, there is no need to read the snapshot.
    static const Snapshot empty;
    for (const auto& [layer, is_on] : entry.presence.update(scene_, surfaces_.empty() ? empty : snapshot)) {
        send_enter_or_leave(layer, entry.info.name, is_on);
    }
}

std::vector<OutputObject*> Displays::objects_of(const Client& client, const std::string& display) const {
    for (const Entry& entry : entries_) {
        if (const auto own = entry.objects.find(client.owner().session);
            !entry.removed && entry.info.name == display && own != entry.objects.end()) {
            return own->second.all();
        }
    }
    return {};
}

void Displays::send_enter_or_leave(LayerId layer, const std::string& display, bool is_on) const {
    const auto found = surfaces_.find(layer);
    if (found == surfaces_.end()) {
        return;
    }
    Surface& surface = *found->second;
    std::vector<Ref<OutputObject>>& entered = surface.outputs();
    std::erase_if(entered, [&](const Ref<OutputObject>& output) {
        const bool leaves = output && (output->name().empty() || (!is_on && output->name() == display));
        if (leaves) {
            wl_surface_send_leave(surface.resource(), output->resource());
        }
        return leaves || !output;
    });
    for (OutputObject* output :
         is_on ? objects_of(surface.client(), display) : std::vector<OutputObject*>()) {
        if (std::ranges::count(entered, Ref(output)) == 0) {
            entered.emplace_back(output);
            wl_surface_send_enter(surface.resource(), output->resource());
            surface.entered_display.emit();
        }
    }
    surface.update_preferences();
}

Global xdg_output_global() {
    static constexpr struct zxdg_output_manager_v1_interface requests = {destroy_handler,
                                                                         handler<get_xdg_output>};
    return stateless_global(zxdg_output_manager_v1_interface, 3, &requests);
}

}  // namespace surface::compositor::wayland
