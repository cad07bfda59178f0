#include "compositor/input/focus.h"

#include <algorithm>

#include "shared/pooled.h"

namespace surface::compositor {

Focus::Focus(const Scene& scene, const Space& space, const Receivers& receivers, Clock& clock,
             const InputSettings& settings, std::shared_ptr<Keyboard> keyboard)
    : scene_(scene),
      space_(space),
      receivers_(receivers),
      clock_(clock),
      settings_(settings),
      keyboard_(std::move(keyboard)),
      dead_keys_(*keyboard_->keymap()),
      repeat_(clock, [this] { repeat(); }) {}

void Focus::refresh() {
    std::erase_if(ranks_, [this](const auto& entry) { return scene_.find(entry.first) == nullptr; });
    const auto before = std::exchange(turns_, {});
    std::optional<Addressee> best;
    std::pair<Rank, std::uint64_t> best_claim;
    pooled::vector<LayerId> focusable;
    std::ranges::copy_if(scene_.input_layers(), std::back_inserter(focusable),
                         [this](LayerId id) { return scene_.at(id).properties.focusable; });
    for (const LayerId id : space_.shown_among(focusable)) {
        const auto known = before.find(id);
        const std::uint64_t turn = turns_[id] = known != before.end() ? known->second : ++last_turn_;
        if (const std::pair claim{rank_of(id), turn}; claim > best_claim) {
            best = {id, scene_.at(id).owner.session};
            best_claim = claim;
        }
    }
    if (best == holder_) {
        return;
    }
    repeat_.cancel();
    dead_keys_.forget();
    receivers_.send(std::exchange(holder_, best), FocusEvent{false});
    receivers_.send(holder_, FocusEvent{true});
    if (on_moved_) {
        on_moved_();
    }
}

void Focus::give_to(LayerId layer) {
    refresh();
    for (const Layer* at = scene_.find(layer); at != nullptr;
         at = at->parent ? scene_.find(*at->parent) : nullptr) {
        if (const auto turn = turns_.find(at->id); turn != turns_.end()) {
            turn->second = ++last_turn_;
            refresh();
            return;
        }
    }
}

void Focus::set_rank(LayerId layer, Rank rank) {
    ranks_.erase(layer);
    if (rank != Rank::usual) {
        ranks_[layer] = rank;
    }
}

Focus::Rank Focus::rank_of(LayerId layer) const {
    for (std::optional<LayerId> at = layer; at && !ranks_.empty(); at = scene_.at(*at).parent) {
        if (const auto found = ranks_.find(*at); found != ranks_.end()) {
            return found->second;
        }
    }
    return Rank::usual;
}

bool Focus::is_within(LayerId layer) const {
    const Layer* at = holder_ ? scene_.find(holder_->layer) : nullptr;
    while (at != nullptr && at->id != layer) {
        at = at->parent ? scene_.find(*at->parent) : nullptr;
    }
    return at != nullptr;
}

void Focus::key(const std::shared_ptr<Keyboard>& keyboard, std::uint32_t key, bool pressed, Instant time,
                bool follows_keys) {
    refresh();
    use(keyboard);
    if (!keyboard->count(key, pressed)) {
        return;
    }
    using enum KeyEvent::Action;
    receivers_.send(holder_, pressed ? dead_keys_.follow(keyboard->describe(key, press, time))
                                     : keyboard->describe(key, release, time));
    if (follows_keys) {
        keyboard->follow(key, pressed);
        announce_keyboard();
    }
    const InputReceiver* receiver = receivers_.find(holder_);
    if (!pressed && key == repeating_key_) {
        repeat_.cancel();
    } else if (pressed && receiver != nullptr && !receiver->repeats_keys_itself() &&
               settings_.repeat_rate > 0 && keyboard->repeats(key)) {
        repeating_key_ = key;
        repeat_.set(clock_.now() + settings_.repeat_delay);
    }
}

void Focus::set_masks(const std::shared_ptr<Keyboard>& keyboard, const ModifierMasks& masks) {
    use(keyboard);
    keyboard->set_masks(masks);
    announce_keyboard();
}

void Focus::use(const std::shared_ptr<Keyboard>& keyboard) {
    if (std::exchange(keyboard_, keyboard) != keyboard) {
        repeat_.cancel();
        announce_keyboard();
    }
}

void Focus::announce_keyboard() const {
    if (InputReceiver* receiver = receivers_.find(holder_)) {
        receiver->on_keyboard_changed();
    }
}

void Focus::repeat() {
    receivers_.send(holder_, keyboard_->describe(repeating_key_, KeyEvent::Action::repeat, clock_.now()));
    if (settings_.repeat_rate > 0) {
        repeat_.set(clock_.now() + Duration(std::chrono::seconds(1)) / settings_.repeat_rate);
    }
}

}  // namespace surface::compositor
