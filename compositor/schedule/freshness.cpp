#include "compositor/schedule/freshness.h"

namespace surface::compositor {

Freshness::Verdict Freshness::update(Scene& scene, Instant present_time, Duration refresh_period) {
    time_ = std::max(time_, present_time);
    shown_until_ = std::max(shown_until_, shown_until(present_time, refresh_period));
    for (const LayerId id : scene.layers_with_max_age()) {
        entries_.try_emplace(id, Entry{time_});
    }
    Verdict verdict;
    for (auto next = entries_.begin(); next != entries_.end();) {
        auto& [id, entry] = *next;
        const Layer* layer = scene.find(id);
        const std::optional<double> max_age = layer != nullptr ? layer->properties.max_age : std::nullopt;
        std::optional<Instant> stale_at;
        if (max_age) {
            note_content(*layer, entry);
            stale_at = entry.since + std::chrono::round<Duration>(std::chrono::duration<double>(*max_age));
        }
        const bool is_stale = stale_at && *stale_at < shown_until_;
        if (stale_at && !is_stale) {
            verdict.next = std::min(verdict.next.value_or(*stale_at), *stale_at);
        }
        if (layer != nullptr) {
            scene.set_stale_at(id, is_stale ? std::nullopt : stale_at);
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
    // A time from before the boot must not make the deadline overflow.
    entry.since =
        std::clamp(content.capture_time.value_or(content.present_time.value_or(time_)), Instant{}, time_);
}

}  // namespace surface::compositor
