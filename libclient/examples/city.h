#pragma once

// An endless made-up city at dusk, and a route through it. Distances are in metres.

#include "libclient/examples/canvas.h"

namespace example {

inline constexpr surface::Size sky_size{1600, 250};
/// The streets begin at the horizon, where the sky ends.
inline constexpr surface::Size streets_size{1600, 650};

void draw_sky(Canvas& canvas);

/// Draws the view from behind a car that is `travelled` metres along the route.
void draw_streets(Canvas& canvas, double travelled);

struct Turn {
    double distance = 0;
    bool right = false;
};

Turn next_turn(double travelled);

}  // namespace example
