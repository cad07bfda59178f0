#pragma once

#include "shared/gl/context.h"
#include "shared/gl/source.h"
#include "shared/region.h"

namespace surface::gl {

/// A copy of a buffer in textures, one for each of its views. Its owner deletes those.
class Upload {
public:
    /// Copies what has `changed`, or all of a buffer of another size or format, and returns which.
    /// GL_UNPACK_ALIGNMENT must be 1.
    Result<Region> update(const Context& gl, const Buffer& buffer, const Region& changed);

    [[nodiscard]] const Source& source() const { return source_; }

private:
    Result<> reshape(const Context& gl, const Buffer& buffer);

    Source source_;
    Size size_;
    Format format_ = Format::argb8888;
};

}  // namespace surface::gl
