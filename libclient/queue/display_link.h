#pragma once

#include <set>

#include "libclient/connection/connection.h"
#include "shared/queue/consumer_half.h"

namespace surface::client {

/// The consumer of a virtual display's queue. Its messages travel over the session's connection.
class DisplayLink final : public QueueEnd {
public:
    /// Overwrites `request.handle` with a new handle.
    static Result<std::shared_ptr<DisplayLink>> open(const std::shared_ptr<Connection>& connection,
                                                     wire::CreateVirtualDisplay request);
    DisplayLink(const DisplayLink&) = delete;
    DisplayLink& operator=(const DisplayLink&) = delete;
    ~DisplayLink() override = default;

    [[nodiscard]] Size size() const { return size_; }

    // The next four functions take the connection's lock.

    /// Ends the display. Frames that have been acquired stay readable.
    void close();
    Result<queue::Frame> acquire(Duration timeout);
    void release(queue::Slot slot, Fence fence);
    void listen(queue::Listener<queue::ConsumerEvent> listener);

    Result<> receive(wire::EventBody event) override;
    void abandon(const Error& reason) override;
    void resume() override;
    void on_reopened(wire::EventBody& answer) override;
    QueueListeners take_listeners() override;

private:
    DisplayLink(std::shared_ptr<Connection> connection, wire::Handle handle, std::uint32_t buffers);
    void enqueue_messages();

    std::shared_ptr<Connection> connection_;
    wire::Handle handle_;
    Size size_;                 ///< Set before open() returns.
    MemfdAllocator allocator_;  ///< Never allocates: the daemon attaches its own buffers.
    queue::ConsumerOptions options_;
    std::optional<queue::ConsumerHalf> half_;             ///< Recreated after each restart of the daemon.
    std::multiset<queue::Slot> acquired_before_restart_;  ///< Slots that the app has yet to release.
    queue::Listener<queue::ConsumerEvent> on_frame_;
    std::optional<Error> ended_;
};

}  // namespace surface::client
