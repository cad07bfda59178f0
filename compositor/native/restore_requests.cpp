#include "compositor/native/restore_requests.h"

#include "compositor/recovery/operator_edits.h"

namespace surface::compositor {

Result<> RestoreRequests::serve(wire::Serial serial, wire::Restore mark) {
    if (!member_) {
        return Error{ErrorCode::invalid_state,
                     "a Restore request needs a session whose Hello has restores_state set"};
    }
    if (mark == wire::Restore::await_picture) {
        outputs_.after_old_picture(
            [weak = client_.weak_from_this(), serial, awaited = client_.await_frame()] {
                if (const auto self = weak.lock()) {
                    self->answer({serial, wire::Done{}});
                }
            });
        return {};
    }
    if (mark == wire::Restore::done) {
        is_restoring_ = false;
        edits_.finish_restoring(client_.owner().session);
        member_->note_restored();
        return client_.confirm(serial, {});
    }
    is_restoring_ = true;
    member_->note_own_state_restored();
    if (mark == wire::Restore::own_state_restored_and_waiting && recovery_.awaits_own_states()) {
        own_states_wait_ = recovery_.own_states_restored.connect([this] {
            own_states_wait_.reset();
            on_wait_changed_();
        });
        on_wait_changed_();
    }
    return {};
}

void RestoreRequests::acknowledge_layer(wire::Handle handle, LayerId id) {
    if (member_) {
        acks_.add_layer({handle, id, recovery_.restart_state().id_mac_of(id, client_.owner().uid)});
        on_layer_ack_();
    }
}

void RestoreRequests::acknowledge_transaction(wire::Serial serial, std::size_t changes, bool is_urgent) {
    if (!member_) {
        return;
    }
    acks_.add_transaction(serial, changes, is_urgent);
    // Acknowledgements wait here while the socket is full. At this limit they are sent as an answer, which
    // stops the daemon from reading more requests.
    constexpr std::uint32_t max_waiting = 65536;
    if (!acks_.has_due_transactions()) {
        return;
    }
    if (!client_.peer().has_backlog()) {
        client_.peer().send({.body = acks_.take()});
    } else if (acks_.transactions() >= max_waiting) {
        client_.peer().answer({.body = acks_.take()});
    }
}

}  // namespace surface::compositor
