// The reader of recordings, and the player behind it.

#include "compositor/inspect/explanation.h"
#include "compositor/inspect/player.h"
#include "shared/fail.h"
#include "tests/fuzz/targets.h"
#include "tests/support/process.h"
#include "tools/surfacectl/recording_file.h"
#include "tools/surfacectl/trace.h"

namespace surface::fuzz {
namespace {

using namespace recording;

constexpr std::size_t max_bytes = 1 << 20;

Result<> look_at(compositor::Player& player) {
    // Larger sizes only take longer, and reach no new code.
    if (std::max(player.viewport().pixel_size.width, player.viewport().pixel_size.height) > 64) {
        return {};
    }
    TRY(player.draw());
    const std::array screens{compositor::Screen{player.viewport()}};
    const auto none_waits = [](LayerId) { return std::optional<compositor::WaitingFrame>(); };
    for (const auto& [id, layer] : player.scene().layers()) {
        if (id != compositor::display_root) {
            to_json(explain_picture(player.scene(), id, screens, none_waits));
        }
    }
    return {};
}

}  // namespace

bool run_recording(std::string_view input) {
    static const test::TempDir directory;
    const std::string header = ctl::recording_header();
    const std::string path = directory.write("recording", input.starts_with(header.substr(0, 4))
                                                              ? input
                                                              : header + ctl::recording_chunk(input).value());
    compositor::Player player = compositor::Player::create(max_bytes).value();
    ctl::Trace trace([](std::int32_t) { return std::string(); });
    const auto play = [&](const Record& record) -> Result<bool> {
        trace.add(record);
        if (TRY(player.take(record))) {
            TRY(look_at(player));
        }
        return true;
    };
    const Result<bool> is_whole = ctl::read_recording(path, play, max_bytes);
    if (!is_whole) {
        check_refusal(is_whole.error(), path);
        return false;
    }
    ctl::OutputFile nowhere = ctl::OutputFile::open("/dev/null").value();
    trace.save(nowhere).value();
    return *is_whole;
}

std::vector<std::string> recording_seeds() {
    const Instant time(std::chrono::seconds(5));
    const BufferSpec rgb{{4, 2}, Format::argb8888};
    const BufferSpec yuv{{3, 3}, Format::nv12};
    const auto layer = [](std::uint64_t id, LayerKind kind, LayerProperties properties) {
        properties.hidden = false;
        return Layer{LayerId{id}, "layer", kind, 7, 0, id == 2, std::move(properties), LayerId{}};
    };
    Layer card = layer(1, LayerKind::buffer, {.size = Size{12, 8}, .corner_radius = 3, .shadow_radius = 2});
    card.content = {rgb, {0, 0, 4, 2}, Transform::rotate_90, false, ScalingMode::scale_crop};
    Layer video = layer(2, LayerKind::buffer, {.matrix = Matrix::rotation(20), .alpha = 0.5, .max_age = 1});
    video.parent = card.id;
    video.fallback = video.content = {yuv, {1, 1, 2, 2}};
    Layer mirror = layer(3, LayerKind::container, {.position = {4, 4}, .crop = RectF{0, 0, 9, 9}, .blur = 2});
    mirror.source = card.id;
    Layer badge = layer(4, LayerKind::color, {.size = Size{2, 2}, .color = {1, 2, 3}, .secure = true});
    badge.anchor = mirror.id;
    Layer stale = video;
    stale.is_stale = true;

    std::string records;
    for (const Record& record : std::vector<Record>{
             Begin{1, time}, Pixels{card.id, false, rgb, true, {{0, 8}, {16, 4}}, std::string(12, 'x')},
             Pixels{video.id, false, yuv, true, {{0, 4}}, "yyyy"},
             SceneFrame{"DP-1", {16, 12}, Transform::normal, {}, time, {}, {card, video, mirror, badge}, 1},
             Applied{time, 7, {card.id}},
             LayerFrame{card.id, "layer", 7, time, {1, time, time, time, time, time, time}},
             DisplayFrame{"DP-1", {time, time, std::chrono::milliseconds(20), time}}, Gap{0, 1},
             Pixels{card.id, false, rgb, false, {{4, 4}}, "zzzz"},
             SceneFrame{"DP-2", {8, 8}, Transform::rotate_90, {4, 0}, time, {badge.id}, {stale}}, End{}}) {
        records += encode(record);
    }
    return {records, ctl::recording_header() + ctl::recording_chunk(records).value()};
}

}  // namespace surface::fuzz
