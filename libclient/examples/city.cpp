#include "libclient/examples/city.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace example {
namespace {

// On the ground, x is east and y is north. Streets run along the multiples of `block`.
constexpr double block = 150;
constexpr double kerb = 17;
constexpr double farthest = 3300;

constexpr Rgba haze = rgb(0x9a5586);
constexpr Rgba asphalt = rgb(0x232a55);
constexpr Rgba lamp = rgb(0xffcf8a);

/// Returns a pseudo-random number from 0 to 1 that depends only on the arguments.
double noise(int a, int b, int c) {
    std::uint32_t bits = a * 0x9e3779b1U + b * 0x7feb352dU + c * 0x846ca68bU;
    for (int round = 0; round < 2; ++round) {
        bits = (bits ^ bits >> 15U) * 0x2c1b3c6dU;
    }
    return (bits >> 8U) / 0x1p24;
}

/// A stretch of the route, in blocks.
struct Leg {
    int east;
    int north;

    [[nodiscard]] double length() const { return block * std::abs(east + north); }
};

constexpr std::array<Leg, 4> legs{{{0, 3}, {1, 0}, {0, 6}, {-1, 0}}};
constexpr int lap_rows = 9;
constexpr double lap_length = 11 * block;

Point route_at(double travelled) {
    const double laps = std::floor(travelled / lap_length);
    double left = travelled - laps * lap_length;
    Point place{0, laps * lap_rows * block};
    for (const Leg& leg : legs) {
        const double part = block * std::clamp(left / leg.length(), 0.0, 1.0);
        place = {place.x + leg.east * part, place.y + leg.north * part};
        left -= leg.length();
    }
    return place;
}

/// Averages the route over `reach` metres in both directions, which rounds its corners.
Point smooth_route_at(double travelled, double reach) {
    constexpr int samples = 32;
    Point mean;
    for (int i = 0; i < samples; ++i) {
        const Point place = route_at(travelled + reach * ((2.0 * i + 1) / samples - 1));
        mean = {mean.x + place.x / samples, mean.y + place.y / samples};
    }
    return mean;
}

/// The camera looks horizontally, so that walls stay upright, and a little east of north.
class Camera {
public:
    explicit Camera(Point target) : eye_{target.x - 520 * forward.x, target.y - 520 * forward.y} {}

    [[nodiscard]] Point eye() const { return eye_; }
    [[nodiscard]] double depth(Point place) const {
        return (place.x - eye_.x) * forward.x + (place.y - eye_.y) * forward.y;
    }
    /// Returns the pixels per metre at that place.
    [[nodiscard]] double scale(Point place) const { return 900 / std::max(depth(place), 1.0); }
    [[nodiscard]] Point project(Point place, double height = 0) const {
        const double across = (place.x - eye_.x) * forward.y - (place.y - eye_.y) * forward.x;
        return {streets_size.width / 2.0 + scale(place) * across, scale(place) * (270 - height)};
    }
    [[nodiscard]] bool sees(Point place) const {
        return depth(place) > 170 && depth(place) < farthest &&
               std::abs(project(place).x - streets_size.width / 2.0) <
                   streets_size.width / 2.0 + block * scale(place);
    }
    /// Blends a colour with the haze, according to the distance of `place`.
    [[nodiscard]] Rgba hazed(Rgba color, Point place) const {
        return mix(color, haze, std::pow(std::clamp((depth(place) - 450) / (farthest - 450), 0.0, 1.0), 1.3));
    }

private:
    static constexpr Point forward{0.28, 0.96};
    Point eye_;
};

enum class Use : std::uint8_t { buildings, park, river };

struct Block {
    int column;
    int row;

    [[nodiscard]] Point centre() const { return {(column + 0.5) * block, (row + 0.5) * block}; }
    [[nodiscard]] RectF ground() const {
        return {column * block + kerb, row * block + kerb, block - 2 * kerb, block - 2 * kerb};
    }
    [[nodiscard]] Use use() const {
        const int in_lap = (row % lap_rows + lap_rows) % lap_rows;
        if (in_lap == 4 || in_lap == 5) {
            return Use::river;
        }
        return (column == 0 && in_lap == 2) || noise(column, row, 0) < 0.1 ? Use::park : Use::buildings;
    }
};

class Painter {
public:
    Painter(Canvas& canvas, double travelled)
        : canvas_(canvas), travelled_(travelled), camera_(smooth_route_at(travelled, 200)) {}

