// Tests the order in which the render thread runs its jobs, on a real thread.

#include "compositor/render/render_thread.h"

#include <future>

#include "shared/allocator.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;

TEST_CASE("when_caught_up() calls back only after the earlier jobs have released their buffers") {
    const auto loop = EventLoop::create().value();
    const auto renderer = RenderThread::start([] { return create_renderer(RendererChoice::cpu); },
                                              RenderThread::Threading::own_thread, *loop)
                              .value();
    int calls = 0;
    renderer->when_caught_up([&calls] { ++calls; });
    CHECK(calls == 1);

    std::promise<void> unblock;
    auto held = std::make_shared<int>();
    const std::weak_ptr<int> watched = held;
    renderer->submit(
        [held = std::move(held), gate = unblock.get_future().share()](Renderer&) {
            gate.wait();
            return Result<>();
        },
        [](const Result<>&) {});
    renderer->when_caught_up([&] {
        ++calls;
        CHECK(watched.expired());
        loop->stop();
    });
    CHECK(calls == 1);
    unblock.set_value();
    loop->run();
    CHECK(calls == 2);
}

/// A render thread that is blocked in a job, so that a test can fill its queue.
struct BlockedRenderThread {
    BlockedRenderThread() {
        submit_job([gate = unblock.get_future().share()] { gate.wait(); }, "");
    }

    void submit_job(std::function<void()> work, const std::string& name) {
        thread->submit(
            [work = std::move(work)](Renderer&) {
                work();
                return Result<>();
            },
            [this, name](const Result<>&) { order += name; });
    }

    void draw(RenderPriority priority, const std::string& name) {
        thread->draw({.repaint = rect_of(target->size()), .target = target, .priority = priority}, nullptr,
                     [this, name](const Result<Fence>& drawn) { order += drawn ? name : "!"; });
    }

    /// Runs all jobs, and returns their names in the order in which they finished.
    std::string finish() {
        thread->when_caught_up([this] { loop->stop(); });
        unblock.set_value();
        loop->run();
        return order;
    }

    std::unique_ptr<EventLoop> loop = EventLoop::create().value();
    std::unique_ptr<RenderThread> thread =
        RenderThread::start([] { return create_renderer(RendererChoice::cpu); },
                            RenderThread::Threading::own_thread, *loop)
            .value();
    BufferRef target = MemfdAllocator().allocate({{8, 8}, Format::xrgb8888}, 0).value();
    std::promise<void> unblock;
    std::string order;
};

TEST_CASE_METHOD(BlockedRenderThread,
                 "a display's pass overtakes queued captures, but not another display's pass") {
    draw(RenderPriority::capture, "a");
    draw(RenderPriority::capture, "b");
    thread->when_caught_up([this] { order += "."; });
    draw(RenderPriority::display, "1");
    draw(RenderPriority::display, "2");
    CHECK(finish() == "12ab.");
}

TEST_CASE_METHOD(BlockedRenderThread, "a display's pass does not overtake a job that may read its picture") {
    draw(RenderPriority::capture, "a");
    submit_job([] {}, "j");
    draw(RenderPriority::capture, "b");
    draw(RenderPriority::display, "1");
    CHECK(finish() == "aj1b");
}

TEST_CASE_METHOD(BlockedRenderThread, "busy displays do not starve a capture") {
    draw(RenderPriority::capture, "a");
    for (const char* name : {"1", "2", "3", "4", "5"}) {
        draw(RenderPriority::display, name);
    }
    CHECK(finish() == "1234a5");
}

}  // namespace
}  // namespace surface::test
