#include "compositor/render/gles/texture_cache.h"

#include "compositor/render/yuv.h"
#include "shared/fail.h"

namespace surface::compositor::gles {
namespace {

TextureFormat format_of(Texel texel) {
    switch (texel) {
    case Texel::one_byte: return {GL_LUMINANCE, GL_LUMINANCE, GL_UNSIGNED_BYTE};
    case Texel::two_bytes: return {GL_LUMINANCE_ALPHA, GL_LUMINANCE_ALPHA, GL_UNSIGNED_BYTE};
    case Texel::rgb565: return {GL_RGB, GL_RGB, GL_UNSIGNED_SHORT_5_6_5};
    case Texel::four_bytes: break;
    }
    return {};
}

}  // namespace

Result<Source> TextureCache::update(LayerId layer, const Texture& texture) {
    const Buffer& buffer = *texture.buffer;
    Copy& copy = copies_[layer];
    if (copy.serial == texture.serial && copy.buffer.lock().get() == &buffer) {
        return copy.source;
    }
    const Mapping mapping = TRY(buffer.map(Access::read));
    const bool same_shape = copy.size == buffer.size() && copy.format == buffer.format();
    const Region whole = rect_of(buffer.size());
    const Region changed = same_shape && texture.serial == copy.serial + 1 ? texture.damage & whole : whole;
    if (!same_shape) {
        TRY(reshape(copy, buffer));
    }
    const auto views = views_of(buffer.format());
    for (std::size_t i = 0; i < views.size(); ++i) {
        gl_.glBindTexture(GL_TEXTURE_2D, copy.source.textures[i]);
        for (std::size_t k = 0; k < changed.rect_count(); ++k) {
            upload(mapping, views[i], changed.rect(k));
        }
    }
    copy.serial = texture.serial;
    copy.buffer = buffer.weak_from_this();
    return copy.source;
}

Result<> TextureCache::reshape(Copy& copy, const Buffer& buffer) const {
    gl_.delete_textures(copy.source.textures);
    copy = {};
    const auto views = views_of(buffer.format());
    for (std::size_t i = 0; i < views.size(); ++i) {
        copy.source.textures[i] =
            TRY(gl_.create_texture(views[i].size_for(buffer.size()), format_of(views[i].texel)));
    }
    copy.size = buffer.size();
    copy.format = buffer.format();
    return {};
}

void TextureCache::upload(const Mapping& mapping, const View& view, Rect pixels) const {
    const Rect rect = blocks_of(pixels, view.block);
    const std::ptrdiff_t stride = mapping.stride(view.plane);
    const TextureFormat format = format_of(view.texel);
    gl_.glPixelStorei(GL_UNPACK_ROW_LENGTH, static_cast<GLint>(stride / view.bytes()));
    gl_.glTexSubImage2D(GL_TEXTURE_2D, 0, rect.x, rect.y, rect.width, rect.height, format.channels,
                        format.type, mapping.pixels(view.plane) + rect.y * stride + rect.x * view.bytes());
}

template <class Condition>
void TextureCache::free_if(Condition condition) {
    for (auto entry = copies_.begin(); entry != copies_.end();) {
        if (condition(entry->second)) {
            gl_.delete_textures(entry->second.source.textures);
            entry = copies_.erase(entry);
        } else {
            ++entry;
        }
    }
}

void TextureCache::end_frame(std::span<const Item> items) {
    constexpr int few_frames = 3;
    constexpr int many_frames = 600;
    for (const Item& item : items) {
        if (const auto found = copies_.find(item.layer); found != copies_.end()) {
            found->second.frames_unused = 0;
        }
    }
    free_if([](Copy& copy) {
        return copy.frames_unused++ >= (copy.buffer.expired() ? few_frames : many_frames);
    });
}

void TextureCache::trim() {
    free_if([](const Copy& copy) { return copy.buffer.expired(); });
}

}  // namespace surface::compositor::gles
