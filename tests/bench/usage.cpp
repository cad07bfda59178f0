#include "tests/bench/usage.h"

#include <algorithm>
#include <ctime>
#include <filesystem>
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

Duration thread_cpu_time(pid_t process, std::string_view name) {
    Duration sum{};
    for (const std::filesystem::path& task :
         std::filesystem::directory_iterator("/proc/" + std::to_string(process) + "/task")) {
        std::string thread_name;
        std::getline(std::ifstream(task / "comm"), thread_name);
        std::int64_t nanoseconds = 0;
        if (!(std::ifstream(task / "schedstat") >> nanoseconds)) {
            throw std::runtime_error("cannot read the CPU time of " + task.string());
        }
        sum += thread_name == name ? Duration(nanoseconds) : Duration::zero();
    }
    return sum;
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

PrivateMemory private_memory(pid_t process) {
    std::ifstream mappings("/proc/" + std::to_string(process) + "/smaps");
    PrivateMemory memory;
    bool is_memfd = false;
    for (std::string line; std::getline(mappings, line);) {
        if (line.starts_with("Private_")) {
            const double mib = std::stod(line.substr(line.find(':') + 1)) / 1024;
            memory.dirty += line.starts_with("Private_Dirty") ? mib : 0;
            memory.beside_memfds += is_memfd ? 0 : mib;
        } else if (line.starts_with("Anonymous:")) {
            memory.anonymous += std::stod(line.substr(line.find(':') + 1)) / 1024;
        } else if (line.find('-') < line.find(' ')) {
            is_memfd = line.find("/memfd:") != std::string::npos;
        }
    }
    if (memory.dirty == 0) {
        throw std::runtime_error("cannot read the memory of process " + std::to_string(process));
    }
    return memory;
}

std::int64_t context_switches(pid_t process) {
    std::int64_t switches = 0;
    for (const auto& thread :
         std::filesystem::directory_iterator("/proc/" + std::to_string(process) + "/task")) {
        std::ifstream status(thread.path() / "status");
        for (std::string word; status >> word;) {
            if (std::int64_t count = 0; word.ends_with("voluntary_ctxt_switches:") && status >> count) {
                switches += count;
            }
        }
    }
    return switches;
}

double CpuMeter::percent() const {
    return 100 * std::chrono::duration<double>(cpu_time(process_) - used_) /
           (std::chrono::steady_clock::now() - start_);
}

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return (values.at((values.size() - 1) / 2) + values.at(values.size() / 2)) / 2;
}

double spread(std::vector<double> values) {
    std::ranges::sort(values);
    return (values.at(values.size() * 3 / 4) - values.at(values.size() / 4)) / 2;
}

}  // namespace surface::bench
