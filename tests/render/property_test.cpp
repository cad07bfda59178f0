#include "tests/support/property.h"

#include <cfloat>
#include <cmath>

#include "compositor/scene/damage.h"
#include "compositor/scene/draw_cost.h"
#include "shared/limits.h"
#include "tests/render/pictures.h"
#include "tests/render/random_scene.h"
#include "tests/render/reference.h"
#include "tests/render/renderers.h"
#include "tests/render/sampler.h"

namespace surface::test {
namespace {

using namespace compositor;

/// RapidCheck only generates the seeds: a smaller seed would not make a simpler scene.
void for_random_scenes(int cases, const std::function<void(RandomScene&)>& check) {
    check_property(cases, [&] {
        RandomScene random(
            *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>())));
        check(random);
    });
}

void expect_no(const std::string& difference, const Renderer& renderer) {
    if (!difference.empty()) {
        RC_FAIL(renderer.description() + ": " + difference);
    }
}

void check_against_reference(int cases, const std::function<void(RandomScene&)>& build,
                             double tolerance = 2) {
    for (const auto& renderer : one_of_each_kind()) {
        // GPUs round vertex positions to 1/256 of a pixel.
        const bool is_gles = renderer->kind() == Composition::gles;
        const double edge_reach = is_gles ? 1.0 / 256 : 1e-6;
        const Filtering filtering = is_gles ? Filtering::before_conversion : Filtering::after_conversion;
        std::int64_t pixels = 0;
        std::int64_t on_edges = 0;
        double largest_error = 0;
        for_random_scenes(cases, [&](RandomScene& random) {
            build(random);
            const Snapshot snapshot = random.snapshot();
            const BufferRef picture =
                render(*renderer, snapshot.elements, snapshot.size, random.any_target_format());
            const Comparison result =
                compare_with_reference(picture, random.scene(), random.viewport(), edge_reach, filtering);
            expect_no(result.largest_error > tolerance ? result.worst_pixel : "", *renderer);
            pixels += snapshot.size.width * snapshot.size.height;
            on_edges += result.pixels_on_edges;
            largest_error = std::max(largest_error, result.largest_error);
        });
        CAPTURE(renderer->description(), largest_error);
        CHECK(on_edges < pixels / 200);
    }
}

void add_effects(RandomScene& random, int count) {
    for (int i = 0; i < count; ++i) {
        random.add_effect();
    }
}

/// Returns the first renderer's picture.
BufferRef check_agreement(const Renderers& renderers, std::span<const RenderElement> elements, Size size,
                          Format format) {
    BufferRef first = render(*renderers.front(), elements, size, format);
    for (const auto& renderer : renderers) {
        const BufferRef picture = render(*renderer, elements, size, format);
        const PixelAt own = pixels_of(picture);
        // At such scales a GPU's floats give other samples; the GPU must still leave every pixel opaque.
        const PixelAt finished = [&](std::int32_t x, std::int32_t y) {
            return Color{own(x, y).r, own(x, y).g, own(x, y).b, 255};
        };
        expect_no(
            first_difference(picture, renderer->kind() == Composition::cpu ? pixels_of(first) : finished),
            *renderer);
    }
    return first;
}

}  // namespace

TEST_CASE("random scenes of up to four layers match the reference") {
    check_against_reference(600, [](RandomScene& random) { random.add_layers(random.between(1, 4)); });
}

TEST_CASE("random scenes with effects, relative z and mirrors match the reference") {
    const auto build = [](RandomScene& random) {
        random.add_layers(random.between(1, 4));
        add_effects(random, random.between(1, 8));
    };
    // A blur adds two rounding steps: one for the picture beneath it, and one for its cells.
    check_against_reference(600, build, 3);
}

TEST_CASE("large layers with effects match the reference") {
    const auto build = [](RandomScene& random) {
        random.enlarge();
        random.add_layers(2);
        add_effects(random, 10);
    };
    check_against_reference(40, build, 3);
}

TEST_CASE("four translucent, filtered layers of noise match the reference") {
    check_against_reference(60, [](RandomScene& random) {
        for (int i = 0; i < 4; ++i) {
            random.add_veil();
        }
    });
}

