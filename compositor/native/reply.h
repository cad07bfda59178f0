#pragma once

#include "compositor/core/frame_observer.h"
#include "compositor/native/client.h"
#include "compositor/schedule/frame_timeline.h"

namespace surface::compositor {

/// Tells a client the outcome of its transaction. If the Reply is destroyed before the transaction is applied
/// or refused, it reports the transaction as dropped.
class Reply {
public:
    Reply(Client& client, wire::Serial serial, const wire::Apply& request);
    Reply(const Reply&) = delete;
    Reply& operator=(const Reply&) = delete;
    ~Reply();

    /// Null once its session has ended.
    [[nodiscard]] std::shared_ptr<Client> client() const { return client_.lock(); }
    /// Returns the observer for the transaction's frame, or nothing if the client asked for no callback.
    [[nodiscard]] std::optional<FrameObserver> observer(const FrameTimeline& timeline, bool incomplete) const;
    /// Keeps the destructor from reporting a drop. The caller sends the refusal itself.
    void settle() { is_settled_ = true; }
    void note_applied();
    void refuse(const Error& error);

private:
    std::weak_ptr<Client> client_;
    wire::Serial serial_;
    bool wants_committed_;
    bool wants_presented_;
    bool wants_present_fence_;
    std::size_t changes_ = 0;
    bool is_urgent_;
    bool is_settled_ = false;
};

}  // namespace surface::compositor
