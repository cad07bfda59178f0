#pragma once

// A BufferQueue is two state machines, ProducerHalf and ConsumerHalf, and these messages between them.
// Messages arrive in order, but after any delay.
//
// The consumer owns the slots and grants the free ones ahead of need, so that dequeue and cancel concern the
// producer alone and a steady frame is one Queue one way and one Grant the other. While the producer is
// connected, a granted slot comes back only through its Queue or Return. So outside shared-buffer mode a slot
// never has two owners.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include <surface/buffer.h>
#include <surface/fence.h>
#include <surface/frame.h>

namespace surface::queue {

inline constexpr std::uint32_t slot_count = 64;

/// The buffers with which a layer's mailbox producer need not wait: the daemon reads two, one is queued, and
/// the producer draws into one.
inline constexpr std::uint32_t mailbox_buffers = 4;

/// An index below slot_count.
enum class Slot : std::uint8_t {};

constexpr std::size_t index_of(Slot slot) {
    return static_cast<std::size_t>(slot);
}

/// Counts a producer's connections, so that messages meant for an earlier connection are recognised.
using Epoch = std::uint32_t;

struct ConsumerSettings {
    Size default_size;
    Format default_format = Format::argb8888;
    Dataspace default_dataspace;
    Usage usage = Usage::none;
    Transform transform_hint = Transform::normal;
    std::uint32_t max_acquired = 1;
    bool takes_protected = false;
    /// The queue has one slot, so the producer can draw again only after the consumer's release.
    bool single_buffer = false;
    bool visible = true;
    std::uint64_t size_generation = 0;
    std::optional<dev_t> device{};  ///< See SurfaceStatus for the device and the scale.
    double scale = 1;

    bool operator==(const ConsumerSettings&) const = default;
};

struct ProducerSettings {
    std::uint32_t max_dequeued = 1;
    QueueMode mode = QueueMode::fifo;
    SharedBufferMode shared = SharedBufferMode::off;
    std::uint32_t generation = 0;
};

// From the producer.

/// Answered by Connected, after a Status and the first grants, or by Refused.
struct Connect {
    ProducerKind kind = ProducerKind::cpu;
};
struct Disconnect {};
/// Answered by Configured, after any grants that follow from it.
struct Configure {
    ProducerSettings settings;
};
/// Replaces the buffer of a granted slot. Answered by Filled, as is Attach.
struct Allocate {
    Slot slot{};
    BufferSpec spec;
    /// See BufferRequest. A consumer from release 0.1 ignores the list, so the producer checks the answer.
    std::vector<std::uint64_t> modifiers{};
};
struct Attach {
    Slot slot{};
    BufferRef buffer;
};
/// The producer has removed the buffer from a slot, which stays granted.
struct Empty {
    Slot slot{};
};
/// The answer to Revoke.
struct Return {
    Slot slot{};
};
/// Queues a frame. The slot returns to the consumer, except in shared-buffer mode.
struct Queue {
    Slot slot{};
    Fence fence;
    FrameOptions options;
    std::uint64_t size_generation = 0;  ///< The generation that the producer knew at dequeue.
    Instant dequeued{};                 ///< The dequeue time, for traces. It may be unset.
};

// The next three messages rebuild the queue in a restarted consumer. Only Resume is answered: by a Status and
// any further grants, or by Refused.

/// Connects like Connect, but keeps the producer's settings and slots.
struct Resume {
    ProducerKind kind = ProducerKind::cpu;
    ProducerSettings settings;
    std::uint64_t slots = 0;  ///< One bit for each slot that starts as granted and empty.
};
/// Restores the buffer of a granted slot.
struct Refill {
    Slot slot{};
    BufferRef buffer;
    bool was_attached = false;
};
/// Advances the frame counter, so that frame numbers continue after a restart. A producer also sends it
/// for mailbox frames that it has dropped itself.
struct Skip {
    std::uint64_t last_frame_number = 0;
};

struct ToConsumer {
    Epoch epoch = 0;
    std::variant<Connect, Disconnect, Configure, Allocate, Attach, Empty, Return, Queue, Resume, Refill, Skip>
        body;
};

// From the consumer.

struct Connected {
    ProducerSettings settings;
    std::uint64_t last_frame_number = 0;
};
struct Refused {
    Error error;
};
struct Configured {};
/// Changes coalesce: the consumer sends only its latest settings.
struct Status {
    ConsumerSettings settings;
};
struct Grant {
    Slot slot{};
    /// Absent if the producer has the slot's buffer already, so that a buffer's fds cross once.
    /// Null if the slot is empty.
    std::optional<BufferRef> buffer;
    Fence fence;
    std::optional<FrameRelease> release;
};
/// The consumer will not grant this queued slot again.
struct Retire {
    Slot slot{};
    std::optional<FrameRelease> release;
};
struct Filled {
    Slot slot{};
    Result<BufferRef> buffer;  ///< Null after Attach.
};
/// Asks the producer to return a granted slot. For a dequeued slot, the answer is its Queue, or a Return
/// after it is cancelled.
struct Revoke {
    Slot slot{};
};
/// Asks the producer to empty its free slots.
struct Discard {};
struct Abandoned {};

struct ToProducer {
    Epoch epoch = 0;
    /// The total number of frames that have been acquired or dropped.
    std::uint64_t frames_taken = 0;
    std::variant<Connected, Refused, Configured, Status, Grant, Retire, Filled, Revoke, Discard, Abandoned>
        body;
};

/// Returns whether the message grants a slot whose frame has been released.
inline bool is_release(const ToProducer& message) {
    const auto* grant = std::get_if<Grant>(&message.body);
    return grant != nullptr && grant->release;
}

}  // namespace surface::queue
