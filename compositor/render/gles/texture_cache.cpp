#include "compositor/render/gles/texture_cache.h"

#include "shared/fail.h"

namespace surface::compositor::gles {
Result<gl::Source> TextureCache::update(LayerId layer, const Texture& texture) {
    const Buffer& buffer = *texture.buffer;
    Copy& copy = copies_[layer];
    if (copy.serial == texture.serial && copy.buffer.lock().get() == &buffer) {
        return copy.upload.source();
    }
    const bool follows = texture.serial == copy.serial + 1;
    TRY(copy.upload.update(gl_, buffer, follows ? texture.damage : Region(rect_of(buffer.size()))));
    copy.serial = texture.serial;
    copy.buffer = buffer.weak_from_this();
    return copy.upload.source();
}

template <class Condition>
void TextureCache::free_if(Condition condition) {
    for (auto entry = copies_.begin(); entry != copies_.end();) {
        if (condition(entry->second)) {
            gl_.delete_textures(entry->second.upload.source().textures);
            entry = copies_.erase(entry);
        } else {
            ++entry;
        }
    }
}

void TextureCache::end_frame(std::span<const RenderElement> elements) {
    constexpr int few_frames = 3;
    constexpr int many_frames = 600;
    for (const RenderElement& element : elements) {
        if (const auto found = copies_.find(element.layer); found != copies_.end()) {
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
