#include "libclient/ui/draw/pixels.h"

#include <cstring>

#include "libclient/gl/held_frame.h"
#include "shared/fail.h"
#include "shared/yuv.h"

namespace surface::ui::inner {
namespace {

template <class T>
T load(const std::uint8_t* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

void decode_rgb(const FormatInfo& format, const std::uint8_t* in, std::span<std::uint32_t> out) {
    const auto each = [&]<class T>(T /*word*/, auto convert) {
        const std::uint32_t alpha = format.has_alpha() ? 0 : 0xff000000U;
        for (std::size_t x = 0; x < out.size(); ++x) {
            out[x] = convert(std::uint32_t{load<T>(in + x * sizeof(T))}) | alpha;
        }
    };
    const auto widen = [](std::uint32_t word, unsigned shift, unsigned bits) {
        const std::uint32_t maximum = (1U << bits) - 1;
        return ((word >> shift & maximum) * 255 + maximum / 2) / maximum;
    };
    if (format.format == Format::rgb565) {
        each(std::uint16_t{},
             [&](std::uint32_t p) { return widen(p, 11, 5) << 16U | widen(p, 5, 6) << 8U | widen(p, 0, 5); });
    } else if (format.without_alpha == Format::xrgb2101010) {
        each(std::uint32_t{}, [&](std::uint32_t p) {
            return widen(p, 30, 2) << 24U | widen(p, 20, 10) << 16U | widen(p, 10, 10) << 8U |
                   widen(p, 0, 10);
        });
    } else if (format.red_first) {
        each(std::uint32_t{}, [](std::uint32_t p) { return swap_red_and_blue(p); });
    } else {
        each(std::uint32_t{}, [](std::uint32_t p) { return p; });
    }
}

/// Converts YUV to RGB row by row, in loops that the compiler can vectorise. shared/yuv.h defines the
/// conversion.
class YuvDecoder {
public:
    YuvDecoder(const client::HeldFrame& frame, const Mapping& mapping)
        : mapping_(mapping),
          format_(frame.buffer().format()),
          block_(info_of(format_).chroma_block),
          blocks_(blocks_of(frame.crop(), block_)),
          matrix_(yuv_matrix(frame.frame().options().dataspace.value_or(Dataspace{}), format_)) {}

    void decode(std::int32_t left, std::int32_t y, std::span<std::uint32_t> out) {
        const auto width = static_cast<std::int32_t>(out.size());
        const auto [luma, cb, cr] = sample_places(format_);
        read(luma, left, y, width, luma_);
        read_chroma(cb, left, y, width, cb_);
        read_chroma(cr, left, y, width, cr_);
        const auto [black, gain, cr_red, cb_green, cr_green, cb_blue] =
            std::array{static_cast<float>(matrix_.black),       static_cast<float>(matrix_.luma_gain),
                       static_cast<float>(matrix_.cr_to_red),   static_cast<float>(matrix_.cb_to_green),
                       static_cast<float>(matrix_.cr_to_green), static_cast<float>(matrix_.cb_to_blue)};
        const auto byte = [](float value) {
            return static_cast<std::uint32_t>(std::clamp(static_cast<std::int32_t>(value), 0, 255));
        };
        const float* blue = cb_.data() + left % 2;
        const float* red = cr_.data() + left % 2;
        for (std::size_t x = 0; x < out.size(); ++x) {
            const float grey = (luma_[x] - black) * gain + 0.5F;
            out[x] = 0xff000000U | byte(grey + cr_red * red[x]) << 16U |
                     byte(grey + cb_green * blue[x] + cr_green * red[x]) << 8U |
                     byte(grey + cb_blue * blue[x]);
        }
    }

private:
    void read(const SamplePlace& place, std::int32_t first, std::ptrdiff_t row, std::int32_t count,
              std::vector<float>& out) const {
        const std::uint8_t* in = mapping_.pixels(place.plane) + row * mapping_.stride(place.plane) +
                                 place.byte + first * place.step;
        out.resize(count);
        const auto each = [&](auto step, auto sample) {
            for (std::size_t i = 0; i < out.size(); ++i) {
                out[i] = sample(in + i * step);
            }
        };
        const auto narrow = [](const std::uint8_t* at) { return static_cast<float>(*at); };
        if (format_ == Format::p010) {
            each(place.step,
                 [](const std::uint8_t* at) { return static_cast<float>(load<std::uint16_t>(at)) / 256; });
        } else if (place.step == 1) {
            each(std::integral_constant<int, 1>(), narrow);
        } else if (place.step == 2) {
            each(std::integral_constant<int, 2>(), narrow);
        } else {
            each(place.step, narrow);
        }
    }

    /// Writes one interpolated chroma value per pixel, centred on zero. It starts at `left` rounded down to
    /// even.
    void read_chroma(const SamplePlace& place, std::int32_t left, std::int32_t y, std::int32_t width,
                     std::vector<float>& out) {
        const std::int32_t first = left / 2;
        const std::int32_t pairs = (left + width + 1) / 2 - first;
        const std::int32_t count = std::min(pairs + 1, blocks_.right() - first);
        const std::int32_t row = y / block_.height;
        const std::int32_t other =
            block_.height == 1 ? row : std::clamp(row + 2 * (y % 2) - 1, blocks_.y, blocks_.bottom() - 1);
        read(place, first, row, count, near_);
        read(place, first, other, count, far_);
        for (std::size_t i = 0; i < near_.size(); ++i) {
            near_[i] = 0.75F * near_[i] + 0.25F * far_[i] - static_cast<float>(YuvMatrix::no_chroma);
        }
        near_.push_back(near_.back());
        out.resize(std::size_t{2} * pairs);
        for (std::size_t i = 0; i < out.size() / 2; ++i) {
            out[2 * i] = near_[i];
            out[2 * i + 1] = (near_[i] + near_[i + 1]) / 2;
        }
    }

    const Mapping& mapping_;
    Format format_;
    Size block_;
    Rect blocks_;
    YuvMatrix matrix_;
    std::vector<float> luma_, cb_, cr_, near_, far_;
};

/// Interpolates between two pixels. `weight` is the share of `second`, from 0 to 256.
std::uint32_t mix(std::uint32_t first, std::uint32_t second, std::uint32_t weight) {
    const auto two_channels = [&](unsigned shift) {
        const std::uint32_t sum =
            (first >> shift & 0x00ff00ffU) * (256 - weight) + (second >> shift & 0x00ff00ffU) * weight;
        return ((sum + 0x00800080U) >> 8U & 0x00ff00ffU) << shift;
    };
    return two_channels(0) | two_channels(8);
}

}  // namespace

Result<> decode(const client::HeldFrame& frame, const Region& part, Bitmap& out) {
    if (part.empty()) {
        return {};
    }
    const FormatInfo& format = info_of(frame.buffer().format());
    const Mapping mapping = TRY(frame.buffer().map(Access::read));
    std::optional<YuvDecoder> yuv;
    if (format.is_yuv()) {
        yuv.emplace(frame, mapping);
    }
    for (const Rect rect : part) {
        for (std::int32_t y = rect.y; y < rect.bottom(); ++y) {
            const std::span row(out.row(y) + rect.x, rect.width);
            if (yuv) {
                yuv->decode(rect.x, y, row);
            } else {
                decode_rgb(format,
                           mapping.pixels() + std::ptrdiff_t{y} * mapping.stride() +
                               format.planes[0].row_bytes(rect.x),
                           row);
            }
        }
    }
    out.is_opaque = !format.has_alpha();
    return {};
}

void warp(const Bitmap& source, const Projection& to_source, Bitmap& out) {
    for (std::int32_t y = 0; y < out.size.height; ++y) {
        for (std::int32_t x = 0; x < out.size.width; ++x) {
            const Point centre{x + 0.5, y + 0.5};
            const Point at = to_source(centre);
            // NOLINTNEXTLINE(readability-simplify-boolean-expr): NaN counts as outside
            if (!(to_source.depth(centre) > 0 && at.x >= 0.5 && at.y >= 0.5 &&
                  at.x < source.size.width - 0.5 && at.y < source.size.height - 0.5)) {
                continue;
            }
            const auto across = static_cast<std::uint32_t>((at.x - 0.5) * 256);
            const auto down = static_cast<std::uint32_t>((at.y - 0.5) * 256);
            const std::uint32_t* upper = source.row(down / 256) + across / 256;
            const std::uint32_t* lower = upper + source.size.width;
            out.row(y)[x] =
                mix(mix(upper[0], upper[1], across % 256), mix(lower[0], lower[1], across % 256), down % 256);
        }
    }
}

}  // namespace surface::ui::inner
