// GlSurface. Without a DRM device there are no dma-bufs, so here each frame is read back; guest_test.cpp
// tests drawing directly into dma-bufs.

#include "libclient/gl/stream.h"
#include "shared/region.h"
#include "tests/libclient/gl/rig.h"
#include "tests/native/staged_daemon.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

struct Drawing {
    explicit Drawing(Driver driver = Driver::plain, const GlSurfaceOptions& options = {.y_up = false})
        : context(create_context(driver)), target(GlSurface::create(context, surface, options).value()) {
        surface.set_timeout(Duration::zero());
    }

    void show(std::uint32_t rgb) {
        target.begin().value();
        clear(rgb);
        target.swap().value();
    }
    std::string differs_from(const PixelAt& expected) {
        return first_difference(reader.next().value().buffer(), expected);
    }

    ImageReader reader = ImageReader::create({.size = small}).value();
    Surface surface = reader.surface();
    GlContext context;
    GlSurface target;
};

GLint integer(GLenum name) {
    GLint value = 0;
    glGetIntegerv(name, &value);
    return value;
}

TEST_CASE("a GL surface binds a framebuffer for the next buffer, and swapping queues what was drawn") {
    const Driver driver = EACH_DRIVER;
    Drawing d(driver);
    for (const Format format : {Format::argb8888, Format::xrgb8888, Format::abgr8888, Format::xbgr8888}) {
        CAPTURE(driver, format);
        d.surface.set_buffer_format(format).value();
        d.surface.set_buffer_size({7, 5}).value();
        const GlFrame frame = d.target.begin().value();
        CHECK(frame.size == Size{7, 5});
        CHECK(frame.is_copied);
        CHECK(integer(GL_FRAMEBUFFER_BINDING) == static_cast<GLint>(frame.framebuffer));
        draw_sheet(0x102030, 0);
        clear({1, 2, 3, 1}, red);

        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        CHECK(d.target.begin().value().age == frame.age);
        clear({6, 4, 1, 1}, blue);
        d.target.swap().value();
        CHECK(d.differs_from(patched(patched(everywhere(0x102030), {1, 2, 3, 1}, red), {6, 4, 1, 1}, blue)) ==
              "");
        CHECK(glGetError() == GL_NO_ERROR);
    }
}

TEST_CASE("a GL surface is the queue's one producer while it lives") {
    std::optional<Drawing> d(std::in_place);
    ImageReader reader = d->reader;
    Surface other = reader.surface();
    CHECK_REFUSED(other.lock(), invalid_state, "GL producer");
    CHECK_REFUSED(GlSurface::create(d->context, other), invalid_state, "GL producer");
    d->show(red);
    d->target.begin().value();
    const Surface kept = d->surface;
    d.reset();
    CHECK(rgb_of(reader.next().value()) == red);
    CHECK(post(other, green).frame_number == 2);
}

TEST_CASE("a GL surface refuses what is wrong, and a refused frame stays begun") {
    Drawing d;
    CHECK_REFUSED(d.target.swap(), invalid_state, "call begin() first");
    CHECK_REFUSED(d.target.set_swap_interval(2), invalid_argument, "not 2");
    d.surface.set_buffer_format(Format::nv12).value();
    CHECK_REFUSED(d.target.begin(), unsupported, "8888");
    d.surface.set_buffer_format(std::nullopt).value();

    d.target.begin().value();
    clear(red);
    CHECK_REFUSED(d.target.swap({.crop = Rect{4, 4, 5, 5}}), invalid_argument, "crop");
    CHECK_REFUSED(d.target.swap({.present_time = std::chrono::steady_clock::now() + 1h}), invalid_argument,
                  "present time");
    CHECK(d.target.swap().value().frame_number == 1);
    CHECK_REFUSED(d.target.swap(), invalid_state, "call begin() first");
    CHECK(d.differs_from(everywhere(red)) == "");
}

TEST_CASE("drawing between a swap and the next begin spoils no frame") {
    Drawing d;
    d.show(red);
    clear(green);
    CHECK(glGetError() == GL_INVALID_FRAMEBUFFER_OPERATION);
    REQUIRE(d.target.begin().value().age == 1);
    d.target.swap().value();
    CHECK(d.differs_from(everywhere(red)) == "");
}

