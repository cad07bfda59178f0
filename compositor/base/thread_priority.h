#pragma once
namespace surface::compositor {
enum class ThreadPriority { frame, background };
inline void set_thread_priority(ThreadPriority) {}
}  // namespace surface::compositor
