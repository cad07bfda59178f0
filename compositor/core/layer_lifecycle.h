#pragma once

#include <span>

#include "compositor/core/frame_tracker.h"
#include "compositor/core/outputs.h"
#include "shared/fail.h"

namespace surface::compositor {

/// Creates, renames, raises, hands over and destroys layers. Unlike a transaction, these changes never wait.
class LayerLifecycle {
public:
    LayerLifecycle(Scene& scene, Outputs& outputs, FrameTracker& frame_tracker, CompositorEvents& events)
        : scene_(scene), outputs_(outputs), frame_tracker_(frame_tracker), events_(events) {}

    /// `former` is the id that the layer had before a restart of the daemon.
    LayerId create(const LayerOptions& options, Owner owner, const LayerChange& initial,
                   LayerId former = {}) {
        const LayerId id = scene_.create(options, owner, former);
        INVARIANT(initial.given.none() || scene_.apply({.changes = {{id, initial}}}).has_value());
        events_.layer.emit(scene_.at(id), LayerEvent::created);
        return id;
    }
    void rename(LayerId layer, std::string_view name) {
        if (scene_.rename(layer, name)) {
            events_.layer.emit(scene_.at(layer), LayerEvent::renamed);
        }
    }
    /// See Scene::raise_above().
    void raise_above(LayerId layer, LayerId other) {
        scene_.raise_above(layer, other);
        outputs_.want_frames();
    }

    /// See Scene::set_owner().
    Result<> hand_over(LayerId layer, Owner owner, std::span<const LayerId> along = {}) {
        return scene_.set_owner(layer, owner, along);
    }
    void destroy(LayerId layer) {
        frame_tracker_.close(layer);
        events_.layer.emit(scene_.at(layer), LayerEvent::destroyed);
        scene_.destroy(layer);
        outputs_.want_frames();
    }
    /// See Scene::detach().
    void detach(LayerId layer, std::size_t max_children) {
        scene_.detach(layer, max_children);
        outputs_.want_frames();
    }
    void set_held(LayerId layer, bool is_held) { scene_.set_held(layer, is_held); }
    /// See Layer::keeps_secure.
    void keep_secure(LayerId layer) { scene_.set_keeps_secure(layer, true); }
    void set_override(LayerId layer, bool Overrides::* which, bool applies) {
        if (scene_.at(layer).overrides.*which != applies) {
            scene_.set_override(layer, which, applies);
            outputs_.want_frames();
        }
    }
    /// Makes layer ids continue after those of the previous daemon.
    void continue_after(LayerId last_layer) { scene_.continue_after(last_layer); }

private:
    Scene& scene_;
    Outputs& outputs_;
    FrameTracker& frame_tracker_;
    CompositorEvents& events_;
};

}  // namespace surface::compositor
