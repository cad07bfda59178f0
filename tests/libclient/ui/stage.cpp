#include "tests/libclient/ui/stage.h"

#include <thread>

#include "libclient/ui/present/render_thread.h"
#include "shared/geometry.h"
#include "shared/wait.h"
#include "tests/support/test.h"

namespace surface::test {

std::ostream& operator<<(std::ostream& out, Way way) {
    constexpr std::array names{"software", "accelerated by the CPU", "accelerated by GLES"};
    return out << names.at(static_cast<std::size_t>(way));
}

ui::WindowOptions options_for(Way way) {
    return {.background = color_of(window_grey),
            .accelerated = way != Way::software,
            .renderer = {way == Way::accelerated_by_gles ? ui::Backend::gles : ui::Backend::software}};
}

ui::Layout at(Rect place) {
    return {place.width, place.height, {place.x, place.y}};
}

Size Probe::measure(Size /*available*/) {
    ++measures;
    return size;
}

void Probe::layout(Size /*its_size*/) {
    ++layouts;
}

void Probe::draw(ui::Canvas& canvas) {
    ++draws;
    canvas.draw_rect(rect_of(frame().size()), {color_of(color)});
    if (const auto action = std::exchange(while_drawing, nullptr)) {
        action();
    }
}

Stage::Stage(const ui::WindowOptions& options, Size display, double scale)
    : daemon(StagedDaemon::Setup{
          .displays = {.rules = {{.scale = scale}}, .mode = compositor::ModeRequest{display, 50}}}),
      session(daemon.connect()),
      window(ui::Window::create(session, options).value()) {
    window->on_error([this](const Error& error) { errors_ += error.message + "\n"; });
}

Stage::~Stage() {
    CHECK(errors_ == "");
}

void Stage::let_messages_pass(bool dispatches) {
    session.sync().value();
    if (dispatches) {
        session.dispatch().value();
    }
    // The render thread works after each call, so the next call waits for that work.
    const auto render_thread = ui::inner::RenderThread::obtain().value();
    render_thread->call([] {});
    // The render thread's timers are on the real clock. If the virtual clock ran on meanwhile, animations
    // would skip frames.
    Instant timer = never;
    render_thread->call([&] {
        for (const auto* job : render_thread->jobs()) {
            timer = std::min(timer, job->wake_time());
        }
    });
    if (timer != never) {
        std::this_thread::sleep_until(timer);
        render_thread->call([] {});
    }
    render_thread->call([] {});
    // By the second answer the daemon has also read the render thread's own socket.
    session.sync().value();
    session.sync().value();
}

void Stage::turn(bool dispatches) {
    constexpr int parts = 4;
    for (int i = 0; i < parts; ++i) {
        let_messages_pass(dispatches);
        daemon.advance(StagedDaemon::period / parts);
    }
    session.sync().value();
}

void Stage::step() {
    turn(true);
}

void Stage::step_without_ui() {
    turn(false);
}

void Stage::settle() {
    for (int i = 0; i < 4; ++i) {
        step();
    }
}

void Stage::step_until(const std::function<bool()>& is_done) {
    for (const Instant limit = daemon.now() + std::chrono::seconds(5); !is_done(); step()) {
        REQUIRE(daemon.now() < limit);
    }
}

std::optional<LayerInfo> Stage::layer(const std::string& name) {
    const std::vector<LayerInfo> layers = session.layers().value();
    const auto found = std::ranges::find(layers, name, &LayerInfo::name);
    return found != layers.end() ? std::optional(*found) : std::nullopt;
}

void show_color(Surface surface, std::uint32_t rgb, const FrameOptions& options) {
    LockedFrame frame = surface.lock().value();
    fill(frame, rgb);
    frame.post(options).value();
}

}  // namespace surface::test
