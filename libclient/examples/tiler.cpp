// A window manager: it puts Wayland apps' windows side by side, slides them to their places and fades new
// ones in.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iostream>
#include <map>
#include <utility>

#include <surface/client.h>

using namespace surface;

namespace {

/// Moves `value` toward `target` by the fraction `part`, or snaps to `target` if that is closer than `near`.
/// Returns whether `value` has further to go.
bool approach(double& value, double target, double part, double near) {
    value = std::abs(target - value) < near ? target : std::lerp(value, target, part);
    return value != target;
}

/// Resets the placement that the daemon's window rules gave a window before this manager started.
void undo_rules(const SurfaceControl& container) {
    Transaction{}
        .reparent_to_display(container)
        .set_display(container, std::nullopt)
        .set_matrix(container, {})
        .set_z(container, 0)
        .apply()
        .value();
}

class Tiler {
public:
    explicit Tiler(Session& session) : session_(session), choreographer_(session.choreographer().value()) {
        const auto on_opened = [this](const WindowInfo& window, SurfaceControl container) {
            undo_rules(container);
            tiles_.emplace(window.layer, Tile{window, std::move(container)});
            want_frame();
        };
        const auto on_changed = [this](const WindowInfo& window) {
            tiles_.at(window.layer).window = window;
            want_frame();
        };
        const auto on_closed = [this](LayerId window) {
            tiles_.erase(window);
            want_frame();
        };
        session.manage_windows({on_opened, on_changed, on_closed}).value();
        session.on_displays_changed([this] { want_frame(); });
    }

private:
    struct Tile {
        WindowInfo window;
        SurfaceControl container;
        std::optional<double> x{};  ///< Unset until the window has been placed.
        double alpha = 0;
    };

    void want_frame() {
        if (!std::exchange(frame_is_wanted_, true)) {
            choreographer_.post(FramePhase::animation, [this](const FrameTick& tick) { animate(tick); })
                .value();
        }
    }

    /// Returns the window whose column `window` is shown in. A dialog shares the column of its parent.
    [[nodiscard]] LayerId column_of(LayerId window) const {
        const std::optional<LayerId> main = tiles_.at(window).window.dialog_of;
        return main && *main < window && tiles_.contains(*main) ? column_of(*main) : window;
    }

    void animate(const FrameTick& tick) {
        frame_is_wanted_ = false;
        std::map<LayerId, int> columns;
        for (const auto& [id, tile] : tiles_) {
            columns.try_emplace(column_of(id), static_cast<int>(columns.size()));
        }
        const auto count = static_cast<int>(columns.size());
        const DisplayInfo display = session_.display();
        const double part = 1 - std::exp(-tick.refresh_period / std::chrono::duration<double>(0.06));

        Transaction transaction;
        for (auto& [id, tile] : tiles_) {
            const int column = columns.at(column_of(id));
            const int left = display.size.width * column / count;
            const int right = display.size.width * (column + 1) / count;
            const Size room{std::max(right - left, 1), display.size.height};
            const bool slides = approach(tile.x.emplace(tile.x.value_or(left)), left, part, 0.5);
            const bool fades = approach(tile.alpha, tile.window.size.empty() ? 0 : 1, part, 0.01);
            if (slides || fades) {
                want_frame();
            }
            transaction.set_size(tile.container, room)
                .set_crop(tile.container, {0, 0, room.width, room.height})
                .set_position(tile.container, {display.position.x + std::round(*tile.x), display.position.y})
                .set_alpha(tile.container, tile.alpha)
                .show(tile.container);
        }
        transaction.apply(session_).value();
    }

    Session& session_;
    Choreographer choreographer_;
    std::map<LayerId, Tile> tiles_;  ///< Oldest first.
    bool frame_is_wanted_ = false;
};

}  // namespace

int main() try {
    auto session = Session::connect().value();
    Tiler tiler(session);
    std::cout << "managing\n" << std::flush;
    while (true) {
        session.dispatch(forever).value();
    }
} catch (const Failure& failure) {
    std::cerr << "tiler: " << failure.what() << '\n';
    return 1;
}
