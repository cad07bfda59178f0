#pragma once

#include <map>
#include <optional>
#include <set>
#include <unordered_map>

#include "compositor/clients/privilege.h"
#include "compositor/input/seen_layers.h"
#include "protocol/saved_state.h"

namespace surface::compositor {

class Clock;
class Outputs;

/// Decides which layer has the keyboard focus. docs/input.md has these rules for users.
///
/// A focusable layer has a claim unless the layer is hidden, stale, unparented or at alpha 0. The claim's
/// `turn` records when the claim was created or last chosen. A claim is eligible if its layer was visible in
/// the last frame and its user has the right to the focus. The highest rank wins, and then the latest turn.
///
/// The right belongs to the user of the incumbent: the best claim that has been granted and was ever visible.
/// Another user gains the right through a press, a rank, the `control` permission, or by covering the
/// incumbent with opaque layers. Only latched frames count, or a client could cover the incumbent unseen
/// between frames.
///
/// When the incumbent disappears, the focus stays reserved for its user for a while. A kiosk app that
/// restarts then does not lose the focus to a layer that was waiting for that moment.
class FocusPolicy {
public:
    enum class Rank : std::uint8_t {
        usual,
        window,   ///< A window rule has `focus = "always"`.
        overlay,  ///< A layer surface with exclusive keyboard focus, such as a lock screen.
    };

    FocusPolicy(Clock& clock, const Scene& scene, InputLayers& input_layers, const Outputs& outputs,
                const Policy& policy);

    /// The rank also applies to the layer's descendants.
    void set_rank(LayerId layer, Rank rank);
    /// Makes the next choose() read the users' permissions again.
    void note_reload() { must_check_privileges_ = true; }
    void note_picture(const std::shared_ptr<const PictureContents>& contents) {
        seen_layers_.prepare(contents);
    }

    /// The layer that is to have the focus now. `is_new_frame` says that a display has just latched a frame.
    std::optional<LayerId> choose(bool is_new_frame);
    /// Records that a person or a privileged client chose the layer. The layer's claim is granted, and gets
    /// the latest turn.
    void grant(LayerId layer);
    /// Calls grant() if the caller `has_control`, and otherwise promote(). Fails with the reason if the layer
    /// cannot get the focus at once.
    Result<> grant_now(LayerId layer, bool has_control);
    /// Moves the layer ahead of its own user's other claims, if that user has the right to the focus.
    void promote(LayerId layer);

    /// Makes the layer's claim older than the other layer's claim, if both layers have a claim.
    void put_behind(LayerId layer, LayerId other);

    /// The layer or its nearest ancestor that has a claim, if that claim can be seen.
    [[nodiscard]] std::optional<LayerId> seen_claim_for(LayerId layer) const;
    /// Whether one of the displays that showed the layer in the last frame is still on.
    [[nodiscard]] bool can_be_seen(LayerId layer) const;
    /// The user who has the right to the focus, if anybody has.
    [[nodiscard]] std::optional<std::uint32_t> user() const { return user_; }

    /// When the focus has to be chosen again even if no frame comes.
    [[nodiscard]] std::optional<Instant> reservation_end() const {
        return reservation_ ? std::optional(reservation_->end) : std::nullopt;
    }

    [[nodiscard]] saved::Focus save(std::optional<LayerId> holder) const;
    void restore(saved::Focus former);

private:
    struct Claim : saved::FocusClaim {
        Rank rank = Rank::usual;
        saved::Level level{};

        [[nodiscard]] std::pair<Rank, std::uint64_t> priority() const { return {rank, turn}; }
    };

    struct Reservation {
        std::uint32_t uid = 0;
        saved::Areas areas;
        Instant end;
    };

    std::optional<LayerId> choose_among_claims(bool may_change_user);
    void update_claims();
    void reserve_for(const Claim& gone);
    bool revoke_lost_privileges();
    saved::FocusClaim new_claim(LayerId layer);
    void find_seen_claims();
    void undo_takeovers();
    void return_to_former_holder();
    [[nodiscard]] bool has_display_on() const;
    [[nodiscard]] bool is_on_dark_displays(LayerId layer) const;
    [[nodiscard]] std::optional<LayerId> find_incumbent() const;
    [[nodiscard]] bool may_take_from(std::optional<LayerId> incumbent, std::uint32_t uid);
    [[nodiscard]] bool covers(std::uint32_t uid, const saved::Areas& areas);
    [[nodiscard]] bool would_be_seen(LayerId layer) const;

    [[nodiscard]] Rank rank_of(LayerId layer) const;
    [[nodiscard]] std::uint32_t uid_of(LayerId layer) const { return scene_.at(layer).owner.uid; }

    Clock& clock_;
    const Scene& scene_;
    InputLayers& input_layers_;
    SeenLayers seen_layers_{scene_, input_layers_};
    const Outputs& outputs_;
    const Policy& policy_;
    std::unordered_map<LayerId, Claim> claims_;
    std::set<LayerId> outdated_;  ///< The layers whose claims update_claims() has to check.
    SignalConnection input_layer_changed_;
    bool must_check_privileges_ = false;
    bool must_choose_ = false;  ///< While this is false, `chosen_` holds until the next frame.
    std::optional<LayerId> chosen_;
    std::map<LayerId, Rank> ranks_;
    std::uint64_t last_turn_ = 0;
    LayerId last_holder_{};
    std::optional<std::uint32_t> user_;
    std::optional<Reservation> reservation_;
    saved::Focus former_;  ///< The previous daemon's claims whose layers have not come back yet.
    Instant former_until_;
};

}  // namespace surface::compositor
