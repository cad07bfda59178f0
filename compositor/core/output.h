#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/base/log.h"
#include "compositor/core/debug_overlay.h"
#include "compositor/core/frame_observer.h"
#include "compositor/core/held_back_clients.h"
#include "compositor/core/output_context.h"
#include "compositor/core/vsync_dispatcher.h"
#include "compositor/display/display.h"
#include "compositor/plan/planner.h"
#include "compositor/scene/flatten.h"
#include "compositor/scene/layer_areas.h"
#include "compositor/schedule/refresh_rate_selector.h"

namespace surface::compositor {

/// Takes one display's frames from latch to screen. Until a frame is requested, there is no frame and no
/// timer. While the output is dark (off or absent), frames keep their pace but draw nothing, so clients need
/// not know.
class Output : public std::enable_shared_from_this<Output> {
public:
    using Context = OutputContext;

    /// Totals over the frames during which the output was lit.
    struct Stats {
        std::uint64_t frames = 0;
        std::uint64_t late_by_compositor = 0;
        std::uint64_t late_by_display = 0;
        std::optional<Instant> last_late_by_compositor{};
        Duration compose_time{};  ///< From latch to submission.
        std::int64_t pixels = 0;  ///< The number of pixels repainted.
    };

    explicit Output(const Context& context);

    /// A null display makes the output dark. A frame in progress restarts, as it does when the power changes.
    /// `modes` are the modes that layers may vote for, with the display's current mode first.
    void set_display(std::unique_ptr<Display> display, std::vector<DisplayMode> modes = {});
    /// Sets the mode again and redraws everything, as the device may have lost both.
    void restore();
    void set_powered(bool powered);
    /// The output of an unplugged display keeps its name and its viewport.
    void set_connected(bool is_connected) { is_connected_ = is_connected; }
    void set_viewport(const Viewport& viewport);
    /// An output leaves the screen untouched until it starts, which it does once it has something to show.
    void set_started(bool started) { started_ = started; }
    /// Completes all frame observers. Call this when the output will produce no more frames.
    void retire();

    void want_frame(Instant not_before = {});
    /// Observes the first frame that has all changes made so far. The frame runs even without damage.
    void observe_next_frame(FrameObserver observer);
    /// Observes the frame that is being latched. Call this only during Context::latch.
    void observe_this_frame(FrameObserver observer) { next_observers_.push_back(std::move(observer)); }
    /// Latches accounts that are held back, between two frames. Adds their observers to `observers`.
    LatchOutcome latch_apart(const AccountFilter& accounts, std::vector<FrameObserver>& observers);

    VsyncDispatcher& vsync_dispatcher() { return vsync_dispatcher_; }

    // These functions forward to the Pacer, with this display's vsync.

    /// The first frame that a change made now can be in.
    [[nodiscard]] FramePlan next_frame(Instant not_before = {});
    [[nodiscard]] FramePlan frame_at(Instant not_before) const {
        return pacer_.frame_at(not_before, vsync());
    }
    [[nodiscard]] TickPlan plan_tick(Instant not_before);
    void promise(const FramePlan& frame);
    [[nodiscard]] Slack slack() const { return pacer_.slack(context_.clock.now(), vsync()); }
    /// The vblanks before this are taken by frames that have started.
    [[nodiscard]] Instant earliest_present() const { return last_vblank_taken_ + vsync().period / 2; }
    /// Whether a frame has missed its present time and is still not on the screen.
    [[nodiscard]] bool is_overdue() const;

