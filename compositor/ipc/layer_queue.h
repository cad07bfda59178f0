#pragma once

#include <functional>
#include <map>
#include <memory>

#include "compositor/compositor.h"
#include "compositor/ipc/throttle.h"
#include "compositor/schedule/cadence.h"
#include "compositor/schedule/frame_log.h"
#include "compositor/service/event_loop.h"
#include "shared/queue/consumer_half.h"

namespace surface::compositor {

/// The consumer's end of a buffer layer's queue. It watches the acquire fences, so that the compositor is
/// only ever offered frames that are finished, and turns slots into holds, so that the scene never sees one.
class LayerQueue final : public FrameSource, public std::enable_shared_from_this<LayerQueue> {
public:
    struct Context {
        Compositor& compositor;
        EventLoop& loop;
        Allocator& allocator;
    };

    /// `on_messages` says that take_message() may have something.
    LayerQueue(const Context& context, LayerId layer, Format format, std::function<void()> on_messages);

    /// Fails if the producer broke the protocol.
    Result<> receive(queue::ToConsumer message);
    std::optional<queue::ToProducer> take_message();
    [[nodiscard]] bool has_pressing_messages() const;
    /// Makes the layer's size and its display's rotation, as they are now, the defaults for buffers.
    void follow_layer();

    [[nodiscard]] const FrameLog& log() const { return log_; }

    [[nodiscard]] std::optional<Instant> next_due() const override;
    std::optional<Content> latch(Output& output, Instant present_time) override;
    void set_seen(bool seen) override { throttle_.set_seen(seen); }

private:
    [[nodiscard]] Output& home() const { return context_.compositor.home_of(layer_); }
    Result<> take_in(const queue::WaitingFrames::Entry& entry);
    void note_latch(const queue::Frame& frame, Output& output, Instant present_time);
    Result<> await_fences(std::uint64_t frame_number);
    void after_change();
    [[nodiscard]] std::shared_ptr<Hold> hold_on(const queue::Frame& frame);

    Context context_;
    LayerId layer_;
    queue::ConsumerHalf half_;
    std::function<void()> on_messages_;
    std::map<std::uint64_t, Watch> fence_watches_;  ///< By frame number.
    /// A frame was frozen out, so the next one's damage is not against what the layer shows.
    bool skipped_a_frame_ = false;
    Hold::Fences release_fences_ = Hold::Fences::passed_on;
    Cadence cadence_;
    FrameLog log_;
    Throttle throttle_;
};

}  // namespace surface::compositor
