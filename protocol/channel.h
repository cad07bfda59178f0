#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include <surface/result.h>

#include "protocol/untrusted_fds.h"
#include "shared/fail.h"

namespace surface::wire {

/// One encoded message.
struct Packet {
    std::vector<std::uint64_t> words;
    std::vector<Fd> fds;
    bool has_socket = false;  ///< Whether the first fd is a socket, which must be closed as a PassedSocket.
};

/// Each SOCK_SEQPACKET packet starts with this header, and the message follows. A message larger than
/// `largest_inline_message` is in a sealed memfd instead, which is the packet's last fd.
struct PacketHeader {
    std::uint32_t message_bytes = 0;
    std::uint32_t in_memfd = 0;
};

inline constexpr std::size_t largest_inline_message = 32 << 10;
inline constexpr std::size_t largest_request = 16 << 20;
inline constexpr std::size_t largest_event = 256 << 20;
inline constexpr std::size_t max_fds_in_message = 16;
/// The most fds that one peer may leave unread. The kernel charges fds in flight to the sender's user, so
/// without this limit a few stalled peers could make sends to all other peers fail.
inline constexpr std::size_t max_unread_fds = 32;

/// Only the daemon may send fds that are neither buffers nor fences.
enum class Sender : std::uint8_t { anyone, daemon };

/// Carries packets over a socket, in order, and never blocks. Packets that cannot be sent yet wait in a
/// backlog.
class Channel {
public:
    Channel(Fd socket, std::size_t largest_incoming, Sender sender = Sender::anyone);

    /// Fails if the channel has become unusable, or if the memfd for a large message cannot be created. The
    /// error is `disconnected` if the peer has closed its end.
    Result<> send(Packet packet);
    /// Sends as much of the backlog as the peer has made room for.
    Result<> flush();
    /// Returns the next packet, if one has arrived. After any error the channel is unusable.
    Result<std::optional<Packet>> receive();
    /// Sets the FdCloser that closes the fds which receive() rejects.
    void set_closer(FdCloser closer) { closer_ = std::move(closer); }

    /// Ends the connection for both sides, and keeps fd() valid for threads that poll it.
    void shut_down();
    /// Moves the socket out of the channel, so that the caller can pass it to close_socket().
    Fd release_socket() { return std::move(socket_); }

    [[nodiscard]] int fd() const { return socket_.get(); }
    [[nodiscard]] bool has_backlog() const { return !backlog_.empty(); }
    /// Returns an fd that becomes readable when flush() should be called again. Returns -1 until the channel
    /// has had a backlog.
    [[nodiscard]] int retry_fd() const { return retry_.get(); }

private:
    struct Outgoing {
        Outgoing(PacketHeader framing, Packet contents) : header(framing), packet(std::move(contents)) {}
        Outgoing(Outgoing&&) noexcept = default;
        Outgoing& operator=(Outgoing&&) = delete;
        ~Outgoing();

        PacketHeader header;
        Packet packet;
    };
    enum class Progress : std::uint8_t { sent, peer_is_behind, user_is_out_of_fds };

    Result<Progress> try_send(Outgoing& outgoing);
    bool has_room_for_fds(std::size_t count);
    Result<> arm_retry(bool after_a_pause);
    void consume_retry();

    Fd socket_;
    std::size_t largest_incoming_;
    Sender sender_;
    std::optional<FdCloser> closer_;
    std::deque<Outgoing> backlog_;

    struct FdsSent {
        std::uint64_t packet = 0;
        std::size_t count = 0;
    };
    std::uint64_t packets_sent_ = 0;
    std::deque<FdsSent> maybe_unread_;

    Fd retry_;
    Fd retry_timer_;
    bool watches_socket_ = false;
};

/// Encodes a Request or an Event, and sends it.
template <class Message>
Result<> send(Channel& channel, Message message) {
    Packet packet = TRY(encode(std::move(message)));
    return channel.send(std::move(packet));
}

}  // namespace surface::wire
