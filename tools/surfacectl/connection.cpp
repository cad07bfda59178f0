#include "tools/surfacectl/connection.h"

#include <unistd.h>

#include <array>

#include "protocol/socket.h"
#include "shared/wait.h"
#include "tools/surfacectl/signals.h"

namespace surface::ctl {
namespace {

constexpr Duration answer_timeout = std::chrono::seconds(10);

Error no_answer() {
    return {ErrorCode::timed_out, "the daemon has not answered within 10 s"};
}

Result<Fd> connect_to_daemon(const SocketPath& socket) {
    for (const std::string& path : socket ? std::vector{*socket} : wire::default_socket_paths()) {
        if (auto connected = wire::connect_to(path)) {
            return connected;
        }
    }
    // Let libclient try, to get its error message. It succeeds only if the daemon has just started.
    const Session session = TRY(connect_session(socket));
    return wire::connect_to(session.socket_path());
}

}  // namespace

Result<Session> connect_session(const SocketPath& socket) {
    return socket ? Session::connect(*socket) : Session::connect();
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

Result<InspectClient> InspectClient::open(const SocketPath& socket, const wire::Inspect& request) {
    RawSession session = TRY(RawSession::connect(socket));
    wire::Linked linked = TRY(session.call<wire::Linked>(request));
    return InspectClient(std::move(session), linked.socket.take());
}

Result<std::string> InspectClient::read() {
    std::string bytes(wire::Inspect::largest_packet, '\0');
    ssize_t count = 0;
    while ((count = ::read(stream_.get(), bytes.data(), bytes.size())) < 0) {
        if (errno != EINTR) {
            return fail_errno("cannot read the daemon's answer");
        }
    }
    if (const Result<> alive = count == 0 ? session_.check() : Result<>();
        !alive && alive.error().code != ErrorCode::disconnected) {
        return alive.error();
    }
    bytes.resize(count);
    return bytes;
}

Result<> InspectClient::finish() {
    return session_.send(wire::Inspect{wire::Inspect::Topic::end});
}

Result<std::string> ask(const SocketPath& socket, const wire::Inspect& request) {
    InspectClient client = TRY(InspectClient::open(socket, request));
    std::string answer;
    while (!answer.ends_with('\n')) {
        if (!poll_until(client.fd(), POLLIN, deadline_after(answer_timeout))) {
            return no_answer();
        }
        const std::string more = TRY(client.read());
        if (more.empty()) {
            return Error{ErrorCode::disconnected, "the daemon went before it had answered"};
        }
        answer += more;
    }
    return answer;
}

Result<bool> stream_records(const SocketPath& socket, wire::Inspect::Topic topic, Duration length,
                            const RecordListener& listener) {
    const int interrupted = TRY(catch_interruption());
    InspectClient client = TRY(InspectClient::open(socket, {topic}));
    const Instant end = deadline_after(length);
    std::string pending;
    for (bool is_ending = false;;) {
        std::array fds{pollfd{client.fd(), POLLIN, 0}, pollfd{is_ending ? -1 : interrupted, POLLIN, 0}};
        // Treat a daemon that does not answer like one that has exited.
        if (!poll_until(fds, is_ending ? deadline_after(answer_timeout) : end) && is_ending) {
            return false;
        }
        if (!is_ending && (fds[1].revents != 0 || std::chrono::steady_clock::now() >= end)) {
            is_ending = true;
            std::ignore = client.finish();
        }
        if (fds[0].revents == 0) {
            continue;
        }
        const std::string more = TRY(client.read());
        if (more.empty()) {
            return false;
        }
        std::string_view remaining = pending += more;
        while (const std::size_t bytes = recording::length_of_first(remaining)) {
            const recording::Record record = TRY(recording::decode(remaining.substr(0, bytes)));
            if (std::holds_alternative<recording::End>(record) ||
                !TRY(listener(record, remaining.substr(0, bytes)))) {
                return true;
            }
            remaining.remove_prefix(bytes);
        }
        pending.erase(0, pending.size() - remaining.size());
    }
}

}  // namespace surface::ctl
