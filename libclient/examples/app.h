#pragma once

// The colours, the font and the main loop that the examples with views share.

#include <functional>
#include <string>
#include <vector>

#include <surface/ui.h>

namespace example {

inline constexpr surface::Color night{0x10, 0x14, 0x2e};
inline constexpr surface::Color card{0x1d, 0x23, 0x48};
inline constexpr surface::Color bright{0xf4, 0xf6, 0xff};
inline constexpr surface::Color muted{0xa6, 0xae, 0xd0};
inline constexpr surface::Color accent{0x4d, 0xe3, 0xff};

inline surface::ui::TextStyle font(double size, int weight = 500, surface::ui::Align align = {}) {
    return {.size = size, .weight = weight, .family = "Inter, sans-serif", .align = align, .max_lines = 1};
}

/// A session, and a window that fills the display or the X Y W H at the end of the command line.
class App {
public:
    App(const std::string& name, std::vector<std::string> command_line);

    /// Prints `shown` once the window is on the screen, and then calls `poll`, if set, about every 100 ms or
    /// sooner. run() never returns: an error ends it with an exception.
    [[noreturn]] void run(const std::function<void()>& poll = {});

    std::vector<std::string> arguments;  ///< The command line without X Y W H.
    surface::Session session = surface::Session::connect().value();
    surface::ui::Window window;
};

/// Runs `body`, prints the error that ended it, and returns the exit status.
int run_app(int argc, char** argv, const std::function<void(App&)>& body);

}  // namespace example
