#pragma once

// The field table that both events and recordings use for a frame's times.

#include <surface/timing.h>

#include "protocol/field_table.h"

namespace surface::wire {

FIELDS(FrameTimes) {
    FIELD(FrameNumber, m.frame_number);
    FIELD(Queued, m.queued);
    FIELD(Ready, m.ready);
    FIELD(Latched, m.latched);
    FIELD(Composed, m.composed);
    FIELD(Presented, m.presented);
    FIELD(Released, m.released);
    FIELD(Dropped, m.dropped);
    FIELD(Lateness, m.lateness);
}

}  // namespace surface::wire