TEST_CASE("wide layers under a quarter turn match the reference") {
    check_against_reference(40, [](RandomScene& random) {
        for (int i = random.between(1, 6); i > 0; --i) {
            random.add_sideways_banner();
        }
        random.add_speck();
    });
}

TEST_CASE("a redraw of the damage equals a full redraw") {
    const Renderers renderers = one_of_each_kind();
    const Renderers listeners = one_of_each_kind();
    for (std::size_t i = 0; i < renderers.size(); ++i) {
        int partial_frames = 0;
        int frames = 0;
        for_random_scenes(120, [&](RandomScene& random) {
            random.add_layers(random.between(1, 8));
            add_effects(random, random.between(0, 1) * 8);
            const int specks = random.between(0, 4) == 0 ? 100 : 0;
            for (int speck = 0; speck < specks; ++speck) {
                random.add_speck();
            }
            Snapshot shown = random.snapshot();
            const BufferRef target =
                render(*renderers[i], shown.elements, shown.size, random.any_target_format());
            for (int frame = 0; frame < 12; ++frame, ++frames) {
                for (int changes = random.between(1, 3 + specks); changes > 0; --changes) {
                    random.change();
                }
                Snapshot next = random.snapshot();
                const Region damage = damage_between(shown, next);
                renderers[i]->draw({next.elements, damage, target}).value();
                partial_frames += !damage.empty() && damage != rect_of(next.size) ? 1 : 0;
                shown = std::move(next);

                // Without serials, the renderer that draws the expected picture cannot reuse cached uploads.
                std::vector<RenderElement> elements = shown.elements;
                for (RenderElement& element : elements) {
                    if (auto* texture = std::get_if<Texture>(&element.source)) {
                        texture->serial = 0;
                    }
                }
                const BufferRef full = render(*listeners[i], elements, shown.size, target->format());
                expect_no(first_difference(target, pixels_of(full)), *renderers[i]);
            }
        });
        CHECK(partial_frames > frames / 3);
    }
}

TEST_CASE("any region is repainted as in a full redraw, and nothing else is touched") {
    const Renderers renderers = all_renderers();
    for_random_scenes(100, [&](RandomScene& random) {
        if (random.between(0, 9) == 0) {
            random.enlarge();
        }
        random.add_layers(6);
        random.add_sideways_banner();
        add_effects(random, random.between(0, 1) * 8);
        const Snapshot snapshot = random.snapshot();
        const Region repaint = random.scatter(snapshot.size, 20);
        constexpr Color old{9, 8, 7, 6};
        std::optional<std::size_t> first_in_picture;
        if (random.between(0, 2) == 0) {
            first_in_picture = random.between(0, static_cast<int>(snapshot.elements.size()));
        }
        for (const auto& renderer : renderers) {
            const auto draw = [&](const Region& region) {
                BufferRef buffer = make_buffer(snapshot.size, Format::argb8888, old);
                renderer
                    ->draw({.elements = snapshot.elements,
                            .repaint = region,
                            .target = buffer,
                            .first_in_picture = first_in_picture})
                    .value();
                return buffer;
            };
            const BufferRef target = draw(repaint);
            const PixelAt full = pixels_of(draw(rect_of(snapshot.size)));
            const PixelAt expected = [&](std::int32_t x, std::int32_t y) {
                return repaint.contains(x, y) ? full(x, y) : old;
            };
            expect_no(first_difference(target, expected), *renderer);
        }
    });
}

TEST_CASE("a picture of some elements can stand in for them") {
    for (const auto& renderer : one_of_each_kind()) {
        for_random_scenes(400, [&](RandomScene& random) {
            random.add_layers(random.between(1, 8));
            add_effects(random, random.between(0, 1) * 8);
            const Snapshot snapshot = random.snapshot();
            const Size size = snapshot.size;
            const std::vector<RenderElement>& elements = snapshot.elements;
            const int first = random.between(0, static_cast<int>(elements.size()));
            const int end = random.between(first, static_cast<int>(elements.size()));

            const BufferRef picture = make_buffer(size, Format::argb8888, Color{9, 8, 7, 6});
            const int band = random.between(1, size.height);
            for (std::int32_t y = 0; y < size.height; y += band) {
                renderer
                    ->draw({.elements = std::span(elements).first(end),
                            .repaint = intersect({0, y, size.width, band}, rect_of(size)),
                            .target = picture,
                            .first_in_picture = first})
                    .value();
            }
            std::vector<RenderElement> replaced(elements.begin(), elements.begin() + first);
            replaced.push_back(
                texture_element(LayerId{~std::uint64_t{0}}, picture, rect_of(size), rect_of(size)));
            replaced.insert(replaced.end(), elements.begin() + end, elements.end());
            // Rounding the picture's colour and its alpha can each add half a level. GLES also rounds after
            // each layer.
            const int tolerance = renderer->kind() == Composition::gles ? 2 : 1;
            expect_no(first_difference(render(*renderer, replaced, size),
                                       pixels_of(render(*renderer, elements, size)), tolerance),
                      *renderer);
        });
    }
}

