#include "protocol/channel.h"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <future>
#include <list>
#include <numeric>

#include "shared/wait.h"
#include "tests/support/process.h"
#include "tests/support/test.h"

namespace surface::wire {
namespace {

std::array<int, 2> socket_pair() {
    std::array<int, 2> fds{-1, -1};
    ::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds.data());
    return fds;
}

struct Link {
    explicit Link(std::array<int, 2> fds = socket_pair())
        : sender(Fd(fds[0]), largest_request), receiver(Fd(fds[1]), largest_request) {}

    /// Returns the first word of each packet that has arrived.
    std::vector<std::uint64_t> take_arrivals() {
        std::vector<std::uint64_t> numbers;
        while (const auto packet = receiver.receive().value()) {
            numbers.push_back(packet->words.at(0));
        }
        return numbers;
    }

    /// Like an event loop, this retries the send only when the sender's retry fd is readable.
    std::vector<std::uint64_t> drain() {
        std::vector<std::uint64_t> numbers = take_arrivals();
        while (sender.has_backlog() &&
               poll_until(sender.retry_fd(), POLLIN, deadline_after(test::wait_timeout))) {
            sender.flush().value();
            std::ranges::copy(take_arrivals(), std::back_inserter(numbers));
        }
        return numbers;
    }

    Channel sender;
    Channel receiver;
};

std::vector<std::uint64_t> count_to(std::size_t end) {
    std::vector<std::uint64_t> numbers(end);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
}

Packet numbered(std::uint64_t number, bool with_fd) {
    Packet packet{{number}};
    if (with_fd) {
        packet.fds.emplace_back(::eventfd(static_cast<unsigned>(number), EFD_CLOEXEC));
    }
    return packet;
}

/// Lowers the limit on open files while this object exists.
class FdLimit {
public:
    explicit FdLimit(rlim_t fds) {
        ::getrlimit(RLIMIT_NOFILE, &usual_);
        const rlimit lowered{fds, usual_.rlim_max};
        ::setrlimit(RLIMIT_NOFILE, &lowered);
    }
    FdLimit(const FdLimit&) = delete;
    FdLimit& operator=(const FdLimit&) = delete;
    ~FdLimit() { ::setrlimit(RLIMIT_NOFILE, &usual_); }

private:
    rlimit usual_{};
};

TEST_CASE_METHOD(Link, "a message of any size arrives whole, with its fds") {
    constexpr std::size_t fits = largest_inline_message / 8;
    Packet packet = numbered(7, true);
    packet.words = count_to(GENERATE_COPY(std::size_t{1}, fits, fits + 1, largest_request / 8));
    const auto words = packet.words;
    sender.send(std::move(packet)).value();

    const Packet arrived = receiver.receive().value().value();
    CHECK((arrived.words == words));
    REQUIRE(arrived.fds.size() == 1);
    CHECK(::fcntl(arrived.fds[0].get(), F_GETFD) == FD_CLOEXEC);
    eventfd_t count = 0;
    ::eventfd_read(arrived.fds[0].get(), &count);
    CHECK(count == 7);
    CHECK_FALSE(receiver.receive().value());
}

TEST_CASE_METHOD(Link, "packets for a full socket wait in order, without a busy loop") {
    for (const std::uint64_t number : count_to(5000)) {
        sender.send(numbered(number, false)).value();
    }
    REQUIRE(sender.has_backlog());
    sender.flush().value();
    CHECK_FALSE(poll_until(sender.retry_fd(), POLLIN, Instant{}));
    CHECK(drain() == count_to(5000));
    CHECK_FALSE(poll_until(sender.retry_fd(), POLLIN, Instant{}));
}

TEST_CASE_METHOD(Link, "a peer that does not read is sent a bounded number of fds") {
    for (const std::uint64_t number : count_to(200)) {
        sender.send(numbered(number, true)).value();
    }
    sender.flush().value();
    CHECK_FALSE(poll_until(sender.retry_fd(), POLLIN, Instant{}));
    std::vector<std::uint64_t> numbers = take_arrivals();
    CHECK(numbers.size() == max_unread_fds);
    std::ranges::copy(drain(), std::back_inserter(numbers));
    CHECK(numbers == count_to(200));
}

TEST_CASE("too many fds in flight for the user is back-pressure, not a failure") {
    Link healthy;
    std::list<Link> stalled(4);
    const FdLimit limit(100);
    const auto send_all = [&] {
        // Root is exempt from the limit on fds in flight, so drop root. The raw system call affects only this
        // thread. It fails for other users, who are already subject to the limit.
        ::syscall(SYS_setresuid, 4243, 4243, -1);
        for (Link& link : stalled) {
            for (std::size_t i = 0; i < max_unread_fds && !link.sender.has_backlog(); ++i) {
                link.sender.send(numbered(i, true)).value();
            }
        }
        healthy.sender.send(numbered(0, true)).value();
        const bool had_to_wait = healthy.sender.has_backlog();
        stalled.clear();
        return std::pair(had_to_wait, healthy.drain());
    };
    const auto [had_to_wait, arrivals] = std::async(std::launch::async, send_all).get();
    CHECK(had_to_wait);
    CHECK(arrivals == count_to(1));
}

TEST_CASE_METHOD(Link, "a message whose fds were cut off is a failure") {
    sender.send(numbered(0, true)).value();
    const auto received = [this] {
        const FdLimit limit(3);
        return receiver.receive();
    }();
    CHECK_REFUSED(received, limit, "lost its fds");
}

TEST_CASE_METHOD(Link, "packets that a peer sent before it closed are still read") {
    receiver.send(numbered(0, false)).value();
    sender.send(numbered(1, false)).value();
    // With a packet unread, the kernel resets the connection.
    sender.release_socket();
    CHECK(receiver.receive().value().value().words == std::vector<std::uint64_t>{1});
    CHECK_REFUSED(receiver.receive(), disconnected, "closed");
    CHECK_REFUSED(receiver.send(numbered(2, false)), disconnected, "closed");
}

}  // namespace
}  // namespace surface::wire
