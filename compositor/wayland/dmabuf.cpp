#include "compositor/wayland/dmabuf.h"

#include <linux-dmabuf-unstable-v1-server.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "compositor/base/constant_file.h"
#include "compositor/core/outputs.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"
#include "shared/drm_nodes.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor::wayland {
namespace {

class Params final : public Object {
public:
    explicit Params(const NewId& place) : Object(place, zwp_linux_buffer_params_v1_interface, &requests) {}

private:
    struct Part {
        BufferPlane plane;
        std::uint64_t modifier = 0;
        Charge charge;
    };

    void add(ClientFd sent, std::uint32_t index, std::uint32_t offset, std::uint32_t stride,
             std::uint32_t high, std::uint32_t low) {
        Fd fd = sent.take_if_safe();
        auto charge = client().allocator().take_fds(1);
        if (is_used_) {
            refuse(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_ALREADY_USED, "these have made a buffer already");
        } else if (index >= parts_.size()) {
            refuse(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_PLANE_IDX, "there is no plane {}", index);
        } else if (parts_[index]) {
            refuse(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_PLANE_SET, "plane {} has been given already", index);
        } else if (!charge) {
            client().disconnect(charge.error().message);
        } else {
            parts_[index] = {
                {std::move(fd), offset, stride}, (std::uint64_t{high} << 32U) | low, std::move(*charge)};
        }
    }

    void create_later(std::int32_t width, std::int32_t height, std::uint32_t format, std::uint32_t flags) {
        if (auto contents = import({{width, height}, Format{format}, Usage::texture}, flags)) {
            zwp_linux_buffer_params_v1_send_created(
                resource(), create<ClientBuffer>(child(0), std::move(*contents)).resource());
        } else {
            zwp_linux_buffer_params_v1_send_failed(resource());
        }
    }

    void create_at_once(std::uint32_t id, std::int32_t width, std::int32_t height, std::uint32_t format,
                        std::uint32_t flags) {
        if (auto contents = import({{width, height}, Format{format}, Usage::texture}, flags)) {
            create<ClientBuffer>(child(id), std::move(*contents));
        } else {
            refuse(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_INVALID_WL_BUFFER, "{}", contents.error().message);
        }
    }

    /// Also posts a protocol error for a mistake that the client could have avoided.
    Result<BufferContents> import(const BufferSpec& spec, std::uint32_t flags) {
        const auto wrong = [this](std::uint32_t code, const Error& error) {
            refuse(code, "{}", error.message);
            return error;
        };
        if (std::exchange(is_used_, true)) {
            return wrong(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_ALREADY_USED,
                         {ErrorCode::protocol, "these have made a buffer already"});
        }
        auto parts = std::exchange(parts_, {});
        const auto count = static_cast<std::size_t>(
            std::ranges::count_if(parts, [](const auto& part) { return part.has_value(); }));
        const std::uint64_t modifier = parts[0] ? parts[0]->modifier : linear_modifier;
        const FormatInfo* format = find_format(spec.format);
        std::vector<BufferPlane> planes;
        for (std::size_t i = 0; i < count && parts[i]; ++i) {
            if (format == nullptr || parts[i]->modifier != modifier ||
                (version() >= 4 && !context().dmabuf_formats.has(spec.format, modifier))) {
                return wrong(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_INVALID_FORMAT,
                             fail(ErrorCode::protocol, "format {:#x} with modifier {:#x} was not offered",
                                  static_cast<std::uint32_t>(spec.format), parts[i]->modifier));
            }
            planes.push_back(std::move(parts[i]->plane));
        }
        if (count == 0 || planes.size() < count ||
            (modifier == linear_modifier && count != format->planes.size())) {
            return wrong(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_INCOMPLETE,
                         {ErrorCode::protocol, "the planes are not those that the format has"});
        }
        if (spec.size.empty()) {
            return wrong(ZWP_LINUX_BUFFER_PARAMS_V1_ERROR_INVALID_DIMENSIONS, check_spec(spec).error());
        }
        if ((flags & ~std::uint32_t{ZWP_LINUX_BUFFER_PARAMS_V1_FLAGS_Y_INVERT}) != 0) {
            return Error{ErrorCode::unsupported, "interlaced buffers are not supported"};
        }
        return BufferContents{
            .buffer = TRY(client().allocator().adopt(TRY(Buffer::import(spec, std::move(planes), modifier)))),
            .transform = flags != 0 ? Transform::flip_v : Transform::normal};
    }

    static constexpr struct zwp_linux_buffer_params_v1_interface requests = {
        destroy_handler, handler<&Params::add>, handler<&Params::create_later>,
        handler<&Params::create_at_once>};

