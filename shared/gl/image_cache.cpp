#include "shared/gl/image_cache.h"

#include <drm_fourcc.h>

#include <vector>

#include "shared/format.h"

namespace surface::gl {
namespace {

class Attributes {
public:
    Attributes(Size size, std::uint32_t fourcc)
        : list_{EGL_WIDTH, size.width, EGL_HEIGHT, size.height, EGL_LINUX_DRM_FOURCC_EXT, fourcc, EGL_NONE} {}

    void add(EGLAttrib name, EGLAttrib value) { list_.insert(list_.end() - 1, {name, value}); }

    void add_plane(std::size_t index, const BufferPlane& plane, std::uint64_t modifier) {
        // The EGL constants for a plane's fd, offset and pitch are consecutive, as are those for the two
        // halves of its modifier.
        constexpr std::array<EGLAttrib, 4> fds{EGL_DMA_BUF_PLANE0_FD_EXT, EGL_DMA_BUF_PLANE1_FD_EXT,
                                               EGL_DMA_BUF_PLANE2_FD_EXT, EGL_DMA_BUF_PLANE3_FD_EXT};
        constexpr std::array<EGLAttrib, 4> modifiers{
            EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE1_MODIFIER_LO_EXT,
            EGL_DMA_BUF_PLANE2_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE3_MODIFIER_LO_EXT};
        add(fds[index], plane.fd.get());
        add(fds[index] + 1, plane.offset);
        add(fds[index] + 2, plane.stride);
        if (modifier != implicit_modifier) {
            add(modifiers[index], static_cast<std::int32_t>(modifier));
            add(modifiers[index] + 1, static_cast<std::int32_t>(modifier >> 32U));
        }
    }

    void add_yuv_hints(Dataspace dataspace) {
        using enum Dataspace::Standard;
        add(EGL_YUV_COLOR_SPACE_HINT_EXT, dataspace.standard == bt601   ? EGL_ITU_REC601_EXT
                                          : dataspace.standard == bt709 ? EGL_ITU_REC709_EXT
                                                                        : EGL_ITU_REC2020_EXT);
        add(EGL_SAMPLE_RANGE_HINT_EXT,
            dataspace.range == Dataspace::Range::full ? EGL_YUV_FULL_RANGE_EXT : EGL_YUV_NARROW_RANGE_EXT);
        add(EGL_YUV_CHROMA_HORIZONTAL_SITING_HINT_EXT, EGL_YUV_CHROMA_SITING_0_EXT);
        add(EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT, EGL_YUV_CHROMA_SITING_0_5_EXT);
    }

    [[nodiscard]] std::span<const EGLAttrib> list() const { return list_; }

private:
    std::vector<EGLAttrib> list_;
};

std::uint32_t fourcc_of(Texel texel) {
    return texel == Texel::one_byte    ? DRM_FORMAT_R8
           : texel == Texel::two_bytes ? DRM_FORMAT_GR88
                                       : DRM_FORMAT_ABGR8888;
}

/// Returns the modifier to pass to EGL. A driver that lists no modifiers rejects even an explicit linear one.
std::uint64_t modifier_for_egl(const Buffer& buffer, const FormatSet& formats) {
    const bool lists_linear = formats.has(Format::argb8888, linear_modifier);
    return buffer.modifier() == linear_modifier && !lists_linear ? implicit_modifier : buffer.modifier();
}

}  // namespace

ImageCache::ImageCache(const Context& gl) : gl_(gl) {
    if (gl_.imports_dma_bufs()) {
        query_formats();
    }
}

ImageCache::~ImageCache() {
    for (auto& [id, entry] : entries_) {
        release(entry);
    }
}

void ImageCache::query_formats() {
    constexpr EGLint maximum = 256;
    std::array<EGLint, maximum> fourccs{};
    EGLint count = 0;
    gl_.eglQueryDmaBufFormatsEXT(gl_.display(), maximum, fourccs.data(), &count);
    for (const EGLint fourcc : std::span(fourccs).first(count)) {
        const FormatInfo* info = find_format(static_cast<Format>(fourcc));
        // Mesa's software drivers accept multi-planar YUV imports, but then sample black.
        if (info == nullptr || (info->is_yuv() && (gl_.is_software() || !gl_.has_external_textures()))) {
            continue;
        }
        const auto add = [&](std::uint64_t modifier, bool external_only) {
            if (!external_only || gl_.has_external_textures()) {
                texture_formats_.add(info->format, modifier);
            }
            if (!external_only) {
                target_formats_.add(info->format, modifier);
            }
        };
        std::array<EGLuint64KHR, maximum> modifiers{};
        std::array<EGLBoolean, maximum> external_only{};
        EGLint found = 0;
        gl_.eglQueryDmaBufModifiersEXT(gl_.display(), fourcc, maximum, modifiers.data(), external_only.data(),
                                       &found);
        for (EGLint i = 0; i < found; ++i) {
            add(modifiers[i], info->is_yuv() || external_only[i] != EGL_FALSE);
        }
        add(implicit_modifier, info->is_yuv());
    }
}

std::optional<Source> ImageCache::find_or_import(const Buffer& buffer, Dataspace dataspace) {
    if (!gl_.imports_dma_bufs() || !buffer.is_dma_buf() ||
        has(buffer.spec().usage, Usage::protected_content)) {
        return std::nullopt;
    }
    const auto [place, is_new] = entries_.try_emplace(buffer.id());
    Entry& entry = place->second;
    // The YUV matrix and range of an external image are fixed at import, so a new dataspace needs a new
    // import.
    const bool is_external = entry.source && entry.source->kind == Source::Kind::external;
    if (is_new || (is_external && entry.dataspace != dataspace)) {
        release(entry);
        entry.buffer = buffer.weak_from_this();
        entry.dataspace = dataspace;
        import(entry, buffer);
    } else if (entry.source && !is_external) {
        // Some drivers sample a shadow copy of the image, and refresh it only when the image is bound again.
        for (std::size_t i = 0; i < entry.source->images.size() && entry.source->images[i] != EGL_NO_IMAGE;
             ++i) {
            gl_.glBindTexture(GL_TEXTURE_2D, entry.source->textures[i]);
            gl_.glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, entry.source->images[i]);
        }
    }
    return entry.source;
}

