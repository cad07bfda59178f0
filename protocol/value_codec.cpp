// Encodes and decodes layer properties and buffers.

#include "protocol/value_codec.h"

namespace surface::wire {
namespace {

template <class T>
concept Integer = std::is_integral_v<T> || std::is_enum_v<T>;

/// The structs whose members are all doubles.
template <class T>
concept Reals = std::is_same_v<T, Point> || std::is_same_v<T, RectF> || std::is_same_v<T, Matrix> ||
                std::is_same_v<T, ColorMatrix>;

template <Reals T>
using ArrayOf = std::array<double, sizeof(T) / sizeof(double)>;

/// Sets the union of a Property. The overloads are selected by a value's type, so a new property of an
/// existing type needs no change here or in PropertyReader.
struct PropertyWriter {
    void put(Integer auto value) { out.setInteger(static_cast<std::int64_t>(value)); }
    void put(double value) { out.setReal(value); }
    void put(Size value) { store(io, out.initSize(), value); }
    void put(const std::string& value) { out.setText(to_wire(value)); }
    void put(const std::vector<Rect>& value) { store(io, out.initRects(length_of(value)), value); }

    void put(Color value) {
        put((std::uint32_t{value.r} << 24U) | (std::uint32_t{value.g} << 16U) |
            (std::uint32_t{value.b} << 8U) | value.a);
    }

    template <Reals T>
    void put(const T& value) {
        const auto members = std::bit_cast<ArrayOf<T>>(value);
        out.setReals(kj::arrayPtr(members.data(), members.size()));
    }

    template <class T>
    void put(const std::optional<T>& value) {
        if (value) {
            put(*value);
        } else {
            out.setUnset();
        }
    }

    Encoder& io;
    schema::Property::Builder out;
};

/// Each get() returns false if the Property holds another type, or an integer that does not fit.
struct PropertyReader {
    bool get(double& value) const { return in.isReal() && take(in.getReal(), value); }
    bool get(Size& value) const { return in.isSize() && take(in.getSize(), value); }
    bool get(std::string& value) const { return in.isText() && take(in.getText(), value); }

    template <Integer T>
    bool get(T& value) const {
        if (!in.isInteger()) {
            return false;
        }
        value = static_cast<T>(in.getInteger());
        return static_cast<std::int64_t>(value) == in.getInteger();
    }

    bool get(Color& value) const {
        std::uint32_t word = 0;
        const bool fits = get(word);
        const auto byte = [word](unsigned shift) { return static_cast<std::uint8_t>(word >> shift); };
        value = {byte(24), byte(16), byte(8), byte(0)};
        return fits;
    }

    template <Reals T>
    bool get(T& value) const {
        ArrayOf<T> members{};
        const auto reals = in.isReals() ? in.getReals() : capnp::List<double>::Reader();
        if (reals.size() != members.size()) {
            return false;
        }
        for (unsigned i = 0; i < members.size(); ++i) {
            members[i] = reals[i];
        }
        value = std::bit_cast<T>(members);
        return true;
    }

    /// If the list is too long, this reads only one rectangle more than the limit, which makes the later
    /// check fail.
    bool get(std::vector<Rect>& value) const {
        if (!in.isRects()) {
            return false;
        }
        // Call getRects() only once, because each call counts against the message's traversal limit.
        const auto rects = in.getRects();
        value.resize(std::min<std::size_t>(rects.size(), limits::input_rects + 1));
        for (unsigned i = 0; i < value.size(); ++i) {
            load(io, rects[i], value[i]);
        }
        return true;
    }

    template <class T>
    bool get(std::optional<T>& value) const {
        value.reset();
        return in.isUnset() || get(value.emplace());
    }

    bool take(auto field, auto& value) const {
        load(io, field, value);
        return true;
    }

    Decoder& io;
    schema::Property::Reader in;
};

Result<BufferRef> read_buffer(Decoder& io, schema::Buffer::Reader in) {
    if (in.getPlanes().size() > limits::buffer_planes) {
        return fail(ErrorCode::protocol, "a buffer has {} planes; the limit is {}", in.getPlanes().size(),
                    limits::buffer_planes);
    }
    std::vector<BufferPlane> planes;
    for (const auto plane : in.getPlanes()) {
        Fd fd = TRY(io.take(plane.getFd()));
        planes.push_back({std::move(fd), plane.getOffset(), plane.getStride()});
    }
    BufferSpec spec;
    load(io, in.getSpec(), spec);
    return Buffer::import(spec, std::move(planes), in.getModifier(), in.getGeneration());
}

}  // namespace

void Codec<BufferRef>::transfer(Decoder& io, schema::Buffer::Reader in, BufferRef& buffer) {
    io.require(read_buffer(io, in), buffer);
}

void Codec<BufferRef>::transfer(Encoder& io, schema::Buffer::Builder out, const BufferRef& buffer) {
    store(io, out.initSpec(), buffer->spec());
    out.setModifier(buffer->modifier());
    out.setGeneration(buffer->generation());
    auto planes = out.initPlanes(length_of(buffer->planes()));
    for (unsigned i = 0; const BufferPlane& plane : buffer->planes()) {
        auto copy = Fd::duplicate(plane.fd.get());
        if (!copy) {
            io.abort(copy.error());
            return;
        }
        auto element = planes[i++];
        io.write(element.initFd(), std::move(*copy));
        element.setOffset(plane.offset);
        element.setStride(plane.stride);
    }
}

void Codec<LayerChange>::transfer(Encoder& io, capnp::List<schema::Property>::Builder out,
                                  const LayerChange& change) {
    unsigned written = 0;
    for_each_property([&](std::size_t key, const auto& property) {
        if (change.given.test(key)) {
            PropertyWriter writer{io, out[written++]};
            writer.out.setKey(static_cast<std::uint16_t>(key));
            writer.put(change.values.*property.member);
        }
    });
}

Result<> read_properties(Decoder& io, capnp::List<schema::Property>::Reader in, LayerChange& change,
                         bool skip_unknown) {
    for (const auto element : in) {
        if (element.getKey() >= layer_property_count && !skip_unknown) {
            return fail(ErrorCode::unsupported, "this daemon knows no layer property number {}",
                        element.getKey());
        }
        std::string_view mistyped;
        for_each_property([&](std::size_t key, const auto& property) {
            if (key == element.getKey()) {
                change.given.set(key);
                mistyped =
                    PropertyReader{io, element}.get(change.values.*property.member) ? "" : property.name;
            }
        });
        if (!mistyped.empty()) {
            return fail(ErrorCode::invalid_argument, "the value for {} is of the wrong type", mistyped);
        }
    }
    return {};
}

}  // namespace surface::wire
