// What a window draws and records for each change, and when.

#include <set>
#include <thread>

#include "libclient/ui/present/render_thread.h"
#include "tests/libclient/ui/stage.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using ui::Property;

class Label : public ui::TextView {
public:
    using TextView::TextView;
    int draws = 0;

protected:
    void draw(ui::Canvas& canvas) override {
        ++draws;
        TextView::draw(canvas);
    }
};

/// A label that lies on one sibling, and away from another.
struct Table {
    struct Counts {
        int label = 0;
        int beneath = 0;
        int apart = 0;

        bool operator==(const Counts&) const = default;
        friend std::ostream& operator<<(std::ostream& out, const Counts& counts) {
            return out << counts.label << ' ' << counts.beneath << ' ' << counts.apart;
        }
    };

    explicit Table(Way way) : stage(way) {}

    /// Lets the changes reach the screen, and returns each view's draw() calls since the last count.
    Counts draws() {
        stage.settle();
        return {std::exchange(label.draws, 0), std::exchange(beneath.draws, 0),
                std::exchange(apart.draws, 0)};
    }

    Stage stage;
    Probe& beneath = stage.root().add<Probe>(at({10, 10, 30, 30}), red);
    Probe& apart = stage.root().add<Probe>(at({120, 50, 30, 30}), blue);
    Label& label = stage.root().add<Label>(at({20, 20, 50, 24}), "one");
};

TEST_CASE("window: the first frame draws or records every view, once") {
    const Way way = EACH_WAY;
    CAPTURE(way);
    Table table(way);
    CHECK(table.draws() == Table::Counts{1, 1, 1});
    CHECK(table.stage.frames() == 1);
    CHECK(table.stage.daemon.area_of(red) == Rect{10, 10, 30, 30});
    CHECK(table.stage.daemon.area_of(blue) == Rect{120, 50, 30, 30});
    CHECK(table.stage.daemon.pixel(159, 0) == window_grey);

    CHECK(table.draws() == Table::Counts{});
    CHECK(table.stage.frames() == 1);
    CHECK(table.stage.daemon.is_idle());
}

TEST_CASE("window: changing a view's text draws the views that overlap it, or records that view alone") {
    const Way way = EACH_WAY;
    CAPTURE(way);
    Table table(way);
    table.draws();
    const Rect before = table.stage.daemon.area_of(white);
    table.label.set_text("three");
    CHECK(table.draws() == Table::Counts{1, way == Way::software ? 1 : 0, 0});
    CHECK(table.stage.frames() == 2);
    CHECK(table.stage.daemon.area_of(white) != before);
}

TEST_CASE(
    "window: a view that moves, scales, turns or fades draws the views that overlap it, or records nothing") {
    const Way way = EACH_WAY;
    const auto [property, value] =
        GENERATE(std::pair(Property::translation_x, 5.0), std::pair(Property::scale_y, 1.5),
                 std::pair(Property::rotation, 30.0), std::pair(Property::alpha, 0.5));
    CAPTURE(way, property);
    Table table(way);
    table.label.set_background(ui::Paint{color_of(green)});
    table.draws();
    const Rect before = table.stage.daemon.area_of(green);
    table.label.set(property, value);
    CHECK(table.draws() == (way == Way::software ? Table::Counts{1, 1, 0} : Table::Counts{}));
    CHECK(table.stage.frames() == 2);
    CHECK(table.stage.daemon.area_of(green) != before);
}

TEST_CASE("window: a view that its layout moves records nothing") {
    Table table(EACH_ACCELERATED_WAY);
    table.draws();
    table.beneath.set_layout(at({70, 50, 30, 30}));
    CHECK(table.draws() == Table::Counts{});
    CHECK(table.stage.daemon.area_of(red) == Rect{70, 50, 30, 30});
}

TEST_CASE("window: requests coalesce into one traversal, at the next frame callback") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<Probe>({}, red, Size{10, 10});
    stage.settle();
    view.measures = view.layouts = view.draws = 0;
    for (int i = 1; i <= 5; ++i) {
        view.size = {10 + i, 10};
        view.request_layout();
        view.invalidate();
    }
    stage.session.sync().value();
    stage.session.dispatch().value();
    CHECK(view.measures + view.layouts + view.draws == 0);
    stage.settle();
    CHECK(std::tuple(view.measures, view.layouts, view.draws) == std::tuple(1, 1, 1));
    CHECK(stage.frames() == 2);
    CHECK(stage.daemon.area_of(red) == Rect{0, 0, 15, 10});
}

