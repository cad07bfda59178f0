#include "libclient/queue/surface_state.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface {
namespace {

BufferRequest with_defaults(BufferRequest request, client::SurfaceState& surface) {
    const std::scoped_lock lock(surface.mutex);
    request.size = request.size ? request.size : surface.defaults.size;
    request.format = request.format ? request.format : surface.defaults.format;
    return request;
}

void forget_history(client::SurfaceState& surface) {
    const std::scoped_lock lock(surface.mutex);
    surface.history.forget();
}

}  // namespace

struct DequeuedBuffer::State {
    State(std::shared_ptr<client::SurfaceState> from, queue::Dequeued slot)
        : surface(std::move(from)), dequeued(std::move(slot)) {}
    State(const State&) = delete;
    State& operator=(const State&) = delete;

    ~State() {
        if (held) {
            // cancel() fails only if the queue no longer has the buffer.
            std::ignore = surface->producer.cancel(dequeued.ticket, std::move(dequeued.fence));
        }
    }

    Result<> check_held() const {
        if (!held) {
            return Error{ErrorCode::invalid_state,
                         "the buffer is no longer dequeued: it was queued, cancelled or detached"};
        }
        return {};
    }

    std::shared_ptr<client::SurfaceState> surface;
    queue::Dequeued dequeued;
    bool held = true;
};

DequeuedBuffer::DequeuedBuffer(std::unique_ptr<State> state) : state_(std::move(state)) {}
DequeuedBuffer::DequeuedBuffer(DequeuedBuffer&&) noexcept = default;
DequeuedBuffer& DequeuedBuffer::operator=(DequeuedBuffer&&) noexcept = default;
DequeuedBuffer::~DequeuedBuffer() = default;

const BufferRef& DequeuedBuffer::buffer() const {
    return state_->dequeued.buffer;
}

const Fence& DequeuedBuffer::release_fence() const {
    return state_->dequeued.fence;
}

std::uint32_t DequeuedBuffer::age() const {
    return state_->dequeued.age;
}

Result<QueueFeedback> DequeuedBuffer::queue(Fence acquire_fence, const FrameOptions& options) {
    TRY(state_->check_held());
    const QueueFeedback feedback =
        TRY(state_->surface->producer.queue(state_->dequeued.ticket, std::move(acquire_fence), options));
    state_->held = false;
    forget_history(*state_->surface);
    return feedback;
}

Result<> DequeuedBuffer::cancel(Fence fence) {
    TRY(state_->check_held());
    state_->held = false;
    return state_->surface->producer.cancel(state_->dequeued.ticket,
                                            std::move(fence ? fence : state_->dequeued.fence));
}

Result<BufferRef> DequeuedBuffer::detach() {
    TRY(state_->check_held());
    BufferRef buffer = TRY(state_->surface->producer.detach(state_->dequeued.ticket));
    state_->held = false;
    return buffer;
}

Surface::Surface(std::shared_ptr<client::SurfaceState> state) : state_(std::move(state)) {}

Result<> Surface::set_buffer_size(std::optional<Size> size) {
    TRY(check_spec({.size = size.value_or(Size{1, 1})}));
    const std::scoped_lock lock(state_->mutex);
    state_->defaults.size = size;
    return {};
}

Result<> Surface::set_buffer_format(std::optional<Format> format) {
    TRY(check_format(format.value_or(Format::argb8888)));
    const std::scoped_lock lock(state_->mutex);
    state_->defaults.format = format;
    return {};
}

Result<> Surface::set_mode(QueueMode mode) {
    return state_->producer.configure([mode](auto& settings) { settings.mode = mode; });
}

void Surface::set_timeout(Duration timeout) {
    state_->producer.set_timeout(timeout);
}

void Surface::on_release(std::function<void(const FrameRelease&)> listener) {
    state_->producer.on_release(std::move(listener));
}

Result<SurfaceStatus> Surface::status() {
    return state_->producer.status();
}

void Surface::on_status(std::function<void(const SurfaceStatus&)> listener) {
    state_->producer.on_status(std::move(listener));
}

Result<std::vector<FrameTimes>> Surface::frame_times(std::uint64_t first_number) {
    return state_->producer.frame_times(first_number);
}

Result<> Surface::connect(ProducerKind kind) {
    return state_->producer.connect(kind);
}

Result<> Surface::disconnect() {
    TRY(state_->producer.disconnect());
    forget_history(*state_);
    return {};
}

Result<DequeuedBuffer> Surface::dequeue(const BufferRequest& request) {
    queue::Dequeued dequeued = TRY(state_->producer.dequeue(with_defaults(request, *state_)));
    forget_history(*state_);
    return DequeuedBuffer(std::make_unique<DequeuedBuffer::State>(state_, std::move(dequeued)));
}

Result<DequeuedBuffer> Surface::attach(const BufferRef& buffer) {
    queue::Dequeued dequeued = TRY(state_->producer.attach(buffer));
    return DequeuedBuffer(std::make_unique<DequeuedBuffer::State>(state_, std::move(dequeued)));
}

Result<> Surface::allocate_buffers(const BufferRequest& request) {
    return state_->producer.allocate_ahead(with_defaults(request, *state_));
}

void Surface::allow_allocation(bool allow) {
    state_->producer.allow_allocation(allow);
}

Result<> Surface::set_max_dequeued(std::uint32_t count) {
    return state_->producer.configure([count](auto& settings) { settings.max_dequeued = count; });
}

Result<> Surface::set_generation(std::uint32_t generation) {
    return state_->producer.configure([generation](auto& settings) { settings.generation = generation; });
}

Result<> Surface::set_shared_buffer_mode(SharedBufferMode mode) {
    return state_->producer.configure([mode](auto& settings) { settings.shared = mode; });
}

}  // namespace surface
