#pragma once

#include <functional>
#include <map>

#include "protocol/recording.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {

/// Collects records of times, and writes them in the Trace Event format, which Perfetto opens.
class Trace {
public:
    /// `name_of` gives a process's name, or nothing.
    explicit Trace(std::function<std::string(std::int32_t pid)> name_of) : name_of_(std::move(name_of)) {}

    /// Passes over the other records. False once it is full.
    bool add(const recording::Record& record);
    /// Commits the file. It says on standard error what is missing.
    Result<> save(OutputFile& file);

private:
    [[nodiscard]] bool is_full() const;

    std::function<std::string(std::int32_t)> name_of_;
    std::map<std::int32_t, std::string> processes_;
    recording::Begin begin_;
    Instant end_;
    std::uint64_t lost_ = 0;
    std::vector<recording::Applied> transactions_;
    std::vector<recording::LayerFrame> layer_frames_;
    std::vector<recording::DisplayFrame> display_frames_;
};

}  // namespace surface::ctl
