#include "compositor/native/peer.h"

#include "protocol/untrusted_fds.h"
#include "shared/fail.h"
#include "shared/overloaded.h"

namespace surface::compositor {

Peer::Peer(Fd socket, EventLoop& loop, Budgets& budgets, std::uint64_t session, wire::FdCloser closer,
           Listener& listener)
    : loop_(loop),
      listener_(listener),
      channel_(std::move(socket), wire::largest_request),
      task_(budgets, session, [this] { read_requests(false); }) {
    channel_.set_closer(std::move(closer));
}

Peer::~Peer() {
    // The watch holds a duplicate of the socket. Close it first, so that close_socket() closes the last fd.
    readable_ = {};
    wire::close_socket(channel_.release_socket());
}

void Peer::start() {
    if (auto watch = loop_.watch(channel_.fd(), [this](bool hung_up) { read_requests(hung_up); })) {
        readable_ = std::move(*watch);
    } else {
        close(within("the daemon cannot take another client", watch.error()));
    }
}

void Peer::answer(wire::Event event) {
    owes_answers_ = true;
    send(std::move(event));
}

void Peer::send(wire::Event event) {
    if (open_ && !has_gone_) {
        after_sending(wire::send(channel_, std::move(event)));
    }
}

void Peer::close(const Error& reason) {
    if (!std::exchange(open_, false)) {
        return;
    }
    std::ignore = wire::send(channel_, wire::Event{.body = wire::Goodbye{reason}});
    readable_ = {};
    retry_ = {};
    throttle_timer_ = {};
    listener_.on_closed(reason);
}

void Peer::set_busy(bool busy) {
    busy_ = busy;
    update_pause();
}

void Peer::throttle(Duration time) {
    if (!open_ || time < std::chrono::milliseconds(1)) {
        return;
    }
    auto timer = loop_.after(time, [this] {
        throttle_timer_ = {};
        update_pause();
    });
    if (timer) {
        throttle_timer_ = std::move(*timer);
        update_pause();
    }
}

void Peer::update_pause() {
    if (readable_) {
        readable_.set_paused(!takes_requests());
    } else if (has_gone_ && takes_requests()) {
        start();
    }
}

/// No more requests can arrive after this call, so the socket's buffer bounds what is left to read.
void Peer::note_gone() {
    has_gone_ = true;
    channel_.shut_down();
    retry_ = {};
    update_pause();
}

void Peer::read_requests(bool hung_up) {
    if (hung_up) {
        note_gone();
    }
    // Read for one short turn. The event loop calls again for the rest after it has served other clients.
    Instant now = std::chrono::steady_clock::now();
    const Instant end_of_turn = now + Budgets::turn;
    const auto has_step = [&] {
        return std::holds_alternative<std::monostate>(next_) ? takes_requests() && now <= end_of_turn : open_;
    };
    for (; has_step(); now = std::chrono::steady_clock::now()) {
        const Work work = next_work();
        if (!task_.may_start(work)) {
            break;
        }
        const Budgets::Meter meter = task_.measure(work);
        const Result<bool> has_progressed = take_step(now);
        if (!has_progressed) {
            close(has_progressed.error());
        } else if (!*has_progressed) {
            break;
        }
    }
    if (has_gone_ && !takes_requests()) {
        // Remove the watch, because even a paused watch keeps reporting the hang-up.
        readable_ = {};
    }
    update_pause();
}

Work Peer::next_work() const {
    return std::visit(Overloaded{
                          [](std::monostate) { return Work(); },
                          [](const wire::Packet& packet) {
                              const bool is_large =
                                  packet.words.size() * sizeof packet.words[0] > wire::largest_inline_message;
                              return is_large ? Work{Work::Kind::decode, packet.words.size()} : Work();
                          },
                          [this](const wire::Request& request) { return listener_.work_for(request); },
                          [](const Continuation& rest) { return rest.work; },
                      },
                      next_);
}

/// Returns false if no request has arrived.
Result<bool> Peer::take_step(Instant now) {
    auto step = std::exchange(next_, {});
    if (auto* request = std::get_if<wire::Request>(&step)) {
        TRY(listener_.on_request(std::move(*request), now));
    } else if (const auto* rest = std::get_if<Continuation>(&step)) {
        rest->run();
    } else if (auto* packet = std::get_if<wire::Packet>(&step)) {
        next_ = TRY(wire::decode_request(std::move(*packet)));
    } else if (std::optional<wire::Packet> received = TRY(channel_.receive())) {
        next_ = std::move(*received);
    } else {
        return false;
    }
    return true;
}

void Peer::after_sending(const Result<>& sent) {
    if (!sent) {
        if (sent.error().code == ErrorCode::disconnected) {
            note_gone();
        } else {
            close(sent.error());
        }
        return;
    }
    if (has_backlog() && !retry_) {
        auto watch = loop_.watch(channel_.retry_fd(), [this](bool) {
            after_sending(channel_.flush());
            if (open_ && !has_backlog()) {
                listener_.on_drained();
            }
        });
        if (!watch) {
            close(watch.error());
            return;
        }
        retry_ = std::move(*watch);
    }
    owes_answers_ = owes_answers_ && has_backlog();
    update_pause();
}

}  // namespace surface::compositor
