#include "compositor/daemon/config_pictures.h"

#include <cstring>

#include "compositor/windows/thumbnail.h"
#include "shared/allocator.h"
#include "shared/fail.h"
#include "shared/png/codec.h"

namespace surface::compositor {
namespace {

Result<BufferRef> read_fallback_image(const std::filesystem::path& path) {
    const PngImage image = TRY(read_png(path));
    BufferRef buffer = TRY(MemfdAllocator().allocate(
        {image.size, image.opaque ? Format::xrgb8888 : Format::argb8888, Usage::cpu_read | Usage::cpu_write},
        0));
    const Mapping mapping = TRY(buffer->map(Access::read_write));
    for (std::ptrdiff_t y = 0; y < image.size.height; ++y) {
        std::memcpy(mapping.pixels() + y * mapping.stride(), &image.pixels[y * image.size.width],
                    4UL * image.size.width);
    }
    return buffer;
}

Result<std::shared_ptr<const Thumbnail>> read_error_picture(const std::filesystem::path& path) {
    const PngImage image = TRY(read_png(path));
    return std::make_shared<const Thumbnail>(reinterpret_cast<const std::uint8_t*>(image.pixels.data()),
                                             4 * image.size.width, image.size);
}

}  // namespace

Result<> read_pictures(SupervisionRule& rule, const std::filesystem::path& folder) {
    Result<> outcome;
    if (rule.fallback_path) {
        const Result<BufferRef> image = read_fallback_image(folder / *rule.fallback_path);
        rule.fallback_image = image.value_or(nullptr);
        outcome = image ? outcome : within("fallback_image", image.error());
    }
    for (const std::string& path : rule.error_paths) {
        if (auto picture = read_error_picture(folder / path)) {
            rule.error_pictures.push_back(std::move(*picture));
        } else if (outcome) {
            outcome = within("error_pictures", picture.error());
        }
    }
    return outcome;
}

}  // namespace surface::compositor
