#include "tests/render/sampler.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "shared/format.h"

namespace surface::test {
namespace {

/// The fields of a pixel's word: red, green, blue, alpha.
struct Field {
    unsigned shift;
    unsigned bits;

    [[nodiscard]] std::uint32_t maximum() const { return (1U << bits) - 1; }
};

std::array<Field, 4> fields_of(Format format) {
    switch (info_of(format).without_alpha) {
    case Format::xbgr8888: return {{{0, 8}, {8, 8}, {16, 8}, {24, 8}}};
    case Format::rgb565: return {{{11, 5}, {5, 6}, {0, 5}, {16, 1}}};
    case Format::xrgb2101010: return {{{20, 10}, {10, 10}, {0, 10}, {30, 2}}};
    default: return {{{16, 8}, {8, 8}, {0, 8}, {24, 8}}};
    }
}

enum Component : std::uint8_t { luma, cb, cr };

/// `x` and `y` count that component's samples.
std::uint8_t* address_of(const Mapping& mapping, Format format, Component component, std::int32_t x,
                         std::int32_t y) {
    const auto in_plane = [&](std::size_t plane, std::int32_t byte) {
        return mapping.pixels(plane) + y * mapping.stride(plane) + byte;
    };
    const int second = component == cr ? 1 : 0;
    switch (format) {
    case Format::yuyv: return in_plane(0, component == luma ? 2 * x : 4 * x + 1 + 2 * second);
    case Format::p010: return component == luma ? in_plane(0, 2 * x) : in_plane(1, 4 * x + 2 * second);
    case Format::nv12: return component == luma ? in_plane(0, x) : in_plane(1, 2 * x + second);
    case Format::nv21: return component == luma ? in_plane(0, x) : in_plane(1, 2 * x + 1 - second);
    default: return in_plane(component, x);
    }
}

/// The equations of BT.601, BT.709 and BT.2020, with Y from 0 to 1 and chroma from -0.5 to 0.5.
struct Coding {
    Coding(Dataspace dataspace, Format format)
        : bits(format == Format::p010 ? 10 : 8), limited(dataspace.range == Dataspace::Range::limited) {
        if (dataspace.standard == Dataspace::Standard::bt601) {
            kr = 0.299;
            kb = 0.114;
        } else if (dataspace.standard == Dataspace::Standard::bt2020) {
            kr = 0.2627;
            kb = 0.0593;
        }
    }

    [[nodiscard]] double zero(Component component) const {
        return (component != luma ? 128 : limited ? 16 : 0) << (bits - 8);
    }
    [[nodiscard]] double span(Component component) const {
        return limited ? (component == luma ? 219 : 224) << (bits - 8) : (1 << bits) - 1;
    }

