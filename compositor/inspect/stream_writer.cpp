#include "compositor/inspect/stream_writer.h"

#include <sys/socket.h>

#include <cerrno>

#include "protocol/inspect.h"

namespace surface::compositor {

StreamWriter::~StreamWriter() {
    // The shutdown wakes a blocked write, and makes later writes fail.
    ::shutdown(socket_.get(), SHUT_RDWR);
    finish();
    thread_.join();
}

void StreamWriter::send(std::size_t bytes, std::function<std::string()> make) {
    const std::scoped_lock lock(mutex_);
    if (!is_finished_) {
        waiting_bytes_ += bytes;
        pieces_.push_back({bytes, std::move(make)});
        wake_.notify_one();
    }
}

void StreamWriter::finish() {
    const std::scoped_lock lock(mutex_);
    is_finished_ = true;
    wake_.notify_one();
}

bool StreamWriter::is_behind(std::size_t bytes) const {
    const std::scoped_lock lock(mutex_);
    return is_finished_ || waiting_bytes_ > bytes;
}

void StreamWriter::serve() {
    std::unique_lock lock(mutex_);
    for (bool is_read = true; is_read;) {
        wake_.wait(lock, [this] { return is_finished_ || !pieces_.empty(); });
        if (pieces_.empty()) {
            break;
        }
        // Batch small pieces into one packet.
        std::deque<Piece> batch;
        std::size_t bytes = 0;
        for (; !pieces_.empty() && bytes < wire::Inspect::largest_packet; pieces_.pop_front()) {
            bytes += batch.emplace_back(std::move(pieces_.front())).bytes;
        }
        lock.unlock();
        std::string text;
        for (; !batch.empty(); batch.pop_front()) {
            text = text.empty() ? batch.front().make() : std::move(text) + batch.front().make();
        }
        is_read = write(text);
        lock.lock();
        waiting_bytes_ -= bytes;
    }
    is_finished_ = true;
    const std::deque<Piece> unsent = std::move(pieces_);
    lock.unlock();
    ::shutdown(socket_.get(), SHUT_RDWR);
}

bool StreamWriter::write(std::string_view bytes) const {
    while (!bytes.empty()) {
        const ssize_t count = ::send(socket_.get(), bytes.data(),
                                     std::min(bytes.size(), wire::Inspect::largest_packet), MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) {
            return false;
        }
        bytes.remove_prefix(std::max<ssize_t>(count, 0));
    }
    return true;
}

}  // namespace surface::compositor
