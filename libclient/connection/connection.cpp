#include "libclient/connection/connection.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <array>

#include "shared/fail.h"
#include "shared/move_only_function.h"
#include "shared/take.h"

namespace surface::client {
namespace {

bool add_to_epoll(const Fd& epoll, int fd) {
    epoll_event event{.events = EPOLLIN};
    return ::epoll_ctl(epoll.get(), EPOLL_CTL_ADD, fd, &event) == 0;
}

void clear(const Fd& event_fd) {
    eventfd_t count = 0;
    ::eventfd_read(event_fd.get(), &count);
}

Error reason_of(wire::Goodbye goodbye) {
    return within("surfaced ended the session", std::move(goodbye.error));
}

std::optional<Error> find_goodbye(wire::Channel& channel) {
    for (auto packet = channel.receive(); packet && *packet; packet = channel.receive()) {
        auto event = wire::decode_event(std::move(**packet));
        if (auto* goodbye = event ? std::get_if<wire::Goodbye>(&event->body) : nullptr) {
            return reason_of(std::move(*goodbye));
        }
    }
    return std::nullopt;
}

}  // namespace

Result<std::shared_ptr<Connection>> Connection::open(Fd socket, Duration timeout, bool restores_state) {
    std::shared_ptr<Connection> self(new Connection(std::move(socket)));
    self->wake_poller_ = Fd(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    self->has_work_ = Fd(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    self->pollable_ = Fd(::epoll_create1(EPOLL_CLOEXEC));
    if (!self->wake_poller_ || !self->has_work_ || !add_to_epoll(self->pollable_, self->has_work_.get()) ||
        !add_to_epoll(self->pollable_, self->channel_.fd())) {
        return fail_errno("cannot set up a session");
    }
    Lock lock = self->lock();
    const wire::Serial hello = TRY(self->enqueue(wire::Hello{.restores_state = restores_state}));
    TRY(expect<wire::Welcome>(self->await_answer(lock, hello, deadline_after(timeout))));
    lock.unlock();
    return self;
}

Result<std::shared_ptr<Connection>> Connection::open_restorable(Fd socket, const std::string& path) {
    const Duration timeout = TRY(SessionRestorer::timeout_from_environment());
    auto self = TRY(open(std::move(socket), std::chrono::seconds(10), timeout > Duration::zero()));
    const Lock lock = self->lock();
    self->socket_path = path;
    if (timeout > Duration::zero()) {
        self->restorer_ = std::make_unique<SessionRestorer>(*self, path, timeout);
        TRY(self->restorer_->start_thread());
    }
    return self;
}

Connection::~Connection() {
    if (reader_.has_started() || (restorer_ && restorer_->has_thread())) {
        close();
    }
}

Result<> Connection::dispatch(Duration timeout) {
    const Instant deadline = deadline_after(timeout);
    Lock lock(mutex_);
    read_events();
    while (due_.empty() && unhandled_refusals_.empty() && !ended_ &&
           std::chrono::steady_clock::now() < deadline) {
        wait(lock, deadline);
    }
    lock.unlock();

    const std::scoped_lock in_order(dispatch_mutex_);
    lock.lock();
    // Run only the callbacks that are pending now, so that a chain of callbacks cannot keep the caller here.
    for (std::size_t left = due_.size(); left > 0 && !due_.empty(); --left) {
        auto callback = take_front(due_);
        lock.unlock();
        (*callback)();
        callback.reset();
        lock.lock();
    }
    resources_.drop_unused_buffers();
    return take_failure();
}

void Connection::close() {
    // Callbacks may own layers, which own this connection. Break that cycle by moving the callbacks into
    // locals, which are destroyed after the unlock.
    DueCalls dropped;
    std::vector<QueueListeners> listeners;
    decltype(when_answered_) unanswered;
    Inbox::Listeners inbox_listeners;
    Lock lock(mutex_);
    end({ErrorCode::disconnected, "the session has been destroyed"});
    dropped.swap(due_);
    unanswered.swap(when_answered_);
    std::swap(inbox_listeners, inbox_.listeners());
    listeners = resources_.take_listeners();
    if (restorer_) {
        restorer_->state().clear();
    }
    lock.unlock();
    reader_.join();
    if (restorer_) {
        restorer_->stop_thread();
    }
}

Result<wire::Serial> Connection::enqueue(wire::RequestBody body) {
    if (!std::holds_alternative<wire::ToQueue>(body)) {
        // Every queue that withholds a frame has a ping under way.
        for (const auto& [serial, handle] : pings_) {
            if (QueueEnd* queue = resources_.find_queue(handle)) {
                queue->send_withheld_frame();
            }
        }
    }
    return record_and_send(std::move(body));
}

void Connection::ping(wire::Handle queue) {
    if (const auto serial = record_and_send(wire::Sync{})) {
        pings_.emplace(*serial, queue);
    }
}

bool Connection::read_in_background() {
    if (!ended_ && !reader_.has_started()) {
        wake_reader_ = Fd(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
        return wake_reader_ && reader_.start("surface-reader", [this] { run_reader(); });
    }
    return !ended_ && ::eventfd_write(wake_reader_.get(), 1) == 0;
}

void Connection::run_reader() {
    Lock lock(mutex_);
    while (!ended_) {
        if (has_backlog() || !pings_.empty()) {
            wait(lock, never);
            continue;
        }
        lock.unlock();
        poll_until(wake_reader_.get(), POLLIN, never);
        lock.lock();
        clear(wake_reader_);
    }
}

Result<wire::Serial> Connection::record_and_send(wire::RequestBody body) {
    TRY(check_open());
    wire::Request request{++last_serial_, std::move(body)};
    if (restorer_) {
        restorer_->state().record(request);
    }
    if (!restorer_ || restorer_->can_send()) {
        send(std::move(request));
    }
    return ended_ ? Result<wire::Serial>(*ended_) : last_serial_;
}

void Connection::send(wire::Request request) {
    if (channel_.has_backlog()) {
        unsent_.push_back(std::move(request));
    } else if (!ended_ && !has_hung_up_) {
        after_sending(wire::send(channel_, std::move(request)));
    }
}

Result<> Connection::flush(Lock& lock) {
    // wait() also reads events, because the daemon stops reading from a client that leaves events unread.
    while (channel_.has_backlog() || (!ended_ && restorer_ && restorer_->is_backlogged())) {
        wait(lock, never);
    }
    if (has_hung_up_) {
        read_events();
    }
    return check_open();
}

Result<wire::EventBody> Connection::await_answer(Lock& lock, wire::Serial serial, Instant deadline) {
    const auto entry = awaited_.try_emplace(serial).first;
    while (!entry->second && !ended_) {
        const bool last_try = deadline != never && std::chrono::steady_clock::now() >= deadline;
        wait(lock, deadline, &entry->second);
        if (last_try && !entry->second) {
            end({ErrorCode::disconnected,
                 "surfaced does not answer: its socket is there, but it is stopped or stuck"});
        }
    }
    std::optional<wire::EventBody> answer = std::move(awaited_.extract(entry).mapped());
    if (!answer) {
        return *ended_;
    }
    if (auto* refused = std::get_if<wire::Refused>(&*answer)) {
        return std::move(refused->error);
    }
    return std::move(*answer);
}

Result<wire::EventBody> Connection::call(Lock& lock, wire::RequestBody body) {
    return await_answer(lock, TRY(enqueue(std::move(body))));
}

Result<> Connection::request(wire::RequestBody body) {
    Lock lock(mutex_);
    TRY(call(lock, std::move(body)));
    return {};
}

void Connection::read_events(const Answer* wanted) {
    bool changed = false;
    if (channel_.has_backlog() || pollable_has_retry_) {
        changed = channel_.has_backlog();
        after_sending(channel_.flush());
        while (!unsent_.empty() && !channel_.has_backlog()) {
            send(*take_front(unsent_));
        }
    }
    while (!ended_ && has_socket() && (wanted == nullptr || !*wanted)) {
        const auto received = [this]() -> Result<bool> {
            auto packet = TRY(channel_.receive());
            if (packet) {
                wire::Event event = TRY(wire::decode_event(std::move(*packet)));
                TRY(receive(std::move(event)));
            }
            return packet.has_value();
        }();
        if (!received && restorer_) {
            restorer_->on_socket_error(received.error());
        } else if (!received) {
            end_after_socket_error(received.error());
        } else if (!*received) {
            break;
        }
        changed = true;
    }
    changed |= resources_.read_direct_links();
    if (changed) {
        update_pollable();
        wake_waiters();
    }
}

void Connection::wait(Lock& lock, Instant deadline, const Answer* wanted) {
    if (polling_) {
        changed_.wait_until(lock, deadline);
        return;
    }
    std::array fds{pollfd{has_socket() ? channel_.fd() : -1, POLLIN},
                   pollfd{has_socket() ? channel_.retry_fd() : -1, POLLIN}, pollfd{direct_fds_.get(), POLLIN},
                   pollfd{wake_poller_.get(), POLLIN}};
    polling_ = true;
    lock.unlock();
    poll_until(fds, deadline);
    lock.lock();
    polling_ = false;
    if (fds.back().revents != 0) {
        clear(wake_poller_);
    }
    read_events(wanted);
    // Notify even if no event arrived, because another waiting thread must take over the polling.
    changed_.notify_all();
}

void Connection::wake_waiters() {
    changed_.notify_all();
    if (polling_) {
        ::eventfd_write(wake_poller_.get(), 1);
    }
}

Result<> Connection::take_failure() {
    std::optional<Error> failure = take_front(unhandled_refusals_);
    update_pollable();
    if (failure || ended_) {
        return failure ? std::move(*failure) : *ended_;
    }
    return {};
}

void Connection::set_reconnect_timeout(Duration timeout) {
    if (restorer_) {
        restorer_->set_timeout(timeout);
    }
}

void Connection::watch(int fd, bool on) {
    if (!on) {
        ::epoll_ctl(direct_fds_.get(), EPOLL_CTL_DEL, fd, nullptr);
        return;
    }
    if (!direct_fds_) {
        direct_fds_ = Fd(::epoll_create1(EPOLL_CLOEXEC));
        add_to_epoll(pollable_, direct_fds_.get());
        wake_waiters();
    }
    if (!add_to_epoll(direct_fds_, fd)) {
        end(fail_errno("cannot watch the socket of a queue"));
    }
}

Result<> Connection::receive(wire::Event event) {
    if (auto* goodbye = std::get_if<wire::Goodbye>(&event.body)) {
        end(reason_of(std::move(*goodbye)));
        return {};
    }
    if (restorer_ && !restorer_->filter_event(event)) {
        return {};
    }
    if (const auto ping = pings_.extract(event.serial)) {
        if (QueueEnd* queue = resources_.find_queue(ping.mapped())) {
            queue->on_ping_answered();
        }
        return {};
    }
    if (const auto* from_queue = std::get_if<wire::FromQueue>(&event.body)) {
        return pass_to_queue(from_queue->handle, event.body);
    }
    if (const auto* from_display = std::get_if<wire::FromDisplay>(&event.body)) {
        return pass_to_queue(from_display->handle, event.body);
    }
    if (const auto* revoked = std::get_if<wire::Revoked>(&event.body)) {
        if (QueueEnd* queue = resources_.find_queue(revoked->handle)) {
            queue->abandon(revoked->reason);
        }
        return {};
    }
    if (auto* changed = std::get_if<wire::DisplaysChanged>(&event.body)) {
        welcome_.display = std::move(changed->first);
        inbox_.on_displays_changed();
        return {};
    }
    if (inbox_.receive(event.body)) {
        return {};
    }
    if (const auto* welcome = std::get_if<wire::Welcome>(&event.body)) {
        welcome_ = *welcome;
        TRY(restorer_ ? restorer_->on_welcome() : Result<>());
    }
    record_refusal(event);
    callbacks_.schedule(event);
    const bool is_last = is_last_answer(event.body);
    if (const auto waiter = awaited_.find(event.serial); waiter != awaited_.end() && is_last) {
        waiter->second = std::move(event.body);
    } else if (auto entry = when_answered_.extract(event.serial)) {
        defer([callback = std::move(entry.mapped()), answer = std::move(event.body)] { callback(answer); });
    }
    return {};
}

Result<> Connection::pass_to_queue(wire::Handle handle, wire::EventBody& event) {
    QueueEnd* queue = resources_.find_queue(handle);
    return queue != nullptr ? queue->receive(std::move(event)) : Result<>{};
}

void Connection::record_refusal(const wire::Event& event) {
    constexpr std::size_t max_unhandled = 64;
    const auto* refused = std::get_if<wire::Refused>(&event.body);
    if (refused != nullptr && !awaited_.contains(event.serial) &&
        !callbacks_.has_refusal_callback(event.serial) && unhandled_refusals_.size() < max_unhandled) {
        unhandled_refusals_.push_back(refused->error);
    }
}

void Connection::after_sending(const Result<>& sent) {
    if (!sent && restorer_ && sent.error().code == ErrorCode::disconnected) {
        // Keep reading: unread events may confirm requests or end the session.
        has_hung_up_ = true;
        unsent_.clear();
        channel_.shut_down();
    } else if (!sent) {
        // If the daemon sent a Goodbye, its reason is more useful than the socket error.
        end(find_goodbye(channel_).value_or(within("lost the connection to surfaced", sent.error())));
    } else if (channel_.has_backlog() && !std::exchange(pollable_has_retry_, true)) {
        add_to_epoll(pollable_, channel_.retry_fd());
        wake_waiters();
    }
}

void Connection::detach_socket() {
    unsent_.clear();
    channel_.shut_down();
    ::epoll_ctl(pollable_.get(), EPOLL_CTL_DEL, channel_.fd(), nullptr);
    if (std::exchange(pollable_has_retry_, false)) {
        ::epoll_ctl(pollable_.get(), EPOLL_CTL_DEL, channel_.retry_fd(), nullptr);
    }
    wake_waiters();
}

bool Connection::attach_socket(Fd socket) {
    // A thread that still polls the old socket was woken by detach_socket(), and will not use that fd again.
    channel_ = wire::Channel(std::move(socket), wire::largest_event, wire::Sender::daemon);
    has_hung_up_ = false;
    if (!add_to_epoll(pollable_, channel_.fd())) {
        end(fail_errno("cannot watch the socket of the restarted surfaced"));
        return false;
    }
    return true;
}

void Connection::end_after_socket_error(Error cause) {
    end(within("lost the connection to surfaced", std::move(cause)));
}

void Connection::end(Error reason) {
    if (ended_) {
        return;
    }
    ended_ = Error{ErrorCode::disconnected, std::move(reason.message)};
    unsent_.clear();
    channel_.shut_down();
    resources_.abandon_queues(*ended_);
    callbacks_.refuse_all(*ended_);
    if (wake_reader_) {
        ::eventfd_write(wake_reader_.get(), 1);
    }
    update_pollable();
    wake_waiters();
}

void Connection::update_pollable() {
    const bool has_work = !due_.empty() || !unhandled_refusals_.empty() || ended_;
    if (std::exchange(has_work_is_set_, has_work) == has_work) {
        return;
    }
    if (has_work) {
        ::eventfd_write(has_work_.get(), 1);
    } else {
        clear(has_work_);
    }
}

}  // namespace surface::client
