// Random scenes, changed at random, through the planner and the KMS backend to a fake display.

#include "tests/support/property.h"

#include <map>
#include <random>

#include "compositor/base/virtual_clock.h"
#include "compositor/core/output.h"
#include "shared/format.h"
#include "shared/names.h"
#include "tests/display/kms/fake/boards.h"
#include "tests/display/kms/rig.h"
#include "tests/render/pictures.h"
#include "tests/render/sampler.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using namespace compositor;

/// A random scene. Most of its layers can go on planes, because other layers do not exercise the planner.
class PlaneScene {
public:
    explicit PlaneScene(std::uint64_t seed) : random_(seed) {}

    int between(int low, int high) { return std::uniform_int_distribution(low, high)(random_); }
    bool one_in(int n) { return between(1, n) == 1; }

    void add_layer() {
        const LayerId id =
            scene.create({.name = "layer", .kind = one_in(6) ? LayerKind::color : LayerKind::buffer}, {});
        layers_.push_back(id);
        restyle(id);
        repaint(id);
    }

    void change() {
        const std::size_t index = between(0, static_cast<int>(layers_.size()) - 1);
        const LayerId id = layers_[index];
        switch (between(0, 7)) {
        case 0: add_layer(); break;
        case 1: restyle(id); break;
        case 2: set(id, LayerChange().set(&LayerProperties::z, between(0, 3))); break;
        case 3: set(id, LayerChange().set(&LayerProperties::hidden, !scene.at(id).properties.hidden)); break;
        case 4:
        case 5: set(id, LayerChange().set(&LayerProperties::position, any_position())); break;
        default: repaint(id); break;
        }
    }

    Scene scene;

private:
    void set(LayerId id, const LayerChange& change) { scene.apply({.changes = {{id, change}}}).value(); }
    Point any_position() { return {2 * between(-4, 28), 2 * between(-4, 20)}; }

    void restyle(LayerId id) {
        const bool fills = one_in(4);
        const Size size = fills ? whole_screen.size() : Size{4 * between(2, 14), 4 * between(2, 10)};
        LayerChange change;
        change.set(&LayerProperties::hidden, false)
            .set(&LayerProperties::position, fills ? Point{} : any_position())
            .set(&LayerProperties::size, size)
            .set(&LayerProperties::alpha, one_in(5) ? between(1, 9) / 10.0 : 1)
            .set(&LayerProperties::opaque, one_in(8))
            .set(&LayerProperties::matrix, one_in(15) ? Matrix::rotation(20) : Matrix{})
            .set(&LayerProperties::crop, one_in(8) ? std::optional(RectF{2, 4, 20, 12}) : std::nullopt);
        change.set(&LayerProperties::corner_radius, one_in(12) ? 6 : 0)
            .set(&LayerProperties::shadow_radius, one_in(12) ? 4 : 0)
            .set(&LayerProperties::blur, one_in(25) ? 3 : 0);
        if (one_in(20)) {
            // A cycle is refused.
            std::ignore = scene.apply(
                {.links = {{id, layers_.front(), one_in(2) ? Relation::mirror_of : Relation::relative_to}}});
        }
        if (scene.at(id).kind == LayerKind::color) {
            change.set(&LayerProperties::color, one_in(3) ? Color{} : any_color(true));
        }
        set(id, change);
    }

    Color any_color(bool translucent) {
        const int alpha = translucent ? between(0, 255) : 255;
        const auto level = [&] { return static_cast<std::uint8_t>(between(0, alpha)); };
        return {level(), level(), level(), static_cast<std::uint8_t>(alpha)};
    }

