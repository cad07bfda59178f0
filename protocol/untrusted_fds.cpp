#include "protocol/untrusted_fds.h"

#include <sys/socket.h>

#include <algorithm>
#include <system_error>
#include <thread>

#include "shared/fail.h"
#include "shared/fd_kind.h"

namespace surface::wire {
namespace {

template <class Owner>
void close_elsewhere(Owner fds) {
    try {
        std::thread([closed_at_the_end = std::move(fds)] {}).detach();
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): without a thread they close here
    }
}

/// An empty packet reads like the end of the stream, unless the reader asks for the sender's credentials.
bool has_unread_packets(const Fd& socket) {
    const int on = 1;
    ::setsockopt(socket.get(), SOL_SOCKET, SO_PASSCRED, &on, sizeof on);
    msghdr message{};
    return ::recvmsg(socket.get(), &message, MSG_PEEK | MSG_DONTWAIT) != 0 || message.msg_flags != 0;
}

}  // namespace

Result<pooled::vector<Fd>> screen_fds(pooled::vector<Fd> fds) {
    if (std::ranges::none_of(fds, [](const Fd& fd) { return kind_of(fd.get()) == FdKind::other; })) {
        return fds;
    }
    close_elsewhere(std::move(fds));
    return fail(ErrorCode::protocol,
                "wrong kind of fd: only a memfd, a dma-buf, a sync_file or an eventfd may be sent");
}

Fd screen_fd(Fd fd) {
    if (kind_of(fd.get()) != FdKind::other) {
        return fd;
    }
    close_elsewhere(std::move(fd));
    return {};
}

void close_socket(Fd socket) {
    // The peer hears of the end at once, and can add nothing more.
    ::shutdown(socket.get(), SHUT_RDWR);
    if (has_unread_packets(socket)) {
        close_elsewhere(std::move(socket));
    }
}

PassedSocket::~PassedSocket() {
    if (socket_) {
        close_elsewhere(std::move(socket_));
    }
}

}  // namespace surface::wire
