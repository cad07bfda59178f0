#pragma once

#include <functional>
#include <map>

#include "protocol/recording.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {

/// Collects timing records, and writes them in the Trace Event format, which Perfetto opens.
class Trace {
public:
    /// `name_of` returns a process's name, or an empty string.
    explicit Trace(std::function<std::string(std::int32_t pid)> name_of) : name_of_(std::move(name_of)) {}

    /// Ignores records that are not about timing. Returns false once the trace is full.
    bool add(const recording::Record& record);
    /// Writes and commits the file. Warns on standard error if records are missing.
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
