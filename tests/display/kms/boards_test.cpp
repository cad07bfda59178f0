// The rules of real boards' drivers, on fake devices.

#include "tests/display/kms/fake/boards.h"

#include <drm_fourcc.h>

#include "compositor/base/virtual_clock.h"
#include "compositor/core/compositor.h"
#include "shared/allocator.h"
#include "shared/format.h"
#include "tests/display/kms/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// Without its quirks, the daemon must show a wrong picture. That proves that the fake device has the fault.
fake::Table with_unknown_driver(fake::Table table) {
    table.driver = "unknown";
    return table;
}

/// A buffer that a client brings along.
struct OwnBuffer {
    Size size = whole_screen.size();
    Format format = Format::xrgb8888;
    std::uint32_t row_alignment = 4;
    fake::Origin origin = fake::Origin::own;
    bool is_split = false;
    std::uint64_t modifier = linear_modifier;
    Usage usage = Usage::none;
};

SurfaceControl show_own_buffer(KmsRig& rig, const OwnBuffer& own, Rect area,
                               Transform transform = Transform::normal) {
    const BufferSpec spec{own.size, own.format, own.usage};
    const LinearLayout layout(spec, own.row_alignment);
    const BufferRef whole =
        layout.import(spec, fake::make_dma_buf_memory(layout.bytes(), own.origin), 0).value();
    const auto with_modifier = [&](std::uint64_t modifier, const Fd& later_planes) {
        std::vector<BufferPlane> planes;
        for (const BufferPlane& plane : whole->planes()) {
            const Fd& memory = planes.empty() ? plane.fd : later_planes;
            planes.push_back({Fd::duplicate(memory.get()).value(), plane.offset, plane.stride});
        }
        return Buffer::import(spec, std::move(planes), modifier).value();
    };
    const Fd second = fake::make_dma_buf_memory(layout.bytes(), own.origin);
    const Fd& later_planes = own.is_split ? second : whole->planes().front().fd;
    paint_tiles(*with_modifier(linear_modifier, later_planes), 3);

    SurfaceControl layer = rig.session().create_layer({.name = "own", .size = area.size()}).value();
    layer.surface()
        .attach(with_modifier(own.modifier, later_planes))
        .value()
        .queue({}, {.transform = transform, .scaling_mode = ScalingMode::scale_to_window})
        .value();
    Transaction{}.set_position(layer, {area.x, area.y}).show(layer).apply().value();
    rig.settle();
    return layer;
}

struct Trap {
    std::string title;
    fake::Table table;
    OwnBuffer buffer;
    Rect area;
    std::string way;
    Transform transform = Transform::normal;
};

std::vector<Trap> traps() {
    using enum Format;
    fake::Table with_listed_cluster = fake::rk3588();
    with_listed_cluster.planes.resize(1);
    with_listed_cluster.planes[0].lists_linear = true;
    return {
        {"i915 does not flush imports",
         fake::intel_skylake(),
         {.origin = fake::Origin::other_driver},
         whole_screen,
         "memory"},
        {"LCDIF keeps its stride", fake::imx8m_plus(), {.row_alignment = 256}, whole_screen, "refused"},
        {"LCDIF keeps its format", fake::imx8m_plus(), {.format = xbgr8888}, whole_screen, "refused"},
        {"mxsfb keeps its format", fake::mxsfb(), {.format = rgb565}, whole_screen, "refused"},
        {"VOP2 hides a thin plane", fake::rk3568(), {.size = {96, 2}}, {0, 0, 96, 2}, "size"},
        {"VOP2 reads one dma-buf",
         fake::rk3568(),
         {.format = nv12, .is_split = true},
         whole_screen,
         "memory"},
        {"VOP2 drops a column", fake::rk3568(), {.size = {113, 64}}, whole_screen, "scaling"},
        {"a Cluster scales by 4 at most", with_listed_cluster, {.size = {12, 8}}, whole_screen, "scaling"},
        {"a Cluster mirrors only AFBC",
         with_listed_cluster,
         {},
         whole_screen,
         "transform",
         Transform::flip_h},
    };
}

/// Prefers a tiled layout, as a real GPU does.
class TilingGpu final : public compositor::GpuAllocator {
    Result<BufferRef> allocate(const BufferSpec& spec, std::span<const std::uint64_t> modifiers,
                               std::uint32_t /*generation*/) override {
        return fake::make_dma_buf(spec, modifiers.back());
    }
};

}  // namespace

