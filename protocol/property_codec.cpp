// Encodes and decodes layer properties. The overloads are selected by a value's type, so a new property of an
// existing type needs no change here.

#include <bit>
#include <limits>
#include <utility>

#include "protocol/value_codec.h"
#include "shared/limits.h"

namespace surface::wire {
namespace {

using Out = schema::Property::Builder;
using In = schema::Property::Reader;

template <class T>
concept Integer = std::is_integral_v<T> || std::is_enum_v<T>;

/// The structs whose members are all doubles.
template <class T>
concept Reals = std::is_same_v<T, Point> || std::is_same_v<T, RectF> || std::is_same_v<T, Matrix> ||
                std::is_same_v<T, ColorMatrix>;

template <Reals T>
using ArrayOf = std::array<double, sizeof(T) / sizeof(double)>;

template <Integer T>
void put(Out out, T value) {
    out.setInteger(static_cast<std::int64_t>(value));
}

template <Integer T>
bool get(In in, T& value) {
    if (!in.isInteger()) {
        return false;
    }
    value = static_cast<T>(in.getInteger());
    return static_cast<std::int64_t>(value) == in.getInteger();
}

void put(Out out, double value) {
    out.setReal(value);
}

bool get(In in, double& value) {
    value = in.isReal() ? in.getReal() : 0;
    return in.isReal();
}

template <Reals T>
void put(Out out, const T& value) {
    const auto members = std::bit_cast<ArrayOf<T>>(value);
    out.setReals(kj::arrayPtr(members.data(), members.size()));
}

template <Reals T>
bool get(In in, T& value) {
    ArrayOf<T> members{};
    if (!in.isReals()) {
        return false;
    }
    const auto reals = in.getReals();
    if (reals.size() != members.size()) {
        return false;
    }
    for (unsigned i = 0; i < members.size(); ++i) {
        members[i] = reals[i];
    }
    value = std::bit_cast<T>(members);
    return true;
}

void put(Out out, Size value) {
    write(out.initSize(), value);
}

bool get(In in, Size& value) {
    value = in.isSize() ? read(in.getSize()) : Size{};
    return in.isSize();
}

void put(Out out, const std::string& value) {
    out.setText(bytes_of(value));
}

bool get(In in, std::string& value) {
    value = in.isText() ? read(in.getText()) : "";
    return in.isText();
}

void put(Out out, const std::vector<Rect>& value) {
    auto rects = out.initRects(static_cast<unsigned>(value.size()));
    for (unsigned i = 0; i < rects.size(); ++i) {
        write(rects[i], value[i]);
    }
}

/// If the list is too long, this reads only one rectangle more than the limit, which makes the later check
/// fail.
bool get(In in, std::vector<Rect>& value) {
    value.clear();
    if (!in.isRects()) {
        return false;
    }
    // Call getRects() only once, because each call counts against the message's traversal limit.
    const auto rects = in.getRects();
    for (unsigned i = 0; i < std::min<std::size_t>(rects.size(), limits::input_rects + 1); ++i) {
        value.push_back(read(rects[i]));
    }
    return true;
}

void put(Out out, Color value) {
    put(out, (std::uint32_t{value.r} << 24U) | (std::uint32_t{value.g} << 16U) |
                 (std::uint32_t{value.b} << 8U) | value.a);
}

bool get(In in, Color& value) {
    std::uint32_t word = 0;
    const bool fits = get(in, word);
    const auto byte = [word](unsigned shift) { return static_cast<std::uint8_t>(word >> shift); };
    value = {byte(24), byte(16), byte(8), byte(0)};
    return fits;
}

template <class T>
void put(Out out, const std::optional<T>& value) {
    if (value) {
        put(out, *value);
    } else {
        out.setUnset();
    }
}

template <class T>
bool get(In in, std::optional<T>& value) {
    value.reset();
    return in.isUnset() || get(in, value.emplace());
}

}  // namespace

void write(capnp::List<schema::Property>::Builder out, const LayerChange& change) {
    unsigned written = 0;
    for_each_property([&](std::size_t key, const auto& property) {
        if (change.given.test(key)) {
            Out element = out[written++];
            element.setKey(static_cast<std::uint16_t>(key));
            put(element, change.values.*property.member);
        }
    });
}

Result<LayerChange> read(capnp::List<schema::Property>::Reader in, bool skip_unknown) {
    LayerChange change;
    for (const In element : in) {
        if (element.getKey() >= layer_property_count && !skip_unknown) {
            return fail(ErrorCode::unsupported, "this daemon knows no layer property number {}",
                        element.getKey());
        }
        std::string_view mistyped;
        for_each_property([&](std::size_t key, const auto& property) {
            if (key == element.getKey()) {
                change.given.set(key);
                mistyped = get(element, change.values.*property.member) ? "" : property.name;
            }
        });
        if (!mistyped.empty()) {
            return fail(ErrorCode::invalid_argument, "the value for {} is of the wrong type", mistyped);
        }
    }
    return change;
}

}  // namespace surface::wire
