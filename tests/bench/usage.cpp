#include "tests/bench/usage.h"

#include <algorithm>
#include <ctime>
#include <fstream>
#include <string>

namespace surface::bench {

Duration cpu_time(pid_t process) {
    clockid_t clock{};
    timespec time{};
    if (::clock_getcpuclockid(process, &clock) != 0 || ::clock_gettime(clock, &time) != 0) {
        throw std::runtime_error("cannot read the CPU time of process " + std::to_string(process));
    }
    return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
}

double memory_mib(pid_t process) {
    std::ifstream totals("/proc/" + std::to_string(process) + "/smaps_rollup");
    for (std::string word; totals >> word;) {
        if (double kib = 0; word == "Pss:" && totals >> kib) {
            return kib / 1024;
        }
    }
    throw std::runtime_error("cannot read the memory of process " + std::to_string(process));
}

double CpuMeter::percent() const {
    return 100 * std::chrono::duration<double>(cpu_time(process_) - used_) /
           (std::chrono::steady_clock::now() - start_);
}

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return (values.at((values.size() - 1) / 2) + values.at(values.size() / 2)) / 2;
}

}  // namespace surface::bench
