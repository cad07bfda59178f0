#pragma once

#include "protocol/queue.capnp.h"
#include "protocol/value_codec.h"
#include "shared/queue/messages.h"

namespace surface::wire {

void write(schema::FrameOptions::Builder out, const FrameOptions& options);
FrameOptions read(schema::FrameOptions::Reader in);

void write(schema::ToConsumer::Builder out, queue::ToConsumer message, Encoder& encoder);
void write(schema::ToProducer::Builder out, queue::ToProducer message, Encoder& encoder);

/// These check slots and fds. The halves check the rest, as it depends on their state.
Result<queue::ToConsumer> read(schema::ToConsumer::Reader in, FdSource& fds);
Result<queue::ToProducer> read(schema::ToProducer::Reader in, FdSource& fds);

}  // namespace surface::wire
