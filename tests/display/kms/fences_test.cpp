// When buffers go back to their producers, and what the display waits for.

#include "shared/fail.h"
#include "tests/display/kms/fake/boards.h"
#include "tests/display/kms/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using namespace compositor;

/// Advances the clock until the daemon has made one more commit, and no further.
void until_commit(KmsRig& rig) {
    const int commits = rig.get(&fake::Kernel::commits);
    rig.session().sync().value();
    for (int i = 0; i < 100 && rig.get(&fake::Kernel::commits) == commits; ++i) {
        rig.daemon->advance(500us);
    }
    REQUIRE(rig.get(&fake::Kernel::commits) == commits + 1);
    rig.session().sync().value();
}

/// Draws with the CPU, and then pretends that a GPU is still drawing.
class SlowRenderer final : public Renderer {
public:
    explicit SlowRenderer(const std::unique_ptr<ManualFence>& busy) : busy_(busy) {}

    [[nodiscard]] Composition kind() const override { return Composition::gles; }
    [[nodiscard]] std::string description() const override { return "slow"; }
    Result<Fence> draw(const RenderPass& pass) override {
        TRY(cpu_->draw(pass));
        return busy_ ? busy_->fence() : Fence();
    }

private:
    const std::unique_ptr<ManualFence>& busy_;
    std::unique_ptr<Renderer> cpu_ = create_renderer(RendererChoice::cpu).value();
};

}  // namespace

TEST_CASE("a buffer on a plane goes back with a fence that signals when the display has left it") {
    KmsRig rig;
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen, "page");
    post(layer, red);
    rig.settle();
    REQUIRE(rig.way_of("page") == "plane");
    post(layer, green);
    until_commit(rig);

    const DequeuedBuffer first =
        layer.surface().dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
    REQUIRE(rgb_at(*first.buffer(), 0, 0) == red);
    CHECK(rig.pixel(0, 0) == red);
    CHECK_FALSE(first.release_fence().signalled());
    rig.refresh();
    CHECK(rig.pixel(0, 0) == green);
    CHECK(first.release_fence().signalled());
}

TEST_CASE("a producer is told that its own buffer is released only when the display has left it") {
    KmsRig rig;
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen, "camera");
    int releases = 0;
    layer.surface().on_release([&](const FrameRelease&) { ++releases; });
    const auto show = [&](std::uint32_t color) {
        const BufferRef buffer = fake::make_dma_buf({whole_screen.size(), Format::xrgb8888});
        fill(*buffer, color);
        layer.surface().attach(buffer).value().queue().value();
    };
    show(red);
    rig.settle();
    REQUIRE(rig.way_of("camera") == "plane");
    show(green);
    until_commit(rig);
    rig.session().dispatch().value();
    CHECK(releases == 0);
    rig.refresh();
    rig.session().dispatch().value();
    CHECK(rig.pixel(0, 0) == green);
    CHECK(releases == 1);
}

TEST_CASE("a producer that draws as fast as it may never writes to what is on the screen") {
    KmsRig rig(GENERATE(fake::intel(), fake::single_plane()));
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen, "page");
    layer.surface().allocate_buffers().value();
    layer.surface().set_timeout(Duration::zero());
    post(layer, 0);
    rig.settle();
    std::uint32_t drawn = 0;
    std::uint32_t seen = 0;
    for (int step = 0; step < 100; ++step) {
        if (auto frame = layer.surface().lock()) {
            fill(*frame, ++drawn);
            frame->post().value();
        }
        CHECK(rig.pixel(0, 0) == seen);
        rig.session().sync().value();
        rig.daemon->advance(StagedDaemon::period / 4);
        rig.session().sync().value();
        const std::uint32_t now = rig.pixel(0, 0);
        CHECK(now - seen <= 1);
        seen = now;
    }
    // One frame is shown in each of the 25 refreshes, even on a device without vblanks.
    CHECK(seen >= 24);
    CHECK(seen <= 26);
}

