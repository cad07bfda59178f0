#include "protocol/untrusted_fds.h"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <ctime>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "shared/fail.h"
#include "shared/fd_kind.h"
#include "shared/take.h"

namespace surface::wire {
namespace {

/// While this object exists, the calling thread receives SIGURG at short intervals. The kernel stops a
/// socket's lingering when a signal is pending. If SIGURG has no handler, the kernel discards the signal and
/// this class has no effect.
class Interruptions {
public:
    Interruptions() {
        sigset_t others;
        sigfillset(&others);
        sigdelset(&others, SIGURG);
        ::pthread_sigmask(SIG_SETMASK, &others, nullptr);
        sigevent event{};
        event.sigev_notify = SIGEV_THREAD_ID;
        event.sigev_signo = SIGURG;
        event._sigev_un._tid = ::gettid();
        has_timer_ = ::timer_create(CLOCK_MONOTONIC, &event, &timer_) == 0;
        if (has_timer_) {
            constexpr timespec interval{.tv_nsec = 5'000'000};
            constexpr itimerspec again{interval, interval};
            ::timer_settime(timer_, 0, &again, nullptr);
        }
    }
    Interruptions(const Interruptions&) = delete;
    Interruptions& operator=(const Interruptions&) = delete;
    ~Interruptions() {
        if (has_timer_) {
            ::timer_delete(timer_);
        }
    }

private:
    timer_t timer_{};
    bool has_timer_ = false;
};

/// recvmsg(2) returns 0 both for an empty packet and at the end of the stream. With SO_PASSCRED, a packet
/// also sets MSG_CTRUNC, which tells the two apart.
bool has_unread_packets(const Fd& socket) {
    const int on = 1;
    ::setsockopt(socket.get(), SOL_SOCKET, SO_PASSCRED, &on, sizeof on);
    msghdr message{};
    return ::recvmsg(socket.get(), &message, MSG_PEEK | MSG_DONTWAIT) != 0 || message.msg_flags != 0;
}

}  // namespace

void interrupt_lingering_closes() {
    struct sigaction action{};
    action.sa_handler = [](int /*number*/) {};
    action.sa_flags = SA_RESTART;
    ::sigaction(SIGURG, &action, nullptr);
}

struct FdCloser::Queue {
    void drain() {
        const Interruptions interruptions;
        std::unique_lock lock(mutex);
        while (auto fd = take_front(waiting)) {
            lock.unlock();
            fd.reset();
            lock.lock();
            --pending;
        }
        has_thread = false;
    }

    std::mutex mutex;
    std::deque<Fd> waiting;
    std::size_t pending = 0;
    bool has_thread = false;
};

FdCloser::FdCloser() : queue_(std::make_shared<Queue>()) {}

void FdCloser::close(Fd fd) {
    const std::scoped_lock lock(queue_->mutex);
    queue_->waiting.push_back(std::move(fd));
    ++queue_->pending;
    if (queue_->has_thread) {
        return;
    }
    try {
        std::thread([queue = queue_] { queue->drain(); }).detach();
        queue_->has_thread = true;
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): the next call tries again
    }
}

std::size_t FdCloser::pending() const {
    const std::scoped_lock lock(queue_->mutex);
    return queue_->pending;
}

Result<> FdCloser::check_before_reading(int socket, std::size_t bytes) const {
    constexpr std::size_t max_pending = 256;
    if (pending() <= max_pending) {
        return {};
    }
    // Without a control buffer the kernel installs no fds, but sets MSG_CTRUNC if the packet has any.
    std::vector<char> data(bytes);
    iovec part{data.data(), data.size()};
    msghdr message{.msg_iov = &part, .msg_iovlen = 1};
    if (::recvmsg(socket, &message, MSG_PEEK | MSG_DONTWAIT) < 0 || (message.msg_flags & MSG_CTRUNC) == 0) {
        return {};
    }
    return fail(ErrorCode::limit, "its user has sent more than {} file descriptors that are slow to close",
                max_pending);
}

Result<std::vector<Fd>> screen_fds(std::vector<Fd> fds, FdCloser* closer) {
    if (std::ranges::none_of(fds, [](const Fd& fd) { return kind_of(fd.get()) == FdKind::other; })) {
        return fds;
    }
    FdCloser chosen = closer != nullptr ? *closer : FdCloser();
    for (Fd& fd : fds) {
        chosen.close(std::move(fd));
    }
    return fail(ErrorCode::protocol,
                "wrong kind of fd: only a memfd, a dma-buf, a sync_file or an eventfd may be sent");
}

void close_socket(Fd socket) {
    // After shutdown(2), the peer sees the hang-up immediately and cannot queue more packets.
    ::shutdown(socket.get(), SHUT_RDWR);
    if (has_unread_packets(socket)) {
        FdCloser().close(std::move(socket));
    }
}

PassedSocket::~PassedSocket() {
    if (socket_) {
        FdCloser().close(std::move(socket_));
    }
}

}  // namespace surface::wire
