#pragma once

#include <sys/types.h>

#include <vector>

#include <surface/clock.h>

/// What a running process costs. All of it throws if the process has gone.
namespace surface::bench {

/// Of all its threads since it started, in user space and in the kernel.
Duration cpu_time(pid_t process);

/// Its proportional set size in MiB. A page that several processes map is shared out among them, so the
/// figures of a client and the daemon can be added.
double memory_mib(pid_t process);

/// In MiB: the pages that no other process maps.
struct PrivateMemory {
    double dirty = 0;          ///< Those that have been written to.
    double beside_memfds = 0;  ///< All, but for the memfds in which surfaced has its frame buffers.
    double anonymous = 0;      ///< Of those, the ones that are no copy of a file, and so cannot be dropped.
};
PrivateMemory private_memory(pid_t process);

/// How often its threads have left a processor, as each does after it has woken.
std::int64_t context_switches(pid_t process);

/// Measures from its making on.
class CpuMeter {
public:
    explicit CpuMeter(pid_t process) : process_(process), used_(cpu_time(process)) {}

    /// 100 is all of one core.
    [[nodiscard]] double percent() const;

private:
    pid_t process_;
    Duration used_;
    Instant start_ = std::chrono::steady_clock::now();
};

/// Of at least one value.
double median(std::vector<double> values);
/// Half the distance between the quartiles.
double spread(std::vector<double> values);

}  // namespace surface::bench
