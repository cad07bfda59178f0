#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include <surface/fd.h>

namespace surface::compositor {

/// Takes a stream to its reader on a thread of its own, where its text is also put together. No call waits
/// for the reader, and any thread may make them.
class StreamWriter {
public:
    /// The socket blocks, and nothing can come in on it.
    explicit StreamWriter(Fd socket) : socket_(std::move(socket)), thread_([this] { serve(); }) {}
    StreamWriter(const StreamWriter&) = delete;
    StreamWriter& operator=(const StreamWriter&) = delete;
    /// Drops what has not been sent.
    ~StreamWriter();

    /// `bytes` is about how much memory `make` keeps.
    void send(std::size_t bytes, std::function<std::string()> make);
    /// The stream ends after what has been sent.
    void finish();
    /// Whether more than so many bytes wait, or nobody reads any more. Leave out what can be left out then.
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