    void draw() {
        const std::vector<Block> blocks = blocks_far_to_near();
        canvas_.box({0, 0, streets_size.width, streets_size.height})
            .gradient(
                {0, 70}, {0, 560},
                {haze, mix(haze, asphalt, 0.65), mix(haze, asphalt, 0.87), mix(haze, asphalt, 0.95), asphalt})
            .fill();
        for (const Block& one : blocks) {
            draw_ground(one);
        }
        draw_route(30, rgb(0x2aa8ff, 0.22));
        draw_route(15, accent);
        for (const Block& one : blocks) {
            draw_contents(one);
        }
        // Draw the route again, faintly, so that it shows through the buildings.
        draw_route(15, rgb(0x4de3ff, 0.4));
        draw_car();
    }

private:
    [[nodiscard]] std::vector<Block> blocks_far_to_near() const {
        constexpr int reach = static_cast<int>(1.4 * farthest / block);
        const auto column = static_cast<int>(std::floor(camera_.eye().x / block));
        const auto row = static_cast<int>(std::floor(camera_.eye().y / block));
        std::vector<Block> blocks;
        for (int north = reach; north >= -2; --north) {
            for (int east = -reach; east <= reach; ++east) {
                if (const Block one{column + east, row + north}; camera_.sees(one.centre())) {
                    blocks.push_back(one);
                }
            }
        }
        std::ranges::sort(blocks, std::greater{}, [&](const Block& one) {
            return std::abs(one.column - column) + std::abs(one.row - row);
        });
        return blocks;
    }

    Canvas& flat(RectF area, double height = 0) {
        const double east = area.x + area.width;
        const double north = area.y + area.height;
        return canvas_.line({camera_.project({area.x, area.y}, height),
                             camera_.project({east, area.y}, height), camera_.project({east, north}, height),
                             camera_.project({area.x, north}, height)});
    }

    Canvas& wall(Point from, Point to, double bottom, double top) {
        return canvas_.line({camera_.project(from, bottom), camera_.project(to, bottom),
                             camera_.project(to, top), camera_.project(from, top)});
    }

    void draw_ground(const Block& one) {
        if (one.use() != Use::river) {
            const Rgba color = one.use() == Use::park ? rgb(0x12414f) : rgb(0x12162f);
            flat(one.ground()).color(camera_.hazed(color, one.centre())).fill();
            return;
        }
        // Every third street has a bridge. Elsewhere the water overlaps its neighbour, to leave no seam.
        const double west = (one.column - 1) % 3 == 0 ? kerb : -4;
        const double east = one.column % 3 == 0 ? kerb : -4;
        const RectF water{one.column * block + west, one.row * block - 4, block - west - east, block + 8};
        flat(water)
            .gradient({0, 70}, {0, 650},
                      {haze, rgb(0xd9788c), rgb(0x5a4a9c), rgb(0x28388a), rgb(0x1c2c70), rgb(0x16245c)})
            .fill();
    }

    void draw_contents(const Block& one) {
        if (one.use() == Use::park) {
            draw_trees(one);
        } else if (one.use() == Use::buildings) {
            // A block has four lots. Draw them from far to near.
            const RectF ground = one.ground();
            const int nearer = camera_.eye().x > one.centre().x ? 1 : 0;
            for (const int north : {1, 0}) {
                for (const int east : {1 - nearer, nearer}) {
                    draw_building({ground.x + 6 + east * 55, ground.y + 6 + north * 55, 49, 49},
                                  2 * one.column + east, 2 * one.row + north);
                }
            }
        }
    }

    void draw_trees(const Block& park) {
        const RectF ground = park.ground();
        for (int i = 15; i >= 0; --i) {
            const double chance = noise(park.column, park.row, i + 1);
            const Point place{ground.x + 10 + chance * (ground.width - 20), ground.y + 10 + i * 6.4};
            canvas_.arc(camera_.project(place, 8), (5 + i % 3) * camera_.scale(place))
                .color(camera_.hazed(mix(rgb(0x17606a), rgb(0x2a9088), i % 4 / 3.0), place))
                .fill();
        }
    }

    void draw_building(RectF lot, int column, int row) {
        if (noise(column, row, 20) < 0.2) {
            return;
        }
        // Towers keep away from the route, which they would hide.
        const double downtown = std::clamp((std::abs(lot.x - 50) - 170) / 400, 0.08, 1.0);
        const double height =
            12 + 22 * noise(column, row, 21) + 190 * downtown * std::pow(noise(column, row, 22), 5);
        const Point west{lot.x, lot.y};
        const Point east{lot.x + lot.width, lot.y};
        if (const double x = std::clamp(camera_.eye().x, west.x, east.x); x != camera_.eye().x) {
            wall({x, lot.y}, {x, lot.y + lot.height}, 0, height)
                .color(camera_.hazed(rgb(0x2b2f66), west))
                .fill();
        }
        wall(west, east, 0, height).color(camera_.hazed(rgb(0x171b3e), west)).fill();
        flat(lot, height).color(camera_.hazed(mix(rgb(0x363d7c), rgb(0x8a6cb4), height / 220), west)).fill();

        const double light = std::min(1.0, (2000 - camera_.depth(west)) / 900);
        for (int floor = 0; light > 0 && 14 + 10 * floor < height; ++floor) {
            for (int window = 0; window < 5; ++window) {
                if (const double x = lot.x + 4 + 8.8 * window;
                    noise(column, row, 30 + 5 * floor + window) < 0.26) {
                    wall({x, lot.y}, {x + 5.5, lot.y}, 6 + 10 * floor, 9.5 + 10 * floor);
                }
            }
        }
        canvas_.color({lamp.r, lamp.g, lamp.b, 0.85 * light}).fill();
    }

