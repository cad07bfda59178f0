#include "tests/render/reference_blur.h"

#include <algorithm>
#include <cmath>

namespace surface::test {
namespace {

struct Grid {
    std::vector<Rgba> values;
    Size size;

    /// Adds the value at a place, or at the nearest edge.
    void add_to(Rgba& sum, int x, int y, double weight) const {
        const Rgba& value =
            values[std::clamp(y, 0, size.height - 1) * size.width + std::clamp(x, 0, size.width - 1)];
        for (std::size_t c = 0; c < sum.size(); ++c) {
            sum[c] += weight * value[c];
        }
    }
};

template <class Fill>
Grid make_grid(Size size, Fill fill) {
    Grid grid{std::vector<Rgba>(static_cast<std::size_t>(size.width) * size.height), size};
    for (int i = 0; Rgba & value : grid.values) {
        fill(value, i % size.width, i / size.width);
        ++i;
    }
    return grid;
}

}  // namespace

std::vector<Rgba> reference_blur(const std::vector<Rgba>& picture, Size size, double deviation) {
    const int cell = static_cast<int>(std::ceil(deviation / 2 - 1e-6));
    const Grid pixels{picture, size};
    Grid cells = make_grid(
        {(size.width + cell - 1) / cell, (size.height + cell - 1) / cell}, [&](Rgba& sum, int x, int y) {
            for (int i = 0; i < cell * cell; ++i) {
                pixels.add_to(sum, x * cell + i % cell, y * cell + i / cell, 1.0 / cell / cell);
            }
        });
    const auto bell = [&](int cells_away) {
        return std::exp(-std::pow(cells_away * cell / deviation, 2) / 2);
    };
    double total = 0;
    for (int away = -5; away <= 5; ++away) {
        total += bell(away);
    }
    for (const int down : {0, 1}) {
        cells = make_grid(cells.size, [&](Rgba& sum, int x, int y) {
            for (int away = -5; away <= 5; ++away) {
                cells.add_to(sum, x + away * (1 - down), y + away * down, bell(away) / total);
            }
        });
    }
    return make_grid(size,
                     [&](Rgba& sum, int x, int y) {
                         const Point at{(x + 0.5) / cell - 0.5, (y + 0.5) / cell - 0.5};
                         for (int i = 0; i < 4; ++i) {
                             const int column = static_cast<int>(std::floor(at.x)) + i % 2;
                             const int row = static_cast<int>(std::floor(at.y)) + i / 2;
                             cells.add_to(sum, column, row,
                                          (1 - std::abs(at.x - column)) * (1 - std::abs(at.y - row)));
                         }
                     })
        .values;
}

}  // namespace surface::test
