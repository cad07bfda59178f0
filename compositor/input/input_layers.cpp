#include "compositor/input/input_layers.h"

#include <algorithm>
#include <iterator>
#include <ranges>
#include <utility>

namespace surface::compositor {

void InputLayers::update() {
    const std::uint64_t before = std::exchange(change_serial_, scene_.change_serial());
    if (before == change_serial_ || (sources_.empty() && scene_.input_layers().empty())) {
        return;
    }
    std::set<LayerId> outdated;
    auto logged = scene_.change_log().since(before);
    for (const LayerId id : logged ? std::move(*logged) : all_known()) {
        note_change(id, outdated);
    }
    admit_waiting(outdated);

    std::vector<LayerId> layers;
    std::ranges::copy_if(outdated, std::back_inserter(layers),
                         [this](LayerId id) { return entries_.contains(id); });
    resolve_again(layers);
    for (const LayerId id : layers) {
        changed.emit(id);
    }
}

std::vector<LayerId> InputLayers::all_known() const {
    std::vector<LayerId> layers(scene_.input_layers().begin(), scene_.input_layers().end());
    std::ranges::copy(std::views::keys(sources_), std::back_inserter(layers));
    for (const auto& [uid, waiting] : waiting_) {
        layers.insert(layers.end(), waiting.begin(), waiting.end());
    }
    return layers;
}

InputLayers::Source InputLayers::source_of(const Layer& layer) const {
    const LayerProperties& own = layer.properties;
    return {.parent = layer.parent,
            .anchor = layer.anchor,
            .display = own.display,
            .position = own.position,
            .matrix = own.matrix,
            .clip = own.corner_radius > 0 ? outline_of(layer, viewport_.rotation) : own.crop,
            .corner_radius = own.corner_radius,
            .alpha = own.alpha,
            .z = own.z,
            .order = layer.order,
            .is_concealed = own.hidden || layer.overrides.hides() ||
                            (layer.is_stale && !layer.fallback && !own.fallback_color),
            .is_critical = own.critical,
            .is_focusable = own.focusable};
}

void InputLayers::note_change(LayerId id, std::set<LayerId>& outdated) {
    const Layer* layer = scene_.find(id);
    const bool takes_input =
        layer != nullptr && (layer->properties.input_region || layer->properties.focusable);
    for (auto& [uid, waiting] : waiting_) {
        waiting.erase(id);
    }
    const auto entry = entries_.find(id);
    if (entry != entries_.end() && takes_input && entry->second.uid == layer->owner.uid) {
        entry->second.missed.reset();
    } else {
        if (entry != entries_.end()) {
            --counts_[entry->second.uid];
            stack_.erase(entry->second.key);
            entries_.erase(entry);
            changed.emit(id);
        }
        if (takes_input) {
            waiting_[layer->owner.uid].insert(id);
        }
    }

    const auto source = sources_.find(id);
    if (source == sources_.end()) {
        return;
    }
    if (layer == nullptr) {
        sources_.erase(source);
    } else if (Source now = source_of(*layer); now != source->second) {
        source->second = std::move(now);
        watch(layer->parent);
        watch(layer->anchor);
        add_dependents(id, outdated);
    }
}

void InputLayers::admit_waiting(std::set<LayerId>& outdated) {
    for (auto& [uid, waiting] : waiting_) {
        for (std::size_t& count = counts_[uid]; count < max_per_user && !waiting.empty(); ++count) {
            const LayerId id = *waiting.begin();
            waiting.erase(waiting.begin());
            entries_.emplace(id, Entry{.layer = id, .uid = uid});
            watch(id);
            outdated.insert(id);
        }
        if (!waiting.empty()) {
            log_once_(
                "user {} has more than {} layers that take input, which is the limit; the others get none",
                uid, max_per_user);
        }
    }
    std::erase_if(waiting_, [](const auto& user) { return user.second.empty(); });
}

void InputLayers::watch(std::optional<LayerId> id) {
    if (id && *id != display_root && !sources_.contains(*id)) {
        const Layer& layer = scene_.at(*id);
        sources_.emplace(*id, source_of(layer));
        watch(layer.parent);
        watch(layer.anchor);
    }
}

void InputLayers::add_dependents(LayerId layer, std::set<LayerId>& layers) const {
    if (!sources_.contains(layer) || !layers.insert(layer).second) {
        return;
    }
    for (const auto* group : {&scene_.at(layer).children, &scene_.at(layer).relatives}) {
        for (const LayerId id : *group) {
            add_dependents(id, layers);
        }
    }
}

void InputLayers::resolve_again(const std::vector<LayerId>& layers) {
    if (layers.empty()) {
        return;
    }
    std::vector<ResolvedState> states = resolve(scene_, viewport_, layers);
    for (std::size_t i = 0; i < layers.size(); ++i) {
        Entry& entry = entries_.at(layers[i]);
        entry.state = std::move(states[i]);
        entry.missed.reset();
        if (StackingPath key = stacking_key(scene_, entry.layer); key != entry.key) {
            stack_.erase(std::exchange(entry.key, std::move(key)));
            stack_.emplace(entry.key, &entry);
        }
    }
}

void InputLayers::set_viewport(const Viewport& viewport) {
    viewport_ = viewport;
    for (auto& [id, source] : sources_) {
        source = source_of(scene_.at(id));
    }
    const auto layers = std::views::keys(entries_);
    resolve_again({layers.begin(), layers.end()});
}

std::optional<LayerId> InputLayers::layer_at(const Viewport& viewport, Point point) {
    update();
    if (viewport != viewport_) {
        set_viewport(viewport);
    }
    for (const auto& [key, entry] : stack_) {
        if (entry->missed != point &&
            takes_input_at(scene_.at(entry->layer), entry->state, point, viewport.rotation)) {
            return entry->layer;
        }
        entry->missed = point;
    }
    return std::nullopt;
}

bool InputLayers::is_focusable(LayerId layer) const {
    return entries_.contains(layer) && sources_.at(layer).is_focusable;
}

bool InputLayers::claims_focus(LayerId layer) const {
    if (!is_focusable(layer)) {
        return false;
    }
    // Neither value depends on the viewport, so a layer whose display is unplugged keeps its claim.
    const ResolvedState& state = entries_.at(layer).state;
    return !state.concealed && state.alpha != 0;
}

}  // namespace surface::compositor
