#pragma once

#include <memory>

#include "compositor/ipc/client.h"

namespace surface::compositor {

/// The way to a queue whose consumer is an app. The daemon only introduces producers: it gives each one end
/// of a new socket, and sends the other through the door. The token is valid while this lives.
class Door {
public:
    /// Answers the request with the app's side of the door.
    static Result<std::unique_ptr<Door>> open(const Commons& commons, Client& consumer, wire::Serial serial,
                                              const Token& token);
    Door(const Door&) = delete;
    Door& operator=(const Door&) = delete;
    ~Door();

    /// The end for a new producer.
    Result<wire::PassedSocket> introduce();

private:
    Door(Tokens& tokens, const Token& token, FdShare fds, Fd socket);

    Tokens& tokens_;
    Token token_;
    FdShare fds_;
    wire::Channel channel_;
};

}  // namespace surface::compositor