TEST_CASE("a transaction's present fence signals when its frame is on the screen") {
    KmsRig rig;
    const SurfaceControl layer = color_layer(rig.session(), whole_screen, red);
    rig.settle();
    std::optional<Fence> present_fence;
    std::optional<Presentation> presentation;
    Transaction{}
        .set_color(layer, color_of(green))
        .on_submitted([&](const Fence& fence) { present_fence = fence.duplicate().value(); })
        .on_presented([&](const Presentation& times) { presentation = times; })
        .apply()
        .value();
    until_commit(rig);
    rig.session().dispatch().value();
    REQUIRE(present_fence);
    CHECK_FALSE(present_fence->signalled());
    CHECK_FALSE(presentation);
    rig.refresh();
    rig.session().dispatch().value();
    CHECK(present_fence->signalled());
    REQUIRE(presentation);
    // The kernel's own time, which the fake keeps on multiples of the period.
    CHECK(presentation->present_time.time_since_epoch() % StagedDaemon::period == 0ns);

    // A frame that changes nothing is not committed, and has no fence to wait for.
    present_fence.reset();
    Transaction{}
        .set_z(layer, 1)
        .on_submitted([&](const Fence& fence) { present_fence = fence.duplicate().value(); })
        .apply()
        .value();
    rig.settle();
    rig.session().dispatch().value();
    REQUIRE(present_fence);
    CHECK_FALSE(*present_fence);
}

TEST_CASE("the display waits for the renderer's fence, and the daemon does not") {
    std::unique_ptr<ManualFence> busy;
    KmsRig rig({.renderer = [&]() -> Result<std::unique_ptr<Renderer>> {
        return std::make_unique<SlowRenderer>(busy);
    }});
    const SurfaceControl layer = color_layer(rig.session(), whole_screen, red);
    rig.settle();
    rig.daemon->on_its_thread([&] { busy = std::make_unique<ManualFence>(); });
    Transaction{}.set_color(layer, color_of(green)).apply().value();
    until_commit(rig);
    rig.refresh(5);
    CHECK(rig.pixel(0, 0) == red);
    busy->signal();
    rig.refresh();
    CHECK(rig.pixel(0, 0) == green);
}

TEST_CASE("on a device that refuses fences, the commit waits for the renderer, and the daemon does not") {
    std::unique_ptr<ManualFence> busy;
    KmsRig rig({.table = fake::nvidia(), .renderer = [&]() -> Result<std::unique_ptr<Renderer>> {
                    return std::make_unique<SlowRenderer>(busy);
                }});
    const SurfaceControl layer = color_layer(rig.session(), whole_screen, red);
    rig.settle();
    rig.daemon->on_its_thread([&] { busy = std::make_unique<ManualFence>(); });
    Transaction{}.set_color(layer, color_of(green)).apply().value();
    rig.refresh(5);
    CHECK(rig.pixel(0, 0) == red);
    busy->signal();
    rig.refresh(2);
    CHECK(rig.pixel(0, 0) == green);

    const SurfaceControl page = rig.show({"page", whole_screen});
    rig.settle();
    CHECK(rig.way_of("page") == "plane");
    CHECK(rig.log.count("failed") == 0);
}

TEST_CASE("frames start early enough for a GPU that takes a good part of the refresh") {
    std::unique_ptr<ManualFence> busy;
    KmsRig rig({.renderer = [&]() -> Result<std::unique_ptr<Renderer>> {
        return std::make_unique<SlowRenderer>(busy);
    }});
    const SurfaceControl layer = color_layer(rig.session(), whole_screen, red);
    rig.settle();
    const Instant start = rig.daemon->now();
    for (std::uint32_t frame = 0; frame < 50; ++frame) {
        rig.daemon->on_its_thread([&] { busy = std::make_unique<ManualFence>(); });
        Transaction{}.set_color(layer, color_of(frame)).apply().value();
        until_commit(rig);
        rig.daemon->advance(7ms);
        busy->signal();
    }
    // A ManualFence has no timestamp, so the pacer cannot measure the GPU's time. It learns from missed
    // vblanks instead, so allow a few.
    CHECK(rig.daemon->now() - start < 55 * StagedDaemon::period);
}

}  // namespace surface::test
