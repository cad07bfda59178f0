#pragma once

// The encoder, the decoder, and the conversions of the values in values.capnp. Only files in protocol/ may
// include this header, so that no other folder depends on Cap'n Proto's headers.

#include <capnp/message.h>
#include <capnp/serialize.h>

#include <array>
#include <optional>
#include <vector>

#include <surface/buffer.h>
#include <surface/fence.h>

#include "protocol/packet.h"
#include "protocol/values.capnp.h"
#include "shared/fail.h"
#include "shared/layer_change.h"

namespace surface::wire {

/// The default size of an Encoder's first segment, in 64-bit words. A queued frame with the maximum number of
/// damage rectangles fits.
inline constexpr std::size_t small_message = 256;

/// Builds a packet.
class Encoder {
public:
    static constexpr bool decodes = false;

    /// A message of up to `words` words needs no further allocation while it is built.
    explicit Encoder(std::size_t words = small_message) : scratch_(words) {}

    template <class Root>
    Root::Builder root() {
        return message_.initRoot<Root>();
    }

    void write(schema::FdRef::Builder out, Fd fd);
    void write_socket(schema::FdRef::Builder out, Fd socket);
    void write(schema::Buffer::Builder out, const Buffer& buffer);
    Result<Packet> finish();

private:
    std::vector<std::uint64_t> scratch_;  ///< The first segment, which Cap'n Proto requires to be zeroed.
    capnp::MallocMessageBuilder message_{{reinterpret_cast<capnp::word*>(scratch_.data()), scratch_.size()}};
    std::vector<Fd> fds_;
    bool has_socket_ = false;
    std::optional<Error> failure_;
};

/// The state of decoding one packet: the fds that no field has taken yet, and the first error.
///
/// An error is either a refusal or fatal. A refusal means that a well-formed message has an unacceptable
/// value, and the connection continues. A fatal error, such as a missing fd, ends the connection.
class Decoder {
public:
    static constexpr bool decodes = true;

    explicit Decoder(std::vector<Fd> fds) : fds_(std::move(fds)) {}

    Result<Fd> take(schema::FdRef::Reader in);
    Result<Fence> take_fence(schema::FdRef::Reader in);
    Result<BufferRef> take_buffer(schema::Buffer::Reader in);
    Result<> check_all_taken() const;

    /// Records a refusal, unless there is an error already.
    void refuse(Error error);
    /// Records a fatal error, unless there is an error already.
    void abort(Error error);
    /// Records a refusal if `result` is an error.
    void check(Result<> result);
    /// Moves the result's value to `value`, or records the result's error as fatal.
    template <class T, class Value>
    void require(Result<T> result, Value& value) {
        if (result) {
            value = Value(std::move(*result));
        } else {
            abort(std::move(result.error()));
        }
    }

    [[nodiscard]] bool ok() const { return ok_; }
    [[nodiscard]] bool is_fatal() const { return is_fatal_; }
    /// Returns the first error. Call it only if ok() is false.
    [[nodiscard]] const Error& error() const { return error_; }

private:
    std::vector<Fd> fds_;
    bool ok_ = true;
    bool is_fatal_ = false;
    Error error_;
};

/// Calls `read(root, decoder)`, and converts the exceptions that Cap'n Proto throws for malformed bytes into
/// an error. Fails if the packet has an fd that the message does not use.
template <class Root, class Message>
Result<Message> decode(Packet packet, Result<Message> (*read)(typename Root::Reader, Decoder&)) {
    try {
        // Decoding traverses a valid message about once. The traversal limit rejects a message whose pointers
        // overlap to make it decode to far more than its size.
        const capnp::ReaderOptions options{.traversalLimitInWords = 4 * packet.words.size() + 64,
                                           .nestingLimit = 16};
        capnp::FlatArrayMessageReader reader(
            {reinterpret_cast<const capnp::word*>(packet.words.data()), packet.words.size()}, options);
        Decoder decoder(std::move(packet.fds));
        Message message = TRY(read(reader.getRoot<Root>(), decoder));
        TRY(decoder.check_all_taken());
        return message;
    } catch (const kj::Exception& exception) {
        return fail(ErrorCode::protocol, "malformed or truncated message: {}",
                    exception.getDescription().cStr());
    }
}

template <class Enum>
constexpr auto number_of(Enum value) {
    return static_cast<std::underlying_type_t<Enum>>(value);
}

template <class List>
unsigned count_of(const List& list) {
    return static_cast<unsigned>(list.size());
}

inline std::int64_t nanoseconds_of(Instant time) {
    return Duration(time.time_since_epoch()).count();
}

inline Instant instant_of(std::int64_t nanoseconds) {
    return Instant(Duration(nanoseconds));
}

capnp::Data::Reader bytes_of(std::string_view text);
std::string read(capnp::Data::Reader in);

void write(schema::Error::Builder out, const Error& error);
void write(schema::Point::Builder out, Point point);
void write(schema::Size::Builder out, Size size);
void write(schema::Rect::Builder out, Rect rect);
void write(schema::BufferSpec::Builder out, const BufferSpec& spec);
void write(schema::Key::Builder out, const std::array<std::uint8_t, 16>& bytes);
Error read(schema::Error::Reader in);
Point read(schema::Point::Reader in);
Size read(schema::Size::Reader in);
Rect read(schema::Rect::Reader in);
BufferSpec read(schema::BufferSpec::Reader in);
std::array<std::uint8_t, 16> read(schema::Key::Reader in);

/// `out` must have one element for each property that `change` sets.
void write(capnp::List<schema::Property>::Builder out, const LayerChange& change);
/// Checks the types of the values, but not their ranges. A property from a newer version is skipped if
/// `skip_unknown` is set, and is an error otherwise.
Result<LayerChange> read(capnp::List<schema::Property>::Reader in, bool skip_unknown);

}  // namespace surface::wire