    int bits;
    bool limited;
    double kr = 0.2126;
    double kb = 0.0722;
};

/// In `index`, the texel centres are at whole numbers.
template <class Texel>
Rgba bilinear(Point index, Rect within, Texel texel) {
    Rgba sum{};
    for (const double row : {std::floor(index.y), std::floor(index.y) + 1}) {
        for (const double column : {std::floor(index.x), std::floor(index.x) + 1}) {
            const double weight = (1 - std::abs(index.x - column)) * (1 - std::abs(index.y - row));
            if (weight == 0) {
                continue;
            }
            const Rgba value =
                texel(static_cast<std::int32_t>(std::clamp<double>(column, within.x, within.right() - 1)),
                      static_cast<std::int32_t>(std::clamp<double>(row, within.y, within.bottom() - 1)));
            for (std::size_t i = 0; i < sum.size(); ++i) {
                sum[i] += weight * value[i];
            }
        }
    }
    return sum;
}

void store_sample(const Mapping& mapping, Format format, Component component, std::int32_t x, std::int32_t y,
                  std::uint16_t high_bits) {
    const Size block = component == luma ? Size{1, 1} : info_of(format).chroma_block;
    std::uint8_t* const to = address_of(mapping, format, component, x / block.width, y / block.height);
    if (format == Format::p010) {
        to[0] = static_cast<std::uint8_t>(high_bits & 0xc0U);
    }
    to[format == Format::p010 ? 1 : 0] = static_cast<std::uint8_t>(high_bits >> 8U);
}

void store_rgb(const Mapping& mapping, Format format, std::int32_t x, std::int32_t y, Color color) {
    const auto fields = fields_of(format);
    const std::array<double, 4> values{1.0 * color.r, 1.0 * color.g, 1.0 * color.b, 1.0 * color.a};
    std::uint32_t word = 0;
    for (std::size_t i = 0; i < fields.size(); ++i) {
        // Alpha rounds up, so that no colour exceeds it.
        const double level = values[i] * fields[i].maximum() / 255;
        word |= static_cast<std::uint32_t>(i == 3 ? std::ceil(level) : std::round(level)) << fields[i].shift;
    }
    const std::int32_t bytes = info_of(format).planes[0].block_bytes;
    std::memcpy(mapping.pixels() + y * mapping.stride() + x * bytes, &word, bytes);
}

void store_yuv(const Mapping& mapping, Format format, const Coding& coding, std::int32_t x, std::int32_t y,
               Color color) {
    const double grey =
        (coding.kr * color.r + (1 - coding.kr - coding.kb) * color.g + coding.kb * color.b) / 255;
    const std::array values{grey, (color.b / 255.0 - grey) / (2 - 2 * coding.kb),
                            (color.r / 255.0 - grey) / (2 - 2 * coding.kr)};
    for (const Component component : {luma, cb, cr}) {
        const long code =
            std::min(std::lround(coding.zero(component) + values[component] * coding.span(component)),
                     (1L << coding.bits) - 1);
        store_sample(mapping, format, component, x, y,
                     static_cast<std::uint16_t>(code << (16 - coding.bits)));
    }
}

}  // namespace

Sampler::Sampler(const BufferRef& buffer, Dataspace dataspace, Filtering filtering)
    : mapping_(buffer->map(Access::read).value()),
      format_(buffer->format()),
      dataspace_(dataspace),
      filtering_(filtering) {}

Rgba Sampler::at(Point place, Rect crop) const {
    const Point index{std::clamp<double>(place.x - 0.5, crop.x, crop.right() - 1),
                      std::clamp<double>(place.y - 0.5, crop.y, crop.bottom() - 1)};
    if (!info_of(format_).is_yuv()) {
        return bilinear(index, crop, [&](std::int32_t x, std::int32_t y) { return rgb_texel(x, y); });
    }
    if (filtering_ == Filtering::before_conversion) {
        return yuv_at(index, crop);
    }
    return bilinear(index, crop, [&](std::int32_t x, std::int32_t y) { return yuv_at({x, y}, crop); });
}

Rgba Sampler::rgb_texel(std::int32_t x, std::int32_t y) const {
    const FormatInfo& info = info_of(format_);
    std::uint32_t word = 0;
    std::memcpy(&word, mapping_.pixels() + y * mapping_.stride() + x * info.planes[0].block_bytes,
                info.planes[0].block_bytes);
    Rgba value{};
    std::ranges::transform(fields_of(format_), value.begin(), [word](Field field) {
        return 255.0 * (word >> field.shift & field.maximum()) / field.maximum();
    });
    value[3] = info.has_alpha() ? value[3] : 255;
    return value;
}

Rgba Sampler::yuv_at(Point index, Rect crop) const {
    const Coding coding(dataspace_, format_);
    const auto value = [&](Component component, std::int32_t x, std::int32_t y) {
        const std::uint8_t* const from = address_of(mapping_, format_, component, x, y);
        const int code = coding.bits == 8 ? from[0] : (from[1] << 2) | (from[0] >> 6);
        return (code - coding.zero(component)) / coding.span(component);
    };
    const double grey =
        bilinear(index, crop, [&](std::int32_t x, std::int32_t y) { return Rgba{value(luma, x, y)}; })[0];

    const std::int32_t rows = info_of(format_).chroma_block.height;
    const Rect sites =
        rect_between(crop.x / 2, crop.y / rows, (crop.right() - 1) / 2 + 1, (crop.bottom() - 1) / rows + 1);
    const Rgba chroma =
        bilinear({index.x / 2, rows == 1 ? index.y : (index.y - 0.5) / 2}, sites,
                 [&](std::int32_t x, std::int32_t y) { return Rgba{value(cb, x, y), value(cr, x, y)}; });

    const double red = grey + (2 - 2 * coding.kr) * chroma[1];
    const double blue = grey + (2 - 2 * coding.kb) * chroma[0];
    const double green = (grey - coding.kr * red - coding.kb * blue) / (1 - coding.kr - coding.kb);
    const auto level = [](double unit) { return 255 * std::clamp(unit, 0.0, 1.0); };
    return {level(red), level(green), level(blue), 255};
}

void encode(const Buffer& buffer, Rect area, const PixelAt& pixel_at, Dataspace dataspace) {
    const Mapping mapping = buffer.map(Access::read_write).value();
    const Format format = buffer.format();
    const Coding coding(dataspace, format);
    for (std::int32_t y = area.y; y < area.bottom(); ++y) {
        for (std::int32_t x = area.x; x < area.right(); ++x) {
            if (info_of(format).is_yuv()) {
                store_yuv(mapping, format, coding, x, y, pixel_at(x, y));
            } else {
                store_rgb(mapping, format, x, y, pixel_at(x, y));
            }
        }
    }
}

void fill_samples(const Buffer& buffer, Rect area, const std::function<std::uint16_t()>& sample) {
    const Mapping mapping = buffer.map(Access::read_write).value();
    for (std::int32_t y = area.y; y < area.bottom(); ++y) {
        for (std::int32_t x = area.x; x < area.right(); ++x) {
            for (const Component component : {luma, cb, cr}) {
                store_sample(mapping, buffer.format(), component, x, y, sample());
            }
        }
    }
}

}  // namespace surface::test
