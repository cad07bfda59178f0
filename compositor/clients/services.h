#pragma once

#include "compositor/clients/clients.h"

namespace surface::compositor {

class Compositor;
class EventLoop;
class Input;
class Windows;

/// The parts of the daemon that a front end serves its clients with.
struct Services {
    Compositor& compositor;
    EventLoop& loop;
    Allocator& allocator;
    Input& input;
    Windows& windows;
    Clients& clients;
};

}  // namespace surface::compositor