TEST_CASE("window: a view that invalidates itself as it draws is drawn in the next frame") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    view.while_drawing = [&view] {
        view.color = blue;
        view.invalidate();
    };
    stage.settle();
    CHECK(view.draws == 2);
    CHECK(stage.daemon.pixel(5, 5) == blue);
}

TEST_CASE("window: containers stack, and share out rows and columns") {
    using enum ui::Container::Arrangement;
    Stage stage(Way::software);
    auto& rows = stage.root().add<ui::Container>({ui::fill, ui::fill}, column, 2, ui::Insets::all(5));
    auto& title = rows.add<Probe>({.horizontal = ui::Align::center}, red, Size{50, 10});
    auto& line = rows.add<ui::Container>({ui::fill, ui::fill}, row, 4);
    auto& fixed = line.add<Probe>({20, 30, {1, 2, 3, 4}, ui::Align::start, ui::Align::end});
    auto& first = line.add<Probe>({ui::fill, ui::fill});
    auto& second = line.add<Probe>({ui::fill, ui::wrap}, blue, Size{1, 7});
    stage.settle();
    CHECK(title.frame() == Rect{55, 5, 50, 10});
    CHECK(line.frame() == Rect{5, 17, 150, 68});
    CHECK(fixed.frame() == Rect{1, 34, 20, 30});
    CHECK(first.frame() == Rect{28, 0, 59, 68});
    CHECK(second.frame() == Rect{91, 0, 59, 7});

    title.set_visible(false);
    first.set_visible(false);
    stage.settle();
    CHECK(stage.daemon.area_of(red).empty());
    CHECK(stage.daemon.area_of(blue) == Rect{33, 5, 122, 7});
}

TEST_CASE("window: a text view wraps in the available width, and an image view fits its picture") {
    Stage stage(EACH_WAY);
    auto& one_line = stage.root().add<ui::TextView>({}, "one two");
    auto& two_lines = stage.root().add<ui::TextView>({.width = 40}, "one two");
    const std::vector<std::uint32_t> pixels(8, 0xffff0000);
    const ui::Image image = ui::Image::create({4, 2}, pixels).value();
    const auto [fit, shown] = GENERATE(std::pair(ui::ImageView::Fit::contain, Rect{100, 50, 40, 20}),
                                       std::pair(ui::ImageView::Fit::cover, Rect{100, 40, 40, 40}));
    stage.root().add<ui::ImageView>(at({100, 40, 40, 40}), image, fit);
    stage.settle();
    CHECK(one_line.frame().width > 40);
    CHECK(two_lines.frame().height > one_line.frame().height * 3 / 2);
    CHECK(stage.daemon.area_of(red) == shown);
}

TEST_CASE("window: it moves and changes its size in one frame") {
    ui::WindowOptions options = options_for(EACH_WAY);
    options.frame = {10, 10, 40, 30};
    Stage stage(options);
    stage.root().add<Probe>({ui::fill, ui::fill, ui::Insets::all(5)}, red);
    stage.settle();
    stage.window->set_frame({60, 20, 80, 60}).value();
    stage.step_until([&] { return stage.daemon.area_of(red) != Rect{15, 15, 30, 20}; });
    CHECK(stage.daemon.area_of(red) == Rect{65, 25, 70, 50});
    CHECK(stage.daemon.area_of(window_grey) == Rect{60, 20, 80, 60});
    CHECK_REFUSED(stage.window->set_frame({0, 0, 0, 10}), invalid_argument, "0x10");
}

TEST_CASE("window: touching a view from another thread is an error, and changes nothing") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    stage.settle();
    Result<> stopped;
    std::thread([&] {
        view.set(Property::translation_x, 50);
        view.invalidate();
        stage.root().remove(view);
        stopped = stage.window->stop();
    }).join();
    stage.settle();
    CHECK_REFUSED(stopped, invalid_state, "another thread");
    const std::string errors = stage.take_errors();
    CHECK(mentions(errors, "set(): it was called on another thread"));
    CHECK(mentions(errors, "invalidate()"));
    CHECK(mentions(errors, "remove()"));
    CHECK(view.draws == 1);
    CHECK(stage.daemon.area_of(red) == Rect{0, 0, 10, 10});
}

