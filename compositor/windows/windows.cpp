#include "compositor/windows/windows.h"

#include <algorithm>

#include "compositor/core/compositor.h"
#include "shared/fail.h"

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
      parents_(scene_, compositor.events(), policy),
      frame_issued_(compositor.events().frame_issued.connect([this](const Output&) { update(); })),
      applied_(compositor.events().applied.connect(this, &Windows::on_applied)) {
    parents_.set_rules(rules_);
}

void Windows::reconfigure(std::vector<WindowRule> rules) {
    rules_ = std::move(rules);
    parents_.set_rules(rules_);
    outdate_all();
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
    outdate_all();
    update();
    return {};
}

void Windows::drop_manager() {
    manager_ = nullptr;
    for (const auto& [layer, window] : windows_) {
        window->is_managed_ = false;
        window->place_.reset();
    }
    outdate_all();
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

Result<> Windows::activate(LayerId window) {
    Window* found = TRY(resolve(window));
    found->set_minimized(Window::Minimized::no);
    found->raise();
    return focus(window);
}

void Windows::count_task_bar(int change) {
    task_bars_ += change;
    for (const auto& [layer, window] : windows_) {
        if (task_bars_ == 0 && window->minimized_ == Window::Minimized::by_app) {
            window->minimized_ = Window::Minimized::no;
            outdated_.insert(layer);
        }
    }
}

void Windows::set_usable_area(const std::string& display, Rect area) {
    if (std::exchange(usable_areas_[display], area) != area) {
        outdate_all();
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
    const auto viewport_of = [](const auto& output) -> const Viewport& { return output->viewport(); };
    if (!std::ranges::equal(outputs_.all(), viewports_, {}, viewport_of)) {
        viewports_.resize(outputs_.all().size());
        std::ranges::transform(outputs_.all(), viewports_.begin(), viewport_of);
        outdate_all();
    }
    parents_.add_outdated(outdated_);
    outdate_by_focus();
    // A window's update can outdate its dialogs.
    while (!outdated_.empty()) {
        if (Window* window = find(outdated_.extract(outdated_.begin()).value())) {
            window->update();
        }
    }
}

/// Of its container's properties, a window reads only the size and the display, and its dialogs read the z.
void Windows::on_applied(const SceneTransaction& transaction) {
    using P = LayerProperties;
    for (const auto& [layer, change] : transaction.changes) {
        if ((change.sets(&P::size) || change.sets(&P::display)) && windows_.contains(layer)) {
            outdated_.insert(layer);
        }
        if (!dialogs_.empty() && change.sets(&P::z)) {
            outdate_dialogs_of(layer);
        }
    }
}

void Windows::outdate_all() {
    for (const auto& [layer, window] : windows_) {
        outdated_.insert(layer);
    }
}

void Windows::outdate_dialogs_of(LayerId window) {
    for (auto entry = dialogs_.lower_bound({window, {}}); entry != dialogs_.end() && entry->first == window;
         ++entry) {
        outdated_.insert(entry->second);
    }
}

void Windows::outdate_by_focus() {
    for (const LayerId window : focused_) {
        if (!focus_.is_within(window)) {
            outdated_.insert(window);
        }
    }
    if (const auto& holder = focus_.holder()) {
        find_upwards(scene_, holder->layer, [this](LayerId layer) {
            if (windows_.contains(layer) && !focused_.contains(layer)) {
                outdated_.insert(layer);
            }
            return false;
        });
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

}  // namespace surface::compositor
