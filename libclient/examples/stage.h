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

/// The screen size that the programs are laid out for. The compositor scales them to fit the real display.
inline constexpr surface::Size screen{1600, 900};

/// A program's session and its tree of layers.
class Stage {
public:
    /// Creates a root container called `name`. `z` stacks it relative to the roots of the other programs.
    Stage(const std::string& name, std::int32_t z);

    [[nodiscard]] const SurfaceControl& root() const { return layers_.front(); }

    /// Creates a layer above its siblings. The layer lives as long as the stage.
    const SurfaceControl& add(const SurfaceControl& parent, const surface::LayerOptions& options,
                              Point position = {});

    /// The transaction that run() applies to show the layers.
    Transaction& first_transaction() { return first_transaction_; }

    /// Calls `frame` in a loop, with the seconds since the start. The first call comes before the layers are
    /// shown. `frame` must pace the loop by waiting for a buffer or a presentation. run() prints `shown` once
    /// the layers are on the screen. It never returns: an error ends it with a surface::Failure.
    [[noreturn]] void run(const std::function<void(double seconds)>& frame);

private:
    surface::Session session_;
    std::deque<SurfaceControl> layers_;
    Transaction first_transaction_;
};

/// Draws and posts a frame. Outside `dirty`, the frame keeps the pixels of the previous frame.
void paint(const SurfaceControl& layer, const std::function<void(Canvas&)>& draw,
           std::optional<surface::Rect> dirty = {});

/// Prints the failure, and returns the exit status.
int report(const char* program, const surface::Failure& failure);

}  // namespace example