    void repaint(LayerId id) {
        using enum Format;
        const Layer& layer = scene.at(id);
        if (layer.kind != LayerKind::buffer) {
            return;
        }
        Content content;
        BufferSpec spec;
        if (layer.content && !one_in(4)) {
            content = *layer.content;
            spec = content.buffer->spec();
        } else {
            constexpr std::array formats{argb8888, argb8888, argb8888, xrgb8888, xrgb8888, abgr8888,
                                         rgb565,   nv12,     nv12,     yuyv,     p010};
            content.transform = one_in(4) ? static_cast<Transform>(between(0, 7)) : Transform::normal;
            const Size size = transformed(*layer.properties.size, content.transform);
            content.crop = rect_of(one_in(4) ? Size{2 * between(4, 24), 2 * between(4, 24)} : size);
            content.dataspace = {.standard = static_cast<Dataspace::Standard>(between(0, 2)),
                                 .range = static_cast<Dataspace::Range>(between(0, 1))};
            spec = {{content.crop.width, content.crop.height + (one_in(4) ? 8 : 0)},
                    formats[between(0, formats.size() - 1)]};
        }
        content.buffer = one_in(12) ? MemfdAllocator().allocate(spec, 0).value() : fake::make_dma_buf(spec);
        content.damage = rect_of(spec.size);
        content.lock = std::make_shared<BufferLock>([](Fence) {}, BufferLock::Fences::passed_on);
        const bool translucent = info_of(spec.format).has_alpha();
        encode(
            *content.buffer, rect_of(spec.size), [&](int, int) { return any_color(translucent); },
            content.dataspace);
        scene.set_content(id, std::move(content));
    }

    std::mt19937_64 random_;
    std::vector<LayerId> layers_;
};

/// A filtering plane samples only within its source, but a renderer samples up to the buffer's crop. So where
/// a layer is clipped, the two pictures may differ for a texel or two.
Region filtered_edges(const Layout& layout) {
    Region edges;
    for (const PlaneAssignment& use : layout) {
        const PlaneState& state = use.state;
        if (use.element != nullptr && state.source != std::get<Texture>(use.element->source).crop &&
            (state.is_scaled() || info_of(state.format).is_yuv())) {
            const Size source = transformed(state.source.size(), state.transform);
            const std::int32_t x = 2 * (state.area.width / source.width + 1);
            const std::int32_t y = 2 * (state.area.height / source.height + 1);
            edges |= Region(state.area) - rect_between(state.area.x + x, state.area.y + y,
                                                       state.area.right() - x, state.area.bottom() - y);
        }
    }
    return edges;
}

void count_kinds(std::map<std::string, int>& seen, const Plan& plan) {
    const auto composition = std::ranges::find(plan.layout, nullptr, &PlaneAssignment::element);
    seen["no composition"] += plan.composes() ? 0 : 1;
    seen["underlay"] += plan.composes() && composition != plan.layout.begin() ? 1 : 0;
    seen["overlay"] += plan.composes() && composition + 1 != plan.layout.end() ? 1 : 0;
    for (const auto& reason : plan.reasons) {
        ++seen[reason ? std::string(name_of(*reason)) : "plane"];
    }
}

