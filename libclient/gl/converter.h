#pragma once

#include <map>

#include <surface/acquired_frame.h>

#include "shared/gl/context.h"
#include "shared/gl/source.h"
#include "shared/region.h"

namespace surface::client {

/// Converts the planes of a buffer (see gl::View) to RGBA on the GPU, without scaling.
class Converter {
public:
    explicit Converter(const gl::Context& gl) : gl_(gl) {}
    Converter(const Converter&) = delete;
    Converter& operator=(const Converter&) = delete;
    ~Converter();

    /// Converts `part` of the frame into the texture `target`, which must have the buffer's size. This
    /// changes GL state, so the caller must have a BorrowedState.
    Result<> run(const AcquiredFrame& frame, const gl::Source& source, const Region& part, GLuint target);

private:
    Result<GLuint> program_for(int textures, bool unpacks_ten_bits);
    void set_uniforms(GLuint program, const AcquiredFrame& frame, gl::Source::Kind kind) const;

    const gl::Context& gl_;
    GLuint framebuffer_ = 0;
    std::map<std::pair<int, bool>, GLuint> programs_;
};

}  // namespace surface::client
