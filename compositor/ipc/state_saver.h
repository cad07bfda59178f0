#pragma once

#include <set>

#include "compositor/ipc/operator_edits.h"
#include "compositor/ipc/services.h"
#include "compositor/service/deferred.h"
#include "compositor/service/testament.h"
#include "compositor/witness.h"

namespace surface::compositor {

/// Restores the saved::State of the last daemon, and saves this daemon's whenever it changes.
class StateSaver final : private Witness {
public:
    StateSaver(const Services& services, Testament& testament);
    StateSaver(const StateSaver&) = delete;
    StateSaver& operator=(const StateSaver&) = delete;
    ~StateSaver() override;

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
    StateSaver(const Services& services, Testament& testament, saved::State former);
    void on_layer(const Layer& layer, Fate fate) override;
    void on_applied(const SceneTransaction& transaction) override;
    [[nodiscard]] bool has_secure_layers() const;
    void save();

    Compositor& compositor_;
    Input& input_;
    Testament& testament_;
    OperatorEdits edits_;
    std::set<LayerId> former_secure_layers_;  ///< Those that have not come back.
    bool has_saved_secure_layers_ = false;
    saved::Words last_saved_;
    Deferred saving_;
};

}  // namespace surface::compositor
