// SurfaceTexture. Without a DRM device there are no dma-bufs, so here each frame is uploaded; guest_test.cpp
// tests the import of dma-bufs.

#include <sys/eventfd.h>

#include <future>

#include "shared/format.h"
#include "shared/wait.h"
#include "tests/libclient/gl/rig.h"
#include "tests/native/daemon_process.h"
#include "tests/native/staged_daemon.h"
#include "tests/render/sampler.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// Neighbouring pixels differ, and some pixels are translucent.
Color speckled(std::int32_t x, std::int32_t y) {
    const int alpha = (x + y) % 3 == 0 ? 170 : 255;
    const auto level = [alpha](int value) { return static_cast<std::uint8_t>(value % 256 * alpha / 255); };
    return {level(37 * x + 20), level(53 * y + 40), level(29 * (x + y)), static_cast<std::uint8_t>(alpha)};
}

GLint bound_to(GLenum target) {
    GLint name = 0;
    glGetIntegerv(target == GL_TEXTURE_2D ? GL_TEXTURE_BINDING_2D : GL_TEXTURE_BINDING_EXTERNAL_OES, &name);
    return name;
}

std::array<float, 16> matrix(float scale_x, float scale_y, float offset_x, float offset_y) {
    return {scale_x, 0, 0, 0, 0, scale_y, 0, 0, 0, 0, 1, 0, offset_x, offset_y, 0, 1};
}

TEST_CASE("update binds the next frame to the texture, and with none queued keeps the picture") {
    const Driver driver = EACH_DRIVER;
    CAPTURE(driver);
    Showing s(create_context(driver));
    CHECK(s.name.target == (driver == Driver::importing ? GL_TEXTURE_EXTERNAL_OES : GL_TEXTURE_2D));
    CHECK(s.texture.update().value().number == 0);

    const Instant before = std::chrono::steady_clock::now();
    post(s.surface, red);
    const Instant after = std::chrono::steady_clock::now();
    CHECK(s.texture.frame().number == 0);
    for (int i = 0; i < 2; ++i) {
        glActiveTexture(GL_TEXTURE5 + i);
        const TextureFrame frame = s.texture.update().value();
        CHECK(bound_to(s.name.target) == static_cast<GLint>(s.name.name));
        glActiveTexture(GL_TEXTURE0);
        CHECK(frame.number == 1);
        CHECK(frame.size == small);
        CHECK((before <= frame.timestamp && frame.timestamp <= after));
        CHECK(first_difference(s.picture(), everywhere(red)) == "");
    }

    post(s.surface, green);
    post(s.surface, blue, {.present_time = after + 5s});
    CHECK(first_difference(s.picture(), everywhere(red)) == "");
    CHECK(first_difference(s.update(), everywhere(blue)) == "");
    CHECK(s.texture.frame().number == 3);
    CHECK(s.texture.frame().timestamp == after + 5s);

    s.surface.disconnect().value();
    CHECK(first_difference(s.update(), everywhere(blue)) == "");
}

TEST_CASE("each update takes one frame of a FIFO queue, and releases the one before") {
    Showing s(create_context(Driver::plain));
    s.surface.set_mode(QueueMode::fifo).value();
    std::vector<std::uint64_t> released;
    s.surface.on_release([&](const FrameRelease& release) {
        released.push_back(release.frame_number);
        CHECK(s.texture.frame().number == release.frame_number + 1);
    });
    post(s.surface, red);
    post(s.surface, green);
    CHECK(first_difference(s.update(), everywhere(red)) == "");
    CHECK(released.empty());
    CHECK(first_difference(s.update(), everywhere(green)) == "");
    s.texture.update().value();
    CHECK(released == std::vector<std::uint64_t>{1});
    s.surface.on_release(nullptr);
}

TEST_CASE("update can take the newest frame that is due, and gives its dataspace") {
    Showing s(create_context(Driver::importing));
    s.surface.set_mode(QueueMode::fifo).value();
    s.surface.set_max_dequeued(3).value();
    const Instant now = std::chrono::steady_clock::now();
    const Dataspace wide{.standard = Dataspace::Standard::bt2020};
    post(s.surface, red);
    post(s.surface, green, {.present_time = now, .dataspace = wide});
    post(s.surface, blue, {.present_time = now + 5s});
    for (int i = 0; i < 2; ++i) {
        const TextureFrame frame = s.texture.update({.latest = true, .due_by = now}).value();
        CHECK(frame.number == 2);
        CHECK(frame.dataspace == wide);
    }
}

