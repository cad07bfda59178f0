#pragma once

#include <map>
#include <optional>

#include <surface/frame.h>

#include "shared/format_set.h"
#include "shared/gl/context.h"
#include "shared/gl/source.h"

namespace surface::gl {

/// Caches the import of dma-bufs as EGLImages, including failed imports. trim() removes the entries of
/// destroyed buffers.
class ImageCache {
public:
    explicit ImageCache(const Context& gl);
    ImageCache(const ImageCache&) = delete;
    ImageCache& operator=(const ImageCache&) = delete;
    ~ImageCache();

    [[nodiscard]] const FormatSet& texture_formats() const { return texture_formats_; }
    [[nodiscard]] const FormatSet& target_formats() const { return target_formats_; }

    /// Returns nullopt if the driver cannot import the buffer.
    std::optional<Source> find_or_import(const Buffer& buffer, Dataspace dataspace = {});
    /// Makes the buffer the colour buffer of the bound framebuffer. Returns false if the driver cannot do
    /// that.
    bool attach(const Buffer& buffer);
    void trim();

private:
    struct Entry {
        std::weak_ptr<const Buffer> buffer;
        Dataspace dataspace;
        std::optional<Source> source;
    };

    void query_formats();
    void import(Entry& entry, const Buffer& buffer) const;
    bool import_views(Entry& entry, const Buffer& buffer) const;
    bool import_whole(Entry& entry, const Buffer& buffer, Source::Kind kind) const;
    bool add_image(Entry& entry, std::size_t index, std::span<const EGLAttrib> attributes) const;
    void release(Entry& entry) const;

    const Context& gl_;
    FormatSet texture_formats_;
    FormatSet target_formats_;
    std::map<std::uint64_t, Entry> entries_;  ///< By Buffer::id().
};

}  // namespace surface::gl
