#include "compositor/windows/windows.h"

#include <algorithm>

#include "compositor/core/compositor.h"
#include "compositor/input/input.h"
#include "shared/fail.h"

namespace surface::compositor {

Windows::Windows(Compositor& compositor, Clients& clients, Input& input, std::vector<WindowRule> rules)
    : clock_(compositor.clock()),
      scene_(compositor.scene()),
      outputs_(compositor.outputs()),
      lifecycle_(compositor.lifecycle()),
      transaction_queue_(compositor.transaction_queue()),
      focus_(input.focus()),
      idle_(input.idle()),
      policy_(clients.policy()),
      placer_(scene_, outputs_, compositor.events(), policy_),
      supervision_(compositor, clients, idle_, placer_),
      text_input_(input.text_input()),
      keyboard_pan_(clock_, input.text_input(), [this] { update(); }),
      frame_issued_(compositor.events().frame_issued.connect([this](const Output&) { update(); })),
      applied_(compositor.events().applied.connect(this, &Windows::on_applied)),
      fault_changed_(supervision_.fault_changed.connect(
          [this](const WindowFaultEvent& event, std::optional<WindowFault>) {
              outdated_.insert(event.window);
              outputs_.want_frames();
          })) {
    reconfigure(std::move(rules));
}

void Windows::reconfigure(std::vector<WindowRule> rules) {
    rules_ = std::move(rules);
    placer_.parents().set_rules(rules_);
    supervision_.set_rules(rules_);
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

void Windows::set_areas(const std::string& display, const DisplayAreas& areas) {
    if (placer_.set_areas(display, areas)) {
        outdate_all();
        update();
    }
}

void Windows::update() {
    const auto viewport_of = [](const auto& output) -> const Viewport& { return output->viewport(); };
    if (!std::ranges::equal(outputs_.all(), viewports_, {}, viewport_of)) {
        viewports_.resize(outputs_.all().size());
        std::ranges::transform(outputs_.all(), viewports_.begin(), viewport_of);
        outdate_all();
    }
    placer_.parents().add_outdated(outdated_);
    outdate_by_focus();
    update_keyboard_pan();
    // A window's update can outdate its dialogs.
    while (!outdated_.empty()) {
        if (Window* window = find(outdated_.extract(outdated_.begin()).value())) {
            window->update();
        }
    }
    supervision_.update_places();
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

void Windows::update_keyboard_pan() {
    const std::pair before{keyboard_pan_.window(), keyboard_pan_.offset()};
    keyboard_pan_.update(find_pan_subject());
    if (before.second != keyboard_pan_.offset()) {
        outdated_.insert({before.first, keyboard_pan_.window()});
    }
}

/// A window keeps its offset between two fields, for as long as the keyboard stays.
std::optional<KeyboardPan::Subject> Windows::find_pan_subject() const {
    const auto is_window = [this](LayerId layer) { return windows_.contains(layer); };
    const std::optional<TextInput::Active>& active = text_input_.active();
    const Window* window =
        find(active ? find_upwards(scene_, active->target.layer, is_window).value_or(LayerId{})
                    : keyboard_pan_.window());
    const Output* output = window != nullptr ? outputs_.find(window->display()) : nullptr;
    if (output == nullptr || !window->place_ || window->info_.floating || window->rule().rect ||
        window->rule().parent) {
        return std::nullopt;
    }
    const std::int32_t top = areas_of(output->viewport()).beside_keyboard.bottom();
    const std::int32_t height = output->viewport().size().height - top;
    const bool has_shrunk = window->info_.size.height * window->place_->properties.matrix.d <= top + 1;
    return height > 0 ? std::optional(KeyboardPan::Subject{window->layer(), top, height, has_shrunk})
                      : std::nullopt;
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
