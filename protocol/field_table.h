#pragma once

// Field tables: one description of a message, from which both its encoder and its decoder are compiled.
//
//     MESSAGE(SetPower, SetPower) {  // the C++ type, then its member of the schema's union
//         FIELD(Display, m.display);
//         FIELD(On, m.on);
//     }
//
// A table is the body of a function template that is instantiated once for each direction. Each row becomes a
// direct call to an accessor that Cap'n Proto generated, so there is no reflection at run time. Three names
// are in scope in a table: `m` is the C++ value, `wire` is the schema's Reader or Builder, and `io` is the
// Decoder or Encoder. Schema names are spelled as in the accessors: `Display` stands for getDisplay().
//
// Rows run in order. Cap'n Proto lays out strings, lists and structs in the order in which they are written,
// so reordering such rows changes the bytes. When decoding, the first error skips all later rows.

#include <algorithm>
#include <bitset>
#include <optional>
#include <type_traits>
#include <variant>
#include <vector>

#include "protocol/messages.h"
#include "protocol/packet_codec.h"
#include "shared/limits.h"

// The heads of tables. Use them directly in namespace surface::wire, and define a type's table before the
// tables that contain the type.

/// Starts the table of a C++ type that corresponds to a struct or a group of the schema.
#define FIELDS(Type)                                   \
    template <>                                        \
    struct Codec<Type> {                               \
        template <class Io, class Wire, class M>       \
        static void transfer(Io& io, Wire wire, M& m); \
    };                                                 \
    template <class Io, class Wire, class M>           \
    void Codec<Type>::transfer(Io& io, Wire wire, M& m)

/// Starts the table of a variant's alternative that corresponds to the union member `Name`. In this table,
/// `wire` is the struct that contains the union.
#define UNION_MEMBER(Type, Name)                                                          \
    template <>                                                                           \
    struct UnionMember<Type> {                                                            \
        template <class Reader>                                                           \
        static bool is_set(const Reader& in) {                                            \
            return in.is##Name();                                                         \
        }                                                                                 \
        template <class Io, class Wire, class M>                                          \
        static void transfer(Io& io, Wire wire, M& m);                                    \
    };                                                                                    \
    template <class Io, class Wire, class M>                                              \
    void UnionMember<Type>::transfer([[maybe_unused]] Io& io, [[maybe_unused]] Wire wire, \
                                     [[maybe_unused]] M& m)

/// Describes a message whose union member is Void.
#define EMPTY_MESSAGE(Type, Name)     \
    UNION_MEMBER(Type, Name) {        \
        if constexpr (!Io::decodes) { \
            wire.set##Name();         \
        }                             \
    }

/// Describes a message whose union member holds a single value.
#define SIMPLE_MESSAGE(Type, Name, value) \
    UNION_MEMBER(Type, Name) {            \
        FIELD(Name, value);               \
    }

/// Starts the table of a message whose union member is a struct or a group.
#define MESSAGE(Type, Name)       \
    SIMPLE_MESSAGE(Type, Name, m) \
    FIELDS(Type)

// The rows of tables.

