#include "tools/surfacectl/trace.h"

#include <algorithm>

#include "shared/json.h"
#include "shared/names.h"
#include "shared/overloaded.h"

namespace surface::ctl {
namespace {

constexpr std::size_t max_records = 500'000;

Json lateness_of(Lateness lateness) {
    return lateness == Lateness::none ? Json(nullptr) : Json(name_of(lateness));
}

class Writer {
public:
    Writer(OutputFile& file, const recording::Begin& begin, Instant end)
        : file_(file), begin_(begin), end_(end) {}

    void name_process(std::int32_t pid, const std::string& name) {
        put({{"ph", "M"}, {"name", "process_name"}, {"pid", pid}, {"args", {{"name", printable(name)}}}});
    }

    void add(const recording::Applied& applied) {
        const std::int64_t at = time_of(applied.time);
        mark("transaction", lane(begin_.daemon_pid, "transactions", at, at), at,
             {{"pid", applied.pid}, {"layers", applied.layers}});
    }

    void add(const recording::DisplayFrame& frame) {
        const Presentation& shown = frame.shown;
        const std::string display = printable(frame.display);
        const std::int64_t from = time_of(shown.latch_time);
        const std::int64_t to = std::max(from, time_of(shown.compose_time));
        put({{"ph", "X"},
             {"name", "composition"},
             {"pid", begin_.daemon_pid},
             {"tid", lane(begin_.daemon_pid, display + " composition", from, to)},
             {"ts", from},
             {"dur", to - from},
             {"args", {{"late", lateness_of(shown.lateness)}}}});
        const std::int64_t vsync = time_of(shown.present_time);
        mark("vsync", lane(begin_.daemon_pid, display + " vsync", vsync, vsync), vsync,
             {{"period_ns", shown.refresh_period.count()}});
    }

    /// Emits a slice for each stage of the frame, linked by one flow. The first slice is in the producer's
    /// process.
    void add(const recording::LayerFrame& frame) {
        const std::vector<Step> steps = steps_of(frame);
        const std::string track =
            fmt::format("{} (layer {})", printable(frame.name), static_cast<std::uint64_t>(frame.layer));
        const auto in_daemon = std::ranges::find(steps, false, &Step::is_producers);
        const std::int64_t daemon_lane =
            in_daemon == steps.end() ? 0 : lane(begin_.daemon_pid, track, in_daemon->from, steps.back().to);
        ++last_flow_;
        for (const Step& step : steps) {
            put({{"ph", "X"},
                 {"cat", "frame"},
                 {"name", step.name},
                 {"pid", step.is_producers ? frame.pid : begin_.daemon_pid},
                 {"tid",
                  step.is_producers ? lane(frame.pid, track + " drawing", step.from, step.to) : daemon_lane},
                 {"ts", step.from},
                 {"dur", step.to - step.from},
                 {"bind_id", fmt::format("{:#x}", last_flow_)},
                 {"flow_in", &step != &steps.front()},
                 {"flow_out", &step != &steps.back()},
                 {"args",
                  {{"layer", frame.layer},
                   {"frame", frame.times.frame_number},
                   {"late", lateness_of(frame.times.lateness)}}}});
        }
    }

    Result<> finish(std::uint64_t lost) {
        const Json about{{"start_ns", Duration(begin_.time.time_since_epoch()).count()}, {"lost", lost}};
        text_ += "\n], \"displayTimeUnit\": \"ms\", \"otherData\": " + text_of(about) + "}\n";
        TRY(outcome_);
        TRY(file_.write(text_));
        return file_.commit();
    }

private:
    struct Step {
        const char* name;
        std::int64_t from;
        std::int64_t to;
        bool is_producers;
    };
    struct Lane {
        std::int64_t tid;
        std::int64_t free_from;
    };

    /// Uses whole microseconds, so that rounding cannot make adjacent slices overlap.
    [[nodiscard]] std::int64_t time_of(Instant time) const {
        return std::max<std::int64_t>((time - begin_.time) / std::chrono::microseconds(1), 0);
    }

