#pragma once

#include "compositor/capture/capture.h"
#include "compositor/clients/clients.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/input/idle.h"
#include "compositor/windows/placer.h"

namespace surface::compositor {

/// What all supervised windows share. Supervision owns the only instance.
struct SupervisionContext {
    Clock& clock;
    const Scene& scene;
    Outputs& outputs;
    LayerLifecycle& lifecycle;
    TransactionQueue& transaction_queue;
    CaptureContext captures;
    Clients& clients;
    Idle& idle;
    Placer& placer;
};

}  // namespace surface::compositor
