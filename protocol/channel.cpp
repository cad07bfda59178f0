#include "protocol/channel.h"

#include <fcntl.h>
#include <linux/sockios.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "protocol/fd_passing.h"
#include "protocol/untrusted_fds.h"
#include "shared/allocator.h"
#include "shared/fail.h"
#include "shared/fd_kind.h"

namespace surface::wire {
namespace {

Error peer_has_gone() {
    return {ErrorCode::disconnected, "the connection was closed"};
}

Result<> check_framing(const PacketHeader& header, std::size_t packet_bytes, std::size_t largest) {
    if (packet_bytes < sizeof header) {
        return fail(ErrorCode::protocol, "truncated message: a packet of {} bytes has no header",
                    packet_bytes);
    }
    if (header.message_bytes > largest) {
        return fail(ErrorCode::protocol, "oversized message: it has {} bytes, and the limit is {}",
                    header.message_bytes, largest);
    }
    const std::size_t arrived = packet_bytes - sizeof header;
    const std::size_t expected = header.in_memfd != 0 ? 0 : header.message_bytes;
    if (arrived != expected) {
        return fail(ErrorCode::protocol, "{} message: {} bytes follow a header that announces {}",
                    arrived < expected ? "truncated" : "overlong", arrived, expected);
    }
    if (header.message_bytes == 0 || header.message_bytes % sizeof(std::uint64_t) != 0) {
        return fail(ErrorCode::protocol, "truncated message: {} bytes are not a whole number of words",
                    header.message_bytes);
    }
    return {};
}

/// Writes a message that is too large for one packet into a sealed memfd.
Result<Fd> spill(std::span<const std::uint64_t> words) {
    Fd memfd = TRY(create_sealed_memfd("surface-message", words.size_bytes()));
    if (::pwrite(memfd.get(), words.data(), words.size_bytes(), 0) !=
        static_cast<ssize_t>(words.size_bytes())) {
        return fail_errno("cannot write a message of {} bytes", words.size_bytes());
    }
    return memfd;
}

/// Copies the message out, so that the sender cannot change it while it is checked.
Result<std::vector<std::uint64_t>> read_spilled(const Fd& memfd, std::size_t bytes) {
    if (kind_of(memfd.get()) != FdKind::memfd || (::fcntl(memfd.get(), F_GET_SEALS) & F_SEAL_SHRINK) == 0) {
        return fail(ErrorCode::protocol,
                    "a large message must be in a memfd that is sealed with F_SEAL_SHRINK");
    }
    std::vector<std::uint64_t> words(bytes / sizeof(std::uint64_t));
    if (::pread(memfd.get(), words.data(), bytes, 0) != static_cast<ssize_t>(bytes)) {
        return fail(ErrorCode::protocol, "truncated message: its memfd has fewer than the {} bytes announced",
                    bytes);
    }
    return words;
}

}  // namespace

Channel::Channel(Fd socket, std::size_t largest_incoming, Sender sender)
    : socket_(std::move(socket)), largest_incoming_(largest_incoming), sender_(sender) {}

Channel::Outgoing::~Outgoing() {
    if (packet.has_socket && !packet.fds.empty()) {
        const PassedSocket closed_with_care(std::move(packet.fds.front()));
    }
}

Result<> Channel::send(Packet packet) {
    PacketHeader header{.message_bytes =
                            static_cast<std::uint32_t>(packet.words.size() * sizeof(std::uint64_t))};
    if (header.message_bytes > largest_inline_message) {
        Fd memfd = TRY(spill(packet.words));
        packet.fds.push_back(std::move(memfd));
        packet.words = {};
        header.in_memfd = 1;
    }
    backlog_.emplace_back(header, std::move(packet));
    return backlog_.size() == 1 ? flush() : Result<>{};
}

Result<> Channel::flush() {
    consume_retry();
    while (!backlog_.empty()) {
        const Progress progress = TRY(try_send(backlog_.front()));
        if (progress != Progress::sent) {
            return arm_retry(progress == Progress::user_is_out_of_fds);
        }
        backlog_.pop_front();
    }
    if (watches_socket_) {
        ::epoll_ctl(retry_.get(), EPOLL_CTL_DEL, socket_.get(), nullptr);
        watches_socket_ = false;
    }
    return {};
}

Result<std::optional<Packet>> Channel::receive() {
    if (closer_) {
        TRY(closer_->check_before_reading(socket_.get(), sizeof(PacketHeader)));
    }
    // The buffers are left uninitialised, because only the bytes that the kernel fills are read.
    PacketHeader header;
    std::array<std::uint64_t, largest_inline_message / sizeof(std::uint64_t)> words;
    FdControl control;
    std::array parts{iovec{&header, sizeof header}, iovec{words.data(), sizeof words}};
    msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    ssize_t length = 0;
    do {
        control.prepare_to_receive(message);
        length = ::recvmsg(socket_.get(), &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC | MSG_TRUNC);
        // The kernel reports ECONNRESET once, before the packets that the peer sent before closing. Read on,
        // because one of those packets may be a Goodbye.
    } while (length < 0 && (errno == EINTR || errno == ECONNRESET));
    if (length < 0) {
        return errno == EAGAIN ? Result<std::optional<Packet>>() : fail_errno("cannot read from the socket");
    }

    Packet packet{.fds = FdControl::take_fds(message)};
    if (sender_ != Sender::daemon) {
        packet.fds = TRY(screen_fds(std::move(packet.fds), closer_ ? &*closer_ : nullptr));
    }
    if (length == 0) {
        return peer_has_gone();
    }
    if ((message.msg_flags & MSG_CTRUNC) != 0) {
        return fail(ErrorCode::limit,
                    "a message lost its fds, because the receiving process has too many open");
    }
    if ((message.msg_flags & MSG_TRUNC) != 0) {
        return fail(ErrorCode::protocol, "oversized message: a packet has {} bytes, and the limit is {}",
                    length, sizeof header + sizeof words);
    }
    if (packet.fds.size() > max_fds_in_message) {
        return fail(ErrorCode::protocol, "a message came with {} fds, and the limit is {}", packet.fds.size(),
                    max_fds_in_message);
    }
    TRY(check_framing(header, length, largest_incoming_));
    if (header.in_memfd == 0) {
        packet.words.assign(words.begin(), words.begin() + header.message_bytes / sizeof(std::uint64_t));
    } else if (packet.fds.empty()) {
        return fail(ErrorCode::protocol,
                    "an fd is missing: the message is said to be in a memfd, but none came");
    } else {
        packet.words = TRY(read_spilled(packet.fds.back(), header.message_bytes));
        packet.fds.pop_back();
    }
    return std::optional(std::move(packet));
}

void Channel::shut_down() {
    ::shutdown(socket_.get(), SHUT_RDWR);
    backlog_.clear();
}

Result<Channel::Progress> Channel::try_send(Outgoing& outgoing) {
    auto& [words, fds, has_socket] = outgoing.packet;
    std::array parts{iovec{&outgoing.header, sizeof outgoing.header},
                     iovec{words.data(), words.size() * sizeof(std::uint64_t)}};
    msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    FdControl control;
    if (!fds.empty()) {
        INVARIANT(fds.size() <= max_fds_in_message);
        if (!has_room_for_fds(fds.size())) {
            return Progress::peer_is_behind;
        }
        control.attach(message, fds);
    }
    while (::sendmsg(socket_.get(), &message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
        switch (errno) {
        case EINTR: continue;
        case EAGAIN: return Progress::peer_is_behind;
        case ETOOMANYREFS: return Progress::user_is_out_of_fds;
        case EPIPE:
        case ECONNRESET: return peer_has_gone();
        default: return fail_errno("cannot write to the socket");
        }
    }
    ++packets_sent_;
    if (!fds.empty()) {
        maybe_unread_.push_back({packets_sent_, fds.size()});
    }
    return Progress::sent;
}

/// SIOCOUTQ reports how much memory the peer's unread packets take, and each packet takes more than
/// `min_charge`. This bounds the number of unread packets without an acknowledgement, which would cost a
/// message and which the peer could falsify.
bool Channel::has_room_for_fds(std::size_t count) {
    constexpr int min_charge = 512;
    int charged = 0;
    ::ioctl(socket_.get(), SIOCOUTQ, &charged);
    const std::uint64_t max_unread = charged / min_charge;
    while (!maybe_unread_.empty() && packets_sent_ - maybe_unread_.front().packet >= max_unread) {
        maybe_unread_.pop_front();
    }
    for (const FdsSent& sent : maybe_unread_) {
        count += sent.count;
    }
    return count <= max_unread_fds;
}

/// Arranges for retry_fd() to become readable. A socket that has reached `max_unread_fds` still polls as
/// writable, so the watch is edge-triggered: it fires each time the peer reads a packet. After ETOOMANYREFS
/// the channel depends on other peers reading their packets. No event reports that, so a timer is used.
Result<> Channel::arm_retry(bool after_a_pause) {
    const auto watch = [this](int fd, std::uint32_t events) {
        epoll_event event{.events = events};
        return ::epoll_ctl(retry_.get(), EPOLL_CTL_ADD, fd, &event) == 0;
    };
    if (!retry_) {
        retry_ = Fd(::epoll_create1(EPOLL_CLOEXEC));
        retry_timer_ = Fd(::timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
        if (!retry_ || !retry_timer_ || !watch(retry_timer_.get(), EPOLLIN | EPOLLET)) {
            return fail_errno("cannot wait for room in the socket");
        }
    }
    if (after_a_pause) {
        // A failed send also triggers the socket's edge, so watching the socket now would cause a busy loop.
        ::epoll_ctl(retry_.get(), EPOLL_CTL_DEL, socket_.get(), nullptr);
        watches_socket_ = false;
        const itimerspec pause{.it_value = {.tv_nsec = 10'000'000}};
        ::timerfd_settime(retry_timer_.get(), 0, &pause, nullptr);
    } else if (!std::exchange(watches_socket_, true) && !watch(socket_.get(), EPOLLOUT | EPOLLET)) {
        return fail_errno("cannot wait for room in the socket");
    }
    return {};
}

void Channel::consume_retry() {
    if (retry_) {
        std::array<epoll_event, 2> events{};
        ::epoll_wait(retry_.get(), events.data(), events.size(), 0);
    }
}

}  // namespace surface::wire
