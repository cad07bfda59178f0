// GL in an app with real dma-bufs and sync_files: Mesa's software driver on vkms. Booting and compiling
// shaders are slow under emulation, so the cases are few and long.

#include "tests/display/kms/guest/guest.h"

#include <future>

#include "compositor/memory/sources.h"
#include "shared/format.h"
#include "shared/gl/gbm_device.h"
#include "tests/libclient/gl/rig.h"

namespace surface::test {
namespace {

constexpr const char* card = "/dev/dri/card0";
constexpr Size size{64, 32};

void compile_quickly() {
    ::setenv("GALLIVM_PERF", "nopt", 1);
}

void check_every_format(const compositor::MemorySource& memory) {
    Showing s(GlContext::create({card}).value());
    CHECK(s.name.target == GL_TEXTURE_EXTERNAL_OES);
    for (const FormatInfo& format : all_formats()) {
        INFO(format.name);
        const BufferRef buffer = memory.allocate({size, format.format}, 0).value();
        paint_tiles(*buffer, 1, 85);
        s.queue(buffer);
        CHECK(first_difference(s.update(), decoded(buffer), 2) == "");
    }
    CHECK(s.texture.bytes_copied() == 0);

    // The software driver cannot read another device's memory. So the texture switches to uploading.
    const BufferRef foreign =
        compositor::open_kernel_memory("/dev").at(0).allocate({size, Format::xrgb8888}, 0).value();
    const BufferRef own = memory.allocate({size, Format::xrgb8888}, 0).value();
    fill(*foreign, red);
    fill(*own, green);
    for (int i = 0; i < 2; ++i) {
        s.queue(foreign, damaged({0, 0, 1, 1}));
        CHECK(first_difference(s.update(), everywhere(red)) == "");
        s.queue(own, damaged({0, 0, 1, 1}));
        CHECK(first_difference(s.update(), everywhere(green)) == "");
    }
    CHECK(s.texture.bytes_copied() == 2 * 4 * size.width * size.height);

    // Writing to the buffer changes the picture, so the buffer was not copied.
    fill(*own, blue);
    CHECK(first_difference(s.picture(), everywhere(blue)) == "");
}

void check_fences(const compositor::MemorySource& memory) {
    Timeline gpu;
    Timeline decoder;
    const NativeFences fences([&] { return gpu.next_fence(); });
    Showing s(create_context(Driver::importing, card));
    const std::array buffers{memory.allocate({size, Format::xrgb8888}, 0).value(),
                             memory.allocate({size, Format::xrgb8888}, 0).value()};
    const int imports = imports_so_far();
    for (int i = 0; i < 6; ++i) {
        DequeuedBuffer slot = s.surface.attach(buffers[i % 2]).value();
        if (i >= 2) {
            CHECK_FALSE(slot.release_fence().signalled());
            gpu.advance();
            CHECK(slot.release_fence().signalled());
        }
        slot.queue(decoder.next_fence()).value();
        // update() returns at once, and leaves the wait to the GPU.
        s.texture.update().value();
        CHECK(fences.gpu_waits == i + 1);
        decoder.advance();
    }
    CHECK(imports_so_far() - imports == 2);
}

void check_destruction_from_another_thread() {
    std::optional context = GlContext::create({card}).value();
    std::async(std::launch::async, [&] { context.reset(); }).get();
    // The driver keeps the context while it is current on this thread, and needs the device to release it.
    clear(red);
    CHECK(GlContext::create({card}));
}

TEST_CASE("vkms: a SurfaceTexture samples dma-bufs without a copy, behind fences both ways") {
    IN_GUEST("vkms");
    compile_quickly();
    const Fd device = open_drm_node(card).value();
    const compositor::MemorySource memory = compositor::dumb_memory(device.get());
    check_every_format(memory);
    check_fences(memory);
    check_destruction_from_another_thread();
}

/// Memory that the CPU reads is not the device's, so the software driver falls back to a copy.
void check_into_a_reader(const GlContext& context, const Session& session) {
    ImageReader reader = ImageReader::create(session, {.size = size, .usage = Usage::texture}).value();
    GlSurface target = GlSurface::create(context, reader.surface()).value();
    for (const std::uint32_t rgb : {red, green}) {
        CHECK(target.begin().value().is_copied);
        clear(rgb);
        target.swap().value();
        const MappedFrame frame = reader.next().value();
        CHECK(frame.buffer()->is_dma_buf());
        CHECK(first_difference(frame.buffer(), everywhere(rgb)) == "");
    }
}

void check_on_a_plane(const GlContext& context, GuestDaemon& daemon) {
    const SurfaceControl layer = buffer_layer(daemon.session(), rect_of(size), "game");
    GlSurface target =
        GlSurface::create(context, layer.surface(), {.y_up = false, .depth_stencil = true}).value();
    // Each frame adds a square, and draws only the squares that a buffer of that age lacks.
    const auto square = [](int number) { return Rect{4 * number, 0, 4, 4}; };
    int aged = 0;
    for (int number = 0; number < 8; ++number) {
        const GlFrame frame = target.begin().value();
        CHECK_FALSE(frame.is_copied);
        aged += frame.age > 1 ? 1 : 0;
        if (frame.age == 0) {
            clear(blue);
        }
        for (int i = frame.age == 0 ? 0 : number + 1 - static_cast<int>(frame.age); i <= number; ++i) {
            clear(square(i), red);
        }
        target.swap(damaged(square(number))).value();
        // This must not draw into the frame that was just queued.
        clear(green);
    }
    CHECK(aged >= 5);
    while (layer_named(daemon.session(), "game").frame_number < 8) {
        daemon.settle();
    }
    daemon.settle();
    CHECK(daemon.way_of("game") == "plane");
    const PixelAt expected = patched(patched(everywhere(black), rect_of(size), blue), {0, 0, 32, 4}, red);
    CHECK(screen_crc() == crc_of(*make_buffer(guest_screen.size(), Format::xrgb8888, expected)));
}

void check_into_a_texture(Session& session) {
    Timeline gpu;
    const NativeFences fences([&] { return gpu.next_fence(); });
    const GlContext context = create_context(Driver::importing, card);
    SurfaceTexture texture = SurfaceTexture::create(session, {.size = size}).value();
    const GlTexture name = texture.attach(context).value();
    Surface surface = texture.surface();
    surface.set_timeout(Duration::zero());
    GlSurface target = GlSurface::create(context, surface).value();
    const auto draw = [&](std::uint32_t rgb) {
        CHECK_FALSE(target.begin().value().is_copied);
        clear(blue);
        clear({0, 0, 8, 4}, rgb);
        return target.swap();
    };
    CHECK(draw(red));
    CHECK(draw(green));
    CHECK_REFUSED(draw(white), would_block, "two frames are still unfinished");
    gpu.advance();
    CHECK(target.swap());

    const int waits = fences.gpu_waits;
    const TextureFrame frame = texture.update().value();
    CHECK(fences.gpu_waits == waits + 1);
    CHECK(first_difference(picture_of(name, frame), patched(everywhere(blue), {0, 28, 8, 4}, white)) == "");
    CHECK(texture.bytes_copied() == 0);

    // The next buffer is that of a dropped frame, which the GPU has yet to finish.
    target.begin().value();
    CHECK(fences.gpu_waits == waits + 2);
}

TEST_CASE("vkms: a GL surface draws straight into the buffers of a layer, and of a SurfaceTexture") {
    IN_GUEST("vkms");
    compile_quickly();
    GuestDaemon daemon("gles");
    const GlContext context = GlContext::create({card}).value();
    check_on_a_plane(context, daemon);
    check_into_a_reader(context, daemon.session());
    check_into_a_texture(daemon.session());
}

}  // namespace
}  // namespace surface::test
