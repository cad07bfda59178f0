#pragma once

#include <functional>

#include "compositor/base/event_loop.h"
#include "compositor/input/text_injector.h"
#include "compositor/native/client.h"
#include "protocol/input.h"

namespace surface::compositor {

/// The virtual input device through which one session injects input.
class Injection {
public:
    using Done = std::function<void(const Result<>&)>;

    explicit Injection(const ServerContext& context) : context_(context), device_(context.input) {}

    /// On success, `done` is called once all events have been sent, possibly before this call returns.
    Result<> perform(const wire::Inject& request, Done done);
    /// Stops typing, and passes the reason to the request's `done`.
    void abort(const Error& reason);

private:
    Result<> start_typing(Result<std::vector<Chord>> chords, Done& done);
    void type_some();

    const ServerContext& context_;
    InputDevice device_;
    std::optional<TextInjector> text_injector_;
    Done on_typed_;
    Watch pause_;
};

}  // namespace surface::compositor
