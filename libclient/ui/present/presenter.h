#pragma once

#include "libclient/ui/present/pipeline.h"
#include "libclient/ui/present/render_thread.h"
#include "libclient/ui/present/waker.h"

namespace surface::ui::inner {

/// The UI thread's handle to a Pipeline. The pipeline runs on the render thread or, for a software window, on
/// the UI thread.
class Presenter {
public:
    struct Setup {
        Surface surface;
        RendererOptions options;
        bool is_threaded = true;
        WindowLayer window{};
        // `socket_path` and `waker` are empty if there is no daemon.
        std::string socket_path{};
        /// Woken when the UI thread has work: an animation has ended, an error has occurred, or a redraw is
        /// needed.
        std::shared_ptr<Waker> waker{};
    };

    static Result<std::unique_ptr<Presenter>> create(Setup setup);
    Presenter(const Presenter&) = delete;
    Presenter& operator=(const Presenter&) = delete;
    ~Presenter();

    /// Passes the tree to the pipeline. The frame's transaction is sent before this returns, unless no buffer
    /// is free.
    void submit(Submission submission);
    /// Blocks until the render thread has processed everything that was submitted.
    void finish();
    /// Returns the first error since the previous call.
    Result<> take_failure();
    /// Runs the callbacks of the animations that have ended. A callback may destroy this Presenter.
    void run_end_callbacks();
    [[nodiscard]] bool has_ended_animations() const;

    [[nodiscard]] FrameStats stats() const;

private:
    class Driver;
    Presenter() = default;
    void run(const std::function<void()>& task);

    std::shared_ptr<RenderThread> thread_;
    std::unique_ptr<Driver> driver_;
    std::vector<std::weak_ptr<Node>> animated_;
};

}  // namespace surface::ui::inner
