#pragma once

#include "shared/gl/context.h"
#include "shared/gl/source.h"
#include "shared/region.h"

namespace surface::gl {

/// A copy of a buffer in textures, one per View. The owner of the Upload must delete the textures.
class Upload {
public:
    /// Uploads the region `changed`, or the whole buffer if its size or format has changed. Returns the
    /// uploaded region. GL_UNPACK_ALIGNMENT must be 1.
    Result<Region> update(const Context& gl, const Buffer& buffer, const Region& changed);

    [[nodiscard]] const Source& source() const { return source_; }

private:
    Result<> reshape(const Context& gl, const Buffer& buffer);

    Source source_;
    Size size_;
    Format format_ = Format::argb8888;
};

}  // namespace surface::gl