TEST_CASE("wide layers that are blended in registers give the same bits as narrow pieces of them") {
    const Renderers renderers = cpu_renderers();
    for_random_scenes(40, [&](RandomScene& random) {
        const Size size{random.between(600, 2700), 4};
        const Rect area{random.between(0, 20), 0, size.width - random.between(20, 40), size.height};
        const PixelAt noise = [&](std::int32_t, std::int32_t) {
            const auto level = [&] { return static_cast<std::uint8_t>(random.between(0, 255)); };
            return Color{level(), level(), level(), level()};
        };
        std::vector<RenderElement> elements;
        for (int i = random.between(2, 6); i > 0; --i) {
            const Format above = random.between(0, 1) == 0 ? Format::argb8888 : Format::abgr8888;
            const BufferRef buffer = make_buffer(size, elements.empty() ? random.any_format() : above, noise);
            elements.push_back(texture_element(static_cast<LayerId>(i), buffer, area, area));
        }
        elements.front().opaque = true;
        elements.back().alpha = random.between(0, 3) == 0 ? 0.5F : 1;
        const BufferRef whole = check_agreement(renderers, elements, size, random.any_target_format());
        const BufferRef pieced = make_buffer(size, whole->format(), Color{});
        for (std::int32_t x = 0; x < size.width; x += 100) {
            renderers.front()->draw({elements, intersect({x, 0, 100, 4}, rect_of(size)), pieced}).value();
        }
        expect_no(first_difference(whole, pixels_of(pieced)), *renderers.front());
    });
}

TEST_CASE("the renderers draw the coverage that Mask::apply() finds") {
    const Renderers renderers = all_renderers();
    constexpr Rect area{0, 0, 200, 130};
    for_random_scenes(60, [&](RandomScene& random) {
        const Matrix m = Matrix::scale(random.between(5, 30) / 10.0, random.between(5, 30) / 10.0) *
                         Matrix::rotation(random.between(0, 1) * random.between(0, 359));
        const Size half{random.between(1, 150), random.between(1, 150)};
        const Mask mask{.kind = static_cast<Mask::Kind>(random.between(0, 2)),
                        .to_local = Affine{m.a, m.b, m.c, m.d} * Affine::translation(-100.25, -65),
                        .rect = {-half.width, -half.height, 2 * half.width, 2 * half.height},
                        .radius = 1.0 * random.between(0, std::min(half.width, half.height)),
                        .reach = 1.0 * random.between(1, 100)};
        RenderElement element = color_element(LayerId{1}, {255, 0, 0}, area);
        element.masks = {mask};
        std::vector<std::vector<float>> levels(area.height, std::vector<float>(area.width, 255));
        for (std::int32_t y = 0; y < area.height; ++y) {
            mask.apply(levels[y], 0, y);
        }
        const PixelAt expected = [&](std::int32_t x, std::int32_t y) {
            return Color{static_cast<std::uint8_t>(std::lround(levels[y][x])), 0, 0};
        };
        for (const auto& renderer : renderers) {
            expect_no(first_difference(render(*renderer, {&element, 1}, area.size()), expected, 1),
                      *renderer);
        }
    });
}

