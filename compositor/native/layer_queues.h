#pragma once

#include <memory>
#include <unordered_map>

#include "compositor/native/layer_queue.h"

namespace surface::compositor {

/// The queue of every buffer layer, whoever owns it. Each is made when it is first needed.
class LayerQueues {
public:
    explicit LayerQueues(const LayerQueue::Context& context) : context_(context) {}

    void add(LayerId layer, Format format) { entries_[layer] = {format, nullptr}; }
    void remove(LayerId layer) { entries_.erase(layer); }

    /// Returns null if the queue has not been created yet.
    [[nodiscard]] LayerQueue* find(LayerId layer) const {
        const auto entry = entries_.find(layer);
        return entry == entries_.end() ? nullptr : entry->second.queue.get();
    }

    /// Creates the queue if needed. Returns null for other kinds of layer. Keep only a weak reference.
    std::shared_ptr<LayerQueue> obtain(LayerId layer) {
        const auto entry = entries_.find(layer);
        if (entry == entries_.end()) {
            return nullptr;
        }
        auto& [format, queue] = entry->second;
        queue = queue ? queue : std::make_shared<LayerQueue>(context_, layer, format);
        return queue;
    }

    void update_from_layers() const {
        for (const auto& [layer, entry] : entries_) {
            if (entry.queue) {
                entry.queue->update_from_layer();
            }
        }
    }

private:
    struct Entry {
        Format format = Format::argb8888;
        std::shared_ptr<LayerQueue> queue;
    };

    LayerQueue::Context context_;
    std::unordered_map<LayerId, Entry> entries_;
};

}  // namespace surface::compositor
