#include "libclient/queue/queue_server.h"

#include <pthread.h>
#include <sys/eventfd.h>

#include <atomic>
#include <list>

#include "shared/fail.h"

namespace surface::client {
namespace {

/// One producer's socket. Any thread may send, but only the server's thread reads.
class ProducerConnection {
public:
    ProducerConnection(Fd socket, queue::Consumer& queue, const Fd& wake)
        : channel_(std::move(socket), wire::largest_inline_message),
          wake_(wake),
          link_(queue.create_remote_link(
              [this](queue::ToProducer message) { return send(std::move(message)); })) {}
    ProducerConnection(const ProducerConnection&) = delete;
    ProducerConnection& operator=(const ProducerConnection&) = delete;

    ~ProducerConnection() {
        link_.reset();
        wire::close_socket(channel_.release_socket());
    }

    /// The server stops reading from a producer that leaves its answers unread, which bounds the backlog.
    pollfd poll_entry() {
        const std::scoped_lock lock(mutex_);
        return {channel_.has_backlog() ? channel_.retry_fd() : channel_.fd(), POLLIN};
    }

    /// Flushes the backlog or handles one message. After an error, the caller drops the producer.
    Result<> serve() {
        std::unique_lock lock(mutex_);
        if (channel_.has_backlog()) {
            if (!channel_.flush()) {
                // After the shutdown, serve() still reads the pending messages, and then fails.
                channel_.shut_down();
            }
            const bool has_room = !channel_.has_backlog();
            lock.unlock();
            if (has_room) {
                link_->resume();
            }
            return {};
        }
        auto packet = TRY(channel_.receive());
        lock.unlock();
        if (!packet) {
            return {};
        }
        wire::Request request = TRY(wire::decode_request(std::move(*packet)));
        auto* body = std::get_if<wire::ToQueue>(&request.body);
        return body != nullptr ? link_->receive(std::move(body->message))
                               : Error{ErrorCode::protocol, "the request is not for a queue"};
    }

    /// Shuts the socket down, but handles pending messages, because queue() has succeeded for them.
    void finish() {
        std::unique_lock lock(mutex_);
        channel_.shut_down();
        lock.unlock();
        while (serve()) {
        }
    }

private:
    /// Returns whether the socket has room for more messages.
    bool send(queue::ToProducer message) {
        const std::scoped_lock lock(mutex_);
        if (!wire::send(channel_, wire::Event{.body = wire::FromQueue{.message = std::move(message)}})) {
            // After the shutdown, serve() still reads the pending messages, and then fails.
            channel_.shut_down();
        }
        if (channel_.has_backlog()) {
            ::eventfd_write(wake_.get(), 1);
        }
        return !channel_.has_backlog();
    }

    std::mutex mutex_;  ///< Guards the channel. Take the queue's lock first.
    wire::Channel channel_;
    const Fd& wake_;
    std::unique_ptr<queue::Consumer::RemoteLink> link_;
};

}  // namespace

class QueueServer::Server final : public QueueEnd {
public:
    Server(Fd wake, std::shared_ptr<queue::Consumer> queue)
        : wake_(std::move(wake)), queue_(std::move(queue)) {}

    // The server registers as a QueueEnd only to get a new broker socket after a restart of the daemon.
    Result<> receive(wire::EventBody /*event*/) override { return {}; }
    void abandon(const Error& /*reason*/) override {}
    QueueListeners take_listeners() override { return {}; }

    void on_reopened(wire::EventBody& answer) override {
        const std::scoped_lock lock(mutex_);
        if (auto* linked = std::get_if<wire::Linked>(&answer)) {
            next_broker_ = linked->socket.take();
            ::eventfd_write(wake_.get(), 1);
        }
    }

    /// If the daemon has restarted meanwhile, on_reopened() has stored a newer socket, which is kept.
    void take_first_broker(Fd broker) {
        const std::scoped_lock lock(mutex_);
        next_broker_ = next_broker_ ? std::move(next_broker_) : std::move(broker);
    }

    void run() {
        ::pthread_setname_np(::pthread_self(), "surface-queue");
        std::vector<pollfd> fds;
        while (!stopping_) {
            if (const std::scoped_lock lock(mutex_); next_broker_) {
                broker_.emplace(std::move(next_broker_), wire::largest_inline_message, wire::Sender::daemon);
            }
            fds = {{wake_.get(), POLLIN}, {broker_ ? broker_->fd() : -1, POLLIN}};
            for (ProducerConnection& producer : producers_) {
                fds.push_back(producer.poll_entry());
            }
            poll_until(fds, never);
            if (eventfd_t count = 0; fds[0].revents != 0) {
                ::eventfd_read(wake_.get(), &count);
            }
            auto ready = fds.begin() + 2;
            producers_.remove_if([&ready](ProducerConnection& producer) {
                return ready++->revents != 0 && !producer.serve();
            });
            if (fds[1].revents != 0 && !admit()) {
                broker_.reset();
            }
        }
        for (; !producers_.empty(); producers_.pop_front()) {
            producers_.front().finish();
        }
    }

    void stop() {
        stopping_ = true;
        ::eventfd_write(wake_.get(), 1);
    }

private:
    /// Accepts a producer. Fails once the session or the daemon has ended. Connected producers stay.
    Result<> admit() {
        constexpr std::size_t max_producers = 16;
        if (auto packet = TRY(broker_->receive())) {
            wire::Linked linked = TRY(expect<wire::Linked>(TRY(wire::decode_event(std::move(*packet))).body));
            if (producers_.size() < max_producers) {
                producers_.emplace_back(linked.socket.take(), *queue_, wake_);
            }
        }
        return {};
    }

    std::mutex mutex_;  ///< Guards `next_broker_`.
    Fd next_broker_;
    std::optional<wire::Channel> broker_;
    Fd wake_;
    std::shared_ptr<queue::Consumer> queue_;
    std::atomic<bool> stopping_ = false;
    std::list<ProducerConnection> producers_;
};

Result<std::unique_ptr<QueueServer>> QueueServer::open(const std::shared_ptr<Connection>& connection,
                                                       const Secret& secret,
                                                       std::shared_ptr<queue::Consumer> queue) {
    Fd wake(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    if (!wake) {
        return fail_errno("cannot make a token for a consumer");
    }
    auto lock = connection->lock();
    const wire::Handle handle = connection->resources().new_handle();
    const auto server = std::make_shared<Server>(std::move(wake), std::move(queue));
    connection->resources().add_queue(handle, *server);
    auto broker = expect<wire::Linked>(connection->call(lock, wire::OpenBroker{handle, secret}));
    if (!broker) {
        connection->resources().remove_queue(handle);
    }
    lock.unlock();
    server->take_first_broker(TRY(std::move(broker)).socket.take());
    std::unique_ptr<QueueServer> self(new QueueServer(connection, handle));
    self->server_ = server;
    self->thread_ = std::thread([server] { server->run(); });
    return self;
}

QueueServer::~QueueServer() {
    if (thread_.joinable()) {
        server_->stop();
        if (thread_.get_id() == std::this_thread::get_id()) {
            thread_.detach();
        } else {
            thread_.join();
        }
    }
    auto lock = connection_->lock();
    connection_->resources().destroy_queue(lock, handle_);
}

}  // namespace surface::client