bool ImageCache::attach(const Buffer& buffer) {
    const auto image = find_or_import(buffer);
    return image && image->kind == Source::Kind::imported_rgb && gl_.try_attach(image->textures[0]);
}

void ImageCache::import(Entry& entry, const Buffer& buffer) const {
    if (!gl_.is_safe_to_import(buffer)) {
        return;
    }
    const bool is_yuv = info_of(buffer.format()).is_yuv();
    const std::uint64_t modifier = modifier_for_egl(buffer, texture_formats_);
    const bool imported = (is_yuv && buffer.modifier() == linear_modifier && import_views(entry, buffer)) ||
                          (target_formats_.has(buffer.format(), modifier) && !gl_.prefers_external(buffer) &&
                           import_whole(entry, buffer, Source::Kind::imported_rgb)) ||
                          (texture_formats_.has(buffer.format(), modifier) && gl_.has_external_textures() &&
                           import_whole(entry, buffer, Source::Kind::external));
    if (!imported) {
        release(entry);
    }
}

bool ImageCache::import_views(Entry& entry, const Buffer& buffer) const {
    entry.source = Source{Source::Kind::imported_views};
    const auto views = views_of(buffer.format());
    for (std::size_t i = 0; i < views.size(); ++i) {
        Attributes attributes(views[i].size_for(buffer.size()), fourcc_of(views[i].texel));
        attributes.add_plane(0, buffer.planes()[views[i].plane], modifier_for_egl(buffer, texture_formats_));
        if (!add_image(entry, i, attributes.list())) {
            return false;
        }
    }
    return true;
}

bool ImageCache::import_whole(Entry& entry, const Buffer& buffer, Source::Kind kind) const {
    release(entry);
    entry.source = Source{kind};
    Attributes attributes(buffer.size(), static_cast<std::uint32_t>(buffer.format()));
    for (std::size_t i = 0; i < buffer.planes().size(); ++i) {
        attributes.add_plane(i, buffer.planes()[i], modifier_for_egl(buffer, texture_formats_));
    }
    if (info_of(buffer.format()).is_yuv()) {
        attributes.add_yuv_hints(entry.dataspace);
    }
    return add_image(entry, 0, attributes.list());
}

bool ImageCache::add_image(Entry& entry, std::size_t index, std::span<const EGLAttrib> attributes) const {
    entry.source->images[index] =
        gl_.eglCreateImage(gl_.display(), EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, nullptr, attributes.data());
    if (entry.source->images[index] == EGL_NO_IMAGE) {
        return false;
    }
    const GLenum target = entry.source->target();
    entry.source->textures[index] = gl_.create_empty_texture(target);
    gl_.glEGLImageTargetTexture2DOES(target, entry.source->images[index]);
    return gl_.check_errors().has_value();
}

void ImageCache::release(Entry& entry) const {
    if (entry.source) {
        gl_.delete_textures(entry.source->textures);
        for (EGLImage image : entry.source->images) {
            if (image != EGL_NO_IMAGE) {
                gl_.eglDestroyImage(gl_.display(), image);
            }
        }
        entry.source.reset();
    }
}

void ImageCache::trim() {
    for (auto entry = entries_.begin(); entry != entries_.end();) {
        if (entry->second.buffer.expired()) {
            release(entry->second);
            entry = entries_.erase(entry);
        } else {
            ++entry;
        }
    }
}

}  // namespace surface::gl
