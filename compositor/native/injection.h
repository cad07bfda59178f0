#pragma once

#include <functional>

#include "compositor/base/event_loop.h"
#include "compositor/clients/services.h"
#include "compositor/input/text_injector.h"
#include "protocol/input.h"

namespace surface::compositor {

/// The input device of one session.
class Injection {
public:
    using Done = std::function<void(const Result<>&)>;

    explicit Injection(const Services& services) : services_(services), device_(services.input) {}

    /// Unless it fails, `done` is called once all the events have been sent, which can be at once.
    Result<> perform(const wire::Inject& request, Done done);
    /// Stops typing, and passes the reason to the request's `done`.
    void abort(const Error& reason);

private:
    Result<> start_typing(Result<std::vector<Chord>> chords, Done& done);
    void type_some();

    const Services& services_;
    InputDevice device_;
    std::optional<TextInjector> text_injector_;
    Done on_typed_;
    Watch pause_;
};

}  // namespace surface::compositor
