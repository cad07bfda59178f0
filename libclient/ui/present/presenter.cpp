#include "libclient/ui/present/presenter.h"

#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::ui::inner {

/// Decides when a pipeline draws. The render thread opens its own session for vsync ticks, because the app's
/// session delivers ticks only while the UI thread dispatches.
class Presenter::Driver final : public RenderThread::Job {
public:
    Driver(Setup setup, std::unique_ptr<Target> target)
        : pipeline(setup.surface, std::move(target), setup.window), setup_(std::move(setup)) {}

    void sync(Submission submission, SyncResult& sync_result) {
        last_synced_ = submission.tick ? submission.tick->id : last_synced_;
        due_.reset();
        record_error(pipeline.sync(std::move(submission), sync_result));
        is_prepared_ = true;
    }

    void work() override {
        if (clock_ && !clock_->dispatch()) {
            stop_clock();
        }
        if (wake_time() != never && std::chrono::steady_clock::now() >= wake_time()) {
            record_error(due_ ? pipeline.animate(*std::exchange(due_, std::nullopt)) : Result<>());
            is_prepared_ = true;
        }
        if (std::exchange(is_prepared_, false)) {
            record_error(pipeline.draw());
            constexpr Duration retry = std::chrono::milliseconds(8);
            wake_time_ = deadline_after(retry);
        }
        const bool needs_next_frame = pipeline.is_animating() || pipeline.has_pending_frame();
        if (setup_.waker && (pipeline.take_wake_request() || (needs_next_frame && !setup_.is_threaded))) {
            setup_.waker->wake();
        }
        if (needs_next_frame && setup_.is_threaded && !setup_.socket_path.empty() && !has_asked_ && !due_) {
            if (const Result<> asked = ask_for_tick(); !asked) {
                record_error(within("the render thread cannot follow the display", asked.error()));
                stop_clock();
            }
        }
    }

    [[nodiscard]] int fd() const override { return clock_ ? clock_->fd() : -1; }
    [[nodiscard]] Instant wake_time() const override {
        return due_ || (pipeline.has_pending_frame() && setup_.socket_path.empty()) ? wake_time_ : never;
    }

    Result<> take_failure() {
        const std::scoped_lock lock(mutex_);
        return std::exchange(failure_, {});
    }

    Pipeline pipeline;

private:
    Result<> ask_for_tick() {
        if (!clock_) {
            clock_ = TRY(Session::connect(setup_.socket_path));
            choreographer_ = TRY(clock_->choreographer(setup_.options.display));
        }
        TRY(choreographer_->post(FramePhase::animation, [this](const FrameTick& tick) { on_tick(tick); }));
        has_asked_ = true;
        return {};
    }

    void on_tick(const FrameTick& tick) {
        has_asked_ = false;
        if (tick.id > last_synced_) {
            due_ = tick;
            // If the UI thread submitted the last frame, give it a quarter of a period to submit this frame
            // too.
            const bool expects_ui = last_synced_ != 0 && last_synced_ >= last_tick_;
            wake_time_ = deadline_after(expects_ui ? tick.refresh_period / 4 : Duration::zero());
        }
        last_tick_ = tick.id;
    }

    void stop_clock() {
        choreographer_.reset();
        clock_.reset();
        setup_.socket_path.clear();
    }

    void record_error(const Result<>& outcome) {
        if (outcome) {
            return;
        }
        std::unique_lock lock(mutex_);
        failure_ = failure_ ? outcome : failure_;
        lock.unlock();
        if (setup_.waker && setup_.is_threaded && !std::exchange(has_reported_, true)) {
            setup_.waker->wake();
        }
    }

    Setup setup_;
    std::optional<Session> clock_;
    std::optional<Choreographer> choreographer_;
    bool has_asked_ = false;
    std::optional<FrameTick> due_;
    Instant wake_time_;
    std::uint64_t last_tick_ = 0;
    std::uint64_t last_synced_ = 0;  ///< The id of the last tick that the UI thread submitted.
    bool is_prepared_ = false;
    /// Wake the UI thread for the first error only, or a repeating error would keep it drawing.
    bool has_reported_ = false;

    std::mutex mutex_;
    Result<> failure_;
};

Result<std::unique_ptr<Presenter>> Presenter::create(Setup setup) {
    std::unique_ptr<Presenter> presenter(new Presenter);
    presenter->thread_ = setup.is_threaded ? TRY(RenderThread::obtain()) : nullptr;
    Result<> outcome;
    presenter->run([&] {
        auto target = setup.is_threaded ? create_target(setup.surface, setup.options)
                                        : create_software_target(setup.surface, true);
        if (!target) {
            outcome = target.error();
            return;
        }
        presenter->driver_ = std::make_unique<Driver>(std::move(setup), std::move(*target));
        if (presenter->thread_) {
            presenter->thread_->jobs().push_back(presenter->driver_.get());
        }
    });
    TRY(std::move(outcome));
    return presenter;
}

Presenter::~Presenter() {
    SyncResult sync_result;
    if (driver_) {
        run([&] {
            if (thread_) {
                std::erase(thread_->jobs(), driver_.get());
            }
            driver_->pipeline.retire(sync_result);
            driver_.reset();
        });
    }
}

void Presenter::run(const std::function<void()>& task) {
    if (thread_) {
        thread_->call(task);
    } else {
        task();
    }
}

void Presenter::submit(Submission submission) {
    SyncResult sync_result;
    run([&] { driver_->sync(std::move(submission), sync_result); });
    animated_ = std::move(sync_result.animated);
    if (!thread_) {
        driver_->work();
    }
}

void Presenter::finish() {
    run([] {});
}

Result<> Presenter::take_failure() {
    return driver_->take_failure();
}

void Presenter::run_end_callbacks() {
    std::vector<std::function<void()>> due;
    for (const auto& weak : animated_) {
        if (const auto node = weak.lock()) {
            node->take_ended(due);
        }
    }
    for (const auto& on_end : due) {
        on_end();
    }
}

bool Presenter::has_ended_animations() const {
    return std::ranges::any_of(animated_, [](const auto& weak) {
        const auto node = weak.lock();
        return node && std::ranges::any_of(node->animations,
                                           [](const auto& each) { return each.animator->has_ended(); });
    });
}

FrameStats Presenter::stats() const {
    return driver_->pipeline.stats();
}

}  // namespace surface::ui::inner