TEST_CASE("window: bad values are reported, also those from before a view had a window") {
    Stage stage(Way::software);
    const auto view = std::make_shared<Probe>(red);
    view->set(Property::alpha, 2).set_layout(at({0, 0, 10, 10}));
    stage.root().add(view);
    stage.root().add(view);
    view->set_layout({-7, 10});
    stage.settle();
    const std::string errors = stage.take_errors();
    CHECK(mentions(errors, "set(): alpha"));
    CHECK(mentions(errors, "has a parent already"));
    CHECK(mentions(errors, "set_layout()"));
    CHECK(stage.daemon.area_of(red) == Rect{0, 0, 10, 10});
}

TEST_CASE("window: stopping frees its buffers and caches, and resuming makes them again") {
    const Way way = EACH_WAY;
    CAPTURE(way);
    Stage stage(way);
    auto& view = stage.root().add<Probe>(at({10, 10, 30, 30}), red);
    view.set_layer_type(ui::LayerType::hardware);
    stage.settle();
    CHECK(stage.window->stats().cache_bytes >= 30 * 30 * 4);

    const std::weak_ptr render_thread = ui::inner::RenderThread::obtain().value();
    stage.window->stop().value();
    // The render thread has ended, which frees its resources for the window.
    CHECK(render_thread.expired());
    view.color = blue;
    view.invalidate();
    stage.settle();
    CHECK(view.draws == 1);
    CHECK(!stage.layer("window content"));
    CHECK(stage.daemon.pixel(20, 20) == black);

    stage.window->resume().value();
    stage.settle();
    CHECK(stage.daemon.area_of(blue) == Rect{10, 10, 30, 30});
}

TEST_CASE("window: an unknown back end in the environment is refused by name") {
    const StagedDaemon daemon;
    const Session session = daemon.connect();
    ::setenv("SURFACE_UI_BACKEND", "vulkan", 1);
    const auto window = ui::Window::create(session);
    ::unsetenv("SURFACE_UI_BACKEND");
    CHECK_REFUSED(window, invalid_argument, "\"vulkan\"");
}

TEST_CASE("window: a row leaves a wrapping child the space that is left, and a container can place its own") {
    struct Diagonal : ui::Container {
        void layout(Size size) override {
            for (int next = 0; const auto& child : children()) {
                if (child->is_visible()) {
                    const Size own = measure_child(*child, size);
                    next += child->get_layout().margin.left;
                    place_child(*child, {next, next, own.width, own.height});
                    next += own.width;
                }
            }
        }
    };
    Stage stage(Way::software);
    auto& row = stage.root().add<ui::Container>({100, ui::wrap}, ui::Container::Arrangement::row);
    const auto& words = row.add<ui::TextView>({}, "one two three four five");
    const auto& icon = row.add<Probe>({40, 10});
    auto& diagonal = stage.root().add<Diagonal>({ui::fill, ui::fill});
    diagonal.add<Probe>({}, red, Size{10, 10});
    diagonal.add<Probe>({}, red, Size{10, 10}).set_visible(false);
    const auto& last = diagonal.add<Probe>({5, 5, {3}});
    stage.settle();
    CHECK(words.frame().width <= 60);
    CHECK(icon.frame().x == words.frame().width);
    CHECK(last.frame() == Rect{13, 13, 5, 5});
}

TEST_CASE("window: a view that does not clip shows its children, even without a size") {
    Stage stage(EACH_WAY);
    auto& anchor = stage.root().add<ui::Container>(at({10, 10, 20, 20}));
    anchor.set_background(ui::Paint{color_of(red)}).set_clip(false);
    auto& child = anchor.add<Probe>(at({30, 0, 10, 10}), green);
    stage.settle();
    anchor.set_layout(at({10, 10, 0, 0}));
    child.color = blue;
    child.invalidate();
    stage.settle();
    CHECK(stage.daemon.area_of(red).empty());
    CHECK(stage.daemon.area_of(blue) == Rect{40, 10, 10, 10});
}

TEST_CASE("window: what lies beneath shows through a root that is rounded, faded or hidden") {
    Stage stage(EACH_WAY);
    const SurfaceControl beneath = color_layer(stage.session, {0, 0, 160, 90}, green);
    Transaction().set_z(beneath, -1).apply().value();
    stage.settle();
    CHECK(stage.daemon.area_of(green).empty());
    stage.root().set(Property::corner_radius, 20);
    stage.settle();
    CHECK(stage.daemon.pixel(0, 0) == green);
    stage.root().set(Property::corner_radius, 0).set_visible(false);
    stage.settle();
    CHECK(stage.daemon.pixel(80, 45) == green);
}

}  // namespace
}  // namespace surface::test
