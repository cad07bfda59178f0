#include "compositor/native/apply_queue.h"

#include <algorithm>

#include "compositor/native/tokens.h"

namespace surface::compositor {
namespace {

FramePlan frame_for(const Output& output, Instant present_time) {
    return output.frame_at(present_time - PresentTimeHysteresis().slack(output.refresh_period()));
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
std::optional<Instant> all_due(const std::vector<std::unique_ptr<ResizeSync>>& resize_syncs) {
    Instant latest;
    for (const auto& tie : resize_syncs) {
        const auto due = tie->due();
        if (!due) {
            return std::nullopt;
        }
        latest = std::max(latest, *due);
    }
    return latest;
}

}  // namespace

ApplyQueue::ApplyQueue(const ServerContext& context)
    : context_(context),
      compositor_(context.compositor),
      timer_(compositor_.clock(), [this] { advance(); }) {}

ApplyQueue::~ApplyQueue() {
    compositor_.remove_hook(*this);
    // One that goes can wake those behind it.
    for (const Entry& entry : waiting_) {
        entry.submission->listen(nullptr);
    }
}

void ApplyQueue::push(std::unique_ptr<PendingTransaction> submission) {
    const Instant now = compositor_.now();
    FrameTimeline timeline{.received = now, .ready = now};
    const auto wanted = submission->present_time();
    for (Output* output : submission->outputs(compositor_)) {
        const FramePlan frame = wanted ? frame_for(*output, *wanted) : output->next_frame();
        timeline.due = frame.present > timeline.due.present ? frame : timeline.due;
    }
    submission->enter_frames(compositor_, timeline.due);
    if (!submission->has_fences()) {
        submission->note_ready(compositor_.frame_tracker());
    }
    Entry& entry = waiting_.emplace_back(Entry{std::move(submission), timeline});
    entry.had_fences = entry.submission->has_fences();
    entry.submission->listen([this, &entry] {
        if (entry.had_fences) {
            entry.timeline.ready = compositor_.now();
            entry.had_fences = entry.submission->has_fences();
            if (!entry.had_fences) {
                entry.submission->note_ready(compositor_.frame_tracker());
            }
        }
        timer_.set(compositor_.now());
    });
    waiting_.size() == 1 ? advance() : start_resize_syncs();
}

void ApplyQueue::advance() {
    timer_.cancel();
    compositor_.remove_hook(*this);
    if (const std::uint64_t count = context_.tokens.revocations();
        std::exchange(revocations_seen_, count) != count) {
        drop_those_without_rights();
    }
    while (!waiting_.empty() && is_due(waiting_.front())) {
        apply_first();
    }
}

void ApplyQueue::start_resize_syncs() {
    for (Entry& entry : waiting_) {
        if (entry.has_started_syncs) {
            continue;
        }
        PendingTransaction& submission = *entry.submission;
        const auto wanted = submission.present_time();
        if (submission.has_fences() ||
            (wanted && compositor_.now() < opening_for(*wanted, submission.outputs(compositor_)))) {
            return;
        }
        entry.has_started_syncs = true;
        // Without its rights it ties nothing, and is refused in its turn.
        if (submission.check_rights(context_)) {
            submission.tie(context_);
        }
    }
}

void ApplyQueue::drop_those_without_rights() {
    waiting_.remove_if([this](const Entry& entry) {
        const Result<> rights = entry.submission->check_rights(context_);
        if (!rights) {
            entry.submission->listen(nullptr);
            entry.submission->refuse(rights.error());
        }
        return !rights;
    });
}

bool ApplyQueue::is_due(Entry& entry) {
    PendingTransaction& submission = *entry.submission;
    const Instant now = compositor_.now();
    if (submission.has_fences() && now >= submission.deadline()) {
        submission.stop_waiting();
    }
    if (submission.has_fences()) {
        now < submission.deadline() ? timer_.set(submission.deadline()) : timer_.cancel();
        return false;
    }
    start_resize_syncs();
    if (!entry.has_started_syncs) {
        timer_.set(opening_for(*submission.present_time(), submission.outputs(compositor_)));
        return false;
    }
    if (!submission.resize_syncs().empty()) {
        compositor_.add_hook(*this);
        pacer_of(submission)
            .want_frame(
                std::min(all_due(submission.resize_syncs()).value_or(Instant::max()), submission.deadline()));
        return false;
    }
    return true;
}

/// The home of its first tied layer.
Output& ApplyQueue::pacer_of(const PendingTransaction& submission) const {
    for (const auto& tie : submission.resize_syncs()) {
        if (const auto layer = tie->layer()) {
            return compositor_.primary_output(*layer);
        }
    }
    return *compositor_.outputs().all().front();
}

std::vector<LayerId> ApplyQueue::before_latch(Output& output, Instant present_time) {
    // Whatever comes next must not be in this frame.
    timer_.set(compositor_.now());
    auto& [submission, timeline, has_started_syncs, had_fences] = waiting_.front();
    const auto& resize_syncs = submission->resize_syncs();
    const bool has_frames = all_due(resize_syncs).value_or(Instant::max()) <= present_time;
    if (&output != &pacer_of(*submission) || (!has_frames && present_time < submission->deadline())) {
        return {};
    }
    if (!has_frames) {
        submission->note_incomplete();
    }
    // It has come only when its frames have.
    if (present_time > timeline.due.present + output.refresh_period() / 2 && !timeline.waited) {
        timeline.received = compositor_.now();
    }
    std::vector<LayerId> layers;
    layers.reserve(resize_syncs.size());
    for (const auto& tie : resize_syncs) {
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
    first.submission->apply(context_, first.timeline);
    if (!waiting_.empty()) {
        waiting_.front().timeline.waited = compositor_.now() >= waiting_.front().timeline.due.start;
    }
}

}  // namespace surface::compositor
