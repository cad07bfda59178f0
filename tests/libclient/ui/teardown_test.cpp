// Views, windows, sessions, daemons and producers that are destroyed in any order, and in mid-frame.

#include <future>

#include "tests/libclient/ui/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

/// Draws on a thread of its own until a call fails.
std::future<Error> produce(Surface surface) {
    return std::async(std::launch::async, [surface = std::move(surface)]() mutable {
        // In FIFO mode, a full queue blocks this thread.
        Result<> outcome = surface.set_mode(QueueMode::fifo);
        while (outcome) {
            auto frame = surface.lock();
            if (!frame) {
                return frame.error();
            }
            fill(*frame, red);
            const auto posted = frame->post();
            outcome = posted ? Result<>() : posted.error();
        }
        return outcome.error();
    });
}

/// Both kinds of view, each with a busy producer, in a container that the render thread turns.
struct Show {
    explicit Show(Way way) : stage(way) {
        auto& card = stage.root().add<ui::Container>({ui::fill, ui::fill});
        card.animate({.property = ui::Property::rotation, .to = 5, .plays = 0});
        views = {card.add<ui::SurfaceView>(at({0, 0, 80, 90})).shared_from_this(),
                 card.add<ui::TextureView>(at({80, 0, 80, 90})).shared_from_this()};
        stage.settle();
        producers.push_back(produce(dynamic_cast<ui::SurfaceView&>(*views[0]).surface().value()));
        producers.push_back(
            produce(dynamic_cast<ui::TextureView&>(*views[1]).surface_texture().value().surface()));
        stage.step();
    }

    void drop_views() {
        for (const auto& view : std::exchange(views, {})) {
            if (view->parent() != nullptr) {
                view->parent()->remove(*view);
            }
        }
    }

    /// The clock moves, and nobody waits for the frame that it starts.
    void start_a_frame() {
        if (has_daemon) {
            stage.daemon.advance(StagedDaemon::period);
        }
        if (has_session) {
            std::ignore = stage.session.sync();
            std::ignore = stage.session.dispatch();
        }
    }

    std::vector<std::future<Error>> producers;
    Stage stage;
    std::vector<std::shared_ptr<ui::View>> views;
    bool has_daemon = true;
    bool has_session = true;
};

TEST_CASE(
    "teardown: views, window, session and daemon are destroyed in any order, and the producers get an "
    "error") {
    const Way way = EACH_ACCELERATED_WAY;
    const std::array<std::function<void(Show&)>, 4> endings{
        [](Show& show) { show.drop_views(); },
        [](Show& show) { show.stage.window.reset(); },
        [](Show& show) {
            const Session ended = std::move(show.stage.session);
            show.has_session = false;
        },
        [](Show& show) {
            show.stage.daemon.stop();
            show.has_daemon = false;
        },
    };
    std::array order{0, 1, 2, 3};
    do {
        CAPTURE(way, order);
        Show show(way);
        for (const int which : order) {
            show.start_a_frame();
            endings.at(which)(show);
        }
        for (auto& producer : show.producers) {
            const Error error = producer.get();
            CAPTURE(error.message);
            CHECK((error.code == ErrorCode::abandoned || error.code == ErrorCode::disconnected));
        }
        show.stage.take_errors();
    } while (std::ranges::next_permutation(order).found);
}

TEST_CASE("teardown: a view may remove itself, stop the window or destroy it while it draws") {
    const Way way = EACH_WAY;
    const int what = GENERATE(0, 1, 2);
    CAPTURE(way, what);
    Stage stage(way);
    auto& view = stage.root().add<Probe>(at({0, 0, 30, 30}), red);
    stage.root().add<ui::SurfaceView>(at({40, 0, 30, 30}));
    stage.root().add<Probe>(at({80, 0, 30, 30}), blue);
    view.while_drawing = [&] {
        if (what == 0) {
            stage.root().remove(view);
        } else if (what == 1) {
            stage.window->stop().value();
        } else {
            stage.window.reset();
        }
    };
    stage.settle();
    CHECK(stage.daemon.area_of(red).empty());
    CHECK(stage.daemon.area_of(blue).empty() == (what != 0));
}

TEST_CASE("teardown: any listener of a surface view or a texture view may destroy the window") {
    const int which = GENERATE(range(0, 7));
    CAPTURE(which);
    Stage stage(Way::accelerated_by_cpu);
    const auto listener = [&](int number) {
        return [&stage, ends = number == which](const auto&... /*arguments*/) {
            if (ends) {
                std::ignore = std::exchange(stage.window, std::nullopt);
            }
        };
    };
    auto& card = stage.root().add<ui::Container>(at({0, 0, 100, 50}));
    card.add<ui::SurfaceView>({ui::fill, ui::fill},
                              ui::SurfaceListener{listener(0), listener(1), listener(2)});
    const auto texture = std::make_shared<ui::TextureView>(
        ui::TextureListener{listener(3), listener(4), listener(5), listener(6)});
    card.add(texture);
    stage.settle();
    if (stage.window) {
        show_color(texture->surface_texture().value().surface(), red);
        card.set_layout(at({0, 0, 50, 50}));
        stage.settle();
    }
    if (stage.window) {
        card.remove(*texture);
        stage.settle();
    }
    CHECK(!stage.window);
    CHECK(stage.session.layers().value().empty());
}

TEST_CASE("teardown: a producer that goes in mid-frame leaves its last picture") {
    Stage stage(EACH_ACCELERATED_WAY);
    auto& behind = stage.root().add<ui::SurfaceView>(at({0, 0, 80, 90}));
    auto& within = stage.root().add<ui::TextureView>(at({80, 0, 80, 90}));
    stage.settle();
    for (const Token& token :
         {behind.create_token().value(), within.surface_texture().value().create_token().value()}) {
        std::optional other = stage.daemon.connect();
        Surface surface = other->open_surface(token).value();
        show_color(surface, red);
        LockedFrame unfinished = surface.lock().value();
        fill(unfinished, blue);
        other->sync().value();
        stage.settle();
        other.reset();
        CHECK(!unfinished.post());
    }
    stage.settle();
    CHECK(stage.daemon.area_of(red) == Rect{0, 0, 160, 90});
}

TEST_CASE("teardown: a renderer whose consumer has gone says so") {
    const auto backend = GENERATE(ui::Backend::software, ui::Backend::gles);
    std::optional reader = ImageReader::create({.size = {16, 16}}).value();
    auto renderer = ui::Renderer::create(reader->surface(), {backend}).value();
    ui::RenderNode node;
    renderer.draw(node).value();
    reader.reset();
    const Result<> drawn = renderer.draw(node);
    CHECK_REFUSED(drawn ? renderer.finish() : drawn, abandoned, "");
}

}  // namespace
}  // namespace surface::test
