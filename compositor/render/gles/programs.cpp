#include "compositor/render/gles/programs.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "compositor/render/element.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor::gles {
namespace {

using gl::clamped_float;

constexpr const char* general_main = R"(
#if EFFECTS
uniform mat4 recolor;
uniform int mask_count;
// Four vectors per mask: its matrix; the element's centre relative to the mask's centre, and half the mask's
// size; its radius, reach and kind; and the element's centre. The arithmetic matches scene/mask.cpp.
uniform vec4 masks[4 * MAX_MASKS];

float coverage(vec4 m, vec4 box, vec4 form, vec2 middle) {
    vec2 from_centre = mat2(m.xy, m.zw) * (gl_FragCoord.xy - middle) + box.xy;
    vec2 q = abs(from_centre) - box.zw + form.x;
    bool is_at_corner = q.x > 0.0 && q.y > 0.0;
    float distance = (is_at_corner ? length(q) : max(q.x, q.y)) - form.x;
    if (form.z > 1.5) {
        return 1.0 - smoothstep(-form.y, form.y, distance);
    }
    float pixels = max((q.x - form.x) / length(m.xz), (q.y - form.x) / length(m.yw));
    if (is_at_corner) {
        vec2 normal = normalize(q * sign(from_centre));
        pixels = max(pixels, distance / length(vec2(dot(m.xy, normal), dot(m.zw, normal))));
    }
    return abs(form.z - clamp(0.5 - pixels, 0.0, 1.0));
}
#endif

void main() {
    vec4 color = source_color();
#if EFFECTS
    // A last entry of 0 stands for no matrix.
    if (recolor[3][3] > 0.0) {
        color = clamp(recolor * color, 0.0, color.a);
    }
    for (int i = 0; i < MAX_MASKS; ++i) {
        if (i < mask_count) {
            color *= coverage(masks[4 * i], masks[4 * i + 1], masks[4 * i + 2], masks[4 * i + 3].xy);
        }
    }
#endif
    gl_FragColor = color;
}
)";

constexpr const char* fast_vertex_source = R"(
attribute vec2 position;
uniform mat2 per_position;
uniform vec2 at_centre;
varying vec2 place;
void main() {
    gl_Position = vec4(position, 0.0, 1.0);
    place = per_position * position + at_centre;
}
)";

constexpr const char* fast_main = R"(
uniform vec2 alphas;  // The element's alpha, and the minimum alpha of a texel.
varying vec2 place;  // For filtering, in texels with their centres at whole numbers.

void main() {
#if BILINEAR
    vec4 color = filtered(image0, clamp(place, crop.xy, crop.zw), crop.zw, texel_size);
#else
    vec4 color = texture2D(image0, place);
#endif
    gl_FragColor = alphas.x * vec4(color.ORDER, max(color.a, alphas.y));
}
)";

/// Shaders measure from the element's centre, which keeps coordinates small and their fractions precise.
Point centre_of(const RenderElement& element) {
    const Rect bounds = element.shape.bounds();
    return {bounds.x + (bounds.width >> 1), bounds.y + (bounds.height >> 1)};
}

}  // namespace

Result<> Programs::link_common_variants() {
    TRY(use({}, Main::general));
    for (const bool bilinear : {false, true}) {
        for (const Main main : {Main::general, Main::fast, Main::fast_swapping_red_blue}) {
            TRY(use({.textures = 1, .bilinear = bilinear}, main));
        }
    }
    return {};
}

Result<const Programs::Program*> Programs::use(Program::Variant variant, Main main) {
    auto found = programs_.find({variant, main});
    if (found == programs_.end()) {
        const bool is_fast = main == Main::fast || main == Main::fast_swapping_red_blue;
        const std::string source = fmt::format(
            "#define EFFECTS {:d}\n#define MAX_MASKS {}\n#define ORDER {}\n{}", main == Main::with_effects,
            max_masks, main == Main::fast_swapping_red_blue ? "bgr" : "rgb",
            is_fast ? fast_main : general_main);
        const gl::Program linked = TRY(gl::Program::link(
            gl_, variant, source, is_fast ? fast_vertex_source : gl::position_vertex_source));
        found = programs_.try_emplace({variant, main}, Program{linked}).first;
    }
    gl_.glUseProgram(found->second.id());
    return &found->second;
}

Result<const Programs::Program*> Programs::use_general(Program::Variant variant, const RenderElement& element,
                                                       bool blue_first) {
    if (!element.has_effects()) {
        return use(variant, Main::general);
    }
    const Program* program = TRY(use(variant, Main::with_effects));
    set_effects(*program, element, blue_first);
    return program;
}

