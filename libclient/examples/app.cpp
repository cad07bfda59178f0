#include "libclient/examples/app.h"

#include <filesystem>
#include <iostream>

#include <surface/client.h>

namespace example {
namespace {

using namespace surface;

std::optional<Rect> take_window_rect(std::vector<std::string>& arguments) {
    if (arguments.size() < 4) {
        return std::nullopt;
    }
    const auto last = arguments.end();
    try {
        const Rect rect{std::stoi(last[-4]), std::stoi(last[-3]), std::stoi(last[-2]), std::stoi(last[-1])};
        arguments.erase(last - 4, last);
        return rect;
    } catch (const std::logic_error&) {
        throw std::runtime_error("the last four arguments must be numbers: X Y W H");
    }
}

}  // namespace

App::App(const std::string& name, std::vector<std::string> command_line)
    : arguments(std::move(command_line)),
      window(ui::Window::create(session, {name, take_window_rect(arguments), night}).value()) {}

void App::run(const std::function<void()>& poll) {
    constexpr std::chrono::milliseconds interval{100};
    while (window.stats().frames == 0) {
        session.dispatch(interval).value();
    }
    Transaction{}.apply_and_wait(session).value();
    std::cout << "shown\n" << std::flush;
    while (true) {
        session.dispatch(poll ? interval : forever).value();
        if (poll) {
            poll();
        }
    }
}

int run_app(int argc, char** argv, const std::function<void(App&)>& body) {
    const std::string name = std::filesystem::path(argv[0]).filename();
    try {
        App app(name, {argv + 1, argv + argc});
        body(app);
    } catch (const std::runtime_error& error) {
        std::cerr << name << ": " << error.what() << '\n';
    }
    return 1;
}

}  // namespace example
