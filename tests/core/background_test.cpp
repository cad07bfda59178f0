// Tests the order in which the background renderer does its work, on a real thread.

#include <future>

#include "compositor/render/background_renderer.h"
#include "shared/allocator.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;

/// A short job is blocked. Bands go on only while the event loop runs, so a test can queue several passes
/// first.
struct BlockedBackground {
    BlockedBackground() {
        background.submit(
            [held = std::move(held), gate = unblock.get_future().share()](Renderer&) {
                gate.wait();
                return Result<>();
            },
            [](const Result<>&) {});
    }

    void draw(std::uint32_t uid, int bands, const std::string& name, const std::shared_ptr<int>& wanted_by) {
        const BufferRef target = background.allocate({{64, 64}, Format::xrgb8888}).value();
        background.draw({.uid = uid,
                         .snapshot = std::make_shared<Snapshot>(),
                         .repaint = rect_of(target->size()),
                         .target = target,
                         .cost = (bands - 1) * BackgroundRenderer::band_cost,
                         .wanted_by = wanted_by},
                        [this, name](const Result<>& drawn, Duration) {
                            order += drawn ? name : "!";
                            if (name == ".") {
                                loop->stop();
                            }
                        });
    }

    std::unique_ptr<EventLoop> loop = EventLoop::create().value();
    RenderThread::Options options{[] { return create_renderer(RendererChoice::cpu); }};
    std::unique_ptr<RenderThread> first = RenderThread::start(options, *loop).value();
    BackgroundRenderer background{*first, options};
    std::shared_ptr<int> held = std::make_shared<int>();
    std::weak_ptr<int> watched = held;
    std::shared_ptr<int> owner = std::make_shared<int>();
    std::promise<void> unblock;
    std::string order;
};

TEST_CASE_METHOD(BlockedBackground,
                 "when_caught_up() calls back only after the earlier jobs have released their buffers") {
    int calls = 0;
    background.when_caught_up([&] {
        ++calls;
        CHECK(watched.expired());
        loop->stop();
    });
    CHECK(calls == 0);
    unblock.set_value();
    loop->run();
    CHECK(calls == 1);
    background.when_caught_up([&calls] { ++calls; });
    CHECK(calls == 2);
}

TEST_CASE_METHOD(BlockedBackground, "a user's short pass does not wait for another user's long pass") {
    draw(1, 16, "a", owner);
    draw(1, 1, ".", owner);
    draw(2, 2, "b", owner);
    draw(2, 1, "c", owner);
    loop->run();
    unblock.set_value();
    CHECK(order == "bca.");
}

TEST_CASE_METHOD(BlockedBackground, "a pass that nobody wants any more is dropped") {
    draw(1, 16, "a", std::make_shared<int>());
    draw(1, 1, ".", owner);
    unblock.set_value();
    loop->run();
    CHECK(order == ".");
}

}  // namespace
}  // namespace surface::test
