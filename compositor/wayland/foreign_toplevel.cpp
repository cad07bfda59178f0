// wlr-foreign-toplevel-management: the list of windows, for task bars and scripts.

#include <kj/encoding.h>
#include <wlr-foreign-toplevel-management-unstable-v1-server.h>

#include <map>
#include <set>

#include "compositor/base/deferred.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"
#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {
namespace {

/// Replaces invalid UTF-8, which an app can send, and which a truncated title can end in.
kj::String as_text(const std::string& string) {
    return kj::decodeUtf32(kj::encodeUtf32(kj::arrayPtr(string.data(), string.size())));
}

class WindowHandle final : public Object {
public:
    WindowHandle(const NewId& place, LayerId window)
        : Object(place, zwlr_foreign_toplevel_handle_v1_interface, &requests), window_(window) {}

    /// Sends what has changed since the last call.
    void describe(const Window& window, const WindowHandle* parent) {
        State now{window.info().title, window.info().app_id, states_of(window),
                  parent != nullptr ? parent->window_ : LayerId{}, outputs_of(window)};
        if (sent_ == now) {
            return;
        }
        const State before = sent_.value_or(State{});
        if (!sent_ || now.title != before.title) {
            zwlr_foreign_toplevel_handle_v1_send_title(resource(), as_text(now.title).cStr());
        }
        if (!sent_ || now.app_id != before.app_id) {
            zwlr_foreign_toplevel_handle_v1_send_app_id(resource(), as_text(now.app_id).cStr());
        }
        send_outputs(before.outputs, now.outputs, zwlr_foreign_toplevel_handle_v1_send_output_leave);
        send_outputs(now.outputs, before.outputs, zwlr_foreign_toplevel_handle_v1_send_output_enter);
        if (!sent_ || now.states != before.states) {
            wl_array states = array_of(now.states);
            zwlr_foreign_toplevel_handle_v1_send_state(resource(), &states);
        }
        if (now.parent != before.parent &&
            version() >= ZWLR_FOREIGN_TOPLEVEL_HANDLE_V1_PARENT_SINCE_VERSION) {
            zwlr_foreign_toplevel_handle_v1_send_parent(resource(),
                                                        parent != nullptr ? parent->resource() : nullptr);
        }
        zwlr_foreign_toplevel_handle_v1_send_done(resource());
        sent_ = std::move(now);
    }

private:
    using OutputRefs = std::vector<Ref<OutputObject>>;

    struct State {
        std::string title;
        std::string app_id;
        std::vector<std::uint32_t> states;
        LayerId parent{};
        OutputRefs outputs;

        bool operator==(const State&) const = default;
    };

    [[nodiscard]] std::vector<std::uint32_t> states_of(const Window& window) const {
        const WindowInfo& info = window.info();
        std::vector<std::uint32_t> states;
        for (const auto& [state, is_set] :
             {std::pair{ZWLR_FOREIGN_TOPLEVEL_HANDLE_V1_STATE_MAXIMIZED,
                        !info.wants_fullscreen && (!info.floating || window.is_maximized())},
              {ZWLR_FOREIGN_TOPLEVEL_HANDLE_V1_STATE_MINIMIZED, window.is_minimized()},
              {ZWLR_FOREIGN_TOPLEVEL_HANDLE_V1_STATE_ACTIVATED, info.focused},
              {ZWLR_FOREIGN_TOPLEVEL_HANDLE_V1_STATE_FULLSCREEN, info.wants_fullscreen && version() >= 2}}) {
            if (is_set) {
                states.push_back(state);
            }
        }
        return states;
    }

    [[nodiscard]] OutputRefs outputs_of(const Window& window) const {
        const std::string named = window.configuration() ? window.configuration()->display : "";
        const std::string& display = named.empty() ? context().outputs.all().front()->viewport().name : named;
        const std::vector<OutputObject*> objects = context().displays.objects_of(client(), display);
        return {objects.begin(), objects.end()};
    }

    /// Sends the event for each of `outputs` that is not among `except`.
    void send_outputs(const OutputRefs& outputs, const OutputRefs& except,
                      void (*send)(wl_resource*, wl_resource*)) const {
        for (const Ref<OutputObject>& output : outputs) {
            if (output && std::ranges::count(except, output) == 0) {
                send(resource(), output->resource());
            }
        }
    }

    template <bool On>
    void set_maximized() {
        if (Window* window = context().windows.find(window_)) {
            window->app().on_maximize_request(On);
            if (On) {
                window->set_minimized(Window::Minimized::no);
            }
        }
    }

    template <Window::Minimized State>
    void set_minimized() {
        if (Window* window = context().windows.find(window_)) {
            window->set_minimized(State);
        }
    }

    void unset_minimized() {
        if (const Window* window = context().windows.find(window_);
            window != nullptr && window->is_minimized()) {
            activate(nullptr);
        }
    }

