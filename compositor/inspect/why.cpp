#include "compositor/inspect/why.h"

#include <algorithm>

#include "shared/names.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

constexpr Duration still_of_interest = std::chrono::minutes(1);

struct LatenessWords {
    std::string_view cause;
    std::string_view advice;
};

constexpr std::array<LatenessWords, causes_of_lateness + 1> words_for_lateness{{
    {},
    {"the app queued after the deadline",
     "Draw on frame callbacks and finish by their deadlines, or ask for later present times."},
    {"the fence signalled after the deadline",
     "Give the GPU, the decoder or the camera less work, or start it earlier."},
    {"earlier frames were still in line",
     "Queue one frame for each frame callback; for a queue, use mailbox mode or present times."},
    {"the daemon did not have its frame ready",
     "Compose less: `surfacectl top` has the time that it takes, and `surfacectl aids on damage tint` shows "
     "where."},
    {"the display had the frame in time, and missed the refresh",
     "Look in the kernel's log, and try `planes = false` under [kms]."},
}};

std::optional<WaitingFrame> oldest_waiting(const FrameTracker::LayerTimeline* timeline, Instant now) {
    if (timeline == nullptr) {
        return std::nullopt;
    }
    for (const FrameLog* log : {&timeline->queue, &timeline->set}) {
        const auto entry = std::ranges::find_if(log->entries(), &FrameLog::Entry::waits);
        if (entry != log->entries().end()) {
            return WaitingFrame{entry->times.frame_number, entry->pid, now - entry->times.queued,
                                !entry->times.ready};
        }
    }
    return std::nullopt;
}

void explain_hold(const Scene& scene, Explanation& explanation) {
    const Layer& layer = scene.at(explanation.layer);
    if (layer.is_held) {
        explanation.findings.push_back(
            {Finding::Topic::picture,
             "held",
             layer.id,
             {layer.id},
             fmt::format("{} is held: process {} has let it go, and it stays for its hold of {} s.",
                         named(scene, layer.id), layer.owner.pid, layer.properties.hold.value_or(0)),
             fmt::format("Start an app that adopts it, or remove it with `surfacectl remove id:{}`.",
                         static_cast<std::uint64_t>(layer.id))});
    }
}

/// Adds one finding for each recent cause of late frames, the most frequent first.
void explain_lateness(const Scene& scene, const FrameStats& stats, Instant now, Explanation& explanation) {
    std::vector<Finding> findings;
    for (std::size_t cause = 1; cause < stats.late.size(); ++cause) {
        const FrameStats::Late& late = stats.late[cause];
        if (late.count == 0 || now - late.last > still_of_interest) {
            continue;
        }
        findings.push_back(
            {Finding::Topic::timing,
             name_of(static_cast<Lateness>(cause)),
             explanation.target,
             {},
             fmt::format("{} of the {} frames of {} {} late, as {}: by {} in the mean and {} at worst, "
                         "the last {} ago.",
                         late.count, stats.presented, named(scene, explanation.target),
                         late.count == 1 ? "was" : "were", words_for_lateness[cause].cause,
                         to_text(late.total / static_cast<std::int64_t>(late.count)), to_text(late.worst),
                         to_text(std::max(now - late.last, Duration{}))),
             std::string(words_for_lateness[cause].advice),
             late});
    }
    std::ranges::stable_sort(findings, std::greater(), [](const Finding& one) { return one.late->count; });
    std::ranges::move(findings, std::back_inserter(explanation.findings));
}

void explain_budget(const Compositor& compositor, Explanation& explanation) {
    const Layer& layer = compositor.scene().at(explanation.target);
    const ClientCost cost = compositor.budgets().cost_of(layer.owner.session);
    const Instant now = compositor.clock().now();
    if (!cost.last_held_back || now - *cost.last_held_back > still_of_interest) {
        return;
    }
    const std::string state =
        cost.layers_are_held_back ? "is held back, as its layers would make frames late"
        : cost.requests_are_held_back
            ? "is held back, as its requests take more than its share of the daemon's time"
            : fmt::format("was held back until {} ago", to_text(now - *cost.last_held_back));
    explanation.findings.push_back(
        {Finding::Topic::timing,
         "held-back",
         layer.id,
         {},
         fmt::format(
             "{} updates less often: process {} {}. It has cost {} on the scene's thread and {} of drawing.",
             named(compositor.scene(), layer.id), layer.owner.pid, state, to_text(cost.scene_time),
             to_text(cost.draw_time)),
         "Have it show fewer translucent layers and effects, and send fewer changes."});
}

/// A late frame of the display delays every layer, including those that have no frames of their own.
void explain_late_display(const Compositor& compositor, const Output& output, Explanation& explanation) {
    const Output::Stats& stats = output.stats();
    const Instant now = compositor.clock().now();
    if (!stats.last_late_by_compositor || now - *stats.last_late_by_compositor > still_of_interest) {
        return;
    }
    const Scene& scene = compositor.scene();
    const auto is_costliest = [&](const RenderElement& element) {
        return element.account == output.costliest_when_late() && scene.find(element.layer) != nullptr &&
               element.layer != display_root;
    };
    std::vector<LayerId> culprits;
    std::string blame;
    if (const auto found = std::ranges::find_if(output.snapshot().elements, is_costliest);
        found != output.snapshot().elements.end()) {
        culprits = {found->layer};
        blame = fmt::format(" The layers of process {}, such as {}, cost most in that frame.",
                            scene.at(found->layer).owner.pid, named(scene, found->layer));
    }
    explanation.findings.push_back(
        {Finding::Topic::timing, "display-late", explanation.target, std::move(culprits),
         fmt::format("The daemon was late with {} of the {} frames of {}, the last {} ago.{}",
                     stats.late_by_compositor, stats.frames, printable(output.viewport().name),
                     to_text(std::max(now - *stats.last_late_by_compositor, Duration{})), blame),
         "`surfacectl top` shows what each client costs."});
}

}  // namespace

Explanation explain(const Compositor& compositor, LayerId layer) {
    const Outputs& outputs = compositor.outputs();
    const Output* primary = &outputs.primary_for(layer);
    std::vector<Screen> screens;
    for (const auto& output : outputs.all()) {
        screens.insert(output.get() == primary ? screens.begin() : screens.end(),
                       {output->viewport(), outputs.describe(*output).state});
    }
    const FrameTracker& frame_tracker = compositor.frame_tracker();
    Explanation explanation = explain_picture(compositor.scene(), layer, screens, [&](LayerId id) {
        return oldest_waiting(frame_tracker.find(id), compositor.clock().now());
    });
    explain_hold(compositor.scene(), explanation);
    explain_budget(compositor, explanation);
    if (!explanation.is_visible) {
        return explanation;
    }
    const Output& output = *outputs.find(explanation.display);
    explain_plane(compositor.scene(), output, compositor.renderer().kind(), explanation);
    if (const FrameTracker::LayerTimeline* timeline = frame_tracker.find(explanation.target)) {
        explain_lateness(compositor.scene(), timeline->stats, compositor.clock().now(), explanation);
    }
    const auto is_about_compositor = [](const Finding& finding) {
        return finding.reason == name_of(Lateness::compositor);
    };
    if (compositor.scene().at(explanation.target).updates > 0 ||
        std::ranges::any_of(explanation.findings, is_about_compositor)) {
        explain_late_display(compositor, output, explanation);
    }
    return explanation;
}

std::string_view cause_of(Lateness lateness) {
    return words_for_lateness[static_cast<std::size_t>(lateness)].cause;
}

}  // namespace surface::compositor
