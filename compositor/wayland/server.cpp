#include "compositor/wayland/server.h"

#include <fmt/core.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <wayland-server-protocol.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "compositor/base/log.h"
#include "compositor/core/compositor.h"
#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/clipboard.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/dmabuf.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/layer_shell.h"
#include "compositor/wayland/pointer_constraints.h"
#include "compositor/wayland/popup.h"
#include "compositor/wayland/socket_relay.h"
#include "compositor/wayland/suspension.h"
#include "compositor/windows/windows.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor::wayland {
namespace {

std::vector<Global> all_globals(const DmabufFormats& formats, const std::string& drm_node, EventLoop& loop) {
    std::vector globals{compositor_global(),
                        subcompositor_global(),
                        shm_global(),
                        single_pixel_global(),
                        dmabuf_global(formats),
                        viewporter_global(),
                        fractional_scale_global(),
                        explicit_sync_global(),
                        syncobj_global(drm_node),
                        presentation_global(),
                        fifo_global(),
                        commit_timing_global(),
                        content_type_global(),
                        idle_inhibit_global(),
                        idle_notifier_global(),
                        kde_idle_global(),
                        seat_global(),
                        relative_pointer_global(),
                        pointer_gestures_global(),
                        pointer_constraints_global(),
                        tablet_global(),
                        cursor_shape_global(loop),
                        text_input_v1_global(),
                        text_input_v2_global(),
                        text_input_v3_global(),
                        data_device_global(),
                        xdg_output_global(),
                        xdg_shell_global(),
                        decoration_global(),
                        activation_global(),
                        layer_shell_global(),
                        screencopy_global(),
                        virtual_pointer_global(),
                        virtual_keyboard_global(),
                        input_method_global(),
                        data_control_global(),
                        foreign_toplevel_global(),
                        output_management_global(),
                        output_power_global()};
    std::erase_if(globals, [](const Global& global) { return global.interface == nullptr; });
    return globals;
}

/// Writes wl_display.error by hand, because libwayland never gets the socket of a refused client.
void send_refusal(const Fd& socket, const std::string& reason) {
    constexpr std::uint32_t display_id = 1;
    const auto text_bytes = static_cast<std::uint32_t>(reason.size() + 1);
    std::vector<std::uint32_t> words{display_id, WL_DISPLAY_ERROR, display_id,
                                     WL_DISPLAY_ERROR_IMPLEMENTATION, text_bytes};
    const std::size_t text_start = words.size();
    words.resize(text_start + (text_bytes + 3) / 4);
    std::memcpy(&words[text_start], reason.c_str(), text_bytes);
    const std::size_t bytes = words.size() * sizeof words[0];
    words[1] |= static_cast<std::uint32_t>(bytes) << 16U;
    ::send(socket.get(), words.data(), bytes, MSG_DONTWAIT | MSG_NOSIGNAL);
}

class ServerImpl final : public Server {
public:
    ServerImpl(std::optional<SocketClaim> socket, wl_display* display, const std::string& drm_node,
               EventLoop& loop, Compositor& compositor, Clients& clients, Input& input, Windows& windows)
        : display_(display, wl_display_destroy),
          socket_(std::move(socket)),
          dmabuf_formats_(compositor.renderer(), drm_node),
          displays_(compositor.scene(), surfaces_, compositor.outputs(), compositor.clock(), display,
                    [this](wl_client* connection) -> Client& { return *clients_.at(connection); }),
          layer_surfaces_(compositor.outputs(), windows, input.text_input()),
          popup_tracker_(compositor.scene(), surfaces_, compositor.outputs(), input),
          pointer_constraints_(input),
          suspension_(compositor.clock(), compositor.events()),
          context_{loop,
                   compositor.clock(),
                   compositor.scene(),
                   compositor.outputs(),
                   compositor.lifecycle(),
                   compositor.transaction_queue(),
                   compositor.frame_tracker(),
                   compositor.budgets(),
                   compositor.renderers(),
                   CaptureContext(compositor),
                   compositor.events(),
                   clients,
                   input,
                   windows,
                   display,
                   displays_,
                   clipboard_,
                   layer_surfaces_,
                   popup_tracker_,
                   pointer_constraints_,
                   suspension_,
                   copying_threads_,
                   dmabuf_formats_,
                   surfaces_,
                   std::make_shared<ResourceAccounting>(max::pool_mappings),
                   unread_fds_,
                   placeholder_fd_.get(),
                   [this] { has_changes_ = true; }},
          retry_(compositor.clock(), [this] { incoming_.set_paused(false); }) {
        for (const Global& global : all_globals(dmabuf_formats_, drm_node, loop)) {
            entries_.push_back({global, this});
        }
        CompositorEvents& events = compositor.events();
        connections_.push_back(events.frame_issued.connect(this, &ServerImpl::on_frame));
        connections_.push_back(events.displays_changed.connect([this] { displays_have_changed_ = true; }));
        connections_.push_back(input.focus().changed.connect([this] { has_changes_ = true; }));
        connections_.push_back(
            input.pressed.connect([this](const auto& target) { popup_tracker_.on_press(target); }));
        connections_.push_back(loop.before_sleep.connect(this, &ServerImpl::settle));
    }
    ServerImpl(const ServerImpl&) = delete;
    ServerImpl& operator=(const ServerImpl&) = delete;

