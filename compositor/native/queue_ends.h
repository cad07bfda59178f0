#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "compositor/base/deferred.h"
#include "compositor/native/layer_queue.h"
#include "compositor/native/own_layers.h"

namespace surface::compositor {

/// Carries messages between one session's producers and their layers' queues. Unrequested messages stay in
/// the queues while the client's socket has a backlog.
class QueueEnds {
public:
    QueueEnds(const ServerContext& context, Client& client, const OwnLayers& layers)
        : context_(context), client_(client), layers_(layers) {}
    QueueEnds(const QueueEnds&) = delete;
    QueueEnds& operator=(const QueueEnds&) = delete;
    ~QueueEnds();

    Result<> open(const wire::OpenSurface& request);
    /// Returns false if the handle has no open queue.
    bool close(wire::Handle handle);
    [[nodiscard]] bool has(wire::Handle handle) const { return ends_.contains(handle); }
    /// An error ends the session.
    Result<> pass(wire::ToQueue request);
    [[nodiscard]] std::vector<FrameTimes> frame_times(const wire::ListFrames& request) const;
    /// Sends the waiting messages. Unless `answers` is set, it stops when the peer has a backlog.
    void send_messages(bool answers);

private:
    struct End {
        std::weak_ptr<LayerQueue> queue;  ///< Empty once the queue has closed the link.
        queue::LinkId link{};
        bool has_token = false;
        /// The epoch of the producer's last message. Cleared once the producer has been sent Abandoned.
        std::optional<queue::Epoch> epoch;
    };

    void add(wire::Handle handle, const std::shared_ptr<LayerQueue>& queue, std::optional<Token> token);
    void note_messages(wire::Handle handle);
    static std::optional<queue::ToProducer> take_message(End& end);

    const ServerContext& context_;
    Client& client_;
    const OwnLayers& layers_;
    std::map<wire::Handle, End> ends_;
    std::size_t opened_with_tokens_ = 0;
    std::set<wire::Handle> with_messages_;
    Deferred sending_{context_.loop, [this] { send_messages(false); }};
};

}  // namespace surface::compositor
