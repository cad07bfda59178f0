#pragma once

#include <surface/timing.h>

#include "protocol/session.capnp.h"

namespace surface::wire {

void write(schema::Event::FrameTimes::Builder out, const FrameTimes& frame);
FrameTimes read(schema::Event::FrameTimes::Reader in);

}  // namespace surface::wire
