#pragma once

#include "compositor/capture/capture_stream.h"
#include "compositor/native/client.h"
#include "shared/queue/producer_half.h"

namespace surface::compositor {

/// Produces captured frames into a queue that a client consumes. It attaches its own buffers before the first
/// frame, and accepts no other buffers.
class VirtualDisplay final : private CaptureStream::Sink {
public:
    /// Answers the request once the client has taken the buffers.
    static Result<std::unique_ptr<VirtualDisplay>> create(const ServerContext& context, Client& client,
                                                          wire::Serial serial,
                                                          const wire::CreateVirtualDisplay& request,
                                                          CaptureRequest source);

    /// Fails if the consumer broke the protocol.
    Result<> receive(queue::ToProducer message);
    /// Tells the client that the display has ended. The caller must then destroy the object.
    void announce_end(const Error& reason);

private:
    VirtualDisplay(const ServerContext& context, Client& client, wire::Handle handle)
        : context_(context), client_(client), handle_(handle) {}

    [[nodiscard]] bool is_expected(const queue::ToProducer& message) const;
    Result<> attach_buffers();
    void take_slot();
    void send_messages();
    BufferRef begin_frame() override;
    void end_frame(const FrameOptions& options) override;

    const ServerContext& context_;
    Client& client_;
    wire::Handle handle_;
    Charge fds_;  ///< For release fences.
    queue::ProducerHalf half_;
    std::vector<BufferRef> buffers_;

    // Used until all buffers are attached.
    std::optional<wire::Serial> unanswered_;
    std::size_t attached_ = 0;
    std::optional<queue::Ticket> attaching_;

    std::optional<queue::Dequeued> next_;
    Watch release_;  ///< Watches the release fence of `next_`.
    std::shared_ptr<CaptureStream> stream_;
};

}  // namespace surface::compositor