/// Maps the schema's field `Name` to `value`. An empty optional or Fence is sent as a null pointer, or as 0
/// if the field is a number.
#define FIELD(Name, value)                                       \
    if constexpr (Io::decodes && Nullable<decltype(value)>) {    \
        if (io.ok() && wire.has##Name()) {                       \
            load(io, wire.get##Name(), value);                   \
        }                                                        \
    } else if constexpr (Io::decodes) {                          \
        if (io.ok()) {                                           \
            load(io, wire.get##Name(), value);                   \
        }                                                        \
    } else if constexpr (Scalar<decltype(value)>) {              \
        wire.set##Name(to_wire(value));                          \
    } else if (is_present(value)) {                              \
        if constexpr (requires { wire.init##Name(0U); }) {       \
            store(io, wire.init##Name(length_of(value)), value); \
        } else {                                                 \
            store(io, wire.init##Name(), value);                 \
        }                                                        \
    }

/// Like FIELD, for a value that has another form on the wire. `Form::pack(value)` returns that form, and
/// `Form::unpack(packed, value)` converts it back.
#define FIELD_AS(Name, value, Form)                                 \
    {                                                               \
        using Packed = decltype(Form::pack(value));                 \
        Packed packed = Io::decodes ? Packed{} : Form::pack(value); \
        FIELD(Name, packed);                                        \
        WHEN_DECODING(Form::unpack(packed, value));                 \
    }

/// Maps an optional number for which 0 is a valid value to the field `Name` and the Bool field `HasName`.
#define FLAGGED_FIELD(Name, value)                     \
    if constexpr (!Io::decodes) {                      \
        wire.setHas##Name((value).has_value());        \
        wire.set##Name(to_wire(value));                \
    } else if (wire.getHas##Name()) {                  \
        load(io, wire.get##Name(), (value).emplace()); \
    }

/// Maps the unnamed union of `wire` to a variant. If the sender has set a member that the variant lacks, the
/// message is refused with `code`, and `format` gets that member's number.
#define UNION_FIELD(variant, code, format)                                \
    if (!transfer_union(io, wire, variant)) {                             \
        VALIDATE(fail(ErrorCode::code, format, number_of(wire.which()))); \
    }

/// Runs a statement when decoding, unless an earlier row has failed.
#define WHEN_DECODING(...)       \
    if constexpr (Io::decodes) { \
        if (io.ok()) {           \
            __VA_ARGS__;         \
        }                        \
    }

/// Evaluates a check of untrusted input when decoding. If the check fails, the message is refused.
#define VALIDATE(...) WHEN_DECODING(io.check(__VA_ARGS__))

namespace surface::wire {

template <class T>
inline constexpr bool is_scalar =
    std::is_arithmetic_v<T> || std::is_enum_v<T> || std::is_same_v<T, Instant> ||
    std::is_same_v<T, Duration> || std::is_same_v<T, std::string>;
template <class T>
inline constexpr bool is_scalar<std::optional<T>> = is_scalar<T>;
template <std::size_t bits>
inline constexpr bool is_scalar<std::bitset<bits>> = true;

template <class T>
inline constexpr bool is_optional = false;
template <class T>
inline constexpr bool is_optional<std::optional<T>> = true;

/// A type that one setter writes: a number, an enum, a time or a string.
template <class T>
concept Scalar = is_scalar<std::remove_cvref_t<T>>;

/// A type whose empty state is sent as a null pointer.
template <class T>
concept Nullable =
    !Scalar<T> && (is_optional<std::remove_cvref_t<T>> || std::is_same_v<std::remove_cvref_t<T>, Fence>);

template <class Enum>
constexpr auto number_of(Enum value) {
    return static_cast<std::underlying_type_t<Enum>>(value);
}

/// Converts a scalar to the argument of its setter.
template <class T>
auto to_wire(const T& value) {
    if constexpr (is_optional<T>) {
        static_assert(!std::is_same_v<typename T::value_type, std::string>,
                      "only a number can be 0 for none");
        return to_wire(value.value_or(typename T::value_type{}));
    } else if constexpr (std::is_enum_v<T>) {
        return number_of(value);
    } else if constexpr (std::is_same_v<T, Instant>) {
        return Duration(value.time_since_epoch()).count();
    } else if constexpr (std::is_same_v<T, Duration>) {
        return value.count();
    } else if constexpr (std::is_same_v<T, std::string>) {
        return capnp::Data::Reader(reinterpret_cast<const kj::byte*>(value.data()), value.size());
    } else if constexpr (std::is_arithmetic_v<T>) {
        return value;
    } else {
        static_assert(T().size() <= 8, "a bitset is sent as a UInt8");
        return static_cast<std::uint8_t>(value.to_ulong());
    }
}

/// Converts the result of a getter to a scalar. A field that is wider than the scalar does not compile.
template <class T, class In>
T from_wire(In in) {
    if constexpr (is_optional<T>) {
        return in == 0 ? std::nullopt : T(from_wire<typename T::value_type>(in));
    } else if constexpr (std::is_same_v<T, Instant>) {
        return Instant(Duration(in));
    } else if constexpr (std::is_same_v<T, std::string>) {
        return {in.begin(), in.end()};
    } else {
        return T{in};
    }
}

/// Encodes and decodes a type that is not a scalar. FIELDS specialises this template.
template <class T>
struct Codec;

/// Connects an alternative of a variant to a member of a union. UNION_MEMBER specialises this template, so an
/// error that says it is incomplete means that a message has no table.
template <class T>
struct UnionMember;

template <class In, class T>
void load([[maybe_unused]] Decoder& io, In in, T& value) {
    if constexpr (Scalar<T>) {
        value = from_wire<T>(in);
    } else if constexpr (is_optional<T>) {
        Codec<typename T::value_type>::transfer(io, in, value.emplace());
    } else {
        Codec<T>::transfer(io, in, value);
    }
}

/// Moves fences and sockets out of `value` and into the packet.
template <class Out, class T>
void store(Encoder& io, Out out, T& value) {
    if constexpr (is_optional<std::remove_const_t<T>>) {
        store(io, out, *value);
    } else {
        Codec<std::remove_const_t<T>>::transfer(io, out, value);
    }
}

template <class T>
bool is_present([[maybe_unused]] const T& value) {
    if constexpr (Nullable<T>) {
        return static_cast<bool>(value);
    } else {
        return true;
    }
}

/// Returns the number of elements in the list that represents `value` on the wire.
template <class T>
unsigned length_of(const T& value) {
    if constexpr (is_optional<T>) {
        return length_of(*value);
    } else if constexpr (std::is_base_of_v<LayerChange, T>) {
        return static_cast<unsigned>(value.given.count());
    } else {
        return static_cast<unsigned>(value.size());
    }
}

/// Maps the unnamed union of `wire` to a variant. Returns false if the variant has no alternative for the
/// member that the sender has set.
template <class Reader, class... Ts>
bool transfer_union(Decoder& io, Reader in, std::variant<Ts...>& variant) {
    return !io.ok() || ((UnionMember<Ts>::is_set(in) &&
                         (UnionMember<Ts>::transfer(io, in, variant.template emplace<Ts>()), true)) ||
                        ...);
}

template <class Builder, class Variant>
bool transfer_union(Encoder& io, Builder out, Variant& variant) {
    std::visit([&]<class T>(T& value) { UnionMember<std::remove_const_t<T>>::transfer(io, out, value); },
               variant);
    return true;
}

/// The base of UnionMember for an alternative that only a decoder produces.
struct NeverSent {
    static bool is_set(const auto& /*in*/) { return false; }
    static void transfer(auto& /*io*/, auto /*wire*/, auto& /*m*/) { INVARIANT(false); }
};

template <>
struct UnionMember<Unusable> : NeverSent {};

template <class T>
struct Codec<std::vector<T>> {
    static void transfer(Decoder& io, auto in, std::vector<T>& values) {
        // The sender chooses the list's length, so the reservation is capped.
        values.reserve(std::min<std::size_t>(in.size(), limits::transaction_layers));
        for (unsigned i = 0; i < in.size() && io.ok(); ++i) {
            load(io, in[i], values.emplace_back());
        }
    }
    static void transfer([[maybe_unused]] Encoder& io, auto out, auto& values) {
        for (unsigned i = 0; i < values.size(); ++i) {
            if constexpr (Scalar<T>) {
                out.set(i, to_wire(values[i]));
            } else {
                store(io, out[i], values[i]);
            }
        }
    }
};

/// Encodes a message whose table describes the schema's struct `Root`. See Encoder for `words`.
template <class Root, class Message>
Result<Packet> encode_as(Message& message, std::size_t words = small_message) {
    Encoder encoder(words);
    store(encoder, encoder.root<Root>(), message);
    return encoder.finish();
}

/// Fails if the bytes are malformed, if the packet has an fd that the message does not use, or if a table
/// reports an error. The exception is a refused Request or Event, whose body becomes Unusable.
template <class Root, class Message>
Result<Message> decode_as(Packet packet) try {
    // Decoding traverses a valid message about once. The traversal limit rejects a message whose pointers
    // overlap to make it decode to far more than its size.
    const capnp::ReaderOptions options{.traversalLimitInWords = 4 * packet.words.size() + 64,
                                       .nestingLimit = 16};
    capnp::FlatArrayMessageReader reader(
        {reinterpret_cast<const capnp::word*>(packet.words.data()), packet.words.size()}, options);
    Decoder decoder(std::move(packet.fds));
    Message message;
    load(decoder, reader.getRoot<Root>(), message);
    constexpr bool has_body = requires { message.body; };
    if (decoder.is_fatal() || (!decoder.ok() && !has_body)) {
        return decoder.error();
    }
    if constexpr (has_body) {
        if (!decoder.ok()) {
            message.body = Unusable{decoder.error()};
        }
    }
    TRY(decoder.check_all_taken());
    return message;
} catch (const kj::Exception& exception) {
    return fail(ErrorCode::protocol, "malformed or truncated message: {}", exception.getDescription().cStr());
}

}  // namespace surface::wire