/// Empty if every frame is right.
std::string run_scene(const fake::Table& table, std::uint64_t seed, std::map<std::string, int>& seen) {
    PlaneScene random(seed);
    const auto loop = EventLoop::create().value();
    VirtualClock clock(Instant(1s));
    fake::Device device(table, clock);
    device.kernel.plug(0, small_monitor());
    const auto backend = device.open(*loop);
    const auto cpu = [] { return create_renderer(RendererChoice::cpu); };
    const RenderThread::Options options{cpu, RenderThread::Threading::callers_thread};
    Renderers renderers(RenderThread::start(options, *loop).value(), options, options);
    Budgets budgets(clock, random.scene, [] { return std::vector<Slack>(); });
    const auto reference = cpu().value();
    std::uint64_t last_tick_id = 0;
    compositor::CompositorEvents events;
    const Output::Context context{clock, random.scene, renderers, budgets, events, last_tick_id};
    const auto output = std::make_shared<Output>(context);
    const Transform rotation =
        random.one_in(4) ? static_cast<Transform>(random.between(0, 7)) : Transform::normal;
    output->set_viewport({transformed(whole_screen.size(), rotation), rotation});
    output->set_started(true);
    output->set_display(backend->open("HDMI-A-1", backend->connectors().front().modes.front()).value());

    for (int count = random.between(1, 7); count > 0; --count) {
        random.add_layer();
    }
    for (int frame = 0; frame < 10; ++frame) {
        device.kernel.commits_to_fail = random.one_in(12) ? 1 : 0;
        output->want_frame();
        clock.advance(100ms);
        const BufferRef shown = device.kernel.screen(0);
        const PixelAt composed = pixels_of(
            render(*reference, flatten(random.scene, output->viewport()).elements, whole_screen.size()));
        const Region excused = filtered_edges(output->plan().layout);
        const PixelAt actual = pixels_of(shown);
        // The renderer is within 2 of the true value, and a composition with holes is rounded once more.
        const std::string wrong = first_difference(
            shown, [&](int x, int y) { return excused.contains(x, y) ? actual(x, y) : composed(x, y); }, 3);
        if (!wrong.empty()) {
            return fmt::format("seed {}, frame {}: {}", seed, frame, wrong);
        }
        count_kinds(seen, output->plan());
        for (int count = random.between(1, 2); count > 0; --count) {
            random.change();
        }
    }
    return {};
}

}  // namespace

TEST_CASE("every planned layout gives the picture that composition would") {
    const fake::Table table = GENERATE(fake::raspberry_pi(), fake::rockchip(), fake::intel());
    INFO(table.driver);
    const LogCapture quiet;
    std::map<std::string, int> seen;
    check_property(150, [&] {
        RC_ASSERT(run_scene(table,
                            *rc::gen::noShrink(rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>())),
                            seen) == "");
    });
    for (const char* kind :
         {"no composition", "underlay", "overlay", "stacking", "refused", "memory", "geometry", "effect"}) {
        INFO(kind);
        CHECK(seen[kind] >= 10);
    }
}

TEST_CASE("on every board, every planned layout gives the picture that composition would") {
    const fake::Board board = GENERATE(from_range(fake::all_boards()));
    INFO(board.name);
    const LogCapture quiet;
    std::map<std::string, int> seen;
    check_property(60, [&] {
        RC_ASSERT(run_scene(board.table,
                            *rc::gen::noShrink(rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>())),
                            seen) == "");
    });
    CHECK(seen["plane"] >= (board.has_video_plane ? 100 : 1));
}

TEST_CASE("a search that is out of time shows what it has, and goes on in the next frame") {
    const auto loop = EventLoop::create().value();
    VirtualClock clock(Instant(1s));
    fake::Device device(fake::raspberry_pi(), clock);
    device.kernel.plug(0, small_monitor());
    const auto backend = device.open(*loop);
    const auto display = backend->open("HDMI-A-1", backend->connectors().front().modes.front()).value();
    Snapshot snapshot{.size = whole_screen.size(),
                      .elements = {color_element(LayerId{1}, {0, 0, 255}, whole_screen)}};
    for (int i = 0; i < 4; ++i) {
        const Size size{4 * (i + 1), 8};
        snapshot.elements.push_back(texture_element(LayerId(i + 2),
                                                    fake::make_dma_buf({size, Format::xrgb8888}),
                                                    rect_of(size), {20 * i, 0, size.width, 8}));
    }
    Planner planner(*display, {});
    for (std::size_t frame = 1; frame <= 4; ++frame) {
        const int tests = device.kernel.tests;
        const Plan plan = planner.plan(snapshot, clock.now(), [] { return false; });
        CHECK(device.kernel.tests == tests + 1);
        CHECK(plan.layout.size() == frame + 1);
        // The largest layer gets its plane first.
        CHECK_FALSE(plan.reasons[5 - frame]);
        CHECK(plan.plan_again.has_value() == (frame < 4));
    }
}

}  // namespace surface::test
