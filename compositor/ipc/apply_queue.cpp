#include "compositor/ipc/apply_queue.h"

#include <algorithm>

#include "compositor/ipc/tokens.h"

namespace surface::compositor {
namespace {

FramePlan frame_for(const Output& output, Instant present_time) {
    return output.frame_at(present_time - Cadence().slack(output.refresh_period()));
}

/// From then on, no frame can start on those outputs that would show the time too early.
Instant opening_for(Instant present_time, const std::vector<Output*>& outputs) {
    Instant opening;
    for (const Output* output : outputs) {
        const Duration period = output->vsync().period;
        // Ahead of the vblank before, at which the right frame may start.
        const Duration lead = std::min<Duration>(std::chrono::microseconds(500), period / 4);
        opening = std::max(opening, frame_for(*output, present_time).present - period - lead);
    }
    return opening;
}

/// None while one of them has no frame.
std::optional<Instant> all_due(const std::vector<std::unique_ptr<Tie>>& ties) {
    Instant latest;
    for (const auto& tie : ties) {
        const auto due = tie->due();
        if (!due) {
            return std::nullopt;
        }
        latest = std::max(latest, *due);
    }
    return latest;
}

}  // namespace

ApplyQueue::ApplyQueue(const Commons& commons)
    : commons_(commons),
      compositor_(commons.compositor),
      timer_(compositor_.clock(), [this] { advance(); }) {}

ApplyQueue::~ApplyQueue() {
    compositor_.remove_hook(*this);
    // One that goes can wake those behind it.
    for (const Entry& entry : waiting_) {
        entry.submission->listen(nullptr);
    }
}

void ApplyQueue::push(std::unique_ptr<Submission> submission) {
    const Instant now = compositor_.now();
    Journey journey{.received = now, .ready = now};
    const auto wanted = submission->present_time();
    for (Output* output : submission->outputs(compositor_)) {
        const FramePlan frame = wanted ? frame_for(*output, *wanted) : output->next_frame();
        journey.due = frame.present > journey.due.present ? frame : journey.due;
    }
    submission->enter_frames(compositor_, journey.due);
    if (!submission->has_fences()) {
        submission->note_ready(compositor_.logbook());
    }
    Entry& entry = waiting_.emplace_back(Entry{std::move(submission), journey});
    entry.had_fences = entry.submission->has_fences();
    entry.submission->listen([this, &entry] {
        if (entry.had_fences) {
            entry.journey.ready = compositor_.now();
            entry.had_fences = entry.submission->has_fences();
            if (!entry.had_fences) {
                entry.submission->note_ready(compositor_.logbook());
            }
        }
        timer_.set(compositor_.now());
    });
    waiting_.size() == 1 ? advance() : tie_those_that_can();
}

void ApplyQueue::advance() {
    timer_.cancel();
    compositor_.remove_hook(*this);
    if (const std::uint64_t count = commons_.tokens.revocations();
        std::exchange(revocations_seen_, count) != count) {
        drop_those_without_rights();
    }
    while (!waiting_.empty() && is_due(waiting_.front())) {
        apply_first();
    }
}

void ApplyQueue::tie_those_that_can() {
    for (Entry& entry : waiting_) {
        if (entry.is_tied) {
            continue;
        }
        Submission& submission = *entry.submission;
        const auto wanted = submission.present_time();
        if (submission.has_fences() ||
            (wanted && compositor_.now() < opening_for(*wanted, submission.outputs(compositor_)))) {
            return;
        }
        entry.is_tied = true;
        // Without its rights it ties nothing, and is refused in its turn.
        if (submission.check_rights(commons_)) {
            submission.tie(commons_);
        }
    }
}

void ApplyQueue::drop_those_without_rights() {
    waiting_.remove_if([this](const Entry& entry) {
        const Result<> rights = entry.submission->check_rights(commons_);
        if (!rights) {
            entry.submission->listen(nullptr);
            entry.submission->refuse(rights.error());
        }
        return !rights;
    });
}

bool ApplyQueue::is_due(Entry& entry) {
    Submission& submission = *entry.submission;
    const Instant now = compositor_.now();
    if (submission.has_fences() && now >= submission.deadline()) {
        submission.stop_waiting();
    }
    if (submission.has_fences()) {
        now < submission.deadline() ? timer_.set(submission.deadline()) : timer_.cancel();
        return false;
    }
    tie_those_that_can();
    if (!entry.is_tied) {
        timer_.set(opening_for(*submission.present_time(), submission.outputs(compositor_)));
        return false;
    }
    if (!submission.ties().empty()) {
        compositor_.add_hook(*this);
        pacer_of(submission)
            .want_frame(std::min(all_due(submission.ties()).value_or(Instant::max()), submission.deadline()));
        return false;
    }
    return true;
}

/// The home of its first tied layer.
Output& ApplyQueue::pacer_of(const Submission& submission) const {
    for (const auto& tie : submission.ties()) {
        if (const auto layer = tie->layer()) {
            return compositor_.home_of(*layer);
        }
    }
    return *compositor_.outputs().all().front();
}

std::vector<LayerId> ApplyQueue::before_latch(Output& output, Instant present_time) {
    // Whatever comes next must not be in this frame.
    timer_.set(compositor_.now());
    auto& [submission, journey, is_tied, had_fences] = waiting_.front();
    const auto& ties = submission->ties();
    const bool has_frames = all_due(ties).value_or(Instant::max()) <= present_time;
    if (&output != &pacer_of(*submission) || (!has_frames && present_time < submission->deadline())) {
        return {};
    }
    if (!has_frames) {
        submission->note_incomplete();
    }
    // It has come only when its frames have.
    if (present_time > journey.due.present + output.refresh_period() / 2 && !journey.waited) {
        journey.received = compositor_.now();
    }
    std::vector<LayerId> layers;
    layers.reserve(ties.size());
    for (const auto& tie : ties) {
        layers.push_back(tie->layer().value_or(display_root));
    }
    compositor_.remove_hook(*this);
    apply_first();
    return layers;
}

void ApplyQueue::apply_first() {
    waiting_.front().submission->listen(nullptr);
    const Entry first = std::move(waiting_.front());
    waiting_.pop_front();
    first.submission->apply(commons_, first.journey);
    if (!waiting_.empty()) {
        waiting_.front().journey.waited = compositor_.now() >= waiting_.front().journey.due.start;
    }
}

}  // namespace surface::compositor
