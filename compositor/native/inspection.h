#pragma once

#include <memory>

#include "compositor/native/client.h"

namespace surface::compositor {

class StreamWriter;
class Stream;

/// One Inspect request, which lives while its report or stream is being written to the client.
class Inspection {
public:
    /// Checks the permissions, and answers the request.
    static Result<std::unique_ptr<Inspection>> open(const ServerContext& context, Client& client,
                                                    wire::Serial serial, const wire::Inspect& request);
    Inspection(const Inspection&) = delete;
    Inspection& operator=(const Inspection&) = delete;
    ~Inspection();

    void finish();
    /// Fails if the privilege does not allow what was asked.
    Result<> check_permissions(const Privilege& privilege) const;

private:
    Inspection();
    void start(const ServerContext& context, const wire::Inspect& request);

    wire::Inspect request_;
    Charge charge_;
    Charge fds_;
    std::shared_ptr<StreamWriter> writer_;
    std::unique_ptr<Stream> stream_;  ///< Null for a single answer.
};

}  // namespace surface::compositor
