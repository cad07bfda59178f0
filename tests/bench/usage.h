#pragma once

#include <sys/types.h>

#include <string_view>
#include <vector>

#include <surface/clock.h>

/// Measures the resources of a running process. The functions throw if the process has exited.
namespace surface::bench {

/// The user and system time of all the process's threads since it started.
Duration cpu_time(pid_t process);
/// The same for the process's threads that have this name.
Duration thread_cpu_time(pid_t process, std::string_view name);

/// The proportional set size in MiB. A page that several processes map is divided among them, so the
/// figures of a client and the daemon can be added.
double memory_mib(pid_t process);

/// In MiB: the pages that no other process maps.
struct PrivateMemory {
    double dirty = 0;          ///< Pages that have been written to.
    double beside_memfds = 0;  ///< All pages except the memfds of surfaced's framebuffers.
    double anonymous = 0;      ///< The part of `beside_memfds` that no file backs, so it cannot be evicted.
};
PrivateMemory private_memory(pid_t process);

/// The context switches of all the process's threads. Each wakeup causes at least one.
std::int64_t context_switches(pid_t process);

/// Measures CPU use from its construction onwards.
class CpuMeter {
public:
    explicit CpuMeter(pid_t process) : process_(process), used_(cpu_time(process)) {}

    /// 100 means one fully used core.
    [[nodiscard]] double percent() const;

private:
    pid_t process_;
    Duration used_;
    Instant start_ = std::chrono::steady_clock::now();
};

/// `values` must not be empty.
double median(std::vector<double> values);
/// Half the interquartile range.
double spread(std::vector<double> values);

}  // namespace surface::bench
