#pragma once

#include <memory>

#include "compositor/ipc/privilege.h"
#include "compositor/ipc/quota.h"
#include "compositor/ipc/roster.h"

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
    std::shared_ptr<Reserves> reserves;
    std::shared_ptr<Roster> roster = std::make_shared<Roster>();
};

}  // namespace surface::compositor