    [[nodiscard]] Display* display() const { return display_.get(); }
    [[nodiscard]] const Viewport& viewport() const { return viewport_; }
    [[nodiscard]] Vsync vsync() const { return display_ ? display_->vsync() : dark_vsync_; }
    /// The mode's nominal period. Unlike the measured period in vsync(), it is constant.
    [[nodiscard]] Duration refresh_period() const {
        return display_ ? display_->mode().refresh_period : dark_vsync_.period;
    }
    /// Whether commits keep failing, so that the display should be reopened.
    [[nodiscard]] bool is_broken() const { return failures_ >= max_failures; }
    [[nodiscard]] bool has_started() const { return started_; }
    [[nodiscard]] bool is_lit() const { return display_ && powered_ && started_; }
    [[nodiscard]] bool is_connected() const { return is_connected_; }
    /// Whether a display is connected and powered. Unlike is_lit(), the output need not have started.
    [[nodiscard]] bool is_switched_on() const { return powered_ && is_connected_; }
    /// The last frame's plane assignment. Its layout is empty while the output is dark.
    [[nodiscard]] const Plan& plan() const { return plan_; }
    [[nodiscard]] const Snapshot& snapshot() const { return *snapshot_; }
    /// Returns snapshot() with the debug overlay's tint added.
    [[nodiscard]] std::shared_ptr<const Snapshot> as_shown() const { return tinted(snapshot_); }
    [[nodiscard]] const FormatSet& readable_formats() const { return renderer_->texture_formats(); }
    [[nodiscard]] RenderThread& renderer() const { return *renderer_; }
    [[nodiscard]] const HeldBackClients& held_back_clients() const { return held_back_; }
    [[nodiscard]] const Stats& stats() const { return stats_; }
    /// The account that drew most in the last frame that the compositor made late.
    [[nodiscard]] Account costliest_when_late() const { return costliest_when_late_; }
    /// Returns how many pixels of the layer were visible in the last frame.
    [[nodiscard]] std::int64_t area_of(LayerId layer) const;

private:
    static constexpr int max_failures = 8;

    enum class Stage : std::uint8_t { idle, waiting_to_start, rendering, presenting };

    /// The state of one plane. Unlike an entry of a layout, it has no pointer into a snapshot.
    struct OnPlane {
        const Plane* plane = nullptr;
        std::uint32_t z = 0;
        PlaneState state;
        LayerId layer{};
        std::uint64_t serial = 0;

        bool operator==(const OnPlane&) const = default;
    };

    void schedule();
    void on_timer();
    void start_frame();
    void change_mode(const DisplayMode& mode);
    Region adopt_plan(Plan plan);
    void draw(const Region& damage);
    void present();
    void recover(const Error& failure);
    void update_pacer(Instant present_time);
    void charge_for_drawing();
    void finish_at_next_vblank();
    void finish_frame(Instant present_time);
    void count_frame(const Presentation& shown);
    [[nodiscard]] std::shared_ptr<const Snapshot> tinted(std::shared_ptr<const Snapshot> snapshot) const;
    void restart_frame();
    void forget_screen();
    [[nodiscard]] std::vector<OnPlane> planned() const;

    const Context& context_;
    std::shared_ptr<RenderThread> renderer_ = context_.renderers.take_for_display();
    Viewport viewport_;
    std::unique_ptr<Display> display_;
    std::optional<Planner> planner_;
    bool is_connected_ = false;
    bool powered_ = true;
    bool started_ = false;
    Vsync dark_vsync_;
    Pacer pacer_;
    Timer timer_;
    VsyncDispatcher vsync_dispatcher_;
    RefreshRateSelector refresh_rate_selector_;
    LogOnce log_once_;
    DebugOverlay debug_overlay_{context_.aids};
    Stats stats_;
    Account costliest_when_late_{};
    DrawBudget draw_budget_;
    HeldBackClients held_back_{context_, *this, draw_budget_};

    // The next frame.
    std::optional<Instant> wanted_;
    std::optional<DisplayMode> next_mode_;
    Instant last_vblank_taken_;
    std::vector<FrameObserver> next_observers_;
    bool has_yielded_ = false;  ///< See on_timer().
    int failures_ = 0;          ///< Consecutive failed commits.

    // The current frame, or else the last.
    Stage stage_ = Stage::idle;
    std::uint64_t attempt_ = 0;  ///< Lets callbacks detect that their frame has been restarted.
    FramePlan times_;
    Instant latch_time_;
    Instant own_start_;   ///< The planned start, or the end of a client's step that has delayed the start.
    Instant ready_time_;  ///< When the frame was drawn and submitted.
    Lateness lateness_ = Lateness::none;  ///< Set when the frame finishes.
    std::optional<Instant> last_shown_;
    std::shared_ptr<const Snapshot> snapshot_ = std::make_shared<Snapshot>();
    mutable std::optional<LayerAreas> areas_;  ///< Built on demand.
    Plan plan_;
    /// What the composition buffers show. Null if they need a full repaint.
    std::shared_ptr<const Snapshot> composed_;
    Fence drawn_;
    Instant draw_time_;                       ///< When the renderer got the frame.
    std::map<Account, DrawCost> draw_costs_;  ///< Empty if nothing was drawn.
    std::vector<FrameObserver> observers_;
    std::vector<OnPlane> shown_;  ///< The planes on the screen. Empty if the screen is out of date.
};

}  // namespace surface::compositor
