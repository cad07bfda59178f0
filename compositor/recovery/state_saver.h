#pragma once

#include <set>

#include "compositor/base/deferred.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/recovery/operator_edits.h"
#include "compositor/recovery/restart_state.h"

namespace surface::compositor {

class Focus;
class Supervision;

/// Restores the previous daemon's saved::State, and saves this daemon's state whenever it changes.
class StateSaver {
public:
    StateSaver(const Scene& scene, Outputs& outputs, LayerLifecycle& lifecycle,
               TransactionQueue& transaction_queue, CompositorEvents& events, Focus& focus,
               Supervision& supervision, EventLoop& loop, RestartState& restart_state);
    StateSaver(const StateSaver&) = delete;
    StateSaver& operator=(const StateSaver&) = delete;
    ~StateSaver() = default;

    /// The layer has been created with the id that it had before the restart.
    void note_restored_layer(LayerId layer);
    /// An operator has just applied this to another session's layer.
    template <class... Edit>
    void note_operator_edit(const Edit&... edit) {
        edits_.add(edit...);
        saving_.request();
    }
    OperatorEdits& edits() { return edits_; }

private:
    void on_layer(const Layer& layer, LayerEvent event);
    void on_applied(const SceneTransaction& transaction);
    [[nodiscard]] bool has_secure_layers() const;
    void save();

    const Scene& scene_;
    Outputs& outputs_;
    LayerLifecycle& lifecycle_;
    Focus& focus_;
    const Supervision& supervision_;
    RestartState& restart_state_;
    OperatorEdits edits_;
    std::set<LayerId> former_secure_layers_;  ///< Secure layers that have not been restored yet.
    bool has_saved_secure_layers_ = false;
    saved::Words last_saved_;
    Deferred saving_;
    std::vector<SignalConnection> connections_;
};

}  // namespace surface::compositor