TEST_CASE("a full-screen video takes a plane on each board that has one for it, alone and under a UI") {
    const fake::Board board = GENERATE(from_range(fake::all_boards()));
    const bool has_ui = GENERATE(false, true);
    CAPTURE(board.name, has_ui);
    KmsRig rig(board.table);
    const Picture clip{"video", whole_screen, Format::nv12, {48, 32}};
    const SurfaceControl video = rig.show(clip);
    const auto ui =
        has_ui ? std::optional(rig.show({"ui", whole_screen, Format::argb8888, {}, 128})) : std::nullopt;
    rig.settle();
    CHECK((rig.way_of("video") == "plane") == board.has_video_plane);
    CHECK(rig.difference() == "");

    const auto drawn_pixels = [&] {
        std::int64_t pixels = 0;
        rig.daemon->on_its_thread(
            [&] { pixels = rig.daemon->core().outputs().all().front()->stats().pixels; });
        return pixels;
    };
    const std::int64_t before = drawn_pixels();
    for (int frame = 0; frame < 4; ++frame) {
        post_tiles(video, clip, frame);
        rig.settle();
    }
    CHECK((drawn_pixels() == before) == board.has_video_plane);
    CHECK(rig.difference() == "");
}

TEST_CASE("a layer is composed if the driver would accept it on a plane and show it wrongly") {
    const Trap trap = GENERATE(from_range(traps()));
    const bool is_known = GENERATE(true, false);
    CAPTURE(trap.title, is_known);
    KmsRig rig(is_known ? trap.table : with_unknown_driver(trap.table));
    {
        const SurfaceControl splash = color_layer(rig.session(), whole_screen, red);
        rig.settle();
    }
    const SurfaceControl layer = show_own_buffer(rig, trap.buffer, trap.area, trap.transform);
    if (is_known) {
        CHECK(rig.way_of("own") == trap.way);
        CHECK(rig.difference() == "");
    } else if (trap.buffer.format != Format::nv12) {
        // An unknown driver's planes are taken for BT.601, which keeps the video off them anyway.
        CHECK(rig.difference() != "");
    }
}

TEST_CASE("mxsfb's overlay plane is not used") {
    const bool is_known = GENERATE(true, false);
    KmsRig rig(is_known ? fake::mxsfb() : with_unknown_driver(fake::mxsfb()));
    const SurfaceControl page = color_layer(rig.session(), whole_screen, red);
    const SurfaceControl ui = show_own_buffer(rig, {.format = Format::argb8888}, whole_screen);
    CHECK(rig.difference().empty() == is_known);
}

TEST_CASE("a display that takes no padding lights up, and shows a full-screen layer directly") {
    KmsRig rig(GENERATE(fake::mxsfb(), fake::imx8m_plus()));
    const SurfaceControl page = color_layer(rig.session(), whole_screen, red);
    rig.settle();
    CHECK(rig.pixel(5, 5) == red);
    const SurfaceControl picture = rig.show({"picture", whole_screen});
    rig.settle();
    CHECK(rig.way_of("picture") == "plane");
    CHECK(rig.difference() == "");
}

TEST_CASE("LCDIF gets a modeset if the boot splash has another format, and only then") {
    const Format splash = GENERATE(Format::rgb565, Format::xrgb8888);
    fake::Table table = fake::imx8m_plus();
    table.planes[0].formats = {splash, Format::xrgb8888};
    KmsRig rig({.table = table, .prepare = [](fake::Kernel& kernel) {
                    kernel.plug(0, small_monitor());
                    kernel.show_splash(0, 0, {0, 0, 255});
                }});
    const SurfaceControl page = color_layer(rig.session(), whole_screen, red);
    rig.settle();
    CHECK(rig.pixel(5, 5) == red);
    CHECK(rig.get(&fake::Kernel::modesets) == (splash == Format::xrgb8888 ? 0 : 2));
}

TEST_CASE("the RK3588 uses planes beside a linear composition") {
    const bool is_known = GENERATE(true, false);
    KmsRig rig(is_known ? fake::rk3588() : with_unknown_driver(fake::rk3588()));
    const SurfaceControl page = color_layer(rig.session(), whole_screen, red);
    const SurfaceControl card = rig.show({"card", {8, 8, 48, 32}});
    rig.settle();
    CHECK((rig.way_of("card") == "plane") == is_known);
    CHECK(rig.difference() == "");
}

