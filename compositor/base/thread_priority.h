#pragma once

#include <cstdint>
#include <string>

namespace surface::compositor {

enum class ThreadPriority : std::uint8_t {
    frame,       ///< For a thread that draws a display's frames. Needs enable_frame_priority().
    background,  ///< Nice +10.
};

/// Sets the priority of the calling thread. Threads that it starts do not inherit a raised priority.
void set_thread_priority(ThreadPriority priority);

/// Raises the calling thread, which must be the scene's, as far as the process is allowed to, and lets
/// ThreadPriority::frame take effect. Returns a description of the result, for the log.
std::string enable_frame_priority();

}  // namespace surface::compositor
