#include "tools/surfacectl/inquiry.h"

#include <unistd.h>

#include <array>

#include <surface/session.h>

#include "protocol/messages.h"
#include "protocol/socket.h"
#include "shared/wait.h"
#include "tools/surfacectl/interruption.h"

namespace surface::ctl {
namespace {

constexpr Duration patience = std::chrono::seconds(10);

Error no_answer() {
    return {ErrorCode::timed_out, "the daemon has not answered within 10 s"};
}

Result<Fd> connect(const SocketPath& socket) {
    for (const std::string& path : socket ? std::vector{*socket} : wire::default_socket_paths()) {
        if (auto connected = wire::connect_to(path)) {
            return connected;
        }
    }
    // For its words, unless the daemon has come just now.
    const Session session = TRY(socket ? Session::connect(*socket) : Session::connect());
    return wire::connect_to(session.socket_path());
}

template <class Answer>
Result<Answer> call(wire::Channel& channel, wire::Request request) {
    TRY(wire::send(channel, std::move(request)));
    for (const Instant deadline = deadline_after(patience); poll_until(channel.fd(), POLLIN, deadline);) {
        auto packet = TRY(channel.receive());
        wire::EventBody event = packet ? TRY(wire::decode_event(std::move(*packet))).body : wire::Done{};
        if (auto* answer = std::get_if<Answer>(&event)) {
            return std::move(*answer);
        }
        if (const auto* refused = std::get_if<wire::Refused>(&event)) {
            return refused->error;
        }
        if (const auto* goodbye = std::get_if<wire::Goodbye>(&event)) {
            return goodbye->error;
        }
    }
    return no_answer();
}

}  // namespace

Result<Inquiry> Inquiry::open(const SocketPath& socket, const wire::Inspect& request) {
    wire::Channel channel(TRY(connect(socket)), wire::largest_event, wire::Sender::daemon);
    if (TRY(call<wire::Welcome>(channel, {1, wire::Hello{}})).version < wire::version_with_inspection) {
        return Error{ErrorCode::unsupported, "the daemon is too old for this command"};
    }
    wire::Linked linked = TRY(call<wire::Linked>(channel, {2, request}));
    return Inquiry(std::move(channel), linked.socket.take());
}

Result<std::string> Inquiry::read() const {
    std::string bytes(wire::Inspect::largest_packet, '\0');
    ssize_t count = 0;
    while ((count = ::read(stream_.get(), bytes.data(), bytes.size())) < 0) {
        if (errno != EINTR) {
            return fail_errno("cannot read the daemon's answer");
        }
    }
    bytes.resize(count);
    return bytes;
}

Result<> Inquiry::finish() {
    return wire::send(channel_, wire::Request{3, wire::Inspect{wire::Inspect::Topic::end}});
}

Result<std::string> ask(const SocketPath& socket, const wire::Inspect& request) {
    const Inquiry inquiry = TRY(Inquiry::open(socket, request));
    std::string answer;
    while (!answer.ends_with('\n')) {
        if (!poll_until(inquiry.fd(), POLLIN, deadline_after(patience))) {
            return no_answer();
        }
        const std::string more = TRY(inquiry.read());
        if (more.empty()) {
            return Error{ErrorCode::disconnected, "the daemon went before it had answered"};
        }
        answer += more;
    }
    return answer;
}

Result<bool> follow_records(const SocketPath& socket, wire::Inspect::Topic topic, Duration length,
                            const RecordListener& listener) {
    const int interrupted = TRY(catch_interruption());
    Inquiry inquiry = TRY(Inquiry::open(socket, {topic}));
    const Instant end = deadline_after(length);
    std::string pending;
    for (bool is_ending = false;;) {
        std::array fds{pollfd{inquiry.fd(), POLLIN, 0}, pollfd{is_ending ? -1 : interrupted, POLLIN, 0}};
        // A daemon that hangs has as good as gone.
        if (!poll_until(fds, is_ending ? deadline_after(patience) : end) && is_ending) {
            return false;
        }
        if (!is_ending && (fds[1].revents != 0 || std::chrono::steady_clock::now() >= end)) {
            is_ending = true;
            std::ignore = inquiry.finish();
        }
        if (fds[0].revents == 0) {
            continue;
        }
        const std::string more = TRY(inquiry.read());
        if (more.empty()) {
            return false;
        }
        std::string_view rest = pending += more;
        while (const std::size_t bytes = recording::length_of_first(rest)) {
            const recording::Record record = TRY(recording::decode(rest.substr(0, bytes)));
            if (std::holds_alternative<recording::End>(record) ||
                !TRY(listener(record, rest.substr(0, bytes)))) {
                return true;
            }
            rest.remove_prefix(bytes);
        }
        pending.erase(0, pending.size() - rest.size());
    }
}

}  // namespace surface::ctl