TEST_CASE("the Raspberry Pi shows a decoder's frames whatever the height of their columns") {
    KmsRig rig(fake::pi_4());
    const SurfaceControl video = show_own_buffer(
        rig, {.format = Format::nv12, .modifier = DRM_FORMAT_MOD_BROADCOM_SAND128_COL_HEIGHT(1632)},
        whole_screen);
    CHECK(rig.way_of("own") == "plane");
    CHECK(rig.with_device([](fake::Device& device) {
        return device.kernel.planes_on(0).at(0).plane.modifier;
    }) == DRM_FORMAT_MOD_BROADCOM_SAND128_COL_HEIGHT(1632));
}

TEST_CASE("a buffer without a modifier gets a plane only if it was made for scanout") {
    const Usage usage = GENERATE(Usage::texture, Usage::scanout);
    KmsRig rig(fake::am62());
    const SurfaceControl layer =
        show_own_buffer(rig, {.modifier = implicit_modifier, .usage = usage}, whole_screen);
    CHECK(rig.way_of("own") == (usage == Usage::scanout ? "plane" : "memory"));
}

TEST_CASE("present times are right on devices that give no time after a modeset, or count no vblanks") {
    constexpr Duration phase = 7ms;
    KmsRig rig({.table = GENERATE(fake::am62(), fake::nvidia()), .prepare = [&](fake::Kernel& kernel) {
                    kernel.plug(0, small_monitor());
                    kernel.phase = phase;
                }});
    const SurfaceControl page = color_layer(rig.session(), whole_screen, red);
    const Instant start = rig.daemon->now();
    std::vector<Instant> times;
    for (const std::uint32_t color : {green, blue, white}) {
        Transaction{}
            .set_color(page, color_of(color))
            .on_presented([&](const Presentation& shown) { times.push_back(shown.present_time); })
            .apply()
            .value();
        rig.settle();
        rig.session().dispatch().value();
    }
    REQUIRE(times.size() == 3);
    for (const Instant time : times) {
        CHECK(time > start);
        CHECK(time.time_since_epoch() % StagedDaemon::period == phase);
    }
}

TEST_CASE("a mode that the device refuses with tiled compositions is kept with linear ones") {
    using namespace compositor;
    fake::Table table = fake::intel();
    table.refuses = [](const std::vector<fake::LitPlane>& planes) { return planes.front().modifier != 0; };
    const auto loop = EventLoop::create().value();
    VirtualClock clock(Instant(1s));
    fake::Device device(table, clock);
    device.kernel.plug(0, small_monitor());
    FormatSet drawable;
    drawable.add(Format::argb8888, linear_modifier);
    drawable.add(Format::argb8888, I915_FORMAT_MOD_Y_TILED);
    const LogCapture log;
    const auto backend =
        device.open(*loop, {.target_formats = drawable, .gpu = std::make_unique<TilingGpu>()});
    const auto display = backend->open("HDMI-A-1", backend->connectors().front().modes.front()).value();
    CHECK(device.kernel.tests == 2);
    CHECK(display->composition_state(false).modifier == linear_modifier);
    CHECK(log.count("buffers from GBM") == 1);
}

TEST_CASE("after a refused mode, the next mode gets the GPU's best layout that the device shows rightly") {
    using namespace compositor;
    const std::int32_t width = GENERATE(96, 94);
    fake::Table table = fake::rk3588();
    bool refuses = true;
    table.refuses = [&refuses](const std::vector<fake::LitPlane>&) { return refuses; };
    const std::uint64_t afbc = table.planes[0].tiled;
    const auto loop = EventLoop::create().value();
    VirtualClock clock(Instant(1s));
    fake::Device device(table, clock);
    device.kernel.plug(0, fake::Monitor{.modes = {{{width, 64}}}});
    FormatSet drawable;
    drawable.add(Format::argb8888, linear_modifier);
    drawable.add(Format::argb8888, afbc);
    const auto backend =
        device.open(*loop, {.target_formats = drawable, .gpu = std::make_unique<TilingGpu>()});
    const DisplayMode mode = backend->connectors().front().modes.front();
    CHECK_FALSE(backend->open("HDMI-A-1", mode));
    refuses = false;
    CHECK(backend->open("HDMI-A-1", mode).value()->composition_state(false).modifier ==
          (width % 4 == 0 ? afbc : linear_modifier));
}

}  // namespace surface::test