TEST_CASE("an app that trusts the buffer age draws only its damage, and every frame is whole") {
    const Driver driver = EACH_DRIVER;
    CAPTURE(driver);
    Drawing d(driver);
    CHECK(d.target.begin().value().age == 0);
    clear(white);
    d.target.swap().value();
    std::optional held = d.reader.next().value();

    PixelAt expected = everywhere(white);
    Region unseen;
    for (int i = 1; i < 40; ++i) {
        REQUIRE(d.target.begin().value().age == 1);
        const Rect patch{i % 7, i % 5, 2, 1 + i % 3};
        clear(patch, i * 0x050301);
        d.target.swap(damaged(patch)).value();
        expected = patched(expected, patch, i * 0x050301);
        unseen |= patch;
        // Holding one buffer for long makes its age exceed the surface's damage history.
        if (i % 3 == 0 && (i < 15 || i > 28)) {
            held = d.reader.next().value();
            CHECK(first_difference(held->buffer(), expected) == "");
            CHECK(Region(held->options().damage.value()) == std::exchange(unseen, {}));
        }
    }
}

TEST_CASE("a GL surface reads back only the damage") {
    Drawing d;
    d.surface.set_shared_buffer_mode(SharedBufferMode::on_demand).value();
    d.show(red);
    d.target.begin().value();
    clear(green);
    d.target.swap(damaged({1, 1, 2, 3})).value();
    CHECK(d.differs_from(patched(everywhere(red), {1, 1, 2, 3}, green)) == "");
}

TEST_CASE("a GL surface follows its queue's size, and then knows no age") {
    Drawing d(Driver::plain, {.y_up = false, .depth_stencil = true});
    d.show(red);
    d.target.begin().value();
    d.reader.set_default_size({20, 3}).value();
    CHECK(d.target.swap().value().default_size == Size{20, 3});
    CHECK(d.reader.next().value().buffer()->size() == small);

    const GlFrame frame = d.target.begin().value();
    CHECK(frame.size == Size{20, 3});
    CHECK(frame.age == 0);
    draw_sheet(green, 0);
    d.target.swap(damaged({0, 0, 1, 1})).value();
    CHECK(d.differs_from(everywhere(green)) == "");
    CHECK(d.target.begin().value().age == 1);
}

TEST_CASE("a GL surface has depth and stencil if asked") {
    const bool asked = GENERATE(false, true);
    Drawing d(Driver::plain, {.depth_stencil = asked});
    d.target.begin().value();
    CHECK(integer(GL_DEPTH_BITS) == (asked ? 24 : 0));
    CHECK(integer(GL_STENCIL_BITS) == (asked ? 8 : 0));
    clear(black);
    glEnable(GL_DEPTH_TEST);
    draw_sheet(green, -0.5);
    draw_sheet(red, 0.5);
    d.target.swap().value();
    CHECK(d.differs_from(everywhere(asked ? green : red)) == "");
}

TEST_CASE("at a swap interval of 1 every frame is kept, and at 0 the newest") {
    Drawing d;
    d.target.set_swap_interval(1).value();
    d.show(red);
    d.show(green);
    CHECK_REFUSED(d.target.begin(), would_block, "no buffer is free");
    CHECK(d.differs_from(everywhere(red)) == "");
    CHECK(d.differs_from(everywhere(green)) == "");

    d.target.set_swap_interval(0).value();
    for (std::uint32_t rgb = 1; rgb <= 10; ++rgb) {
        d.show(rgb);
    }
    CHECK(d.differs_from(everywhere(10)) == "");
}

TEST_CASE("a GL surface writes no buffer before its release fence has signalled") {
    // ImageReader releases without a fence.
    const auto consumer = client::Stream::open({.size = small}, nullptr).value();
    const GlContext context = create_context(Driver::plain);
    GlSurface target = GlSurface::create(context, consumer->surface()).value();
    target.begin().value();
    clear(red);
    target.swap().value();
    auto held = consumer->take({}).value();
    const BufferRef first = held->frame().buffer();
    const ManualFence read;
    held->note_read(read.fence());
    held.reset();

    target.begin().value();
    clear(green);
    CHECK_REFUSED(target.swap(), timed_out, "release fence");
    CHECK(rgb_at(*first, 0, 0) == red);
    read.signal();
    target.swap().value();
    CHECK(rgb_at(consumer->take({}).value()->buffer(), 0, 0) == green);
}

