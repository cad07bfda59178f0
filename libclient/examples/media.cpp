// A media card that is drawn once. All its motion is one transaction a frame, which moves, scales, crops and
// fades layers; no pixel is drawn again.

#include <algorithm>
#include <array>
#include <vector>

#include "libclient/examples/stage.h"

namespace example {
namespace {

constexpr surface::Size card_size{400, 440};
constexpr int cover_side = 200;
constexpr int margin = 32;
constexpr int inner_width = card_size.width - 2 * margin;
constexpr double track_seconds = 12;

struct Track {
    const char* title;
    const char* playlist;
    Rgba top;
    Rgba bottom;
    Rgba waves;
};

constexpr std::array tracks{
    Track{"Afterglow", "Evening drive", rgb(0xff4f8b), rgb(0xffc46b), rgb(0x3a1466)},
    Track{"Low Tide", "Coast roads", rgb(0x1a7cff), rgb(0x7dffe0), rgb(0x06305c)},
    Track{"Long Grass", "Open country", rgb(0x12b886), rgb(0xf4ff9a), rgb(0x08403c)},
    Track{"Blue Hour", "After dark", rgb(0x5a3cff), rgb(0xff9ae8), rgb(0x1c1260)},
};

void draw_card(Canvas& canvas) {
    canvas.panel(card_size, 28);
    canvas.box({margin, 336, inner_width, 4}).color(rgb(0xffffff, 0.14)).fill();
    constexpr Point button{200, 388};
    canvas.arc(button, 28).color(bright).fill();
    for (const int side : {-1, 1}) {
        const auto at = [&](double x, double y) { return Point{button.x + side * x, button.y + y}; };
        canvas.line({at(5.5, -8), at(5.5, 8)}).color(rgb(0x0a0d20)).stroke(5);
        canvas.line({at(74, -10), at(91, 0), at(74, 10)}).color(bright).fill();
        canvas.line({at(93, -9), at(93, 9)}).stroke(3);
    }
}

void draw_cover(Canvas& canvas, const Track& track) {
    const RectF all{0, 0, cover_side, cover_side};
    canvas.box(all, 18).clip();
    canvas.box(all).gradient({0, 0}, {0, 140}, {track.top, track.bottom}).fill();
    canvas.arc({100, 92}, 44).color(rgb(0xffffff, 0.88)).fill();
    for (int wave = 0; wave < 5; ++wave) {
        std::vector<Point> outline{{cover_side, cover_side}, {0, cover_side}};
        for (int x = 0; x <= cover_side; x += 2) {
            outline.emplace_back(x, 112 + 17 * wave + 9 * std::sin(x / 34.0 + 1.9 * wave + 5 * track.top.g));
        }
        canvas.line(outline).color(mix(track.top, track.waves, wave / 4.0)).fill();
    }
}

void draw_caption(Canvas& canvas, const Track& track) {
    canvas.color(bright).text(track.title, {0, 28}, {28, 600});
    canvas.color(muted).text(track.playlist, {0, 55}, {18});
}

/// The smoothstep function: it eases in and out between 0 and 1.
double ease(double t) {
    t = std::clamp(t, 0.0, 1.0);
    return t * t * (3 - 2 * t);
}

/// `offset` is how many places the track is from the middle of the carousel.
void place_track(Transaction& frame, const SurfaceControl& cover, const SurfaceControl& caption,
                 double offset) {
    const double away = std::abs(offset);
    const double scale = 1 - 0.28 * away;
    const double half = scale * cover_side / 2;
    frame.set_position(cover, {card_size.width / 2.0 + 188 * offset - half, cover_side / 2.0 - half})
        .set_matrix(cover, surface::Matrix::scale(scale, scale))
        .set_alpha(cover, 1 - away / 2)
        .set_position(caption, {margin + 24 * offset, 254})
        .set_alpha(caption, 1 - ease(2 * away));
}

void media() {
    Stage stage("media", 2);
    const auto& card = stage.add(stage.root(), {.name = "card", .size = card_size}, {1160, 420});
    paint(card, draw_card);

    // The covers slide through a container whose crop keeps them inside the card.
    const auto& carousel = stage.add(card, {.name = "carousel", .kind = LayerKind::container}, {0, margin});
    stage.first_transaction().set_crop(carousel, {1, 0, card_size.width - 2, cover_side});
    std::vector<const SurfaceControl*> covers;
    std::vector<const SurfaceControl*> captions;
    for (const Track& track : tracks) {
        const std::string title = track.title;
        covers.push_back(&stage.add(carousel, {.name = "cover: " + title, .size = {cover_side, cover_side}}));
        captions.push_back(&stage.add(card, {.name = "caption: " + title, .size = {240, 64}}));
        paint(*covers.back(), [&](Canvas& canvas) { draw_cover(canvas, track); });
        paint(*captions.back(), [&](Canvas& canvas) { draw_caption(canvas, track); });
    }

    // Colour layers have no buffer at all.
    const auto add_bar = [&](const std::string& name, surface::Size size, Point position) {
        const auto& bar = stage.add(card, {.name = name, .kind = LayerKind::color, .size = size}, position);
        stage.first_transaction().set_color(bar, {0x4d, 0xe3, 0xff});
        return &bar;
    };
    const SurfaceControl* progress = add_bar("progress", {inner_width, 4}, {margin, 336});
    std::array<const SurfaceControl*, 4> levels{};
    for (std::size_t i = 0; i < levels.size(); ++i) {
        levels[i] = add_bar("level " + std::to_string(i + 1), {5, 36}, {336 + 9 * i, 270});
    }

    stage.run([&](double seconds) {
        const double played = 0.4 + seconds / track_seconds;
        const double part = played - std::floor(played);
        const double middle = std::floor(played) + ease((part - 0.94) / 0.06);

        Transaction frame;
        for (std::size_t i = 0; i < tracks.size(); ++i) {
            place_track(frame, *covers[i], *captions[i],
                        std::remainder(static_cast<double>(i) - middle, tracks.size()));
        }
        frame.set_crop(*progress, {0, 0, inner_width * part, 4});
        for (double pace = 4; const SurfaceControl* level : levels) {
            frame.set_crop(*level, {0, 15 + 15 * std::sin(pace * (seconds + 1)), 5, 36});
            pace += 1.7;
        }
        frame.apply_and_wait().value();
    });
}

}  // namespace
}  // namespace example

int main() try { example::media(); } catch (const surface::Failure& failure) {
    return example::report("media", failure);
}
