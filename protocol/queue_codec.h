#pragma once

#include "protocol/field_table.h"
#include "protocol/queue.capnp.h"
#include "shared/queue/messages.h"

namespace surface::wire {

// The decoders check slot numbers and fds. ProducerHalf and ConsumerHalf check all other values, because
// those checks depend on the queue's state.

EXPORTED_CODEC(FrameOptions, schema::FrameOptions);
EXPORTED_CODEC(queue::ToConsumer, schema::ToConsumer);
EXPORTED_CODEC(queue::ToProducer, schema::ToProducer);

}  // namespace surface::wire
