#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/base/log.h"
#include "compositor/core/debug_overlay.h"
#include "compositor/core/events.h"
#include "compositor/core/frame_observer.h"
#include "compositor/core/vsync_dispatcher.h"
#include "compositor/display/display.h"
#include "compositor/plan/planner.h"
#include "compositor/render/render_thread.h"
#include "compositor/scene/flatten.h"
#include "compositor/schedule/refresh_rate_selector.h"

namespace surface::compositor {

/// Takes one display's frames from latch to screen. Without a change there is no frame and no timer. While it
/// is dark, frames go on at the same pace and draw nothing, so clients need not know.
class Output : public std::enable_shared_from_this<Output> {
public:
    struct Context {
        Clock& clock;
        const Scene& scene;
        RenderThread& renderer;
        CompositorEvents& events;
        std::uint64_t& last_tick_id;
        /// No output starts.
        bool holds_picture = false;
        wire::Aids aids{};
    };

    /// Of all frames while it was lit.
    struct Stats {
        std::uint64_t frames = 0;
        std::uint64_t late_by_compositor = 0;
        std::uint64_t late_by_display = 0;
        Duration compose_time{};  ///< The sum, from the latch until the display had the frame.
        std::int64_t pixels = 0;  ///< That were composed anew.
    };

    explicit Output(const Context& context);

    /// Null leaves it dark. A frame that is under way starts again, as it does for a change of power.
    /// `modes` are those among which layers may vote, the display's own first.
    void set_display(std::unique_ptr<Display> display, std::vector<DisplayMode> modes = {});
    /// Sets the mode again and redraws everything, as the device may have lost both.
    void restore();
    void set_powered(bool powered);
    void set_viewport(const Viewport& viewport);
    /// Until it has started, which it does by itself with its first item, it leaves the screen alone.
    void set_started(bool started) { started_ = started; }
    /// Tells all observers that their frames are over, as there will be no more.
    void retire();

    void want_frame(Instant not_before = {});
    /// Of the first frame that has all changes made so far. There will be one, even if no pixel changes.
    void observe_next_frame(FrameObserver observer);
    /// During CompositorEvents::frame_starting: of the frame that is being latched.
    void observe_this_frame(FrameObserver observer) { next_observers_.push_back(std::move(observer)); }
    VsyncDispatcher& vsync_dispatcher() { return vsync_dispatcher_; }

    // As the Pacer's, for this display.

    /// The first frame that a change made now can be in.
    [[nodiscard]] FramePlan next_frame(Instant not_before = {});
    [[nodiscard]] FramePlan frame_at(Instant not_before) const {
        return pacer_.frame_at(not_before, vsync());
    }
    [[nodiscard]] TickPlan plan_tick(Instant not_before);
    void promise(const FramePlan& frame);
    /// The vblanks before this are taken by frames that have started.
    [[nodiscard]] Instant earliest_present() const { return last_vblank_taken_ + vsync().period / 2; }
    /// A frame should have been seen by now, and has not.
    [[nodiscard]] bool is_overdue() const;

    [[nodiscard]] Display* display() const { return display_.get(); }
    [[nodiscard]] const Viewport& viewport() const { return viewport_; }
    [[nodiscard]] Vsync vsync() const { return display_ ? display_->vsync() : dark_vsync_; }
    /// The mode's, which unlike the measured one holds still.
    [[nodiscard]] Duration refresh_period() const {
        return display_ ? display_->mode().refresh_period : dark_vsync_.period;
    }
    /// Its display keeps refusing frames, and had better be opened anew.
    [[nodiscard]] bool is_broken() const { return failures_ >= max_failures; }
    [[nodiscard]] bool has_started() const { return started_; }
    [[nodiscard]] bool is_lit() const { return display_ && powered_ && started_; }
    /// A display is connected, and is not turned off. Its first item would be seen.
    [[nodiscard]] bool is_switched_on() const { return powered_ && !viewport_.name.empty(); }
    /// Of the last frame. Its layout is empty while the output is dark.
    [[nodiscard]] const Plan& plan() const { return plan_; }
    [[nodiscard]] const Snapshot& snapshot() const { return *snapshot_; }
    /// With the aids that no snapshot() has.
    [[nodiscard]] std::shared_ptr<const Snapshot> as_shown() const { return tinted(snapshot_); }
    [[nodiscard]] const FormatSet& readable_formats() const { return context_.renderer.texture_formats(); }
    [[nodiscard]] const Stats& stats() const { return stats_; }
    /// How many pixels of the last frame were that layer's.
    [[nodiscard]] std::int64_t area_of(LayerId layer) const;

private:
    static constexpr int max_failures = 8;

    enum class Stage : std::uint8_t { idle, waiting_to_start, rendering, presenting };

    /// What is on a plane: a layout's entry without its pointer into a snapshot.
    struct OnPlane {
        const Plane* plane = nullptr;
        std::uint32_t z = 0;
        PlaneState view;
        LayerId layer{};
        std::uint64_t serial = 0;

        bool operator==(const OnPlane&) const = default;
    };

    void schedule();
    void start_frame();
    void change_mode(const DisplayMode& mode);
    Region adopt_plan(Plan plan);
    void draw(const Region& damage);
    void present();
    void recover(const Error& failure);
    void learn_from(Instant present_time);
    void let_refresh_pass();
    void finish_frame(Instant present_time);
    void count_frame(const Presentation& shown);
    [[nodiscard]] std::shared_ptr<const Snapshot> tinted(std::shared_ptr<const Snapshot> snapshot) const;
    void start_again();
    void forget_screen();
    [[nodiscard]] std::vector<OnPlane> planned() const;

    const Context& context_;
    Viewport viewport_;
    std::unique_ptr<Display> display_;
    std::optional<Planner> planner_;
    bool powered_ = true;
    bool started_ = false;
    Vsync dark_vsync_;
    Pacer pacer_;
    Timer timer_;
    VsyncDispatcher vsync_dispatcher_;
    RefreshRateSelector refresh_rate_selector_;
    LogOnce log_once_;
    DebugOverlay aids_{context_.aids};
    Stats stats_;

    // The next frame.
    std::optional<Instant> wanted_;
    std::optional<DisplayMode> next_mode_;
    Instant last_vblank_taken_;
    std::vector<FrameObserver> next_observers_;
    int failures_ = 0;  ///< Commits in a row.

    // The current frame, or else the last.
    Stage stage_ = Stage::idle;
    std::uint64_t attempt_ = 0;  ///< Tells the answers that belong to a frame that has started again.
    FramePlan times_;
    Instant latch_time_;
    Instant ready_time_;                  ///< The display had all that it needs.
    Lateness lateness_ = Lateness::none;  ///< Once it has finished.
    std::optional<Instant> last_shown_;
    std::shared_ptr<const Snapshot> snapshot_ = std::make_shared<Snapshot>();
    mutable std::vector<std::pair<LayerId, const RenderElement*>>
        by_layer_;  ///< The snapshot's items, sorted, once asked for.
    Plan plan_;
    std::shared_ptr<const Snapshot> composed_;  ///< Null if the composition's buffers are of no use.
    Fence drawn_;
    std::vector<FrameObserver> observers_;
    std::vector<OnPlane> shown_;  ///< Empty if the screen is behind.
};

}  // namespace surface::compositor
