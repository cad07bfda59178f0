#pragma once

#include <map>
#include <optional>

#include "compositor/clients/privilege.h"
#include "protocol/saved_state.h"

namespace surface::compositor {

class Compositor;

/// Decides which layer has the keyboard's focus. docs/input.md has these rules for users.
///
/// Each focusable layer that is not hidden has a claim. The focus goes to the claim with the highest rank and
/// the latest turn, among those that were seen in the last frame and whose user has the right to the focus.
///
/// That right is with the user of the incumbent: the best claim that has been granted and has ever been seen.
/// Another user gains it through a press, a rank, the `control` permission, or by hiding the incumbent with
/// opaque layers. Hiding is judged only on frames that a display has latched, as a client could otherwise
/// cover the incumbent between two frames and never be seen.
///
/// An incumbent that goes leaves a reservation for a while, so that a kiosk which is being restarted does not
/// lose the focus to a layer that has been waiting for that.
class FocusPolicy {
public:
    enum class Rank : std::uint8_t {
        usual,
        window,   ///< A rule gives it the focus for good.
        overlay,  ///< Such as a lock screen.
    };

    FocusPolicy(const Compositor& compositor, const Policy& policy);

    /// It holds for the layer's descendants too.
    void set_rank(LayerId layer, Rank rank);

    /// The layer that is to have the focus now. `is_new_frame` says that a display has just latched a frame.
    std::optional<LayerId> choose(bool is_new_frame);
    /// A person or a privileged client has chosen the layer, which has the focus whenever it can be seen.
    void grant(LayerId layer);
    /// Fails with the reason unless the layer gets the focus at once. This is grant() for a caller that
    /// `has_control`, and promote() for any other.
    Result<> grant_now(LayerId layer, bool has_control);
    /// Moves the layer ahead of its own user's other claims, if that user has the focus.
    void promote(LayerId layer);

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
    using Claim = saved::FocusClaim;
    using Priority = std::pair<Rank, std::uint64_t>;

    struct Reservation {
        std::uint32_t uid = 0;
        saved::Areas areas;
        Instant end;
    };

    void update_claims();
    void reserve_for(const Claim& gone);
    bool revoke_lost_privileges();
    Claim new_claim(LayerId layer);
    void find_seen_claims();
    void undo_takeovers();
    void return_to_former_holder();
    [[nodiscard]] bool has_display_on() const;
    [[nodiscard]] std::optional<LayerId> find_incumbent() const;
    [[nodiscard]] bool is_privileged(LayerId layer) const;
    [[nodiscard]] bool may_take_from(std::optional<LayerId> incumbent, std::uint32_t uid) const;
    [[nodiscard]] bool covers(std::uint32_t uid, const saved::Areas& areas) const;
    [[nodiscard]] bool would_be_seen(LayerId layer) const;

    [[nodiscard]] Priority priority_of(LayerId layer) const;
    [[nodiscard]] std::uint32_t uid_of(LayerId layer) const { return scene_.at(layer).owner.uid; }

    const Compositor& compositor_;
    const Scene& scene_;
    const Policy& policy_;
    std::map<LayerId, Claim> claims_;
    std::map<LayerId, Rank> ranks_;
    std::uint64_t last_turn_ = 0;
    LayerId last_holder_{};
    std::optional<std::uint32_t> user_;
    std::optional<Reservation> reservation_;
    saved::Focus former_;  ///< What the last daemon saved, less the layers that are back.
    Instant former_until_;
};

}  // namespace surface::compositor
