#include "shared/png/codec.h"

#include <png.h>

#include <algorithm>
#include <array>
#include <bit>
#include <csetjmp>
#include <cstdio>
#include <cstring>
#include <memory>

#include "shared/fail.h"
#include "shared/format.h"
#include "shared/text.h"

namespace surface {
namespace {

static_assert(std::endian::native == std::endian::little, "0xAARRGGBB is taken to be the bytes B, G, R, A");

/// libpng's state for one file, with its errors turned into Results.
class Codec {
public:
    enum class Mode : std::uint8_t { read, write };

    explicit Codec(Mode mode)
        : mode_(mode),
          png_((mode == Mode::read ? png_create_read_struct : png_create_write_struct)(
              PNG_LIBPNG_VER_STRING, this, on_error, [](png_structp, png_const_charp) {})),
          info_(png_create_info_struct(png_)) {}
    Codec(const Codec&) = delete;
    Codec& operator=(const Codec&) = delete;
    ~Codec() {
        if (mode_ == Mode::read) {
            png_destroy_read_struct(&png_, &info_, nullptr);
        } else {
            png_destroy_write_struct(&png_, &info_);
        }
    }

    /// Calls `steps(png, info)`. libpng leaves `steps` by longjmp on an error, so `steps` must have no locals
    /// with destructors.
    template <class Steps>
    Result<> run(const Steps& steps) {
        if (info_ == nullptr) {
            return fail(ErrorCode::system, "libpng cannot start");
        }
        // NOLINTNEXTLINE(modernize-avoid-setjmp-longjmp): libpng has no other way to report an error
        if (setjmp(png_jmpbuf(png_)) != 0) {
            return fail(ErrorCode::invalid_argument, "{}", printable(message_));
        }
        steps(png_, info_);
        return {};
    }

private:
    [[noreturn]] static void on_error(png_structp png, png_const_charp message) {
        static_cast<Codec*>(png_get_error_ptr(png))->message_ = message;
        png_longjmp(png, 1);
    }

    Mode mode_;
    std::string message_;
    png_structp png_;
    png_infop info_;
};

void read_bytes(png_structp png, png_bytep data, std::size_t count) {
    auto* file = static_cast<std::FILE*>(png_get_io_ptr(png));
    if (std::fread(data, 1, count, file) != count) {
        png_error(png, std::feof(file) != 0 ? "the file is truncated" : std::strerror(errno));
    }
}

void append_bytes(png_structp png, png_bytep data, std::size_t count) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<const char*>(data), count);
}

void premultiply(PngImage& image) {
    for (std::uint32_t& pixel : image.pixels) {
        const std::uint32_t alpha = pixel >> 24U;
        if (alpha != 255) {
            const auto scaled = [&](unsigned shift) {
                return ((pixel >> shift & 255U) * alpha + 127) / 255 << shift;
            };
            pixel = alpha << 24U | scaled(16) | scaled(8) | scaled(0);
            image.opaque = false;
        }
    }
}

/// Unpremultiplies a pixel. premultiply() restores it exactly, provided that no channel exceeded alpha.
std::uint32_t straight(std::uint32_t pixel) {
    const std::uint32_t alpha = pixel >> 24U;
    const auto scaled = [&](unsigned shift) {
        return std::min(((pixel >> shift & 255U) * 255 + alpha / 2) / alpha, 255U) << shift;
    };
    return alpha == 255 ? pixel : alpha == 0 ? 0 : alpha << 24U | scaled(16) | scaled(8) | scaled(0);
}

Result<PngImage> decode(std::FILE* file) {
    std::array<png_byte, 8> signature{};
    const std::size_t count = std::fread(signature.data(), 1, signature.size(), file);
    if (std::ferror(file) != 0) {
        return fail_errno("cannot read it");
    }
    if (png_sig_cmp(signature.data(), 0, count) != 0) {
        return fail(ErrorCode::invalid_argument, "it is not a PNG file");
    }

    Codec codec(Codec::Mode::read);
    PngImage image;
    TRY(codec.run([&](png_structp png, png_infop info) {
        png_set_read_fn(png, file, read_bytes);
        png_set_sig_bytes(png, signature.size());
        // Disable libpng's size limit. check_spec() below is stricter and has a better message.
        png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
        // Skips every chunk that the pixels do not depend on.
        png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
        png_read_info(png, info);
        image.size = {static_cast<std::int32_t>(png_get_image_width(png, info)),
                      static_cast<std::int32_t>(png_get_image_height(png, info))};
    }));
    TRY(check_spec({.size = image.size}));

    const auto width = static_cast<std::size_t>(image.size.width);
    image.pixels.resize(width * image.size.height);
    TRY(codec.run([&](png_structp png, png_infop info) {
        png_set_expand(png);
        png_set_scale_16(png);
        png_set_gray_to_rgb(png);
        png_set_add_alpha(png, 255, PNG_FILLER_AFTER);
        png_set_bgr(png);
        const int passes = png_set_interlace_handling(png);
        png_read_update_info(png, info);
        INVARIANT(png_get_rowbytes(png, info) == width * 4);
        for (int pass = 0; pass < passes; ++pass) {
            for (std::int32_t y = 0; y < image.size.height; ++y) {
                png_read_row(png, reinterpret_cast<png_bytep>(&image.pixels[y * width]), nullptr);
            }
        }
        png_read_end(png, nullptr);
    }));
    premultiply(image);
    return image;
}

}  // namespace

Result<PngImage> read_png(const std::filesystem::path& path) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    Result<PngImage> image = file ? decode(file.get()) : fail_errno("cannot open it");
    if (!image) {
        return within(printable(path.native()), image.error());
    }
    return image;
}

Result<std::string> encode_png(Size size, const std::uint8_t* pixels, std::int32_t stride, Alpha alpha) {
    std::string bytes;
    std::vector<std::uint32_t> row(size.width);
    TRY(Codec(Codec::Mode::write).run([&](png_structp png, png_infop info) {
        png_set_write_fn(png, &bytes, append_bytes, [](png_structp) {});
        png_set_IHDR(png, info, size.width, size.height, 8,
                     alpha == Alpha::kept ? PNG_COLOR_TYPE_RGBA : PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE,
                     PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
        png_write_info(png, info);
        png_set_bgr(png);
        if (alpha == Alpha::ignored) {
            png_set_filler(png, 0, PNG_FILLER_AFTER);
        }
        for (std::ptrdiff_t y = 0; y < size.height; ++y) {
            std::memcpy(row.data(), pixels + y * stride, row.size() * sizeof row[0]);
            if (alpha == Alpha::kept) {
                std::ranges::transform(row, row.begin(), straight);
            }
            png_write_row(png, reinterpret_cast<png_const_bytep>(row.data()));
        }
        png_write_end(png, nullptr);
    }));
    return bytes;
}

}  // namespace surface