    [[nodiscard]] std::vector<Step> steps_of(const recording::LayerFrame& frame) const {
        const FrameTimes& times = frame.times;
        std::vector<Step> steps;
        std::int64_t at = time_of(times.queued);
        if (times.queued >= begin_.time) {
            steps.push_back({frame.dequeued ? "draw" : "commit",
                             std::min(at, time_of(frame.dequeued.value_or(times.queued))), at, true});
        }
        const auto go_on = [&](const char* name, const std::optional<Instant>& until,
                               bool is_kept_if_brief = false) {
            const Instant end = until.value_or(times.released.value_or(end_));
            const std::int64_t to = std::max(at, time_of(end));
            if (to > at || (is_kept_if_brief && end >= begin_.time)) {
                steps.push_back({name, std::exchange(at, to), to, false});
            }
            return until.has_value();
        };
        if (times.dropped) {
            go_on("dropped", times.released, true);
        } else if (go_on("fence", times.ready) && go_on("queued", times.latched) &&
                   go_on("compose", times.composed) && go_on("flip", times.presented)) {
            go_on("shown", times.released, true);
        }
        return steps;
    }

    /// Returns the id of a synthetic thread with this name that is free from `from` to `to`. Slices on one
    /// thread must not overlap.
    std::int64_t lane(std::int32_t pid, const std::string& name, std::int64_t from, std::int64_t to) {
        std::vector<Lane>& lanes = lanes_[{pid, name}];
        auto free = std::ranges::find_if(lanes, [from](const Lane& one) { return one.free_from <= from; });
        if (free == lanes.end()) {
            free = lanes.insert(lanes.end(), {++last_tid_, 0});
            put({{"ph", "M"},
                 {"name", "thread_name"},
                 {"pid", pid},
                 {"tid", free->tid},
                 {"args", {{"name", name}}}});
        }
        free->free_from = to;
        return free->tid;
    }

    void mark(const char* name, std::int64_t tid, std::int64_t at, const Json& arguments) {
        put({{"ph", "i"},
             {"s", "t"},
             {"name", name},
             {"pid", begin_.daemon_pid},
             {"tid", tid},
             {"ts", at},
             {"args", arguments}});
    }

    void put(const Json& event) {
        text_ += std::exchange(separator_, ",\n") + text_of(event);
        if (text_.size() > 1U << 20U) {
            outcome_ = outcome_ ? file_.write(text_) : outcome_;
            text_.clear();
        }
    }

    OutputFile& file_;
    recording::Begin begin_;
    Instant end_;
    std::string text_ = "{\"traceEvents\": [";
    const char* separator_ = "\n";
    Result<> outcome_;
    std::map<std::pair<std::int32_t, std::string>, std::vector<Lane>> lanes_;
    std::int64_t last_tid_ = 1 << 22;  ///< Starts above the kernel's largest thread id.
    std::uint64_t last_flow_ = 0;
};

}  // namespace

bool Trace::add(const recording::Record& record) {
    // Look the name up now, because the process may have exited by the end of the trace.
    const auto remember_process = [this](std::int32_t pid) {
        if (!processes_.contains(pid)) {
            processes_[pid] = name_of_(pid);
        }
    };
    if (is_full()) {
        return false;
    }
    std::visit(Overloaded{
                   [&](const recording::Begin& begin) {
                       begin_ = begin;
                       processes_[begin.daemon_pid] = "surfaced";
                   },
                   [&](const recording::Gap& gap) { lost_ += gap.records; },
                   [&](const recording::Applied& applied) { transactions_.push_back(applied); },
                   [&](const recording::LayerFrame& frame) {
                       remember_process(frame.pid);
                       layer_frames_.push_back(frame);
                       end_ = std::max(end_, frame.times.queued);
                   },
                   [&](const recording::DisplayFrame& frame) {
                       display_frames_.push_back(frame);
                       end_ = std::max(end_, frame.shown.present_time);
                   },
                   [](const auto&) {},
               },
               record);
    return true;
}

bool Trace::is_full() const {
    return transactions_.size() + layer_frames_.size() + display_frames_.size() >= max_records;
}

Result<> Trace::save(OutputFile& file) {
    Writer writer(file, begin_, end_);
    for (const auto& [pid, name] : processes_) {
        writer.name_process(pid, name.empty() ? fmt::format("process {}", pid) : name);
    }
    std::ranges::stable_sort(layer_frames_, {},
                             [](const recording::LayerFrame& frame) { return frame.times.queued; });
    const auto add_each = [&writer](const auto& records) {
        std::ranges::for_each(records, [&writer](const auto& record) { writer.add(record); });
    };
    add_each(display_frames_);
    add_each(transactions_);
    add_each(layer_frames_);
    if (is_full()) {
        print_error(fmt::format("the trace ends early, at its limit of {} records", max_records));
    }
    if (lost_ > 0) {
        print_error(fmt::format("{} records were left out, as reading was too slow", lost_));
    }
    return writer.finish(lost_);
}

}  // namespace surface::ctl
