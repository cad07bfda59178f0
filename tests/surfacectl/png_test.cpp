#include <cmath>

#include "shared/png/codec.h"
#include "tests/support/process.h"
#include "tests/support/test.h"
#include "tests/surfacectl/png_writer.h"

namespace surface::ctl {
namespace {

using test::make_png;
using test::PngDescription;

Result<PngImage> load_png(const std::string& bytes) {
    return read_png(test::TempDir().write("picture.png", bytes));
}

/// Odd dimensions leave padding bits in packed rows and in every interlacing pass.
PngDescription pattern(int color_type, int bit_depth, bool with_transparency) {
    PngDescription description{.size = {13, 11}, .color_type = color_type, .bit_depth = bit_depth};
    const bool indexed = color_type == PNG_COLOR_TYPE_PALETTE;
    const int channels = (!indexed && (color_type & PNG_COLOR_MASK_COLOR) != 0 ? 3 : 1) +
                         ((color_type & PNG_COLOR_MASK_ALPHA) != 0 ? 1 : 0);
    for (int i = 0; i < 13 * 11 * channels; ++i) {
        description.samples.push_back(static_cast<std::uint16_t>((i * 40503 + i / 7) % (1 << bit_depth)));
    }
    for (int i = 0; indexed && i < 1 << bit_depth; ++i) {
        description.palette.push_back(
            {static_cast<png_byte>(255 - i), static_cast<png_byte>(i * 37), static_cast<png_byte>(90 + i)});
        if (with_transparency && i % 2 == 0) {
            description.palette_alpha.push_back(static_cast<png_byte>(100 + i * 13));
        }
    }
    if (with_transparency && !indexed) {
        const auto& first = description.samples;
        description.transparent = {.red = first[0], .green = first[1], .blue = first[2], .gray = first[0]};
    }
    return description;
}

/// Returns the premultiplied pixels that the PNG specification gives for this file.
std::vector<std::uint32_t> meaning_of(const PngDescription& description) {
    const std::size_t channels =
        description.samples.size() / description.size.width / description.size.height;
    const auto level = [&](int sample) {
        return std::round(sample * 255.0 / ((1 << description.bit_depth) - 1));
    };
    std::vector<std::uint32_t> pixels;
    for (std::size_t at = 0; at < description.samples.size(); at += channels) {
        const std::uint16_t* sample = &description.samples[at];
        const std::size_t step = channels >= 3 ? 1 : 0;
        std::array rgb{level(sample[0]), level(sample[step]), level(sample[2 * step])};
        double alpha = channels % 2 == 0 ? level(sample[channels - 1]) : 255;
        if (!description.palette.empty()) {
            const png_color entry = description.palette[*sample];
            rgb = {1.0 * entry.red, 1.0 * entry.green, 1.0 * entry.blue};
            alpha = *sample < description.palette_alpha.size() ? description.palette_alpha[*sample] : 255;
        } else if (description.transparent &&
                   std::equal(sample, sample + channels, description.samples.begin())) {
            alpha = 0;
        }
        auto pixel = static_cast<std::uint32_t>(alpha);
        for (const double channel : rgb) {
            pixel = pixel << 8U | static_cast<std::uint32_t>(std::lround(channel * alpha / 255));
        }
        pixels.push_back(pixel);
    }
    return pixels;
}

TEST_CASE("every type of PNG loads, at every depth, interlaced or not") {
    const std::vector<std::pair<int, std::vector<int>>> types{
        {PNG_COLOR_TYPE_GRAY, {1, 2, 4, 8, 16}}, {PNG_COLOR_TYPE_PALETTE, {1, 2, 4, 8}},
        {PNG_COLOR_TYPE_RGB, {8, 16}},           {PNG_COLOR_TYPE_GRAY_ALPHA, {8, 16}},
        {PNG_COLOR_TYPE_RGBA, {8, 16}},
    };
    const bool interlaced = GENERATE(false, true);
    const bool with_trns = GENERATE(false, true);
    for (const auto& [color_type, depths] : types) {
        const bool has_alpha = (color_type & PNG_COLOR_MASK_ALPHA) != 0;
        for (const int depth : depths) {
            INFO("type " << color_type << ", depth " << depth << ", interlaced " << interlaced << ", tRNS "
                         << with_trns);
            PngDescription description = pattern(color_type, depth, with_trns && !has_alpha);
            description.interlaced = interlaced;
            const PngImage image = load_png(make_png(description)).value();
            CHECK(image.size == description.size);
            CHECK(image.pixels == meaning_of(description));
            CHECK(image.opaque == (!has_alpha && !with_trns));
        }
    }
}

TEST_CASE("a PNG's every level is premultiplied by every alpha to the nearest value") {
    PngDescription description{.size = {256, 256}, .color_type = PNG_COLOR_TYPE_GRAY_ALPHA};
    for (int i = 0; i < 256 * 256; ++i) {
        description.samples.push_back(static_cast<std::uint16_t>(i % 256));
        description.samples.push_back(static_cast<std::uint16_t>(i / 256));
    }
    CHECK(std::ranges::equal(load_png(make_png(description)).value().pixels, meaning_of(description)));
}

TEST_CASE("a PNG's gamma and colour profile do not alter its values") {
    PngDescription description = pattern(PNG_COLOR_TYPE_RGBA, GENERATE(8, 16), false);
    description.chunks = {
        {"gAMA", std::string("\x00\x01\x86\xa0", 4)}, {"iCCP", "not a profile"}, {"prVt", "x"}};
    CHECK(load_png(make_png(description)).value().pixels == meaning_of(description));
}

TEST_CASE("a PNG that is cut short anywhere is refused by name") {
    const std::string whole = make_png({2, 2}, {1, 2, 3, 4});
    for (std::size_t length = 1; length < whole.size(); ++length) {
        CHECK_REFUSED(load_png(whole.substr(0, length)), invalid_argument,
                      "picture.png: the file is truncated");
    }
}

TEST_CASE("a damaged, foreign, missing or too large PNG is refused by name") {
    std::string damaged = make_png({2, 2}, {1, 2, 3, 4});
    damaged[damaged.find("IDAT") + 8] ^= 0x55;
    CHECK_REFUSED(load_png(damaged), invalid_argument, "picture.png: IDAT");
    CHECK_REFUSED(load_png("\xff\xd8\xff\xe0 a JPEG"), invalid_argument, "picture.png: it is not a PNG file");
    CHECK_REFUSED(load_png(""), invalid_argument, "picture.png: it is not a PNG file");

    const test::TempDir dir;
    CHECK_REFUSED(read_png(dir / "gone.png"), system, "gone.png: cannot open it: No such file");
    CHECK_REFUSED(read_png(dir.path()), system, "Is a directory");

    const auto wide = load_png(make_png({16385, 1}, std::vector<std::uint32_t>(16385)));
    REQUIRE(!wide);
    CHECK(wide.error().message.find("picture.png") != std::string::npos);
    CHECK(wide.error().message.find("16385") != std::string::npos);
}

TEST_CASE("an encoded PNG is 8-bit RGB, and ignores padding and the unused channel") {
    const std::array<std::uint32_t, 6> rows{0x00112233, 0x80445566, 0xdead, 0xff778899, 0x01aabbcc, 0xbeef};
    const std::string bytes =
        encode_png({2, 2}, reinterpret_cast<const std::uint8_t*>(rows.data()), 12).value();
    CHECK(bytes.substr(24, 2) == "\x08\x02");
    CHECK(load_png(bytes).value().pixels == std::vector{0xff112233, 0xff445566, 0xff778899, 0xffaabbcc});
}

}  // namespace
}  // namespace surface::ctl
