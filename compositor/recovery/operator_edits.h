#pragma once

#include <map>
#include <set>
#include <vector>

#include "compositor/base/signal.h"
#include "compositor/scene/scene.h"
#include "protocol/saved_state.h"

namespace surface::compositor {

class TransactionQueue;

/// What operators have set on other sessions' layers, as with `surfacectl set`. The owners do not know these
/// values, so after a restart the daemon sets them again. A value is forgotten once anything else changes it.
class OperatorEdits {
public:
    OperatorEdits(const Scene& scene, TransactionQueue& transaction_queue, std::vector<saved::Edits> former)
        : scene_(scene), transaction_queue_(transaction_queue), former_(std::move(former)) {}

    /// A link has been made again after a restart. The second argument is the user who made it first.
    Signal<const SceneTransaction::Link&, std::uint32_t> link_restored;
    /// One layer's edits have been applied again, without a check of today's permissions.
    Signal<> restored;

    /// Records a change or a link that has just been applied.
    void add(const SceneTransaction::Change& change);
    void add(const SceneTransaction::Link& link, std::uint32_t author);

    /// Applies the edits again to the layers that the session has restored so far, overriding its own values.
    void restore(std::uint64_t session);
    /// After this call, the session's own changes override the edits again.
    void finish_restoring(std::uint64_t session);

    // These return whether update() has something to do.
    bool note_new_name(const Layer& layer);
    bool note_destroyed(LayerId layer);
    [[nodiscard]] bool is_affected_by(const SceneTransaction& transaction) const;

    /// Brings the edits up to date with the scene, and returns the edits to save.
    std::vector<saved::Edits> update();

private:
    struct Entry {
        saved::Edits edits;
        bool is_restoring = false;
    };

    Entry* entry_for(LayerId layer);
    void match_former_layers();
    bool match_target(saved::Layer& target) const;
    [[nodiscard]] std::optional<LayerId> match(const saved::Layer& former) const;
    [[nodiscard]] std::optional<LayerId> resolve(const std::optional<saved::Layer>& target) const;
    void apply(LayerId layer, const saved::Edits& edits);
    void forget_what_changed(const Layer& layer, saved::Edits& edits) const;

    const Scene& scene_;
    TransactionQueue& transaction_queue_;

    std::map<LayerId, Entry> entries_;
    std::vector<saved::Edits> former_;  ///< Saved edits whose layers have not been restored.
    std::set<LayerId> newly_named_;     ///< Layers named since update(), while a former layer is awaited.
    std::set<std::pair<LayerId, Relation>> awaited_targets_;
};

}  // namespace surface::compositor
