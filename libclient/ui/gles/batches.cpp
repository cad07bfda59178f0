#include "libclient/ui/gles/batches.h"

#include <ranges>

#include "shared/fail.h"

namespace surface::ui::inner {
namespace {

constexpr const char* varyings = R"(
precision highp float;
varying vec4 v_box;
varying vec4 v_color;
varying vec3 v_source;
varying vec4 v_limits;
varying vec4 v_edge_and_mask;
varying vec2 v_clip;
)";

// Row y of the picture is row y of the framebuffer, so nothing is flipped.
constexpr const char* vertex_source = R"(
attribute vec4 position, box, color, source, limits;
attribute vec2 edge;
uniform vec4 to_clip_space, to_clip_texture;

void main() {
    v_box = box;
    v_color = color;
    v_source = source.xyz;
    v_limits = limits;
    v_edge_and_mask = vec4(edge, position.zw);
    v_clip = (position.xy - to_clip_texture.xy) * to_clip_texture.zw;
    gl_Position = vec4((position.xy - to_clip_space.xy) * to_clip_space.zw * 2.0 - 1.0, 0.0, 1.0);
}
)";

constexpr const char* fragment_source = R"(
#if SOURCE == EXTERNAL
uniform mediump samplerExternalOES image;
#else
uniform mediump sampler2D image;
#endif
uniform mediump sampler2D mask, clip;

// Along straight edges the coverage is the exact pixel area, so thin lines keep their weight.
float covered(vec2 at, vec2 extent, float radius) {
    vec2 share = clamp(min(at + 0.5, extent) - max(at - 0.5, -extent), 0.0, 1.0);
    vec2 beyond = abs(at) - extent + radius;
    float corner = radius > 0.0 && min(beyond.x, beyond.y) > 0.0 ? radius + 0.5 - length(beyond) : 1.0;
    return clamp(corner, 0.0, share.x * share.y);
}

void main() {
    vec2 edge = v_edge_and_mask.xy;
    float coverage = covered(v_box.xy, v_box.zw, edge.x);
    if (edge.y > 0.0) {
        coverage = max(coverage - covered(v_box.xy, v_box.zw - edge.y, edge.x - edge.y), 0.0);
    }
#if MASK
    coverage *= max(texture2D(mask, v_edge_and_mask.zw).a, step(v_edge_and_mask.z, -0.5));
#endif
#if CLIP
    coverage *= texture2D(clip, v_clip).a;
#endif
    vec4 color = v_color * coverage;
#if SOURCE == RADIAL
    color *= texture2D(image, vec2(mix(v_limits.x, v_limits.z, min(length(v_source.xy), 1.0)), 0.5)).bgra;
#elif SOURCE != NONE
    vec4 texel = texture2D(image, clamp(v_source.xy / max(v_source.z, 1e-9), v_limits.xy, v_limits.zw));
    color *= (SOURCE == BLUE_FIRST ? texel.bgra : texel) * step(0.0, v_source.z);
#endif
    gl_FragColor = color;
}
)";

constexpr GLuint attribute_count = 6;

bool can_join(Material batch, const Material& quad) {
    if (batch.mask == 0 || quad.mask == 0) {
        batch.mask = quad.mask;
    }
    return batch == quad;
}

bool overlaps(const Batches::Batch& batch, Rect pixels) {
    constexpr std::size_t max_compared = 1024;
    const auto meets = [pixels](Rect other) { return !intersect(other, pixels).empty(); };
    return meets(batch.bounds) && (batch.areas.size() > max_compared ||
                                   std::ranges::any_of(std::views::reverse(batch.areas), meets));
}

}  // namespace

void Batches::add(const Material& material, const Quad& quad, Rect pixels) {
    constexpr std::size_t max_lookback = 16;
    const auto oldest = batches_.end() - static_cast<std::ptrdiff_t>(std::min(batches_.size(), max_lookback));
    const auto suits = [&](const Batch& batch) { return can_join(batch.material, material); };
    auto chosen = std::find_if(oldest, batches_.end(), suits);
    for (auto later = batches_.end(); chosen != batches_.end() && --later > chosen;) {
        if (overlaps(*later, pixels)) {
            chosen = std::find_if(later, batches_.end(), suits);
            break;
        }
    }
    Batch& batch = chosen != batches_.end() ? *chosen : batches_.emplace_back(Batch{material});
    batch.material.mask = std::max(batch.material.mask, material.mask);
    for (const int corner : {0, 1, 2, 0, 2, 3}) {
        batch.vertices.push_back(quad[corner]);
    }
    batch.areas.push_back(pixels);
    batch.bounds = enclose(batch.bounds, pixels);
}

