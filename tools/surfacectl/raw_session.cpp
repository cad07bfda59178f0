#include "tools/surfacectl/raw_session.h"

#include <surface/session.h>

#include "protocol/socket.h"
#include "shared/wait.h"

namespace surface::ctl {
namespace {

Result<Fd> connect_to_daemon(const SocketPath& socket) {
    for (const std::string& path : socket ? std::vector{*socket} : wire::default_socket_paths()) {
        if (auto connected = wire::connect_to(path)) {
            return connected;
        }
    }
    // Let libclient try, to get its error message. It succeeds only if the daemon has just started.
    const Session session = TRY(socket ? Session::connect(*socket) : Session::connect());
    return wire::connect_to(session.socket_path());
}

}  // namespace

Error no_answer() {
    return {ErrorCode::timed_out, "the daemon has not answered within 10 s"};
}

Result<RawSession> RawSession::connect(const SocketPath& socket) {
    RawSession session(TRY(connect_to_daemon(socket)));
    TRY(session.call<wire::Welcome>(wire::Hello{}));
    return session;
}

Result<> RawSession::send(wire::RequestBody request) {
    return wire::send(channel_, wire::Request{++last_serial_, std::move(request)});
}

Result<wire::EventBody> RawSession::exchange(wire::RequestBody request) {
    if (const Result<> sent = send(std::move(request)); !sent) {
        // If the daemon rejected this client, it sent the reason first. Prefer that error.
        TRY(check());
        return sent.error();
    }
    for (const Instant deadline = deadline_after(answer_timeout);
         poll_until(channel_.fd(), POLLIN, deadline);) {
        if (auto event = TRY(receive()); event && event->serial == last_serial_) {
            return std::move(event->body);
        }
    }
    return no_answer();
}

Result<> RawSession::check() {
    while (TRY(receive())) {
    }
    return {};
}

Result<std::optional<wire::Event>> RawSession::receive() {
    auto packet = TRY(channel_.receive());
    if (!packet) {
        return std::optional<wire::Event>();
    }
    wire::Event event = TRY(wire::decode_event(std::move(*packet)));
    if (const auto* refused = std::get_if<wire::Refused>(&event.body)) {
        return refused->error;
    }
    if (const auto* goodbye = std::get_if<wire::Goodbye>(&event.body)) {
        return goodbye->error;
    }
    return std::optional(std::move(event));
}

}  // namespace surface::ctl
