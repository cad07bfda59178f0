#include "compositor/windows/windows.h"

#include "compositor/core/compositor.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {

Windows::Windows(Compositor& compositor, Focus& focus, std::vector<WindowRule> rules, const Policy& policy)
    : clock_(compositor.clock()),
      scene_(compositor.scene()),
      outputs_(compositor.outputs()),
      lifecycle_(compositor.lifecycle()),
      transaction_queue_(compositor.transaction_queue()),
      focus_(focus),
      rules_(std::move(rules)),
      policy_(policy),
      frame_issued_(compositor.events().frame_issued.connect([this](const Output&) { update(); })) {}

void Windows::reconfigure(std::vector<WindowRule> rules) {
    rules_ = std::move(rules);
    parents_.clear();
    update();
}

Result<> Windows::set_manager(WindowManager& manager, std::int32_t pid) {
    if (manager_ != nullptr) {
        return fail(ErrorCode::invalid_state, "process {} is the window manager already", manager_pid_);
    }
    manager_ = &manager;
    manager_pid_ = pid;
    for (const auto& [layer, window] : windows_) {
        window->is_managed_ = true;
        window->announced_.reset();
    }
    update();
    return {};
}

void Windows::drop_manager() {
    manager_ = nullptr;
    for (const auto& [layer, window] : windows_) {
        window->is_managed_ = false;
        window->place_.reset();
    }
    update();
}

Result<> Windows::close(LayerId window) {
    TRY(resolve(window))->app_.on_close();
    return {};
}

Result<> Windows::focus(LayerId window) {
    TRY(resolve(window));
    for (const LayerId child : scene_.at(window).children) {
        focus_.grant(child);
    }
    update();
    return {};
}

void Windows::set_usable_area(const std::string& display, Rect area) {
    if (std::exchange(usable_areas_[display], area) != area) {
        update();
    }
}

Rect Windows::usable_area(const Viewport& viewport) const {
    const auto found = usable_areas_.find(viewport.name);
    const Rect left =
        found != usable_areas_.end() ? intersect(found->second, rect_of(viewport.size())) : Rect{};
    return left.empty() ? rect_of(viewport.size()) : left;
}

void Windows::update() {
    for (const auto& [layer, window] : windows_) {
        window->update();
    }
}

Window* Windows::find(LayerId window) const {
    const auto found = windows_.find(window);
    return found == windows_.end() ? nullptr : found->second;
}

Result<Window*> Windows::resolve(LayerId window) const {
    if (Window* found = find(window)) {
        return found;
    }
    return fail(ErrorCode::not_found, "there is no window with id {}", static_cast<std::uint64_t>(window));
}

/// Finds the newest layer with that name. Any client can use any name, so the layer must belong to the
/// window's user, or to a user with the `control` permission, who could take the window anyway.
const Layer* Windows::find_parent(const std::string& name, std::uint32_t uid) {
    if (std::exchange(parents_generation_, scene_.generation()) != scene_.generation()) {
        parents_.clear();
    }
    const auto [entry, is_new] = parents_.try_emplace({name, uid});
    if (is_new) {
        for (const auto& [id, layer] : scene_.layers()) {
            if (layer.name == name && id != display_root && id > entry->second &&
                (layer.owner.uid == uid || policy_.of(layer.owner.uid).has(Permission::control))) {
                entry->second = id;
            }
        }
    }
    if (!entry->second) {
        log_once_(
            "a [[window]] names the parent {}; while there is no such layer, its windows are off the screen",
            in_quotes(name));
    }
    return entry->second ? scene_.find(*entry->second) : nullptr;
}

}  // namespace surface::compositor