    ~ServerImpl() override { wl_display_destroy_clients(display_.get()); }

    Result<> start() {
        if (!placeholder_fd_) {
            return fail_errno("cannot create an eventfd");
        }
        wl_display_set_global_filter(display_.get(), is_offered, this);
        for (Entry& entry : entries_) {
            entry.handle = wl_global_create(display_.get(), entry.global.interface,
                                            static_cast<int>(entry.global.version), &entry, bind);
            INVARIANT(entry.handle != nullptr);
        }
        displays_.update();
        // A wl_display always creates its own event loop, so nest that loop in the daemon's.
        wl_event_loop* inner = wl_display_get_event_loop(display_.get());
        requests_ = TRY(context_.loop.watch(wl_event_loop_get_fd(inner),
                                            [inner](bool) { wl_event_loop_dispatch(inner, 0); }));
        if (socket_) {
            incoming_ = TRY(context_.loop.watch(socket_->fd(), [this](bool) { accept(); }));
        }
        return {};
    }

    void enforce_policy(const Policy& before) override {
        for (const auto& [connection, client] : clients_) {
            client->enforce_privilege(before.of(client->owner().uid));
        }
        clipboard_.announce(context_);
    }

    Result<std::uint64_t> adopt(Fd socket) override {
        unread_fds_.sweep();
        auto admission =
            context_.clients.admit(socket.get(), Clients::Protocol::wayland, SocketRelay::own_fds);
        if (!admission) {
            send_refusal(socket, admission.error().message);
            wire::close_socket(std::move(socket));
            return admission.error();
        }
        const std::int32_t pid = admission->owner.pid;
        const auto client = Client::create(std::move(socket), context_, std::move(*admission),
                                           [this](const wl_client* ended) { clients_.erase(ended); });
        if (!client) {
            context_.clients.log_refusal(Clients::Protocol::wayland, pid, client.error());
            return client.error();
        }
        clients_[(*client)->connection()] = *client;
        return (*client)->owner().session;
    }

    void drag_window(std::uint64_t session, std::uint32_t surface_id, Point corner) override {
        for (const auto& [layer, surface] : surfaces_) {
            if (surface->client().owner().session == session &&
                wl_resource_get_id(surface->resource()) == surface_id && surface->role() != nullptr) {
                surface->role()->drag_to(corner);
            }
        }
    }

    [[nodiscard]] std::vector<Protocol> protocols() const override {
        std::vector<Protocol> protocols{{"wl_output", Displays::version}};
        for (const Entry& entry : entries_) {
            protocols.push_back({entry.global.interface->name, entry.global.version});
        }
        return protocols;
    }

private:
    struct Entry {
        Global global;
        ServerImpl* server = nullptr;
        const wl_global* handle = nullptr;
    };

    static void bind(wl_client* connection, void* data, std::uint32_t version, std::uint32_t id) {
        const Entry& entry = *static_cast<Entry*>(data);
        Client& client = *entry.server->clients_.at(connection);
        if (entry.global.permission) {
            client.note_use_of(*entry.global.permission);
        }
        entry.global.bind({client, version, id});
    }

