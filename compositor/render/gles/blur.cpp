#include "compositor/render/gles/blur.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/gl/program.h"

namespace surface::compositor::gles {
namespace {

static_assert(Backdrop::taps == 5);

// GLES 2 requires constant loop bounds.
constexpr const char* source = R"(
precision highp float;
uniform highp sampler2D image;
uniform vec2 last;  // The image's last texel.
uniform int cell;   // 0 for the Gaussian.
uniform vec2 direction;
uniform int taps;
uniform float weights[6];

vec4 texel(vec2 index) {
    return texture2D(image, (clamp(index, vec2(0.0), last) + 0.5) / (last + 1.0));
}

void main() {
    // gl_FragCoord is mediump, which Mesa implements with 16 bits, so copy it to a highp variable first.
    vec2 here = gl_FragCoord.xy;
    here = floor(here);
    vec4 sum = vec4(0.0);
    if (cell == 0) {
        sum = weights[0] * texel(here);
        for (int tap = 1; tap <= 5; ++tap) {
            if (tap > taps) break;
            sum += weights[tap] * (texel(here - float(tap) * direction) + texel(here + float(tap) * direction));
        }
    }
    for (int y = 0; y < 64; ++y) {
        if (y >= cell) break;
        for (int x = 0; x < 64; ++x) {
            if (x >= cell) break;
            sum += texel(here * float(cell) + vec2(x, y)) / float(cell * cell);
        }
    }
    gl_FragColor = sum;
}
)";

}  // namespace

Result<GLuint> Blur::take_texture(Size size) {
    auto cached = std::ranges::find_if(
        textures_, [size](const CachedTexture& other) { return !other.is_taken && other.size == size; });
    if (cached == textures_.end()) {
        cached = textures_.insert(cached, {TRY(gl_.create_texture(size, gl_.opaque_canvas_format())), size});
    }
    cached->is_taken = true;
    return cached->texture;
}

Result<GLuint> Blur::run(const BlurJob& job, GLuint picture, Size picture_size) {
    if (program_ == 0) {
        program_ = TRY(gl_.link({gl::position_vertex_source}, {source}, {"position"}));
        last_ = gl_.glGetUniformLocation(program_, "last");
        cell_ = gl_.glGetUniformLocation(program_, "cell");
        step_ = gl_.glGetUniformLocation(program_, "direction");
        taps_ = gl_.glGetUniformLocation(program_, "taps");
        weights_ = gl_.glGetUniformLocation(program_, "weights");
    }
    const GLuint cells = TRY(take_texture(job.grid));
    const GLuint between = TRY(take_texture(job.grid));
    gl_.glUseProgram(program_);
    gl_.glDisable(GL_BLEND);
    gl_.glUniform1fv(weights_, static_cast<GLsizei>(job.weights.size()), job.weights.data());
    gl_.glUniform1i(taps_, job.taps);
    if (job.cell > 1) {
        gl_.glUniform1i(cell_, job.cell);
        pass(picture, picture_size, cells, job.grid, job.averaged);
    }
    gl_.glUniform1i(cell_, 0);
    gl_.glUniform2f(step_, 1, 0);
    pass(job.cell > 1 ? cells : picture, job.grid, between, job.grid, job.averaged);
    gl_.glUniform2f(step_, 0, 1);
    pass(between, job.grid, cells, job.grid, job.blurred);
    return cells;
}

void Blur::pass(GLuint from, Size from_size, GLuint to, Size to_size, Rect area) const {
    static constexpr std::array<float, 6> fullscreen_triangle{-1, -1, 3, -1, -1, 3};
    gl_.attach(to);
    gl_.glViewport(0, 0, to_size.width, to_size.height);
    gl_.glScissor(area.x, area.y, area.width, area.height);
    gl_.glBindTexture(GL_TEXTURE_2D, from);
    gl_.glUniform2f(last_, static_cast<float>(from_size.width - 1), static_cast<float>(from_size.height - 1));
    gl_.glVertexAttribPointer(gl::position_attribute, 2, GL_FLOAT, GL_FALSE, 0, fullscreen_triangle.data());
    gl_.glDrawArrays(GL_TRIANGLES, 0, 3);
}

void Blur::end_frame() {
    for (const CachedTexture& cached : textures_) {
        if (!cached.is_taken) {
            gl_.glDeleteTextures(1, &cached.texture);
        }
    }
    std::erase_if(textures_, [](const CachedTexture& cached) { return !cached.is_taken; });
    for (CachedTexture& cached : textures_) {
        cached.is_taken = false;
    }
}

}  // namespace surface::compositor::gles
