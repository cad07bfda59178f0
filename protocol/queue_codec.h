#pragma once

#include "protocol/field_table.h"
#include "protocol/queue.capnp.h"
#include "shared/allocator.h"
#include "shared/queue/messages.h"

namespace surface::wire {

// The decoders check slot numbers and fds. ProducerHalf and ConsumerHalf check all other values, because
// those checks depend on the queue's state.

/// Transfers the modifiers of a request for a buffer. An empty list is sent as a null pointer.
template <class Io, class Wire>
void transfer_modifiers(Io& io, Wire wire, auto& modifiers) {
    VALIDATE(check_modifier_count(wire.getModifiers().size()));
    if (Io::decodes || !modifiers.empty()) {
        FIELD(Modifiers, modifiers);
    }
}

EXPORTED_CODEC(FrameOptions, schema::FrameOptions);
EXPORTED_CODEC(queue::ToConsumer, schema::ToConsumer);
EXPORTED_CODEC(queue::ToProducer, schema::ToProducer);

}  // namespace surface::wire
