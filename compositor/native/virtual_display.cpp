#include "compositor/native/virtual_display.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/overloaded.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

/// Whether the dma-buf has unsignalled implicit fences, on which drawing into it would block.
bool is_in_use(const Buffer& buffer) {
    return buffer.is_dma_buf() && !poll_until(buffer.planes().front().fd.get(), POLLOUT, Instant{});
}

}  // namespace

Result<std::unique_ptr<VirtualDisplay>> VirtualDisplay::create(const ServerContext& context, Client& client,
                                                               wire::Serial serial,
                                                               const wire::CreateVirtualDisplay& request,
                                                               CaptureRequest source) {
    const Viewport& viewport = TRY(context.outputs.resolve(source.display))->viewport();
    const RectF area = TRY(area_of(source, context.scene, viewport));
    const double scale = source.scale * viewport.scale;
    const Size size = TRY(picture_size(request.size ? Point{request.size->width, request.size->height}
                                                    : Point{area.width * scale, area.height * scale},
                                       viewport));

    std::unique_ptr<VirtualDisplay> self(new VirtualDisplay(context, client, request.handle));
    self->fds_ = TRY(client.allocator().take_fds(request.buffers + 1));
    while (self->buffers_.size() < request.buffers) {
        self->buffers_.push_back(
            TRY(client.allocator().allocate({size, Format::xrgb8888, request.usage}, 0)));
    }

    const std::chrono::duration<double> interval(request.max_frame_rate ? 1 / *request.max_frame_rate : 0);
    self->stream_ = std::make_shared<CaptureStream>(context.captures, client.owner(),
                                                    static_cast<Sink&>(*self), std::move(source), size,
                                                    std::chrono::duration_cast<Duration>(interval));
    self->unanswered_ = serial;
    TRY(self->half_.connect(ProducerKind::media));
    self->send_messages();
    return self;
}

Result<> VirtualDisplay::receive(queue::ToProducer message) {
    if (!is_expected(message)) {
        return Error{ErrorCode::protocol, "its consumer may only take its buffers and release them"};
    }
    TRY(half_.receive(std::move(message)));
    while (half_.take_release()) {
    }
    if (unanswered_ && !half_.awaits_reply()) {
        TRY(attach_buffers());
    }
    send_messages();
    if (!unanswered_) {
        take_slot();
    }
    return {};
}

void VirtualDisplay::announce_end(const Error& reason) {
    client_.answer(unanswered_ ? wire::Event{*unanswered_, wire::Refused{reason}}
                               : wire::Event{.body = wire::Revoked{handle_, reason}});
}

bool VirtualDisplay::is_expected(const queue::ToProducer& message) const {
    return std::visit(Overloaded{
                          [&](const queue::Connected& body) {
                              return half_.awaits_reply() && body.settings.shared == SharedBufferMode::off;
                          },
                          [&](const queue::Grant& body) {
                              return queue::index_of(body.slot) < buffers_.size() &&
                                     (!body.buffer || (unanswered_ && !*body.buffer));
                          },
                          [](const queue::Filled& body) { return body.buffer && !*body.buffer; },
                          [](const queue::Status&) { return true; },
                          [](const auto&) { return false; },
                      },
                      message.body);
}

/// Attaches one buffer at a time, because the dequeue limit is one.
Result<> VirtualDisplay::attach_buffers() {
    if (attaching_ && half_.is_filling(*attaching_)) {
        return {};
    }
    if (const auto ticket = std::exchange(attaching_, std::nullopt)) {
        TRY(half_.settle(*ticket));
    }
    if (attached_ < buffers_.size()) {
        attaching_ = TRY(half_.attach(buffers_[attached_++]));
    } else {
        client_.answer({*std::exchange(unanswered_, std::nullopt), wire::Done{}});
    }
    return {};
}

void VirtualDisplay::take_slot() {
    if (next_) {
        return;
    }
    if (const auto ticket = half_.dequeue({}, false)) {
        next_ = half_.collect(*ticket).value();
        stream_->wake();
    }
}

BufferRef VirtualDisplay::begin_frame() {
    if (!next_) {
        return nullptr;
    }
    if (!next_->fence.signalled()) {
        auto watch = context_.loop.watch(next_->fence.fd(), [this](bool) {
            stream_->wake();
            release_ = {};
        });
        // If the watch cannot be created, the fence is checked again on the display's next frame.
        release_ = watch ? std::move(*watch) : Watch();
        return nullptr;
    }
    if (is_in_use(*next_->buffer)) {
        stream_->wake();
        return nullptr;
    }
    return next_->buffer;
}

void VirtualDisplay::end_frame(const FrameOptions& options) {
    release_ = {};
    INVARIANT(half_.queue(std::exchange(next_, std::nullopt)->ticket, {}, options).has_value());
    send_messages();
    take_slot();
}

void VirtualDisplay::send_messages() {
    while (auto message = half_.take_message()) {
        client_.answer({.body = wire::FromDisplay{handle_, std::move(*message)}});
    }
}

}  // namespace surface::compositor