    static bool is_offered(const wl_client* connection, const wl_global* global, void* data) {
        const ServerImpl& self = *static_cast<ServerImpl*>(data);
        const auto entry = std::ranges::find(self.entries_, global, &Entry::handle);
        const auto client = self.clients_.find(connection);
        return entry == self.entries_.end() || !entry->global.permission ||
               (client != self.clients_.end() && client->second->privilege().has(*entry->global.permission));
    }

    void accept() {
        Fd socket(::accept4(socket_->fd(), nullptr, nullptr, SOCK_CLOEXEC));
        if (!socket && (errno == EMFILE || errno == ENFILE)) {
            incoming_.set_paused(true);
            retry_.set(context_.clock.now() + std::chrono::milliseconds(100));
        } else if (socket) {
            std::ignore = adopt(std::move(socket));
        }
    }

    void settle() {
        if (std::exchange(displays_have_changed_, false)) {
            displays_.update();
            layer_surfaces_.arrange();
            popup_tracker_.on_displays_changed();
            has_changes_ = true;
        }
        // Repeat until stable: each update can change the scene, and a flush can disconnect a client.
        do {
            while (std::exchange(has_changes_, false)) {
                context_.input.refresh();
                context_.windows.update();
                popup_tracker_.update();
                pointer_constraints_.update(context_);
            }
            wl_display_flush_clients(display_.get());
        } while (has_changes_);
    }

    void on_frame(const Output& output) {
        unread_fds_.sweep();
        displays_.on_frame(output);
        popup_tracker_.on_frame(output);
        has_changes_ |= pointer_constraints_.is_active();
    }

    std::unique_ptr<wl_display, void (*)(wl_display*)> display_;
    std::optional<SocketClaim> socket_;
    std::map<const wl_client*, std::shared_ptr<Client>> clients_;
    std::unordered_map<LayerId, Surface*> surfaces_;
    DmabufFormats dmabuf_formats_;
    Displays displays_;
    Clipboard clipboard_;
    LayerSurfaces layer_surfaces_;
    PopupTracker popup_tracker_;
    PointerConstraints pointer_constraints_;
    Suspension suspension_;
    CopyingThreads copying_threads_;
    UnreadFds unread_fds_;
    Fd placeholder_fd_{::eventfd(0, EFD_CLOEXEC)};

    Context context_;
    std::vector<Entry> entries_;
    Watch requests_;
    Watch incoming_;
    Timer retry_;
    bool has_changes_ = false;
    bool displays_have_changed_ = false;
    std::vector<SignalConnection> connections_;
};

}  // namespace

Result<std::unique_ptr<Server>> Server::create(std::optional<SocketClaim> socket, const std::string& drm_node,
                                               EventLoop& loop, Compositor& compositor, Clients& clients,
                                               Input& input, Windows& windows) {
    redirect_libwayland_log();
    wl_display* display = wl_display_create();
    if (display == nullptr) {
        return fail_errno("cannot create the Wayland display");
    }
    auto server = std::make_unique<ServerImpl>(std::move(socket), display, drm_node, loop, compositor,
                                               clients, input, windows);
    TRY(server->start());
    return server;
}

Result<SocketClaim> claim_socket(const std::string& name, const std::string& native_path) {
    std::error_code ignored;
    const std::filesystem::path beside = std::filesystem::absolute(native_path, ignored).parent_path();
    if (!name.empty()) {
        const char* runtime = std::getenv("XDG_RUNTIME_DIR");
        return SocketClaim::take((runtime != nullptr && *runtime == '/' ? runtime : beside) / name,
                                 wire::Framing::stream);
    }
    // Skip wayland-0, because apps connect to it when WAYLAND_DISPLAY is not set.
    constexpr int last = 32;
    for (int number = 1;; ++number) {
        auto claim = SocketClaim::take(beside / fmt::format("wayland-{}", number), wire::Framing::stream);
        if (claim || claim.error().code != ErrorCode::invalid_state || number == last) {
            return claim;
        }
    }
}

}  // namespace surface::compositor::wayland
