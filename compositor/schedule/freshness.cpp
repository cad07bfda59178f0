#include "compositor/schedule/freshness.h"

namespace surface::compositor {

Freshness::Verdict Freshness::update(Scene& scene, Instant present_time) {
    time_ = std::max(time_, present_time);
    for (const LayerId id : scene.layers_with_max_age()) {
        entries_.try_emplace(id, Entry{time_});
    }
    Verdict verdict;
    for (auto next = entries_.begin(); next != entries_.end();) {
        auto& [id, entry] = *next;
        const Layer* layer = scene.find(id);
        const std::optional<double> max_age = layer != nullptr ? layer->properties.max_age : std::nullopt;
        bool is_stale = false;
        if (max_age) {
            note_content(*layer, entry);
            const Instant deadline =
                entry.since + std::chrono::round<Duration>(std::chrono::duration<double>(*max_age));
            is_stale = time_ >= deadline;
            if (!is_stale) {
                verdict.next = std::min(verdict.next.value_or(deadline), deadline);
            }
        }
        if (layer != nullptr && layer->is_stale != is_stale) {
            scene.set_stale(id, is_stale);
            verdict.changed.push_back(id);
        }
        next = max_age ? std::next(next) : entries_.erase(next);
    }
    return verdict;
}

void Freshness::note_content(const Layer& layer, Entry& entry) const {
    if (!layer.content || std::exchange(entry.frames, layer.frames) == layer.frames) {
        return;
    }
    const Content& content = *layer.content;
    // A present time from before the boot must not make the deadline overflow.
    entry.since = std::clamp(content.present_time.value_or(time_), Instant{}, time_);
}

}  // namespace surface::compositor
