#include "compositor/native/critical_watch.h"

#include <algorithm>
#include <array>
#include <ranges>
#include <unordered_map>

#include "compositor/base/log.h"
#include "shared/names.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// Returns the nearest critical layer among the layer and its ancestors.
std::optional<LayerId> critical_ancestor(const Scene& scene, LayerId id) {
    const Layer* layer = scene.critical_layers().empty() ? nullptr : scene.find(id);
    while (layer != nullptr && !layer->properties.critical) {
        layer = layer->parent ? &scene.at(*layer->parent) : nullptr;
    }
    return layer != nullptr ? std::optional(layer->id) : std::nullopt;
}

bool is_shown_by_owner(const Scene& scene, LayerId id) {
    const Layer* layer = &scene.at(id);
    while (!layer->properties.hidden && layer->parent) {
        layer = &scene.at(*layer->parent);
    }
    return layer->id == display_root;
}

/// Where the critical layers are in one snapshot. Layers are compared by their bounding boxes.
class CriticalSurvey {
public:
    CriticalSurvey(const Scene& scene, const Snapshot& snapshot) {
        for (const LayerId root : scene.critical_layers()) {
            add_members(scene, root);
        }
        survey_placements(scene, snapshot);
        // Only elements show shadows and mirrored copies.
        beneath_.clear();
        for (const RenderElement& element : snapshot.elements) {
            if (const auto member = members_.find(element.layer); member != members_.end()) {
                stack(member->second.root, element.shape.bounds(), true,
                      element.variant == 0 && !member->second.is_mirrored);
            }
        }
    }

    std::map<LayerId, Region> areas;  ///< In the display's coordinates.
    std::set<LayerId> overlapped;

private:
    struct Member {
        LayerId root{};
        bool is_mirrored = false;  ///< The critical layer shows a copy. The layer itself is elsewhere.
    };

    void add_members(const Scene& scene, LayerId root) {
        for (std::vector<std::pair<LayerId, bool>> open{{root, false}}; !open.empty();) {
            const auto [id, is_mirrored] = open.back();
            open.pop_back();
            const Layer& layer = scene.at(id);
            if (layer.properties.critical && id != root) {
                continue;
            }
            const auto [member, is_new] = members_.try_emplace(id, Member{root, is_mirrored});
            if (!is_new && (is_mirrored || !member->second.is_mirrored)) {
                continue;
            }
            member->second = {root, is_mirrored};
            for (const auto* ids : {&layer.children, &layer.relatives}) {
                for (const LayerId other : *ids) {
                    open.emplace_back(other, is_mirrored);
                }
            }
            if (layer.source) {
                open.emplace_back(*layer.source, true);
            }
        }
    }

    /// Only placements show the layers that are wholly covered, or are off the display.
    void survey_placements(const Scene& scene, const Snapshot& snapshot) {
        std::vector<const Placement*> found;
        auto left = std::ranges::count(members_ | std::views::values, false, &Member::is_mirrored);
        // Critical layers are on top, so this loop ends early.
        for (auto at = snapshot.placements.rbegin(); at != snapshot.placements.rend() && left > 0; ++at) {
            if (const auto member = members_.find(at->layer);
                member != members_.end() && !member->second.is_mirrored) {
                found.push_back(&*at);
                --left;
            }
        }
        for (const Placement* placement : std::views::reverse(found)) {
            const Layer& layer = scene.at(placement->layer);
            const LayerId root = members_.at(layer.id).root;
            const bool is_visible = placement->visibility == Visibility::visible;
            const bool is_on_display = is_visible || placement->visibility == Visibility::covered;
            if ((layer.kind != LayerKind::container || layer.properties.background) &&
                (is_on_display || placement->visibility == Visibility::off_display)) {
                areas[root] |= placement->bounds;
                stack(root, placement->bounds, is_visible, is_on_display);
            }
        }
    }

