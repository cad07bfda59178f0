#pragma once

#include <memory>

#include "compositor/clients/client_registry.h"
#include "compositor/clients/privilege.h"
#include "compositor/clients/quota.h"

namespace surface::compositor {

class Compositor;
class EventLoop;
class Input;
class Windows;

/// What the clients of both front ends share.
struct Services {
    Compositor& compositor;
    EventLoop& loop;
    Allocator& allocator;
    Input& input;
    Windows& windows;
    Policy policy;
    ClientLimits limits;
    std::shared_ptr<ResourceAccounting> accounting;
    std::shared_ptr<ClientRegistry> registry = std::make_shared<ClientRegistry>();
};

}  // namespace surface::compositor