TEST_CASE("opaque bars of any width hide exactly what is beneath them") {
    const Renderers renderers = cpu_renderers();
    for_random_scenes(100, [&](RandomScene& random) {
        const Size size{random.between(1, 2200), 1};
        std::vector<RenderElement> elements;
        std::vector<Color> expected(size.width);
        for (int i = random.between(1, 200); i > 0; --i) {
            const Rect bar =
                intersect(rect_of(size), {random.between(0, size.width - 1), 0, random.between(1, i), 1});
            const Color color{static_cast<std::uint8_t>(i), 0, 0};
            elements.push_back(color_element(static_cast<LayerId>(i), color, bar));
            std::fill_n(expected.begin() + bar.x, bar.width, color);
        }
        expect_no(first_difference(check_agreement(renderers, elements, size, Format::xrgb8888),
                                   [&](std::int32_t x, std::int32_t) { return expected[x]; }),
                  *renderers.front());
    });
}

TEST_CASE("every SIMD target gives the same bits") {
    const Renderers renderers = cpu_renderers();
    for_random_scenes(300, [&](RandomScene& random) {
        // Some scenes have more scaled layers than the cache of filtered rows has places.
        const bool crowded = random.between(0, 19) == 0;
        random.add_layers(random.between(1, 8));
        add_effects(random, random.between(0, 1) * 8);
        for (int i = 0; crowded && i < 24; ++i) {
            random.add_veil();
        }
        const Snapshot snapshot = random.snapshot();
        check_agreement(renderers, snapshot.elements, snapshot.size, random.any_target_format());
    });
}

TEST_CASE("scenes at the limits of geometry are drawn safely") {
    const Renderers renderers = all_renderers();
    for_random_scenes(400, [&](RandomScene& random) {
        random.add_layers(4);
        const Snapshot before = random.snapshot();
        for (int i = random.between(1, 8); i > 0; --i) {
            random.strain();
        }
        const Snapshot after = random.snapshot();
        for (const RenderElement& element : after.elements) {
            RC_ASSERT(contains(rect_of(after.size), element.shape.bounds()));
        }
        for (const DrawCost cost : draw_costs(after.elements, rect_of(after.size))) {
            RC_ASSERT(cost > 0 && cost < DrawCost{1} << 40);
        }
        const BufferRef full = check_agreement(renderers, after.elements, after.size, Format::xrgb8888);
        Renderer& renderer = *renderers.front();
        const BufferRef target = render(renderer, before.elements, before.size);
        renderer.draw({after.elements, damage_between(before, after), target}).value();
        expect_no(first_difference(target, pixels_of(full)), renderer);
    });
}

TEST_CASE("no finite mapping samples outside the crop") {
    const Renderers renderers = all_renderers();
    constexpr Size output{70, 5};
    constexpr Color inside{0, 200, 0};
    for_random_scenes(300, [&](RandomScene& random) {
        const auto any_of = [&](auto... values) {
            return std::array{values...}[random.between(0, sizeof...(values) - 1)];
        };
        const auto entry = [&] {
            return any_of(-1, 1) *
                   any_of(0.0, DBL_MIN, 1e-9, 0.5, 1.0, 1.0, 3.0, 234.0, 32767.0, 65535.0, 1e12, DBL_MAX);
        };
        const Size size = transformed({any_of(1, 2, 17, 80, limits::buffer_side), any_of(1, 2, 5)},
                                      any_of(Transform::normal, Transform::rotate_90));
        const Rect crop = any_of(rect_of(size), Rect{size.width - 1, size.height - 1, 1, 1},
                                 random.scatter(size, 1).bounds());
        const BufferRef buffer =
            make_buffer(size, any_of(Format::xrgb8888, Format::xrgb2101010), Color{255, 0, 255});
        encode(*buffer, crop, [&](std::int32_t, std::int32_t) { return inside; });
        RenderElement element = texture_element(LayerId{1}, buffer, crop, rect_of(output));
        Affine& map = std::get<Texture>(element.source).to_buffer;
        map = any_of(map, Affine{entry(), 0, 0, entry(), entry(), entry()},
                     Affine{0, entry(), entry(), 0, entry(), entry()},
                     Affine{entry(), entry(), entry(), entry(), entry(), entry()});
        for (const auto& renderer : renderers) {
            expect_no(first_difference(render(*renderer, {&element, 1}, output),
                                       [&](std::int32_t, std::int32_t) { return inside; }),
                      *renderer);
        }
    });
}

}  // namespace surface::test