    /// Call this from the bottom to the top.
    void stack(LayerId root, Rect bounds, bool may_cover, bool may_be_covered) {
        for (const auto& [other, region] : beneath_) {
            if (may_cover && other != root && !(region & bounds).empty()) {
                overlapped.insert(other);
            }
        }
        if (may_be_covered) {
            beneath_[root] |= bounds;
        }
    }

    std::unordered_map<LayerId, Member> members_;
    std::map<LayerId, Region> beneath_;
};

}  // namespace

CriticalWatch::CriticalWatch(EventLoop& loop, Clock& clock, const Scene& scene, Outputs& outputs,
                             CompositorEvents& events)
    : clock_(clock),
      scene_(scene),
      outputs_(outputs),
      recheck_(loop, [this] { outputs_.want_frames(); }),
      missed_(std::make_shared<decltype(missed_)::element_type>()) {
    connections_.push_back(missed_->connect(this, &CriticalWatch::report_miss));
    connections_.push_back(events.frame_latched.connect(this, &CriticalWatch::on_frame));
    connections_.push_back(
        events.layer_frame_late.connect([this](const Layer& layer, const FrameLog::Entry& entry) {
            report_miss(critical_ancestor(scene_, layer.id), entry.times.lateness);
        }));
    connections_.push_back(events.displays_changed.connect([this] {
        if (!scene_.critical_layers().empty()) {
            recheck_.request();
        }
    }));
}

std::vector<CriticalEvent> CriticalWatch::states() const {
    std::vector<CriticalEvent> events;
    for (const auto& [layer, state] : states_) {
        if (state.cover && scene_.critical_layers().contains(layer)) {
            events.push_back(event_for(layer, *state.cover));
        }
    }
    return events;
}

void CriticalWatch::observe(const SceneTransaction& transaction, const FrameTimeline& timeline,
                            std::vector<FrameObserver>& observers) {
    std::set<std::optional<LayerId>> layers;
    if (scene_.critical_layers().empty() && std::ranges::none_of(transaction.changes, [](const auto& edit) {
            return edit.change.values.critical;
        })) {
        return;
    }
    for (const auto& [layer, change] : transaction.changes) {
        layers.insert(change.values.critical ? layer : critical_ancestor(scene_, layer));
    }
    for (const SceneTransaction::Link& link : transaction.links) {
        layers.insert(critical_ancestor(scene_, link.layer));
        layers.insert(critical_ancestor(scene_, link.target.value_or(display_root)));
    }
    // The FrameTracker reports a late buffer, and one miss must not count twice.
    for (const SceneTransaction::Frame& frame : transaction.frames) {
        layers.erase(frame.is_fallback ? std::nullopt : critical_ancestor(scene_, frame.layer));
    }
    layers.erase(std::nullopt);
    if (!layers.empty()) {
        observers.push_back({.presented = [missed = missed_, layers, timeline](const Presentation& shown) {
            for (const std::optional<LayerId>& layer : layers) {
                missed->emit(layer, blame(timeline, shown));
            }
        }});
    }
}

void CriticalWatch::on_frame(Output& output, Instant /*present_time*/) {
    forget_former_layers();
    if (scene_.critical_layers().empty()) {
        return;
    }
    CriticalSurvey survey(scene_, output.snapshot());
    for (const LayerId layer : scene_.critical_layers()) {
        State& state = states_[layer];
        state.overlapped_on.erase(output.viewport().name);
        if (survey.overlapped.contains(layer)) {
            state.overlapped_on.insert(output.viewport().name);
        }
        const std::optional<Cover> cover = cover_of(layer, output, survey.areas[layer]);
        if (cover && cover != state.cover) {
            report_cover(layer, *cover);
        }
    }
}

void CriticalWatch::forget_former_layers() {
    std::erase_if(states_, [this](const auto& entry) {
        const Layer* layer = scene_.find(entry.first);
        if (layer != nullptr && !layer->properties.critical) {
            news.emit({layer->id, layer->name, layer->owner.pid, CriticalEvent::Kind::ended});
        }
        return layer == nullptr || !layer->properties.critical;
    });
}

