#include "tests/surfacectl/png_writer.h"

namespace surface::test {

std::string make_png(const PngDescription& description) {
    // With no error handler, libpng aborts on an invalid description.
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
    png_infop info = png_create_info_struct(png);
    std::string file;
    const auto append = [](png_structp from, png_bytep data, std::size_t count) {
        static_cast<std::string*>(png_get_io_ptr(from))->append(data, data + count);
    };
    png_set_write_fn(png, &file, append, [](png_structp) {});
    png_set_IHDR(png, info, description.size.width, description.size.height, description.bit_depth,
                 description.color_type, description.interlaced ? PNG_INTERLACE_ADAM7 : PNG_INTERLACE_NONE, 0,
                 0);
    if (!description.palette.empty()) {
        png_set_PLTE(png, info, description.palette.data(), static_cast<int>(description.palette.size()));
    }
    if (!description.palette_alpha.empty() || description.transparent) {
        png_set_tRNS(png, info, description.palette_alpha.data(),
                     static_cast<int>(description.palette_alpha.size()),
                     description.transparent ? &*description.transparent : nullptr);
    }
    png_write_info_before_PLTE(png, info);
    for (const auto& [name, contents] : description.chunks) {
        png_write_chunk(png, reinterpret_cast<png_const_bytep>(name.c_str()),
                        reinterpret_cast<png_const_bytep>(contents.data()), contents.size());
    }
    png_write_info(png, info);
    png_set_packing(png);

    std::vector<png_byte> bytes;
    for (const std::uint16_t sample : description.samples) {
        if (description.bit_depth == 16) {
            bytes.push_back(static_cast<png_byte>(sample >> 8U));
        }
        bytes.push_back(static_cast<png_byte>(sample));
    }
    std::vector<png_bytep> rows(description.size.height);
    for (std::size_t y = 0; y < rows.size(); ++y) {
        rows[y] = &bytes[y * bytes.size() / rows.size()];
    }
    png_write_image(png, rows.data());
    png_write_end(png, nullptr);
    png_destroy_write_struct(&png, &info);
    return file;
}

std::string make_png(Size size, const std::vector<std::uint32_t>& pixels) {
    PngDescription description{.size = size, .color_type = PNG_COLOR_TYPE_RGBA};
    for (const std::uint32_t pixel : pixels) {
        for (const unsigned shift : {16, 8, 0, 24}) {
            description.samples.push_back(pixel >> shift & 255U);
        }
    }
    return make_png(description);
}

}  // namespace surface::test