TEST_CASE("the texture matrix flips, and keeps filtering inside the crop") {
    Showing s(create_context(Driver::plain), {small, Format::abgr8888});
    const auto matrix_for = [&](const FrameOptions& options) {
        s.surface.lock().value().post(options).value();
        return s.texture.update().value().matrix;
    };
    CHECK(s.texture.frame().matrix == matrix(1, -1, 0, 1));
    CHECK(matrix_for({}) == matrix(1, -1, 0, 1));
    CHECK(matrix_for({.crop = Rect{0, 0, 5, 5}}) == matrix(0.5, -0.5, 0.0625, 0.5625));
    CHECK(s.texture.frame().size == Size{5, 5});
    CHECK(matrix_for({.crop = Rect{0, 2, 8, 4}}) == matrix(1, -0.375, 0, 0.6875));
    CHECK(matrix_for({.transform = Transform::flip_v}) == matrix(1, 1, 0, 0));

    s.surface.set_buffer_format(Format::nv12).value();
    CHECK(matrix_for({.crop = Rect{0, 0, 6, 6}}) == matrix(0.5, -0.5, 0.125, 0.625));
    CHECK(matrix_for({.crop = Rect{2, 2, 1, 1}}) == matrix(0, 0, 0.3125, 0.3125));
}

TEST_CASE("the texture matrix turns the picture by each of the eight transforms") {
    using enum Transform;
    Showing s(create_context(Driver::plain));
    // Where each transform puts the buffer's first two pixels.
    const std::map<Transform, Rect> places{{normal, {0, 0, 2, 1}},    {flip_h, {4, 0, 2, 1}},
                                           {flip_v, {0, 3, 2, 1}},    {rotate_180, {4, 3, 2, 1}},
                                           {rotate_90, {3, 0, 1, 2}}, {flip_h_90, {3, 4, 1, 2}},
                                           {flip_v_90, {0, 0, 1, 2}}, {rotate_270, {0, 4, 1, 2}}};
    for (const auto& [transform, place] : places) {
        CAPTURE(transform);
        s.queue(make_buffer({6, 4}, Format::xrgb8888, patched(everywhere(blue), {0, 0, 2, 1}, red)),
                {.transform = transform});
        CHECK(first_difference(s.update(), patched(everywhere(blue), place, red)) == "");
        CHECK(s.texture.frame().size == (place.width == 2 ? Size{6, 4} : Size{4, 6}));
    }
}

TEST_CASE("one texture shows every format in turn, at odd sizes and strides, with the right colours") {
    const Driver driver = EACH_DRIVER;
    Showing s(create_context(driver));
    for (const Size size : {Size{16, 9}, Size{7, 5}}) {
        for (const FormatInfo& format : all_formats()) {
            CAPTURE(driver, size, format.name);
            const BufferRef buffer = make_buffer(size, format.format, speckled);
            s.queue(buffer);
            CHECK(first_difference(s.update(), decoded(buffer), 1) == "");
        }
    }
}

TEST_CASE("a texture has each pixel in its place, beyond where 16-bit floats could count them") {
    Showing s(create_context(Driver::plain));
    for (const Size size : {Size{4096, 2}, Size{2, 4096}}) {
        const BufferRef buffer = make_buffer(size, Format::nv12, speckled);
        s.queue(buffer);
        CHECK(first_difference(s.update(), decoded(buffer), 1) == "");
    }
}

TEST_CASE("a texture decodes YUV by the frame's dataspace, or else the consumer's") {
    using Standard = Dataspace::Standard;
    using Range = Dataspace::Range;
    const Dataspace usual{.standard = Standard::bt601, .range = Range::full};
    Showing s(create_context(Driver::plain), {.dataspace = usual});
    struct Row {
        std::optional<Dataspace> dataspace;
        std::array<std::uint16_t, 3> code;
        std::uint32_t rgb;
    };
    for (const Row& row : {Row{std::nullopt, {29, 255, 107}, blue},
                           Row{Dataspace{.standard = Standard::bt601}, {145, 54, 34}, green},
                           Row{Dataspace{}, {168, 44, 136}, 0xbfbf00},
                           Row{Dataspace{.standard = Standard::bt2020}, {74, 97, 240}, red}}) {
        const BufferRef buffer = make_buffer(small, Format::nv12, Color{});
        fill_samples(*buffer, rect_of(small), [&, next = 0]() mutable {
            return static_cast<std::uint16_t>(row.code[next++ % 3] << 8U);
        });
        // A new dataspace changes the whole picture, whatever the damage says.
        s.queue(buffer, {.dataspace = row.dataspace, .damage = std::vector<Rect>{}});
        CHECK(first_difference(s.update(), everywhere(row.rgb), 2) == "");
    }
}

