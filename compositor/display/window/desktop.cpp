#include "compositor/display/window/desktop.h"

#include <array>
#include <cstdlib>
#include <future>
#include <thread>

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor::window {
namespace {

using Connect = Result<std::unique_ptr<Desktop>> (*)(const std::string&);

/// xcb's handshake has no timeout and cannot be interrupted, so it runs on a thread that is detached if it
/// hangs.
Result<std::unique_ptr<Desktop>> connect_in_time(Connect connect, const std::string& name) {
    constexpr std::chrono::seconds limit(10);
    std::packaged_task task([connect, name] { return connect(name); });
    auto desktop = task.get_future();
    std::thread thread(std::move(task));
    if (desktop.wait_for(limit) == std::future_status::timeout) {
        thread.detach();
        return fail(ErrorCode::timed_out, "it has not answered in {} s", limit.count());
    }
    thread.join();
    return desktop.get();
}

}  // namespace

Result<std::unique_ptr<Desktop>> find_desktop() {
    constexpr std::array<std::pair<const char*, Connect>, 2> kinds{
        {{"WAYLAND_DISPLAY", connect_to_wayland}, {"DISPLAY", connect_to_x11}}};
    std::string reasons;
    for (const auto& [variable, connect] : kinds) {
        const char* name = std::getenv(variable);
        if (name == nullptr || *name == '\0') {
            continue;
        }
        auto desktop = connect_in_time(connect, name);
        if (desktop) {
            return desktop;
        }
        reasons += fmt::format("{}{}={}: {}", reasons.empty() ? "" : "; ", variable, printable(name),
                               desktop.error().message);
    }
    if (reasons.empty()) {
        return nullptr;
    }
    return Error{ErrorCode::not_found, reasons};
}

}  // namespace surface::compositor::window