BatchDrawer::BatchDrawer(const gl::Context& gl) : gl_(gl) {
    gl_.glGenBuffers(1, &buffer_);
}

Result<> BatchDrawer::draw(const Batches& batches, Rect place) {
    const auto set_place = [this](GLint uniform, Rect rect) {
        gl_.glUniform4f(uniform, static_cast<float>(rect.x), static_cast<float>(rect.y),
                        1 / static_cast<float>(std::max(rect.width, 1)),
                        1 / static_cast<float>(std::max(rect.height, 1)));
    };
    gl_.glEnable(GL_BLEND);
    point_at_vertices(true);
    for (const auto& [material, vertices, areas, bounds] : batches.all()) {
        const Program program = TRY(program_for(material));
        gl_.glUseProgram(program.id);
        set_place(program.to_clip_space, place);
        set_place(program.to_clip_texture, material.clip_place);
        gl_.glActiveTexture(GL_TEXTURE2);
        gl_.glBindTexture(GL_TEXTURE_2D, material.clip);
        gl_.glActiveTexture(GL_TEXTURE1);
        gl_.glBindTexture(GL_TEXTURE_2D, material.mask);
        gl_.glActiveTexture(GL_TEXTURE0);
        gl_.glBindTexture(
            material.source == Material::Source::external ? GL_TEXTURE_EXTERNAL_OES : GL_TEXTURE_2D,
            material.texture);
        gl_.glBlendFuncSeparate(material.blend[0], material.blend[1], material.blend[2], material.blend[3]);
        gl_.glBufferData(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(vertices.size() * sizeof(Vertex)),
                         vertices.data(), GL_STREAM_DRAW);
        gl_.glDrawArrays(GL_TRIANGLES, 0, static_cast<GLsizei>(vertices.size()));
    }
    point_at_vertices(false);
    return {};
}

void BatchDrawer::point_at_vertices(bool on) const {
    gl_.glBindBuffer(GL_ARRAY_BUFFER, on ? buffer_ : 0);
    for (GLuint i = 0; i < attribute_count; ++i) {
        (on ? gl_.glEnableVertexAttribArray : gl_.glDisableVertexAttribArray)(i);
        if (on) {
            // NOLINTNEXTLINE(performance-no-int-to-ptr): GL takes the offset as a pointer
            const auto* offset = reinterpret_cast<const void*>(i * sizeof(Vertex::box));
            gl_.glVertexAttribPointer(i, i + 1 < attribute_count ? 4 : 2, GL_FLOAT, GL_FALSE, sizeof(Vertex),
                                      offset);
        }
    }
}

Result<BatchDrawer::Program> BatchDrawer::program_for(const Material& material) {
    const std::tuple key{material.source, material.mask != 0, material.clip != 0};
    if (const auto found = programs_.find(key); found != programs_.end()) {
        return found->second;
    }
    using enum Material::Source;
    const std::string switches = fmt::format(
        "{}#define NONE {}\n#define BLUE_FIRST {}\n#define RADIAL {}\n#define EXTERNAL {}\n#define SOURCE "
        "{}\n#define MASK {:d}\n#define CLIP {:d}\n",
        material.source == external ? "#extension GL_OES_EGL_image_external : require\n" : "",
        static_cast<int>(none), static_cast<int>(blue_first), static_cast<int>(radial),
        static_cast<int>(external), static_cast<int>(material.source), material.mask != 0,
        material.clip != 0);
    const GLuint id = TRY(gl_.link({varyings, vertex_source}, {switches.c_str(), varyings, fragment_source},
                                   {"position", "box", "color", "source", "limits", "edge"}));
    gl_.glUseProgram(id);
    gl_.glUniform1i(gl_.glGetUniformLocation(id, "mask"), 1);
    gl_.glUniform1i(gl_.glGetUniformLocation(id, "clip"), 2);
    return programs_[key] = {id, gl_.glGetUniformLocation(id, "to_clip_space"),
                             gl_.glGetUniformLocation(id, "to_clip_texture")};
}

}  // namespace surface::ui::inner