    std::array<std::optional<Part>, limits::buffer_planes> parts_;
    bool is_used_ = false;
};

/// Feedback for a surface starts with a scanout tranche, and is sent again when its display changes that.
class Feedback final : public Object {
public:
    Feedback(const NewId& place, Surface* surface)
        : Object(place, zwp_linux_dmabuf_feedback_v1_interface, &requests) {
        // The limit bounds the work that one surface causes when it enters a display.
        if (surface != nullptr && surface->entered_display.size() < max::seat_objects) {
            entered_display_ = surface->entered_display.connect([this, surface] { send(surface); });
        }
        send(surface);
    }

private:
    void send(const Surface* surface) {
        const DmabufFormats& formats = context().dmabuf_formats;
        std::vector<std::uint16_t> for_planes;
        if (surface != nullptr) {
            for_planes = formats.for_planes(context().outputs.primary_for(surface->layer()));
        }
        const auto send_table = [&] {
            zwp_linux_dmabuf_feedback_v1_send_format_table(
                resource(), formats.table(),
                static_cast<std::uint32_t>(std::span(formats.rows()).size_bytes()));
        };
        if (std::exchange(sent_, for_planes) == for_planes || !client().send_fd(send_table)) {
            return;
        }
        const auto send_device = [this](auto send_event, dev_t number) {
            std::vector<dev_t> devices{number};
            wl_array device = array_of(devices);
            send_event(resource(), &device);
        };
        const auto send_tranche = [&](dev_t device, std::vector<std::uint16_t> rows, std::uint32_t flags) {
            wl_array indices = array_of(rows);
            send_device(zwp_linux_dmabuf_feedback_v1_send_tranche_target_device, device);
            zwp_linux_dmabuf_feedback_v1_send_tranche_flags(resource(), flags);
            zwp_linux_dmabuf_feedback_v1_send_tranche_formats(resource(), &indices);
            zwp_linux_dmabuf_feedback_v1_send_tranche_done(resource());
        };
        send_device(zwp_linux_dmabuf_feedback_v1_send_main_device, formats.main_device());
        if (!for_planes.empty()) {
            send_tranche(formats.scanout_device(), std::move(for_planes),
                         ZWP_LINUX_DMABUF_FEEDBACK_V1_TRANCHE_FLAGS_SCANOUT);
        }
        std::vector<std::uint16_t> all(formats.rows().size());
        std::iota(all.begin(), all.end(), 0);
        send_tranche(formats.main_device(), std::move(all), 0);
        zwp_linux_dmabuf_feedback_v1_send_done(resource());
    }

    static constexpr struct zwp_linux_dmabuf_feedback_v1_interface requests = {destroy_handler};

    std::optional<std::vector<std::uint16_t>> sent_;
    SignalConnection entered_display_;
};

class Dmabuf final : public Object {
public:
    explicit Dmabuf(const NewId& place) : Object(place, zwp_linux_dmabuf_v1_interface, &requests) {
        for (const DmabufFormats::Row& row : context().dmabuf_formats.rows()) {
            const auto format = static_cast<std::uint32_t>(row.format);
            if (version() == ZWP_LINUX_DMABUF_V1_MODIFIER_SINCE_VERSION) {
                zwp_linux_dmabuf_v1_send_modifier(resource(), format,
                                                  static_cast<std::uint32_t>(row.modifier >> 32U),
                                                  static_cast<std::uint32_t>(row.modifier));
            }
            if (version() <= ZWP_LINUX_DMABUF_V1_MODIFIER_SINCE_VERSION && row.modifier == linear_modifier) {
                zwp_linux_dmabuf_v1_send_format(resource(), format);
            }
        }
    }

private:
    void create_params(std::uint32_t id) { create<Params>(child(id)); }
    void get_default_feedback(std::uint32_t id) { create<Feedback>(child(id), nullptr); }
    void get_surface_feedback(std::uint32_t id, Surface* surface) { create<Feedback>(child(id), surface); }

    static constexpr struct zwp_linux_dmabuf_v1_interface requests = {
        destroy_handler, handler<&Dmabuf::create_params>, handler<&Dmabuf::get_default_feedback>,
        handler<&Dmabuf::get_surface_feedback>};
};

/// Returns the number of the first node that exists, or 0.
dev_t first_device_of(std::initializer_list<std::string> nodes) {
    for (const std::string& node : nodes) {
        if (struct stat status{}; ::stat(node.c_str(), &status) == 0) {
            return status.st_rdev;
        }
    }
    return 0;
}

}  // namespace

/// Mesa draws in software if the main device has no render node.
DmabufFormats::DmabufFormats(const RenderThread& renderer, const std::string& drm_node)
    : main_device_(
          first_device_of({renderer.render_node(), render_node_of(drm_node), first_render_node(), drm_node})),
      scanout_device_(first_device_of({drm_node})) {
    FormatSet formats = renderer.texture_formats();
    for (const FormatInfo& info : all_formats()) {
        formats.add(info.format, linear_modifier);
        for (const std::uint64_t modifier : formats.modifiers(info.format)) {
            rows_.push_back({info.format, 0, modifier});
        }
    }
    if (auto table = constant_file("formats", std::as_bytes(std::span(rows_)))) {
        table_ = std::move(*table);
    }
}

bool DmabufFormats::has(Format format, std::uint64_t modifier) const {
    return std::ranges::any_of(
        rows_, [&](const Row& row) { return row.format == format && row.modifier == listed_form(modifier); });
}

std::vector<std::uint16_t> DmabufFormats::for_planes(const Output& output) const {
    std::vector<std::uint16_t> indices;
    if (output.display() == nullptr || !output.display()->allows_direct_scanout()) {
        return indices;
    }
    const std::vector<const Plane*> planes = output.display()->planes();
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const auto takes_it = [&row = rows_[i]](const Plane* plane) {
            return plane->caps.kind != PlaneKind::cursor && plane->caps.formats.has(row.format, row.modifier);
        };
        if (rows_[i].modifier != implicit_modifier && std::ranges::any_of(planes, takes_it)) {
            indices.push_back(static_cast<std::uint16_t>(i));
        }
    }
    return indices;
}

/// Version 4 is offered even without a device to name, because wf-recorder 0.5 binds it whatever the version.
Global dmabuf_global(const DmabufFormats& formats) {
    return {&zwp_linux_dmabuf_v1_interface, formats.table() >= 0 ? 4U : 3U, bind_as<Dmabuf>};
}

}  // namespace surface::compositor::wayland