/// `area` is in the coordinates of `output`. Returns nothing if the layer is for another output to judge.
std::optional<Cover> CriticalWatch::cover_of(LayerId layer, const Output& output, const Region& area) const {
    if (!is_shown_by_owner(scene_, layer)) {
        return Cover::none;
    }
    const auto is_on = [](const Output& other) {
        return other.is_switched_on() && other.display() != nullptr;
    };
    const std::string* named = scene_.named_display(layer);
    // Mirrors come last, so a display's mirror stands in for it only while it is off.
    const auto all = outputs_.all();
    const auto shown = std::ranges::find_if(all, [&](const auto& other) {
        return is_on(*other) && (named == nullptr || other->viewport().shown_name() == *named);
    });
    if (shown == all.end()) {
        return Cover::display_off;
    }
    if (named != nullptr && shown->get() != &output) {
        return std::nullopt;
    }
    Region unseen = area;
    Region dark;
    bool is_overlapped = false;
    const Rect origin = output.viewport().area();
    for (const auto& other : outputs_.all()) {
        const Rect place = other->viewport().area();
        const Rect rect{place.x - origin.x, place.y - origin.y, place.width, place.height};
        if (!is_on(*other)) {
            dark |= named == nullptr ? rect : Rect{};
        } else if (named == nullptr || other == *shown) {
            unseen -= rect;
            is_overlapped |= states_.at(layer).overlapped_on.contains(other->viewport().name);
        }
    }
    if (!unseen.empty()) {
        return (unseen & dark).empty() ? Cover::off_display : Cover::display_off;
    }
    return is_overlapped ? Cover::layer : Cover::none;
}

void CriticalWatch::report_cover(LayerId layer, Cover cover) {
    constexpr std::array texts{"is no longer covered", "is covered by another critical layer",
                               "extends beyond its display", "is on a display that is off or disconnected"};
    State& state = states_.at(layer);
    const CriticalEvent event = event_for(layer, cover);
    const bool is_covered = cover != Cover::none;
    // The end of a cover is logged if its start was.
    if (is_covered ? may_log(state.cover_logged) : state.is_logged_as_covered) {
        state.is_logged_as_covered = is_covered;
        log_event(
            {is_covered ? "covered" : "uncovered", event.pid, is_covered, static_cast<std::uint64_t>(layer)},
            "critical layer {} of process {} {}", in_quotes(event.name), event.pid,
            texts[static_cast<std::size_t>(cover)]);
    }
    state.cover = cover;
    news.emit(event);
}

void CriticalWatch::report_miss(std::optional<LayerId> layer, Lateness lateness) {
    if (!layer || lateness == Lateness::none || !scene_.critical_layers().contains(*layer)) {
        return;
    }
    const Layer& late = scene_.at(*layer);
    if (may_log(states_[*layer].miss_logged)) {
        log_event({"late", late.owner.pid, true, static_cast<std::uint64_t>(*layer)},
                  "critical layer {} of process {} has missed a refresh; the cause is the {}",
                  in_quotes(late.name), late.owner.pid, name_of(lateness));
    }
    news.emit({*layer, late.name, late.owner.pid, CriticalEvent::Kind::late, Cover::none, lateness, 1});
}

CriticalEvent CriticalWatch::event_for(LayerId layer, Cover cover) const {
    using enum CriticalEvent::Kind;
    return {layer, scene_.at(layer).name, scene_.at(layer).owner.pid,
            cover == Cover::none ? uncovered : covered, cover};
}

bool CriticalWatch::may_log(std::optional<Instant>& last) const {
    const bool is_due = !last || clock_.now() - *last >= std::chrono::seconds(1);
    last = is_due ? clock_.now() : last;
    return is_due;
}

}  // namespace surface::compositor