void Programs::set_effects(const Program& program, const RenderElement& element, bool blue_first) const {
    std::array<float, 16> columns{};
    if (element.color_matrix) {
        const auto rows = matrix_in_channel_order(*element.color_matrix, blue_first);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            columns[4 * (i % 4) + i / 4] = clamped_float(rows[i]);
        }
        columns.back() = 1;
    }
    gl_.glUniformMatrix4fv(program.recolor, 1, GL_FALSE, columns.data());

    const Point middle = centre_of(element);
    std::array<float, 16 * max_masks> values{};
    for (float* out = values.data(); const Mask& mask : element.masks) {
        const Affine& m = mask.to_local;
        const Point half{mask.rect.width / 2, mask.rect.height / 2};
        const Point place = m(middle);
        const std::array<double, 16> entries{m.a,
                                             m.b,
                                             m.c,
                                             m.d,
                                             place.x - mask.rect.x - half.x,
                                             place.y - mask.rect.y - half.y,
                                             half.x,
                                             half.y,
                                             mask.radius,
                                             mask.reach,
                                             static_cast<double>(mask.kind),
                                             0,
                                             middle.x,
                                             middle.y};
        out = std::ranges::transform(entries, out, clamped_float).out;
    }
    gl_.glUniform1i(program.mask_count, static_cast<GLint>(element.masks.size()));
    gl_.glUniform4fv(program.masks, 4 * max_masks, values.data());
}

Result<> Programs::use_for_color(const RenderElement& element, bool blue_first) {
    const Program& program = *TRY(use_general({}, element, blue_first));
    const auto [red, green, blue, alpha] =
        std::holds_alternative<Hole>(element.source) ? std::array<float, 4>{} : premultiplied_color(element);
    program.set_color({blue_first ? blue : red, green, blue_first ? red : blue, alpha});
    return {};
}

Result<> Programs::use_for_image(const RenderElement& element, const gl::Image& image,
                                 const Affine& to_buffer, bool blue_first) {
    const bool is_backdrop = std::holds_alternative<Backdrop>(element.source);
    const auto variant = Program::Variant::for_image(image, !to_buffer.keeps_pixels());
    const Program& program = *TRY(use_general(variant, element, blue_first));
    program.set_image(image, {element.alpha, element.opaque || is_backdrop, blue_first});
    program.set_mapping(to_buffer, centre_of(element));
    return {};
}

bool Programs::has_fast_path(const RenderElement& element, const gl::Image& image) {
    const auto& texture = std::get<Texture>(element.source);
    const Format format = info_of(image.format).without_alpha;
    const bool is_rgb = image.source.kind == gl::Source::Kind::imported_rgb ||
                        (image.source.kind == gl::Source::Kind::uploaded_views &&
                         (format == Format::xrgb8888 || format == Format::xbgr8888));
    // With stronger minification, floats have too little precision left for the filter weights.
    constexpr double max_texels_in_pixel = 2;
    const Affine& map = texture.to_buffer;
    return is_rgb && element.shape.is_rect() && !element.has_effects() && map.keeps_axes() &&
           std::max(std::abs(map.a + map.c), std::abs(map.b + map.d)) <= max_texels_in_pixel &&
           samples_near_crop(texture, element.shape.bounds(), map.keeps_pixels() ? 0 : 1);
}

Result<> Programs::use_fast_path(const RenderElement& element, const gl::Image& image, Size framebuffer,
                                 bool blue_first) {
    const Affine& to_buffer = std::get<Texture>(element.source).to_buffer;
    const bool filters = !to_buffer.keeps_pixels();
    const bool is_reversed =
        image.source.kind == gl::Source::Kind::uploaded_views && !info_of(image.format).red_first;
    const Program& program = *TRY(use({.textures = 1, .bilinear = filters},
                                      is_reversed != blue_first ? Main::fast_swapping_red_blue : Main::fast));
    program.bind(image);

    const Point texel{1.0 / image.size.width, 1.0 / image.size.height};
    const Affine map = (filters ? Affine::translation(-0.5, -0.5) : Affine::scale(texel.x, texel.y)) *
                       to_buffer * Affine::scale(framebuffer.width / 2.0, framebuffer.height / 2.0) *
                       Affine::translation(1, 1);
    const std::array columns{clamped_float(map.a), clamped_float(map.b), clamped_float(map.c),
                             clamped_float(map.d)};
    gl_.glUniformMatrix2fv(program.per_position, 1, GL_FALSE, columns.data());
    gl_.glUniform2f(program.at_centre, clamped_float(map.tx), clamped_float(map.ty));
    gl_.glUniform2f(program.alphas, element.alpha, element.opaque ? 1 : 0);
    return {};
}

}  // namespace surface::compositor::gles