    void request_fullscreen(bool on, const OutputObject* output) const {
        if (const Window* window = context().windows.find(window_)) {
            window->app().on_fullscreen_request(on, output != nullptr ? output->name() : "");
        }
    }

    void set_fullscreen(OutputObject* output) {
        request_fullscreen(true, output);
        set_minimized<Window::Minimized::no>();
    }
    void unset_fullscreen() { request_fullscreen(false, nullptr); }
    // These fail only if the window has closed in the meantime.
    void activate(Object* /*seat*/) { std::ignore = context().windows.activate(window_); }
    void close() { std::ignore = context().windows.close(window_); }

    void set_rectangle(Surface* /*surface*/, std::int32_t /*x*/, std::int32_t /*y*/, std::int32_t width,
                       std::int32_t height) {
        if (width < 0 || height < 0) {
            refuse(ZWLR_FOREIGN_TOPLEVEL_HANDLE_V1_ERROR_INVALID_RECTANGLE, "a rectangle cannot be {}x{}",
                   width, height);
        }
    }

    static constexpr struct zwlr_foreign_toplevel_handle_v1_interface requests = {
        handler<&WindowHandle::set_maximized<true>>,
        handler<&WindowHandle::set_maximized<false>>,
        handler<&WindowHandle::set_minimized<Window::Minimized::by_task_bar>>,
        handler<&WindowHandle::unset_minimized>,
        handler<&WindowHandle::activate>,
        handler<&WindowHandle::close>,
        handler<&WindowHandle::set_rectangle>,
        destroy_handler,
        handler<&WindowHandle::set_fullscreen>,
        handler<&WindowHandle::unset_fullscreen>};

    LayerId window_;
    std::optional<State> sent_;
};

/// Lists the windows that have drawn. Changes are coalesced, so that no app can flood the list's client.
class WindowList final : public Object {
public:
    explicit WindowList(const NewId& place)
        : Object(place, zwlr_foreign_toplevel_manager_v1_interface, &requests),
          update_(context().loop, [this] { update(); }),
          changed_(context().windows.changed.connect(this, &WindowList::note_change)),
          output_bound_(context().displays.bound.connect([this](const Client& binder) {
              if (&binder == &client()) {
                  outdate_all();
              }
          })) {
        set_weight(4096);
        context().windows.count_task_bar(1);
        outdate_all();
    }

    WindowList(const WindowList&) = delete;
    WindowList& operator=(const WindowList&) = delete;

    ~WindowList() override {
        context().windows.count_task_bar(-1);
        context().note_change();
    }

private:
    void outdate_all() {
        for (const auto& [layer, window] : context().windows.all()) {
            note_change(layer);
        }
    }

    void note_change(LayerId window) {
        if (context().windows.find(window) != nullptr || handles_.contains(window)) {
            outdated_.insert(window);
            update_.request();
        } else {
            outdated_.erase(window);
        }
    }

    void update() {
        while (!outdated_.empty()) {
            if (client().is_congested()) {
                caught_up_ = client().when_caught_up([this] { update_.request(); });
                return;
            }
            update(outdated_.extract(outdated_.begin()).value());
        }
    }

    void update(LayerId layer) {
        const Window* window = context().windows.find(layer);
        if (window == nullptr || window->info().size.empty()) {
            without_parent_.erase(layer);
            if (const auto handle = handles_.extract(layer); handle && handle.mapped()) {
                zwlr_foreign_toplevel_handle_v1_send_closed(handle.mapped()->resource());
            }
            return;
        }
        const std::optional<LayerId> main = window->info().dialog_of;
        if (const auto [handle, is_new] = handles_.try_emplace(layer); is_new) {
            handle->second = &create<WindowHandle>(child(0), layer);
            zwlr_foreign_toplevel_manager_v1_send_toplevel(resource(), handle->second->resource());
            outdated_.merge(without_parent_);
        }
        if (main && !handles_.contains(*main)) {
            without_parent_.insert(layer);
        }
        if (const Ref<WindowHandle>& handle = handles_.at(layer)) {
            handle->describe(*window, main && handles_.contains(*main) ? handles_.at(*main).get() : nullptr);
        }
    }

    void stop() {
        zwlr_foreign_toplevel_manager_v1_send_finished(resource());
        destroy();
    }

    static constexpr struct zwlr_foreign_toplevel_manager_v1_interface requests = {
        handler<&WindowList::stop>};

    std::map<LayerId, Ref<WindowHandle>> handles_;
    std::set<LayerId> outdated_;
    std::set<LayerId> without_parent_;  ///< The dialogs whose main window has no handle yet.
    Deferred update_;
    SignalConnection changed_;
    SignalConnection output_bound_;
    SignalConnection caught_up_;
};

}  // namespace

Global foreign_toplevel_global() {
    return {&zwlr_foreign_toplevel_manager_v1_interface, 3, bind_as<WindowList>, Permission::control};
}

}  // namespace surface::compositor::wayland
