// A camera preview. It shows the driver's own buffers, and returns each buffer to the driver when the
// compositor releases it.

#include <poll.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <iostream>
#include <map>

#include <surface/client.h>

#include "libclient/examples/v4l2_camera.h"

namespace example {
namespace {

using namespace surface;

/// Makes the layer visible. Call it after the first frame has been queued.
void show_layer(const SurfaceControl& layer) {
    Transaction{}.show(layer).apply_and_wait().value();
    std::cout << "shown\n" << std::flush;
}

void post_copy(Surface& surface, const V4l2Camera& camera, const std::uint8_t* row,
               const FrameOptions& options) {
    LockedFrame frame = surface.lock().value();
    for (int plane = 0; frame.pixels(plane) != nullptr; ++plane) {
        const auto bytes = std::min<std::size_t>(camera.stride(), frame.stride(plane));
        for (int y = 0; y < frame.size().height >> plane; ++y, row += camera.stride()) {
            std::memcpy(frame.pixels(plane) + std::ptrdiff_t{y} * frame.stride(plane), row, bytes);
        }
    }
    frame.post(options).value();
}

[[noreturn]] void preview(Session& session, const SurfaceControl& layer, V4l2Camera& camera, bool copies) {
    Surface surface = layer.surface();
    surface.connect(ProducerKind::camera).value();
    // A preview wants the newest frame, not every frame.
    surface.set_mode(QueueMode::mailbox).value();
    surface.set_buffer_size(camera.spec().size).value();
    surface.set_buffer_format(camera.spec().format).value();
    copies =
        copies || !std::ranges::all_of(camera.frames(), [](const auto& frame) { return bool{frame.buffer}; });
    // With a slot for each of the driver's buffers, each buffer's fds are sent only once.
    surface.set_max_dequeued(copies ? 1 : static_cast<std::uint32_t>(camera.frames().size())).value();

    std::map<std::uint64_t, std::uint32_t> in_flight;  // The driver's buffer index, by frame number.
    surface.on_release([&](const FrameRelease& release) {
        if (const auto frame = in_flight.extract(release.frame_number)) {
            camera.enqueue(frame.mapped());
        }
    });
    FrameOptions options{.scaling_mode = ScalingMode::scale_crop, .dataspace = camera.dataspace()};
    for (bool is_shown = false;; session.dispatch().value()) {
        // Poll the camera only while the driver has a buffer. Otherwise poll() may report an error at once.
        std::array fds{pollfd{session.fd(), POLLIN}, pollfd{camera.fd(), POLLIN}};
        ::poll(fds.data(), in_flight.size() < camera.frames().size() ? 2 : 1, -1);
        const auto index = camera.dequeue();
        if (!index) {
            continue;
        }
        const V4l2Camera::Frame& frame = camera.frames()[*index];
        options.capture_time = frame.capture_time;
        if (copies) {
            post_copy(surface, camera, frame.bytes.data(), options);
            camera.enqueue(*index);
        } else {
            in_flight[surface.attach(frame.buffer).value().queue({}, options).value().frame_number] = *index;
        }
        if (!std::exchange(is_shown, true)) {
            show_layer(layer);
        }
    }
}

std::uint32_t mix(std::uint32_t from, std::uint32_t to, double amount) {
    const auto part = static_cast<std::uint32_t>(256 * std::clamp(amount, 0.0, 1.0));
    const auto channels = [&](std::uint32_t mask) {
        return ((from & mask) * (256 - part) + (to & mask) * part) >> 8U & mask;
    };
    return channels(0xff00ff) | channels(0x00ff00);
}

/// Draws the test pattern: a winding road at dusk, as a car's rear camera would see it.
void draw_road(const LockedFrame& frame, double seconds) {
    const auto [width, height] = frame.size();
    const double horizon = 0.45 * height;
    for (int y = 0; y < height; ++y) {
        const std::span<std::uint32_t> row = frame.row(y);
        // Draws an antialiased horizontal span.
        const auto stripe = [&](double middle, double half, std::uint32_t color) {
            for (int x = std::max(0, static_cast<int>(middle - half));
                 x < std::min<double>(width, middle + half); ++x) {
                row[x] =
                    mix(row[x], color, std::min(x + 1.0, middle + half) - std::max(x + 0.0, middle - half));
            }
        };
        if (y < horizon) {
            const double low = y / horizon;
            std::ranges::fill(row, mix(mix(0x141a4a, 0xb0417e, 1.4 * low), 0xffb36b, 3 * low - 2));
            const double radius = 0.16 * height;
            const double above = horizon - y - 0.3 * radius;
            stripe(width * (0.5 + 0.1 * std::sin(seconds / 3)),
                   std::sqrt(std::max(0.0, radius * radius - above * above)), 0xffe9b0);
            continue;
        }
        const double near = (y + 1 - horizon) / (height - horizon);
        const double middle = width * (0.5 + 0.25 * std::sin(seconds / 3) * (1 - near) * (1 - near));
        const double dash = 2 * std::sin(5 / near - 7 * seconds) * near * 8;
        const std::uint32_t asphalt = mix(0x8a4a70, 0x1b1f38, 2.5 * near);
        std::ranges::fill(row, mix(0x5c2c62, 0x0a0d20, 3 * near));
        stripe(middle, 0.46 * width * near, 0x4de3ff);
        stripe(middle, 0.445 * width * near, asphalt);
        stripe(middle, 0.008 * width * near, mix(asphalt, 0xf4f6ff, dash));
    }
}

[[noreturn]] void preview_pattern(Session& session, const SurfaceControl& layer) {
    constexpr Duration interval = Duration(std::chrono::seconds(1)) / 30;
    const Instant start = std::chrono::steady_clock::now();
    for (Instant due = start;; due = std::max(due + interval, std::chrono::steady_clock::now())) {
        LockedFrame frame = layer.surface().lock().value();
        draw_road(frame, std::chrono::duration<double>(due - start).count());
        frame.post({.present_time = due}).value();
        if (due == start) {
            show_layer(layer);
        }
        session.dispatch().value();
    }
}

struct Arguments {
    std::string device = "/dev/video0";
    bool pattern = false;
    bool copies = false;
    std::vector<std::int32_t> place;
};

std::optional<Arguments> parse(std::span<char*> words) {
    Arguments arguments;
    for (const std::string_view word : words) {
        if (std::int32_t number = 0;
            std::from_chars(word.begin(), word.end(), number) == std::from_chars_result{word.end()}) {
            arguments.place.push_back(number);
        } else if (word == "--pattern" || word == "--copy") {
            (word == "--pattern" ? arguments.pattern : arguments.copies) = true;
        } else if (word.starts_with('/')) {
            arguments.device = word;
        } else {
            return std::nullopt;
        }
    }
    return arguments.place.empty() || arguments.place.size() == 4 ? std::optional(arguments) : std::nullopt;
}

[[noreturn]] void run(const Arguments& arguments) {
    Session session = Session::connect().value();
    const Size display = session.display().size;
    const Rect place = arguments.place.empty() ? Rect{0, 0, display.width, display.height}
                                               : Rect{arguments.place[0], arguments.place[1],
                                                      arguments.place[2], arguments.place[3]};
    const SurfaceControl layer =
        session.create_layer({.name = "camera", .size = place.size(), .format = Format::xrgb8888}).value();
    Transaction{}.set_position(layer, {place.x, place.y}).apply().value();
    if (arguments.pattern) {
        preview_pattern(session, layer);
    }
    V4l2Camera camera(arguments.device, place.size());
    preview(session, layer, camera, arguments.copies);
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) try {
    if (const auto arguments = example::parse(std::span(argv, argc).subspan(1))) {
        example::run(*arguments);
    }
    std::cerr << "Usage: camera [/dev/videoN [--copy] | --pattern] [X Y W H]\n";
    return 2;
} catch (const std::runtime_error& error) {
    std::cerr << "camera: " << error.what() << '\n';
    return 1;
}
