#pragma once

// The field tables of the values that several kinds of message contain. protocol/field_table.h explains the
// notation.

#include <bit>

#include "protocol/field_table.h"

namespace surface::wire {

FIELDS(Error) {
    FIELD(Code, m.code);
    FIELD(Message, m.message);
}

FIELDS(Point) {
    FIELD(X, m.x);
    FIELD(Y, m.y);
}

FIELDS(Size) {
    FIELD(Width, m.width);
    FIELD(Height, m.height);
}

FIELDS(Rect) {
    FIELD(X, m.x);
    FIELD(Y, m.y);
    FIELD(Width, m.width);
    FIELD(Height, m.height);
}

FIELDS(BufferSpec) {
    FIELD(Size, m.size);
    FIELD(Fourcc, m.format);
    FIELD(Usage, m.usage);
}

FIELDS(Token) {
    auto words = std::bit_cast<std::array<std::uint64_t, 2>>(m.bytes);
    FIELD(First, words[0]);
    FIELD(Second, words[1]);
    WHEN_DECODING(m.bytes = std::bit_cast<decltype(m.bytes)>(words));
}

template <>
struct Codec<Secret> : Codec<Token> {};

FIELDS(FrameTimes) {
    FIELD(FrameNumber, m.frame_number);
    FIELD(Queued, m.queued);
    FIELD(Ready, m.ready);
    FIELD(Latched, m.latched);
    FIELD(Composed, m.composed);
    FIELD(Presented, m.presented);
    FIELD(Released, m.released);
    FIELD(Dropped, m.dropped);
    FIELD(Lateness, m.lateness);
}

template <>
struct Codec<Fence> {
    static void transfer(Decoder& io, schema::FdRef::Reader in, Fence& fence) {
        auto fd = io.take(in);
        io.require(fd ? Fence::import(std::move(*fd)) : fd.error(), fence);
    }
    static void transfer(Encoder& io, schema::FdRef::Builder out, Fence& fence) {
        io.write(out, std::move(fence).into_fd());
    }
};

template <>
struct Codec<BufferRef> {
    static void transfer(Decoder& io, schema::Buffer::Reader in, BufferRef& buffer);
    static void transfer(Encoder& io, schema::Buffer::Builder out, const BufferRef& buffer);
};

/// Checks the types of the values, but not their ranges. A property from a newer version is skipped if
/// `skip_unknown` is set, and is an error otherwise.
Result<> read_properties(Decoder& io, capnp::List<schema::Property>::Reader in, LayerChange& change,
                         bool skip_unknown);

template <>
struct Codec<LayerChange> {
    static void transfer(Decoder& io, capnp::List<schema::Property>::Reader in, LayerChange& change) {
        io.check(read_properties(io, in, change, false));
    }
    static void transfer(Encoder& io, capnp::List<schema::Property>::Builder out, const LayerChange& change);
};

/// The form, for FIELD_AS, of properties that a later release may have written. The decoder skips the
/// properties that it does not know. Of a layer's complete properties, the list has those that differ from
/// their defaults.
struct KnownProperties : LayerChange {
    static KnownProperties pack(const LayerChange& change) { return {change}; }
    static KnownProperties pack(const LayerProperties& properties) { return {leading_to(properties)}; }
    static void unpack(LayerChange& known, LayerChange& change) { change = std::move(known); }
    static void unpack(LayerChange& known, LayerProperties& properties) {
        properties = std::move(known.values);
    }
};

template <>
struct Codec<KnownProperties> : Codec<LayerChange> {
    using Codec<LayerChange>::transfer;
    static void transfer(Decoder& io, capnp::List<schema::Property>::Reader in, KnownProperties& change) {
        if (Result<> read = read_properties(io, in, change, true); !read) {
            io.abort(std::move(read.error()));
        }
    }
};

}  // namespace surface::wire
