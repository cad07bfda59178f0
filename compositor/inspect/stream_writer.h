#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include <surface/fd.h>

namespace surface::compositor {

/// Formats a stream and writes it to a socket, both on the writer's own thread. Any thread may call the
/// methods, and none of them waits for the reader.
class StreamWriter {
public:
    /// The socket must be blocking, and must not be able to receive.
    explicit StreamWriter(Fd socket) : socket_(std::move(socket)), thread_([this] { serve(); }) {}
    StreamWriter(const StreamWriter&) = delete;
    StreamWriter& operator=(const StreamWriter&) = delete;
    /// Drops the data that has not been written yet.
    ~StreamWriter();

    /// Queues `make`, which produces the text. `bytes` estimates the memory that `make` holds until then.
    void send(std::size_t bytes, std::function<std::string()> make);
    /// Ends the stream once the queued data has been written.
    void finish();
    /// Whether more than `bytes` are queued, or the stream has ended. Callers should then drop optional data.
    [[nodiscard]] bool is_behind(std::size_t bytes) const;

private:
    struct Piece {
        std::size_t bytes = 0;
        std::function<std::string()> make;
    };

    void serve();
    [[nodiscard]] bool write(std::string_view bytes) const;

    Fd socket_;
    mutable std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<Piece> pieces_;
    std::size_t waiting_bytes_ = 0;
    bool is_finished_ = false;
    std::thread thread_;
};

}  // namespace surface::compositor
