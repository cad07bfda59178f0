#include "tests/render/random_scene.h"

#include "compositor/render/cpu/columns.h"
#include "shared/copy_pixels.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/limits.h"
#include "tests/render/sampler.h"

namespace surface::test {

using namespace compositor;

RandomScene::RandomScene(std::uint64_t seed, int sessions) : sessions_(sessions), random_(seed) {
    viewport_.pixel_size = one_in(20) ? Size{cpu::strip_width + between(1, 200), between(4, 20)}
                                      : Size{between(30, 200), between(30, 60)};
    viewport_.rotation = one_in(2) ? Transform::normal : static_cast<Transform>(between(0, 7));
}

int RandomScene::between(int low, int high) {
    return low + static_cast<int>(random_() % (high - low + 1));
}

double RandomScene::real(double low, double high) {
    return low + (high - low) * static_cast<double>(random_() >> 11U) * 0x1p-53;
}

double RandomScene::coordinate(int low, int high) {
    return one_in(4) ? real(low, high) : between(low, high) + (one_in(12) ? 0.5 : 0);
}

Format RandomScene::any_format() {
    return one_in(2) ? any_target_format() : all_formats()[random_() % all_formats().size()].format;
}

Format RandomScene::any_target_format() {
    return all_formats()[random_() % 4].format;
}

Region RandomScene::scatter(Size size, int maximum) {
    std::vector<Rect> rects(between(1, maximum));
    const int divisor = static_cast<int>(rects.size());
    for (Rect& rect : rects) {
        rect = {between(0, size.width - 1), between(0, size.height - 1), between(1, 1 + size.width / divisor),
                between(1, 1 + size.height / divisor)};
    }
    return Region(rects) & rect_of(size);
}

Matrix RandomScene::any_matrix() {
    switch (between(0, 9)) {
    case 0: return Matrix::rotation(90 * between(1, 3));
    case 1: return {one_of({-1.0, 0.5, 1.0, 1.5, 2.0}), 0, 0, one_of({-1.0, 0.5, 1.0, 2.0})};
    case 2: return {real(0.2, 3), 0, 0, real(0.2, 3)};
    case 3: return Matrix::rotation(real(-60, 60));
    case 4: return {real(-1, 2), real(-1, 1), real(-1, 1), real(-1, 2)};
    default: return {};
    }
}

Color RandomScene::any_texel(Format format) {
    const auto alpha = static_cast<std::uint8_t>(one_in(4) ? one_of({0, 255}) : between(0, 255));
    const int maximum = info_of(format).has_alpha() ? alpha : 255;
    const auto channel = [&] {
        return static_cast<std::uint8_t>(one_in(2) ? one_of({0, maximum}) : between(0, maximum));
    };
    return {channel(), channel(), channel(), alpha};
}

void RandomScene::scramble(const Buffer& buffer, Rect area) {
    if (info_of(buffer.format()).is_yuv()) {
        fill_samples(buffer, area, [&] { return static_cast<std::uint16_t>(random_()); });
    } else {
        encode(buffer, area, [&](std::int32_t, std::int32_t) { return any_texel(buffer.format()); });
    }
}

BufferRef RandomScene::noise(Size size, Format format) {
    BufferRef buffer = make_buffer(size, format, Color{});
    scramble(*buffer, rect_of(size));
    return buffer;
}

LayerProperties RandomScene::any_properties(LayerKind kind) {
    const auto [width, height] = viewport_.pixel_size;
    LayerProperties layer{
        .position = {coordinate(-width / 6, width / 3), coordinate(-height / 6, height / 3)},
        .matrix = any_matrix(),
        .z = between(-2, 2),
        .hidden = one_in(20),
        .opaque = one_in(5) && kind != LayerKind::container};
    if (one_in(2)) {
        layer.size = Size{between(0, width), between(height / 3, height)};
    }
    if (one_in(4)) {
        layer.crop = RectF{coordinate(-5, width / 4), coordinate(-5, height / 4), coordinate(0, width),
                           coordinate(height / 3, height)};
    }
    if (one_in(2)) {
        layer.alpha = one_in(15) ? 0 : real(0.1, 1);
    }
    if (kind == LayerKind::color) {
        layer.color = any_texel(Format::xrgb8888);
    }
    if (kind == LayerKind::buffer && one_in(2)) {
        layer.transform = static_cast<Transform>(between(0, 7));
    }
    if (kind == LayerKind::buffer && one_in(4)) {
        layer.scaling_mode = static_cast<ScalingMode>(between(0, 3));
    }
    return layer;
}

void RandomScene::set(LayerId id, const LayerProperties& properties) {
    LayerChange change{.values = properties};
    for_each_property([&](std::size_t index, const auto& property) {
        change.given[index] = properties.*property.member != scene_.at(id).properties.*property.member;
    });
    change.check().value();
    scene_.apply({.changes = {{id, change}}}).value();
}

LayerId RandomScene::create(LayerKind kind, const LayerProperties& properties) {
    const auto session = static_cast<std::uint32_t>(sessions_ > 0 ? between(1, sessions_) : 0);
    layers_.push_back(
        scene_.create({.name = "layer", .kind = kind}, {.uid = session / 2, .session = session}));
    set(layers_.back(), properties);
    if (sessions_ > 0 && one_in(12)) {
        scene_.apply({.changes = {{layers_.back(), LayerChange().set(&LayerProperties::critical, true)}}})
            .value();
    }
    return layers_.back();
}

void RandomScene::add_layer(LayerKind kind) {
    const LayerId parent = layers_.empty() || one_in(2) ? display_root : any_layer();
    const LayerId id = create(kind, any_properties(kind));
    reparent(id, parent);
    if (kind == LayerKind::buffer && !one_in(20)) {
        replace_content(id);
    }
}

void RandomScene::add_layers(int count) {
    for (int i = 0; i < count; ++i) {
        if (one_in(4)) {
            add_layer(LayerKind::container);
        }
        add_layer(one_in(4) ? LayerKind::color : LayerKind::buffer);
    }
}

void RandomScene::add_veil() {
    const auto [width, height] = viewport_.pixel_size;
    const LayerId id =
        create(LayerKind::buffer, {.position = {real(-9, -5), real(-9, -5)},
                                   .matrix = one_in(2) ? Matrix{} : Matrix::rotation(real(-200, 200) / width),
                                   .size = Size{width + 20, height + 20},
                                   .alpha = one_in(2) ? 1 : real(0.05, 1),
                                   .hidden = false});
    const Size size{between(width / 2, 2 * width), between(height / 2, 2 * height)};
    scene_.set_content(id, {.buffer = noise(size, Format::argb8888), .crop = rect_of(size)});
}

void RandomScene::add_sideways_banner() {
    const LayerId id = create(LayerKind::buffer, {.position = {between(-3, 3), between(-3, 9)},
                                                  .transform = static_cast<Transform>(between(4, 7)),
                                                  .hidden = false});
    const Size size{between(10, 60), viewport_.pixel_size.width};
    scene_.set_content(
        id, {.buffer = noise(size, one_in(6) ? any_format() : Format::argb8888), .crop = rect_of(size)});
}

void RandomScene::add_speck() {
    create(LayerKind::color,
           {.position = {between(0, viewport_.pixel_size.width), between(0, viewport_.pixel_size.height)},
            .z = between(0, 3),
            .size = Size{between(1, 6), between(1, 6)},
            .color = any_texel(Format::xrgb8888),
            .hidden = false});
}

void RandomScene::reparent(LayerId id, std::optional<LayerId> parent) {
    const Result<> moved = scene_.apply({.links = {{id, parent}}});
    INVARIANT(moved || sessions_ > 0 || moved.error().message.find("cycle") != std::string::npos);
}

void RandomScene::replace_content(LayerId id) {
    const auto side = [this](int display) {
        return one_in(10) ? between(1, 3) : between(display / 3, display + 9);
    };
    const Size size{side(viewport_.pixel_size.width), side(viewport_.pixel_size.height)};
    scene_.set_content(id,
                       {.buffer = noise(size, any_format()),
                        .crop = one_in(3) ? scatter(size, 1).bounds() : rect_of(size),
                        .transform = one_in(3) ? static_cast<Transform>(between(0, 7)) : Transform::normal,
                        .undo_display_rotation = one_in(5),
                        .scaling_mode = static_cast<ScalingMode>(between(0, 3)),
                        .dataspace = {.standard = static_cast<Dataspace::Standard>(between(0, 2)),
                                      .range = static_cast<Dataspace::Range>(between(0, 1))},
                        .damage = rect_of(size)});
}

void RandomScene::damage_content(LayerId id) {
    Content content = *scene_.at(id).content;
    const BufferSpec spec = content.buffer->spec();
    const BufferRef before = std::exchange(content.buffer, make_buffer(spec.size, spec.format, Color{}));
    copy_pixels(*before, *content.buffer, rect_of(spec.size)).value();
    content.damage = scatter(spec.size, one_of({1, 8, 8, 150}));
    for (const Rect& rect : content.damage.rects()) {
        scramble(*content.buffer, rect);
    }
    if (one_in(10)) {
        content.crop = scatter(spec.size, 1).bounds();
    }
    scene_.set_content(id, std::move(content));
}

void RandomScene::change_one_property(LayerId id) {
    LayerChange change{.values = any_properties(scene_.at(id).kind)};
    change.given.set(random_() % layer_property_count);
    LayerProperties properties = scene_.at(id).properties;
    change.apply_to(properties);
    set(id, properties);
}

void RandomScene::add_effect() {
    has_effects_ = true;
    const LayerId id = any_layer();
    LayerProperties properties = scene_.at(id).properties;
    const auto link = [&](Relation relation) {
        const Result<> linked =
            scene_.apply({.links = {{id, one_in(8) ? std::nullopt : std::optional(any_layer()), relation}}});
        INVARIANT(linked || sessions_ > 0 || linked.error().message.find("cycle") != std::string::npos);
    };
    switch (between(0, 9)) {
    case 0: link(Relation::relative_to); break;
    case 1: link(mirrors_left_-- > 0 ? Relation::mirror_of : Relation::relative_to); break;
    case 2: properties.secure = !properties.secure; break;
    case 3: properties.background = any_texel(Format::xrgb8888); break;
    case 4:
        properties.blur = blurs_left_-- > 0 ? one_of({real(0.3, 2), real(2, 12), 4.0, real(12, 200)}) : 0;
        break;
    case 5:
        // A larger gain would only magnify the rounding that comes before it.
        for (std::size_t i = 0; double& entry : properties.color_matrix.emplace().rows) {
            entry = i++ % 4 == 3 ? real(-0.2, 0.8) : real(-0.35, 0.35);
        }
        break;
    case 6:
    case 7:
        properties.shadow_radius = real(0.5, 12);
        properties.shadow_offset = {coordinate(-6, 6), coordinate(-6, 6)};
        properties.shadow_color = any_texel(Format::xrgb8888);
        break;
    default: properties.corner_radius = one_in(5) ? 500 : coordinate(1, 14); break;
    }
    set(id, properties);
}

void RandomScene::change() {
    if (layers_.empty() || one_in(12)) {
        add_layers(1);
        return;
    }
    if (has_effects_ && one_in(5)) {
        add_effect();
        return;
    }
    const LayerId id = any_layer();
    LayerProperties properties = scene_.at(id).properties;
    if (scene_.at(id).kind == LayerKind::buffer && one_in(2)) {
        scene_.at(id).content && !one_in(6) ? damage_content(id) : replace_content(id);
        return;
    }
    switch (between(0, 9)) {
    case 0:
        scene_.destroy(id);
        std::erase(layers_, id);
        return;
    case 1:
        reparent(id,
                 one_of<std::optional<LayerId>>({{}, display_root, display_root, any_layer(), any_layer()}));
        return;
    case 2: properties.hidden = !properties.hidden; break;
    case 3:
    case 4: properties.z = between(-3, 3); break;
    case 5: properties.position.x += between(-3, 3); break;
    default: change_one_property(id); return;
    }
    set(id, properties);
}

void RandomScene::strain() {
    const auto extreme = [this](double limit) {
        return one_of({-1, 1}) * one_of({0.0, 1e-300, 1 / limit, 1.0, real(0, 2), real(0, limit), limit});
    };
    const auto entry = [&] { return extreme(limits::matrix_entry); };
    const auto place = [&] { return extreme(limits::coordinate); };
    const auto side = [this] { return one_of({1, 50, limits::layer_side}); };
    const LayerId id = any_layer();
    LayerProperties properties = scene_.at(id).properties;
    switch (between(0, 7)) {
    case 5: properties.corner_radius = std::abs(place()); break;
    case 6: properties.blur = std::abs(place()); break;
    case 7:
        properties.shadow_radius = std::abs(place());
        properties.shadow_offset = {place(), place()};
        break;
    case 0: properties.matrix = {entry(), entry(), entry(), entry()}; break;
    case 1: properties.matrix = {entry(), 0, 0, entry()}; break;
    case 2: properties.position = {place(), place()}; break;
    case 3: properties.size = Size{side(), side()}; break;
    default: properties.crop = RectF{place(), place(), std::abs(place()), std::abs(place())}; break;
    }
    set(id, properties);
}

}  // namespace surface::test
