#pragma once

#include "compositor/core/frame_observer.h"
#include "compositor/native/client.h"
#include "compositor/schedule/frame_timeline.h"

namespace surface::compositor {

/// Tells a client what became of its transaction. One that is destroyed before either says that it was
/// dropped.
class Reply {
public:
    Reply(Client& client, wire::Serial serial, const wire::Apply& request);
    Reply(const Reply&) = delete;
    Reply& operator=(const Reply&) = delete;
    ~Reply();

    /// Null once its session has ended.
    [[nodiscard]] std::shared_ptr<Client> client() const { return client_.lock(); }
    /// For the frame that will have it. None if the client has asked for no callback.
    [[nodiscard]] std::optional<FrameObserver> observer(const FrameTimeline& timeline, bool incomplete) const;
    /// Its refusal is sent another way.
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
