#include "compositor/wayland/libwayland_log.h"

#include <wayland-server-core.h>

#include <array>
#include <cstdio>
#include <optional>

#include "compositor/base/log.h"
#include "shared/text.h"

namespace surface::compositor::wayland {
namespace {

thread_local std::optional<std::int32_t> subject_pid;

void log_for_libwayland(const char* format, va_list values) {
    std::array<char, 256> buffer{};
    std::vsnprintf(buffer.data(), buffer.size(), format, values);
    std::string_view line = buffer.data();
    line = line.substr(0, std::min(line.find('\n'), line.find(" (pid ")));
    if (subject_pid) {
        log("libwayland, serving process {}: {}", *subject_pid, printable(line));
    } else {
        log("libwayland: {}", printable(line));
    }
}

}  // namespace

void redirect_libwayland_log() {
    wl_log_set_handler_server(log_for_libwayland);
}

LogSubject::LogSubject(std::int32_t pid) {
    subject_pid = pid;
}

LogSubject::~LogSubject() {
    subject_pid.reset();
}

}  // namespace surface::compositor::wayland