    void draw_route(double width, Rgba color) {
        constexpr double step = 5;
        constexpr int steps = 560;
        std::vector<Point> outline(2 * steps);
        for (int i = 0; i < steps; ++i) {
            const auto [place, heading] = pose(travelled_ + i * step);
            const Point side{heading.y * width / 2, -heading.x * width / 2};
            outline[i] = camera_.project({place.x + side.x, place.y + side.y});
            outline[2 * steps - 1 - i] = camera_.project({place.x - side.x, place.y - side.y});
        }
        canvas_.line(outline).gradient({0, 85}, {0, 200}, {{color.r, color.g, color.b, 0}, color}).fill();
    }

    void draw_car() {
        const auto [place, heading] = pose(travelled_);
        const auto at = [&, place = place, heading = heading](double right, double ahead) {
            return camera_.project({place.x + right * heading.y + ahead * heading.x,
                                    place.y - right * heading.x + ahead * heading.y});
        };
        canvas_.arc(at(0, 0), 110).glow(at(0, 0), 110, rgb(0x3cbcff, 0.7)).fill();
        const std::array arrow{at(0, 34), at(16, -19), at(0, -7), at(-16, -19), at(0, 34)};
        canvas_.line(arrow).color(rgb(0x0b56c8)).stroke(9);
        canvas_.line(arrow).color(bright).fill();
    }

    /// Returns a position on the route, and the direction there as a unit vector.
    static std::pair<Point, Point> pose(double travelled) {
        const Point behind = smooth_route_at(travelled - 4, 22);
        const Point ahead = smooth_route_at(travelled + 4, 22);
        const double length = std::hypot(ahead.x - behind.x, ahead.y - behind.y);
        return {{(ahead.x + behind.x) / 2, (ahead.y + behind.y) / 2},
                {(ahead.x - behind.x) / length, (ahead.y - behind.y) / length}};
    }

    Canvas& canvas_;
    double travelled_;
    Camera camera_;
};

void draw_ridge(Canvas& canvas, int seed, double height, Rgba color) {
    const double horizon = sky_size.height;
    std::vector<Point> outline{{sky_size.width, horizon}, {0, horizon}};
    for (int x = 0; x <= sky_size.width; x += 4) {
        double rise = 0;
        for (int period = 256; period >= 16; period /= 2) {
            rise += period / 400.0 *
                    std::lerp(noise(seed, period, x / period), noise(seed, period, x / period + 1),
                              1.0 * (x % period) / period);
        }
        outline.emplace_back(x, horizon - height * rise);
    }
    canvas.line(outline).gradient({0, horizon - height}, {0, horizon}, {color, haze}).fill();
}

}  // namespace

void draw_sky(Canvas& canvas) {
    const RectF all{0, 0, sky_size.width, sky_size.height};
    canvas.box(all)
        .gradient({0, 0}, {0, all.height},
                  {rgb(0x131a4a), rgb(0x35307a), rgb(0x8a4a92), rgb(0xf0808a), rgb(0xffbe8c)})
        .fill();
    for (int i = 0; i < 70; ++i) {
        const Point star{all.width * noise(i, 0, 1), 110 * noise(i, 0, 2)};
        canvas.arc(star, 0.6 + 0.7 * noise(i, 0, 3)).color(rgb(0xffffff, 0.8 * (1 - star.y / 110))).fill();
    }
    const Point sun{1010, 186};
    canvas.box(all).glow(sun, 260, rgb(0xffc890, 0.6)).fill();
    canvas.arc(sun, 40).color(rgb(0xfff0cf)).fill();
    draw_ridge(canvas, 3, 92, rgb(0xb0608f));
    draw_ridge(canvas, 8, 52, rgb(0x6f3f80));
}

void draw_streets(Canvas& canvas, double travelled) {
    Painter(canvas, travelled).draw();
}

Turn next_turn(double travelled) {
    double ahead = -std::fmod(travelled, lap_length);
    for (std::size_t i = 0;; ++i) {
        const Leg& leg = legs[i % legs.size()];
        const Leg& next = legs[(i + 1) % legs.size()];
        ahead += leg.length();
        if (ahead > 0) {
            return {ahead, leg.north * next.east > leg.east * next.north};
        }
    }
}

}  // namespace example
