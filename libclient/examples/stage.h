#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>

#include <surface/client.h>

#include "libclient/examples/canvas.h"

namespace example {

using surface::LayerKind;
using surface::SurfaceControl;
using surface::Transaction;

/// The screen that the programs are laid out for. The compositor scales them to fit any other.
inline constexpr surface::Size screen{1600, 900};

/// A program's session and its tree of layers.
class Stage {
public:
    /// The root container gets the name, and `z` orders it among the other programs'.
    Stage(const std::string& name, std::int32_t z);

    [[nodiscard]] const SurfaceControl& root() const { return layers_.front(); }

    /// A new layer above its siblings. It lives as long as the stage.
    const SurfaceControl& add(const SurfaceControl& parent, const surface::LayerOptions& options,
                              Point position = {});

    /// What run() applies to show the layers.
    Transaction& opening() { return opening_; }

    /// Calls `frame` again and again with the seconds since the start; the first call comes before the layers
    /// are shown. `frame` sets the pace by waiting for a buffer or a presentation. Prints `shown` once the
    /// layers are on the screen, and ends only by throwing surface::Failure.
    [[noreturn]] void run(const std::function<void(double seconds)>& frame);

private:
    surface::Session session_;
    std::deque<SurfaceControl> layers_;
    Transaction opening_;
};

/// Draws and posts a frame. Outside `dirty` it keeps the previous one, and `draw` has no effect.
void paint(const SurfaceControl& layer, const std::function<void(Canvas&)>& draw,
           std::optional<surface::Rect> dirty = {});

/// Says why the program ends, and returns its exit status.
int report(const char* program, const surface::Failure& failure);

}  // namespace example
