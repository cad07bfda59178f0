#pragma once

#include <functional>
#include <map>
#include <memory>

#include "compositor/input/dead_keys.h"
#include "compositor/input/keyboard.h"
#include "compositor/input/space.h"
#include "shared/pooled.h"

namespace surface::compositor {

/// Which layer gets the keys. Of those that are focusable and shown, it is the one that appeared or was
/// pressed last, among those of the highest rank.
class Focus {
public:
    enum class Rank : std::uint8_t {
        usual,
        window,   ///< A rule gives it the focus for good.
        overlay,  ///< Such as a lock screen.
    };

    Focus(const Scene& scene, const Space& space, const Receivers& receivers, Clock& clock,
          const InputSettings& settings, std::shared_ptr<Keyboard> keyboard);

    /// Follows the scene.
    void refresh();
    /// For the layer, or else its nearest ancestor that is focusable.
    void give_to(LayerId layer);
    /// It holds for the layer's descendants too.
    void set_rank(LayerId layer, Rank rank);
    /// The listener hears after the focus has moved.
    void listen(std::function<void()> listener) { on_moved_ = std::move(listener); }

    /// With `follows_keys` off, only set_masks() changes the modifiers.
    void key(const std::shared_ptr<Keyboard>& keyboard, std::uint32_t key, bool pressed, Instant time,
             bool follows_keys);
    void set_masks(const std::shared_ptr<Keyboard>& keyboard, const ModifierMasks& masks);

    [[nodiscard]] const std::optional<Addressee>& holder() const { return holder_; }
    /// Whether that layer or a descendant has the focus.
    [[nodiscard]] bool is_within(LayerId layer) const;
    /// The one that was used last.
    [[nodiscard]] const Keyboard& keyboard() const { return *keyboard_; }

private:
    [[nodiscard]] Rank rank_of(LayerId layer) const;
    void use(const std::shared_ptr<Keyboard>& keyboard);
    void announce_keyboard() const;
    void repeat();

    const Scene& scene_;
    const Space& space_;
    const Receivers& receivers_;
    Clock& clock_;
    const InputSettings& settings_;
    std::shared_ptr<Keyboard> keyboard_;
    DeadKeys dead_keys_;
    pooled::map<LayerId, std::uint64_t> turns_;  ///< Of all that could have it; the latest is the greatest.
    std::uint64_t last_turn_ = 0;
    std::map<LayerId, Rank> ranks_;
    std::optional<Addressee> holder_;
    std::function<void()> on_moved_;
    std::uint32_t repeating_key_ = 0;
    Timer repeat_;
};

}  // namespace surface::compositor
