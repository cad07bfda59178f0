#pragma once

#include "libclient/ui/present/pipeline.h"
#include "libclient/ui/present/render_thread.h"
#include "libclient/ui/present/waker.h"

namespace surface::ui::inner {

/// The UI thread's side of a pipeline, which runs on the render thread or, for a software window, here.
class Presenter {
public:
    struct Setup {
        Surface surface;
        RendererOptions options;
        bool is_threaded = true;
        WindowLayer window{};
        // Both are missing without a daemon.
        std::string socket_path{};
        /// Woken when collect() has something, and when this thread has to draw again.
        std::shared_ptr<Waker> waker{};
    };

    static Result<std::unique_ptr<Presenter>> create(Setup setup);
    Presenter(const Presenter&) = delete;
    Presenter& operator=(const Presenter&) = delete;
    ~Presenter();

    /// Any transaction for the frame has been sent on return.
    void submit(Submission submission);
    /// Returns once the render thread has dealt with all that was submitted.
    void finish();
    /// The first failure since this was last called.
    Result<> take_failure();
    /// Runs the callbacks of the animations that have ended. They may destroy this.
    void run_endings();
    [[nodiscard]] bool has_endings() const;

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
