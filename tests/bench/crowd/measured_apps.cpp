#include "tests/bench/crowd/measured_apps.h"

#include <algorithm>
#include <stdexcept>
#include <thread>

#include <surface/client.h>

#include "tests/neighbours/load.h"
#include "tests/neighbours/wayland_frames.h"

namespace surface::bench {
namespace {

constexpr Size app_size{640, 360};

void on_each_tick(Session& session, const std::function<void(const FrameTick&)>& draw) {
    Choreographer choreographer = session.choreographer().value();
    std::function<void(const FrameTick&)> on_tick = [&](const FrameTick& tick) {
        choreographer.post(FramePhase::animation, on_tick).value();
        draw(tick);
    };
    choreographer.post(FramePhase::animation, on_tick).value();
    while (true) {
        session.dispatch(forever).value();
    }
}

/// frame_times() is a round trip, so it runs on another thread than the drawing.
void collect_frame_times(const std::stop_token& stop, Surface surface, Scoreboard& board) {
    for (std::uint64_t next = 0; !stop.stop_requested();) {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
        for (const FrameTimes& frame : surface.frame_times(next).value_or(std::vector<FrameTimes>{})) {
            if (frame.presented) {
                board.note(board.native_app, *frame.presented);
                next = frame.frame_number + 1;
            }
        }
    }
}

void show_lamp(const std::string& socket, Scoreboard& board, bool is_critical) {
    Session session = Session::connect(socket).value();
    const SurfaceControl lamp = session.create_layer({"lamp", LayerKind::color, {64, 64}}).value();
    Transaction first;
    if (is_critical) {
        first.set_critical(lamp, true);
    } else {
        first.set_z(lamp, neighbours::z_over_apps + 1);
    }
    board.note(board.lamp,
               first.set_position(lamp, {900, 200}).show(lamp).apply_and_wait().value().present_time);

    std::uint8_t green = 0;
    on_each_tick(session, [&](const FrameTick& tick) {
        Transaction{}
            .set_color(lamp, {255, ++green, 0})
            .set_present_time(tick.present_time)
            .on_presented([&board, tick](const Presentation& presentation) {
                if (presentation.present_time < tick.present_time + tick.refresh_period / 2) {
                    board.note(board.lamp, presentation.present_time);
                }
            })
            .apply()
            .value();
    });
}

}  // namespace

void run_native_app(const std::string& socket, Scoreboard& board) {
    Session session = Session::connect(socket).value();
    const SurfaceControl layer =
        session.create_layer({.name = "app", .size = app_size, .format = Format::xrgb8888}).value();
    Transaction{}
        .set_position(layer, {1100, 600})
        .set_z(layer, neighbours::z_of_native_app)
        .show(layer)
        .apply()
        .value();
    const std::jthread collector(collect_frame_times, layer.surface(), std::ref(board));
    on_each_tick(session, [&](const FrameTick& tick) {
        LockedFrame frame = layer.surface().lock().value();
        for (int y = 0; y < app_size.height; ++y) {
            std::ranges::fill(frame.row(y), static_cast<std::uint32_t>(tick.id));
        }
        frame.post({.present_time = tick.present_time}).value();
    });
}

void run_wayland_app(const std::string& socket, Scoreboard& board) {
    test::App app(socket);
    neighbours::WaylandFrames frames(app, [&](Instant time) { board.note(board.wayland_app, time); });
    wl_surface* surface = app.toplevel("app").surface;
    const std::array buffers{&app.pixels(app_size, 0x204060), &app.pixels(app_size, 0x604020)};
    std::ptrdiff_t free_buffers = 2;
    for (std::uint32_t frame = 0;;) {
        if (frames.is_due() && free_buffers > 0) {
            const test::App::Pixels& pixels = *buffers.at(++frame % 2);
            pixels.paint({0, 0, app_size.width, 1}, 0xff000000 | frame);
            wl_surface_attach(surface, pixels.buffer, 0, 0);
            wl_surface_damage(surface, 0, 0, app_size.width, app_size.height);
            frames.commit(surface);
            --free_buffers;
        }
        app.flush();
        poll_until(app.fd(), POLLIN, deadline_after(forever));
        const auto events = app.take_arrived();
        if (!events) {
            throw std::runtime_error("the daemon ended the Wayland app's connection");
        }
        free_buffers += std::ranges::count(*events, "wl_buffer.release");
    }
}

void run_lamp(const std::string& socket, Scoreboard& board) {
    try {
        show_lamp(socket, board, true);
    } catch (const Failure& failure) {
        if (board.lamp.has_begun()) {
            throw;
        }
        board.lamp_refusal.set(failure.what());
        show_lamp(socket, board, false);
    }
}

}  // namespace surface::bench
