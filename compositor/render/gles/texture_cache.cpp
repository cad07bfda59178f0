#include "compositor/render/gles/texture_cache.h"

#include "shared/fail.h"

namespace surface::compositor::gles {

Result<> TextureCache::bind(LayerId layer, const Texture& texture) {
    const Buffer& buffer = *texture.buffer;
    Copy& copy = copies_[layer];
    gl_.glBindTexture(GL_TEXTURE_2D, copy.texture);
    if (copy.serial == texture.serial && copy.buffer_id == buffer.id()) {
        return {};
    }
    const Mapping mapping = TRY(buffer.map(Access::read));
    const bool follows =
        texture.serial == copy.serial + 1 && copy.size == buffer.size() && copy.format == buffer.format();
    if (copy.size != buffer.size()) {
        gl_.glDeleteTextures(1, &copy.texture);
        copy = {};
        copy.texture = TRY(gl_.create_texture(buffer.size(), GL_RGBA, GL_UNSIGNED_BYTE));
    }
    const Region whole = rect_of(buffer.size());
    upload(mapping, follows ? texture.damage & whole : whole);
    copy = {copy.texture, buffer.size(), buffer.format(), texture.serial, buffer.id()};
    return {};
}

void TextureCache::upload(const Mapping& mapping, const Region& region) const {
    gl_.glPixelStorei(GL_UNPACK_ROW_LENGTH, mapping.stride() / 4);
    for (std::size_t i = 0; i < region.rect_count(); ++i) {
        const Rect rect = region.rect(i);
        gl_.glTexSubImage2D(GL_TEXTURE_2D, 0, rect.x, rect.y, rect.width, rect.height, GL_RGBA,
                            GL_UNSIGNED_BYTE, mapping.pixels() + rect.y * mapping.stride() + rect.x * 4);
    }
}

void TextureCache::end_frame(std::span<const Item> items) {
    constexpr int most_frames_unused = 3;
    for (const Item& item : items) {
        if (const auto found = copies_.find(item.layer); found != copies_.end()) {
            found->second.frames_unused = 0;
        }
    }
    for (auto entry = copies_.begin(); entry != copies_.end();) {
        if (Copy& copy = entry->second; copy.frames_unused++ < most_frames_unused) {
            ++entry;
        } else {
            gl_.glDeleteTextures(1, &copy.texture);
            entry = copies_.erase(entry);
        }
    }
}

}  // namespace surface::compositor::gles