TEST_CASE("where the driver cannot import a buffer, only its damage is uploaded") {
    const Driver driver = EACH_DRIVER;
    CAPTURE(driver);
    Showing s(create_context(driver));
    std::uint64_t before = 0;
    const auto check = [&](const PixelAt& expected, std::uint64_t pixels) {
        CHECK(first_difference(s.update(), expected) == "");
        const std::uint64_t now = s.texture.bytes_copied();
        CHECK(now - std::exchange(before, now) == 4 * pixels);
    };
    post(s.surface, red, damaged({0, 0, 1, 1}));
    check(everywhere(red), 64);
    check(everywhere(red), 0);

    // Each frame is one solid colour, so pixels that were not uploaded keep an older colour.
    post(s.surface, green, damaged({1, 2, 3, 2}));
    PixelAt expected = patched(everywhere(red), {1, 2, 3, 2}, green);
    check(expected, 6);

    post(s.surface, white, damaged({0, 0, 1, 1}));
    post(s.surface, blue, damaged({7, 7, 1, 1}));
    expected = patched(patched(expected, {0, 0, 1, 1}, blue), {7, 7, 1, 1}, blue);
    check(expected, 2);

    post(s.surface, white, {.damage = std::vector<Rect>{}});
    check(expected, 0);

    // Pixels outside the crop are not uploaded, so removing the crop needs a full upload.
    post(s.surface, green, {.crop = Rect{0, 0, 4, 4}, .damage = std::vector<Rect>{}});
    check(everywhere(green), 16);
    post(s.surface, green, {.damage = std::vector<Rect>{}});
    check(everywhere(green), 64);

    s.surface.set_buffer_size({3, 2}).value();
    post(s.surface, blue, damaged({0, 0, 1, 1}));
    check(everywhere(blue), 6);
}

TEST_CASE("uploading the damage gives the picture that uploading all would, in every format") {
    Showing s(create_context(Driver::plain));
    constexpr Size size{24, 18};
    for (const FormatInfo& format : all_formats()) {
        s.queue(make_buffer(size, format.format, speckled));
        s.texture.update().value();
        PixelAt drawn = speckled;
        for (int i = 1; i < 9; ++i) {
            const Rect patch{i * 7 % 22, i * 5 % 16, 1 + i % 3, 1 + i % 2};
            CAPTURE(format.name, patch);
            drawn = patched(drawn, patch, i % 2 == 0 ? red : blue);
            const BufferRef buffer = make_buffer(size, format.format, drawn);
            const std::uint64_t before = s.texture.bytes_copied();
            s.queue(buffer, damaged(patch));
            CHECK(first_difference(s.update(), decoded(buffer), 1) == "");
            CHECK(s.texture.bytes_copied() - before < size.width * size.height / 2);
        }
    }
}

TEST_CASE("a decoder's green padding never shows through a SurfaceTexture") {
    Showing s(create_context(Driver::importing));
    constexpr std::uint32_t purple = 0xa028a0;
    const BufferRef buffer = make_buffer({1920, 1088}, Format::nv12, color_of(purple));
    fill_samples(*buffer, {0, 1080, 1920, 8}, [] { return 0; });
    // An uncropped frame first fills the texture's padding rows with green.
    s.queue(make_buffer({1920, 1088}, Format::nv12, color_of(green)));
    s.texture.update().value();
    s.queue(buffer, {.crop = Rect{0, 0, 1920, 1080}});
    const TextureFrame frame = s.texture.update().value();
    for (const Size size : {Size{2880, 1620}, Size{960, 540}}) {
        CHECK(first_difference(picture_of(s.name, frame, size), everywhere(purple), 1) == "");
    }
}

