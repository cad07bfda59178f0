#include "compositor/recovery/state_saver.h"

#include <algorithm>

#include "compositor/input/focus.h"
#include "compositor/windows/supervision.h"

namespace surface::compositor {
namespace {

/// Adds the native descendants of a secure layer whose parent belongs to another session. After a restart,
/// such a layer gets its buffer back before its parent, so the daemon must remember that it is secure.
void add_embedded_layers(const Scene& scene, const Layer& parent, std::set<LayerId>& layers) {
    for (const LayerId id : parent.children) {
        const Layer& child = scene.at(id);
        if (child.owner.session != parent.owner.session && !child.owner.is_wayland) {
            layers.insert(id);
        }
        // The caller visits a child that is itself secure separately.
        if (!child.is_secure_itself()) {
            add_embedded_layers(scene, child, layers);
        }
    }
}

saved::State former_state(const RestartState& restart_state) {
    return restart_state.previous_instance() ? restart_state.previous_instance()->state : saved::State{};
}

}  // namespace

StateSaver::StateSaver(const Scene& scene, Outputs& outputs, LayerLifecycle& lifecycle,
                       TransactionQueue& transaction_queue, CompositorEvents& events, Focus& focus,
                       Supervision& supervision, EventLoop& loop, RestartState& restart_state)
    : scene_(scene),
      outputs_(outputs),
      lifecycle_(lifecycle),
      focus_(focus),
      supervision_(supervision),
      restart_state_(restart_state),
      edits_(scene, transaction_queue, former_state(restart_state).edits),
      saving_(loop, [this] { save(); }) {
    saved::State former = former_state(restart_state);
    former_secure_layers_ = std::move(former.secure_layers);
    outputs_.restore_power(former.power);
    focus_.restore(std::move(former.focus));
    connections_.push_back(events.layer.connect(this, &StateSaver::on_layer));
    connections_.push_back(events.applied.connect(this, &StateSaver::on_applied));
    connections_.push_back(events.displays_changed.connect([this] { saving_.request(); }));
    connections_.push_back(supervision.presence_changed.connect([this] { saving_.request(); }));
    connections_.push_back(focus_.changed.connect([this] { saving_.request(); }));
}

void StateSaver::note_restored_layer(LayerId layer) {
    if (former_secure_layers_.erase(layer) > 0) {
        lifecycle_.keep_secure(layer);
        saving_.request();
    }
}

bool StateSaver::has_secure_layers() const {
    return has_saved_secure_layers_ || !scene_.secure_layers().empty();
}

void StateSaver::on_layer(const Layer& layer, LayerEvent event) {
    const bool is_affected = event == LayerEvent::destroyed
                                 ? edits_.note_destroyed(layer.id) || has_secure_layers()
                                 : edits_.note_new_name(layer);
    if (is_affected) {
        saving_.request();
    }
}

void StateSaver::on_applied(const SceneTransaction& transaction) {
    const auto sets_secure = [](const SceneTransaction::Change& change) {
        return change.change.sets(&LayerProperties::secure);
    };
    if (edits_.is_affected_by(transaction) ||
        (has_secure_layers() &&
         (!transaction.links.empty() || std::ranges::any_of(transaction.changes, sets_secure)))) {
        saving_.request();
    }
}

void StateSaver::save() {
    saved::State state{outputs_.power(), edits_.update(), former_secure_layers_, focus_.save(),
                       supervision_.save()};
    for (const LayerId id : scene_.secure_layers()) {
        if (scene_.at(id).keeps_secure && !scene_.at(id).owner.is_wayland) {
            state.secure_layers.insert(id);
        }
        add_embedded_layers(scene_, scene_.at(id), state.secure_layers);
    }
    has_saved_secure_layers_ = state.secure_layers.size() > former_secure_layers_.size();
    if (saved::Words words = saved::encode(state); words != last_saved_) {
        restart_state_.save(words);
        last_saved_ = std::move(words);
    }
}

}  // namespace surface::compositor
