#pragma once

// A window on a daemon whose clock the test advances. Colours are 0xRRGGBB.

#include <functional>
#include <ostream>

#include <surface/ui.h>

#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"

namespace surface::test {

/// The ways in which a window can draw.
enum class Way : std::uint8_t { software, accelerated_by_cpu, accelerated_by_gles };
std::ostream& operator<<(std::ostream& out, Way way);

#define EACH_ACCELERATED_WAY GENERATE(Way::accelerated_by_cpu, Way::accelerated_by_gles)
#define EACH_WAY GENERATE(Way::software, Way::accelerated_by_cpu, Way::accelerated_by_gles)

inline constexpr std::uint32_t window_grey = 0x404040;

ui::WindowOptions options_for(Way way);
/// The layout that puts a child of a stack at `place`.
ui::Layout at(Rect place);

/// A plain view that counts the calls of measure(), layout() and draw().
class Probe : public ui::View {
public:
    explicit Probe(std::uint32_t rgb = white, Size content = {}) : color(rgb), size(content) {}

    std::uint32_t color;
    Size size;
    int measures = 0;
    int layouts = 0;
    int draws = 0;
    std::function<void()> while_drawing;

protected:
    Size measure(Size available) override;
    void layout(Size its_size) override;
    void draw(ui::Canvas& canvas) override;
};

class Stage {
public:
    explicit Stage(const ui::WindowOptions& options, Size display = {160, 90}, double scale = 1);
    explicit Stage(Way way, Size display = {160, 90}) : Stage(options_for(way), display) {}
    Stage(const Stage&) = delete;
    Stage& operator=(const Stage&) = delete;
    /// Fails the test if there are errors that take_errors() has not returned.
    ~Stage();

    [[nodiscard]] ui::Container& root() const { return window.value().root(); }
    [[nodiscard]] std::uint64_t frames() const { return window.value().stats().frames; }

    /// Advances the clock by one refresh, and lets each thread do its work.
    void step();
    /// Like step(), but the UI thread does nothing.
    void step_without_ui();
    /// Runs four steps, which is enough for a change to reach the screen.
    void settle();
    /// Fails the test if that takes more than five seconds on the daemon's clock.
    void step_until(const std::function<bool()>& is_done);

    /// The error messages since the last call, each on a line.
    std::string take_errors() { return std::exchange(errors_, {}); }
    [[nodiscard]] std::optional<LayerInfo> layer(const std::string& name);

    StagedDaemon daemon;
    Session session;
    std::optional<ui::Window> window;

private:
    void turn(bool dispatches);
    void let_messages_pass(bool dispatches);

    std::string errors_;
};

/// Locks, fills and posts one frame.
void show_color(Surface surface, std::uint32_t rgb, const FrameOptions& options = {});

}  // namespace surface::test
