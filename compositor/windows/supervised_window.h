#pragma once

#include <functional>

#include "compositor/windows/picture_checks.h"
#include "compositor/windows/placeholder.h"

namespace surface::compositor {

/// Finds one window's faults, and decides what is shown in its place. If its rule has a `hold`, the object
/// outlives the window, until a successor draws its first frame. docs/supervision.md has the rules for users.
class SupervisedWindow final : private PictureChecks::Listener {
public:
    /// What the Window tells its supervision with each update.
    struct State {
        const WindowInfo& info;
        const WindowRule& rule;
        const PlaceRequest& request;
        const std::optional<Place>& place;  ///< Empty while a window manager places the window.
        std::optional<LayerId> content;     ///< The app's layer, from its first frame on.
        bool has_backdrop = false;
        bool is_responsive = true;
    };
    /// Is called when the fault, the need for a restart, is_on_screen() or has_had_content() has changed.
    using OnChange = std::function<void(SupervisedWindow& window, const WindowFaultEvent& before)>;

    SupervisedWindow(const SupervisionContext& context, const State& state, OnChange on_change);
    /// Shows the rule's fallback until the rule's first window comes.
    SupervisedWindow(const SupervisionContext& context, const WindowRule& rule, OnChange on_change);
    SupervisedWindow(const SupervisedWindow&) = delete;
    SupervisedWindow& operator=(const SupervisedWindow&) = delete;
    ~SupervisedWindow() override;

    void set_state(const State& state);
    /// Call this before the state with the first frame. The predecessor's picture then stays until this
    /// window has content.
    void succeed(const SupervisedWindow& predecessor);
    /// Says whether an open window of the same rule and user has had content.
    void set_app_has_content(bool has_content);
    /// Takes over the picture. Call this while the window's layers still exist.
    void close();
    /// For a closed window after a reload.
    void set_rule(const WindowRule& rule);
    /// Keeps the placeholder where the window is, or would be.
    void update_place();

    /// A layer of the window is about to get a frame, or to come or go. These calls do not change the scene.
    void note_frame();
    void note_change();

    [[nodiscard]] const WindowRule& rule() const { return rule_; }
    [[nodiscard]] const Owner& owner() const { return owner_; }
    [[nodiscard]] const WindowFaultEvent& status() const { return status_; }
    [[nodiscard]] bool has_drawn() const { return content_.has_value(); }
    [[nodiscard]] bool has_had_content() const { return has_had_content_; }
    /// Whether the window or its held picture is shown, and not a fallback.
    [[nodiscard]] bool is_on_screen() const { return shown_ == Shown::window || shown_ == Shown::picture; }
    /// Whether the app must go on drawing, even if nobody sees the window.
    [[nodiscard]] bool needs_frames() const { return rule_.supervision.max_age || shown_ != Shown::window; }
    /// When the picture on the screen will be older than `max_age`.
    [[nodiscard]] std::optional<Instant> stale_at() const;
    /// The layer that shows the window or its placeholder.
    [[nodiscard]] LayerId layer() const { return is_closed_ ? placeholder_->layer() : status_.window; }

private:
    enum class Shown : std::uint8_t { nothing, window, picture, fallback };
    using Verdict = PictureChecks::Verdict;

    [[nodiscard]] std::optional<PictureChecks::Subject> subject() const override;
    void on_verdict(Verdict verdict, Instant since) override;

    void update();
    /// If the time has not come, makes update() run again then.
    bool has_come(Instant time);
    /// Like has_come(), but early enough for the display to have changed by the deadline.
    bool is_due(Instant deadline);
    bool is_too_old(Instant frame_time);
    std::optional<WindowFault> find_fault();
    bool needs_restart();
    Shown choose_shown();
    void show(Shown shown);
    [[nodiscard]] bool is_starting() const { return !is_closed_ && !has_had_content_; }
    /// A further window of a working app, such as a popup, must not cover the app or have it restarted.
    [[nodiscard]] bool is_starting_beside_content() const { return is_starting() && app_has_content_; }
    [[nodiscard]] bool has_good_picture() const { return !is_closed_ && has_had_content_ && !bad_since_; }
    [[nodiscard]] Rect content_area() const;

    const SupervisionContext& context_;
    WindowRule rule_;
    Owner owner_;
    OnChange on_change_;
    WindowFaultEvent status_;
    Timer timer_;
    Instant next_update_;

    // The window.
    std::optional<LayerId> content_;
    bool has_backdrop_ = false;
    bool is_responsive_ = true;
    bool is_closed_ = false;
    PlaceRequest request_;
    std::optional<Place> place_;
    Rect last_area_;  ///< The content's area when the window closed.

    // Its history.
    Instant start_;  ///< When the window opened, or else when it closed.
    Instant last_frame_;
    bool has_had_content_ = false;
    bool has_announced_content_ = false;
    bool app_has_content_ = false;
    std::optional<WindowFault> predecessor_fault_;  ///< Set until this window has content.
    Verdict verdict_ = Verdict::good;
    std::optional<Instant> bad_since_;
    std::optional<Instant> fault_since_;

    // What is shown in its place.
    Shown shown_ = Shown::nothing;
    std::shared_ptr<const Still> picture_;
    Instant picture_time_;
    std::optional<Instant> hold_end_;  ///< Set from the start of a fault until the window is good again.
    std::optional<Placeholder> placeholder_;
    std::optional<Size> fallback_size_;  ///< Set while the placeholder shows the current rule's fallback.
    PictureChecks checks_;
};

}  // namespace surface::compositor
