// The order of the render thread's work, on a real thread.

#include "compositor/render/render_thread.h"

#include <future>

#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;

TEST_CASE("the render thread has caught up once its jobs have let go of what they hold") {
    const auto loop = EventLoop::create().value();
    const auto renderer = RenderThread::start([] { return create_renderer(RendererChoice::cpu); },
                                              RenderThread::Threading::own_thread, *loop)
                              .value();
    int calls = 0;
    renderer->when_caught_up([&calls] { ++calls; });
    CHECK(calls == 1);

    std::promise<void> go_on;
    auto held = std::make_shared<int>();
    const std::weak_ptr<int> watched = held;
    renderer->submit(
        [held = std::move(held), gate = go_on.get_future().share()](Renderer&) {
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
    go_on.set_value();
    loop->run();
    CHECK(calls == 2);
}

}  // namespace
}  // namespace surface::test