TEST_CASE("on the screen, y_up puts GL's origin at the bottom, for pixels, damage and crop alike") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 16, 8});
    const GlContext context = GlContext::create().value();
    const bool y_up = GENERATE(true, false);
    GlSurface target = GlSurface::create(context, layer.surface(), {.y_up = y_up}).value();
    const auto show = [&](const FrameOptions& options) {
        target.swap(options).value();
        daemon.refresh(session, 2);
    };

    target.begin().value();
    clear(blue);
    show({});
    target.begin().value();
    clear({0, 0, 4, 2}, red);
    show(damaged({0, 0, 4, 2}));
    CHECK(daemon.area_of(red) == Rect{0, y_up ? 6 : 0, 4, 2});

    target.begin().value();
    show({.crop = Rect{0, 0, 16, 4}, .scaling_mode = ScalingMode::no_scale_crop});
    CHECK(daemon.area_of(red) == Rect{0, y_up ? 2 : 0, 4, 2});

    // The app's transform applies to the upright picture, whatever `y_up` is.
    target.begin().value();
    show({.crop = Rect{0, 0, 8, 8},
          .transform = Transform::rotate_90,
          .scaling_mode = ScalingMode::no_scale_crop});
    CHECK(daemon.area_of(red) == Rect{y_up ? 0 : 6, 0, 2, 4});
}

TEST_CASE("one thread swaps two GL surfaces, of which one is covered, and then both are dark") {
    constexpr Rect corner{0, 0, 8, 8};
    StagedDaemon daemon;
    Session session = daemon.connect();
    const std::array layers{buffer_layer(session, corner), buffer_layer(session, {16, 0, 8, 8})};
    const GlContext context = GlContext::create().value();
    const int interval = GENERATE(1, 0);
    const int unseen = interval == 1 ? 10 : 50;
    std::vector<GlSurface> targets;
    std::array heard{true, true};
    for (std::size_t i = 0; i < 2; ++i) {
        Surface surface = layers[i].surface();
        targets.push_back(GlSurface::create(context, surface).value());
        targets[i].set_swap_interval(interval).value();
        const bool is_copied = targets[i].begin().value().is_copied;
        targets[i].swap().value();
        surface.allocate_buffers({.usage = is_copied ? Usage::cpu_write : Usage::render_target}).value();
        surface.set_timeout(Duration::zero());
        surface.on_status([&, i](const SurfaceStatus& status) { heard[i] = status.visible; });
    }
    // For one second, tries to swap both surfaces in each refresh, and counts the swaps.
    const auto swaps = [&] {
        std::array<int, 2> count{};
        std::array<int, 2> waited{};
        for (int refresh = 0; refresh < 50; ++refresh) {
            for (std::size_t i = 0; i < 2; ++i) {
                if (const auto frame = targets[i].begin()) {
                    clear(i == 0 ? red : green);
                    targets[i].swap().value();
                    ++count[i];
                    waited[i] = 0;
                } else {
                    CHECK_REFUSED(frame, would_block, "no buffer is free");
                    CHECK(++waited[i] * StagedDaemon::period <= 100ms);
                }
            }
            daemon.refresh(session);
            session.dispatch().value();
        }
        return count;
    };
    CHECK(swaps() == std::array{50, 50});

    const SurfaceControl cover = color_layer(session, corner, blue);
    swaps();
    CHECK(swaps() == std::array{unseen, 50});
    CHECK(heard == std::array{false, true});

    session.set_power(false).value();
    swaps();
    CHECK(swaps() == std::array{unseen, unseen});
    CHECK(heard == std::array{false, false});
    daemon.refresh(session, 50);
    CHECK(daemon.is_idle());

    session.set_power(true).value();
    Transaction{}.hide(cover).apply().value();
    daemon.refresh(session);
    CHECK(swaps() == std::array{50, 50});
    CHECK(heard == std::array{true, true});
    CHECK(daemon.area_of(red) == corner);
    CHECK(daemon.area_of(green) == Rect{16, 0, 8, 8});
}

}  // namespace
}  // namespace surface::test
