#pragma once

// The encoder and the decoder that field tables run on. Only files in protocol/ may include this header, so
// that no other folder depends on Cap'n Proto's headers.

#include <capnp/message.h>
#include <capnp/serialize.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "protocol/channel.h"
#include "protocol/values.capnp.h"
#include "shared/fail.h"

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

    void write(schema::FdRef::Builder out, Fd fd, bool is_socket = false) {
        out.setIndex(static_cast<std::uint16_t>(packet_.fds.size()));
        packet_.fds.push_back(std::move(fd));
        packet_.has_socket |= is_socket;
    }

    /// Makes finish() fail.
    void abort(Error error) { failure_ = std::move(error); }

    Result<Packet> finish() {
        if (failure_) {
            return *failure_;
        }
        packet_.words.resize(capnp::computeSerializedSizeInWords(message_));
        kj::ArrayOutputStream stream(kj::arrayPtr(packet_.words.data(), packet_.words.size()).asBytes());
        capnp::writeMessage(stream, message_);
        return std::move(packet_);
    }

private:
    std::vector<std::uint64_t> scratch_;  ///< The first segment, which Cap'n Proto requires to be zeroed.
    capnp::MallocMessageBuilder message_{{reinterpret_cast<capnp::word*>(scratch_.data()), scratch_.size()}};
    Packet packet_;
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

    Result<Fd> take(schema::FdRef::Reader in) {
        const std::size_t index = in.getIndex();
        if (index >= fds_.size() || !fds_[index]) {
            return fail(ErrorCode::protocol, "an fd is missing: the message names fd {}, {}", index,
                        index < fds_.size() ? "twice" : fmt::format("but came with {}", fds_.size()));
        }
        return std::move(fds_[index]);
    }

    Result<> check_all_taken() const {
        if (const auto left =
                std::ranges::count_if(fds_, [](const Fd& fd) { return static_cast<bool>(fd); })) {
            return fail(ErrorCode::protocol, "the message came with {} more fds than it uses", left);
        }
        return {};
    }

    /// Records a refusal if `result` is the first error.
    void check(Result<> result) {
        if (!result && ok()) {
            error_ = std::move(result.error());
        }
    }

    /// Records a fatal error, unless there is an error already.
    void abort(Error error) {
        is_fatal_ |= ok();
        check(std::move(error));
    }

    /// Moves the result's value to `value`, or records the result's error as fatal.
    template <class T, class Value>
    void require(Result<T> result, Value& value) {
        if (result) {
            value = Value(std::move(*result));
        } else {
            abort(std::move(result.error()));
        }
    }

    [[nodiscard]] bool ok() const { return !error_; }
    [[nodiscard]] bool is_fatal() const { return is_fatal_; }
    /// Returns the first error. Call it only if ok() is false.
    [[nodiscard]] const Error& error() const { return *error_; }

private:
    std::vector<Fd> fds_;
    std::optional<Error> error_;
    bool is_fatal_ = false;
};

}  // namespace surface::wire