TEST_CASE("update waits for a frame's fence, and drops a frame whose fence never signals") {
    Showing s(create_context(Driver::plain));
    const ManualFence drawn;
    queue_behind(drawn.fence(), s.surface, red);
    const auto device = std::async(std::launch::async, [&] { drawn.signal(); });
    // If a busy machine delays the other thread by a second, update() drops the frame.
    if (!s.texture.update()) {
        device.wait();
        post(s.surface, red);
    }
    CHECK(first_difference(s.update(), everywhere(red)) == "");

    const ManualFence never;
    queue_behind(never.fence(), s.surface, green);
    CHECK_REFUSED(s.texture.update(), timed_out, "fence of frame");
    CHECK(first_difference(s.update(), everywhere(red)) == "");

    // This frame's damage is relative to the dropped frame, so a full upload is needed.
    s.queue(make_buffer(small, Format::argb8888, color_of(green)), damaged({0, 0, 1, 1}));
    CHECK(first_difference(s.update(), everywhere(green)) == "");
}

TEST_CASE("a texture shows a shared buffer afresh at each update") {
    Showing s(create_context(Driver::plain));
    s.surface.set_shared_buffer_mode(SharedBufferMode::auto_refresh).value();
    DequeuedBuffer slot = s.surface.dequeue({.usage = Usage::cpu_write}).value();
    const BufferRef buffer = slot.buffer();
    slot.queue({}, damaged({0, 0, 1, 1})).value();
    for (const std::uint32_t rgb : {red, green, blue}) {
        fill(*buffer, rgb);
        CHECK(first_difference(s.update(), everywhere(rgb)) == "");
    }
}

TEST_CASE("a texture is made detached, and takes its picture from one context to another") {
    SurfaceTexture texture = SurfaceTexture::create({.size = small}).value();
    Surface surface = texture.surface();
    post(surface, red);
    CHECK_REFUSED(texture.update(), invalid_state, "not attached");
    CHECK_REFUSED(texture.detach(), invalid_state, "not attached");

    const GlContext first = create_context(Driver::importing);
    const GlContext second = create_context(Driver::plain);
    CHECK_REFUSED(texture.attach(first), invalid_state, "current");
    first.make_current().value();
    GlTexture name = texture.attach(first).value();
    CHECK(first_difference(picture_of(name, texture.update().value()), everywhere(red)) == "");
    CHECK_REFUSED(texture.attach(first), invalid_state, "attached already");

    second.make_current().value();
    post(surface, green, damaged({0, 0, 2, 2}));
    CHECK_REFUSED(texture.update(), invalid_state, "current");
    CHECK_REFUSED(texture.detach(), invalid_state, "current");
    CHECK_REFUSED(texture.attach(second), invalid_state, "attached already");

    first.make_current().value();
    texture.detach().value();
    CHECK_FALSE(glIsTexture(name.name));
    second.make_current().value();
    name = texture.attach(second).value();
    CHECK(first_difference(picture_of(name, texture.frame()), everywhere(red)) == "");
    CHECK(first_difference(picture_of(name, texture.update().value()),
                           patched(everywhere(red), {0, 0, 2, 2}, green)) == "");
}

TEST_CASE("a texture shows the frames of another process") {
    const StagedDaemon daemon;
    const Session session = daemon.connect();
    const GlContext context = GlContext::create().value();
    SurfaceTexture texture = SurfaceTexture::create(session, {.size = small}).value();
    const GlTexture name = texture.attach(context).value();
    const auto queued = std::make_shared<const Fd>(::eventfd(0, EFD_CLOEXEC | EFD_SEMAPHORE));
    texture.on_frame([queued] { ::eventfd_write(queued->get(), 1); });
    const Process producer(actor(daemon.socket(), {"produce", texture.create_token().value().text()}));
    for (std::uint32_t count = 0; count < 10; ++count) {
        REQUIRE(poll_until(queued->get(), POLLIN, deadline_after(wait_timeout)));
        eventfd_t one = 0;
        ::eventfd_read(queued->get(), &one);
        const TextureFrame frame = texture.update().value();
        CHECK(frame.number == count + 1);
        CHECK(first_difference(picture_of(name, frame), everywhere(0x080800 | count)) == "");
    }
}

TEST_CASE("one context draws into a texture and samples it, and the picture is the right way up") {
    Showing s(create_context(EACH_DRIVER));
    const bool y_up = GENERATE(true, false);
    GlSurface target = GlSurface::create(s.context, s.surface, {.y_up = y_up}).value();
    for (const std::uint32_t rgb : {red, green, white}) {
        target.begin().value();
        clear(blue);
        clear({0, 0, 3, 2}, rgb);
        target.swap().value();
        CHECK(first_difference(s.update(), patched(everywhere(blue), {0, y_up ? 6 : 0, 3, 2}, rgb)) == "");
    }
}

}  // namespace
}  // namespace surface::test
