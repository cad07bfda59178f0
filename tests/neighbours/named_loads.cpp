#include <cmath>

#include "tests/neighbours/load.h"
#include "tests/neighbours/native_loads.h"
#include "tests/neighbours/wayland_loads.h"

namespace surface::neighbours {
namespace {

constexpr Color faint{40, 120, 200, 16};

/// A container with full-screen translucent layers.
PlannedLayers veils(const Site& site, int count, std::int32_t z, LayerKind kind, bool is_turned = false) {
    PlannedLayers layers;
    const std::size_t root = add_container(layers, {.z = z});
    for (int i = 0; i < site.scaled(count); ++i) {
        layers.push_back({.kind = kind,
                          .properties = {.matrix = is_turned ? Matrix::rotation(1 + i * 0.05) : Matrix{},
                                         .size = site.display,
                                         .color = faint,
                                         .corner_radius = is_turned ? site.display.height / 16.0 : 0},
                          .buffer_size = site.display,
                          .parent = root});
    }
    return layers;
}

/// A container with translucent 8×8 layers all over the display.
PlannedLayers specks(const Site& site, int count, const LayerProperties& container) {
    PlannedLayers layers;
    const std::size_t root = add_container(layers, container);
    const int side = static_cast<int>(std::ceil(std::sqrt(site.scaled(count))));
    for (int i = 0; i < site.scaled(count); ++i) {
        const Point position{i % side * (site.display.width - 16) / side,
                             i / side * (site.display.height - 16) / side};
        layers.push_back(
            {.properties = {.position = position, .size = Size{8, 8}, .color = {200, 120, 40, 128}},
             .parent = root});
    }
    return layers;
}

PlannedLayers covered_specks(const Site& site) {
    PlannedLayers layers = specks(site, 10'000, {.z = z_under_apps});
    layers.push_back({.properties = {.position = {-16, 0},
                                     .z = z_under_apps,
                                     .size = Size{site.display.width + 32, site.display.height},
                                     .color = {30, 30, 30}}});
    return layers;
}

PlannedLayers large_shadow(const Site& site, std::int32_t z) {
    return {{.properties = {.position = {site.display.width / 2, site.display.height / 2},
                            .z = z,
                            .size = Size{10, 10},
                            .shadow_radius = 1000}}};
}

PlannedLayers small_blur(const Site& site, std::int32_t z) {
    return {{.properties = {.z = z, .size = site.display, .color = faint, .blur = 1}}};
}

PlannedLayers mirrors_of_mirrors(const Site& site, std::int32_t z) {
    PlannedLayers layers = veils(site, 24, z, LayerKind::color);
    add_mirrors(layers, add_mirrors(layers, 0, site.scaled(24)), site.scaled(24));
    return layers;
}

std::unique_ptr<Load> ordinary_clients(const Site& site) {
    const Size size{std::max(1, site.display.width / 30), std::max(1, site.display.width / 30)};
    ScenePlan plan;
    for (int i = 0; i < site.scaled(99); ++i) {
        const Point position{i % 10 * 3 * size.width, i / 10 * site.display.height / 10};
        plan.sessions.push_back({{.kind = LayerKind::buffer,
                                  .properties = {.position = position, .z = z_over_apps, .size = size},
                                  .buffer_size = size,
                                  .posts_frames = true}});
    }
    return play(site, std::move(plan));
}

template <class Build>
LoadRecipe scene(std::string name, Change change, Build build) {
    return {std::move(name), [=](const Site& site) { return play(site, {{build(site)}, change}); }};
}

/// The loads whose cost is in their pixels, at one place in the stacking order.
void add_drawing_loads(std::vector<LoadRecipe>& loads, const std::string& place, std::int32_t z) {
    const auto add = [&](const std::string& name, auto build) {
        loads.push_back(scene(name + ", " + place, Change::move_roots, build));
    };
    for (const LayerKind kind : {LayerKind::color, LayerKind::buffer}) {
        const std::string name = kind == LayerKind::color ? "100 colours" : "100 buffers";
        add(name + ", plain", [=](const Site& site) { return veils(site, 100, z, kind); });
        add(name + ", turned and rounded", [=](const Site& site) { return veils(site, 100, z, kind, true); });
    }
    add("a shadow of radius 1000", [=](const Site& site) { return large_shadow(site, z); });
    add("a full-screen blur of 1", [=](const Site& site) { return small_blur(site, z); });
    add("24 layers, 24 mirrors, 24 mirrors", [=](const Site& site) { return mirrors_of_mirrors(site, z); });
}

void add_loads_of_many_layers(std::vector<LoadRecipe>& loads) {
    loads.push_back(scene("16000 specks that each move, over", Change::move_all,
                          [](const Site& site) { return specks(site, 16'000, {.z = z_over_apps}); }));
    loads.push_back(scene("16000 specks whose parent moves, between", Change::move_roots,
                          [](const Site& site) { return specks(site, 16'000, {.z = z_between_apps}); }));
    loads.push_back(scene("10000 specks, covered", Change::move_all, covered_specks));
    loads.push_back(scene("10000 specks on another display", Change::move_all, [](const Site& site) {
        return specks(site, 10'000, {.display = second_display});
    }));
    loads.back().needs_second_display = true;
}

void add_wayland_loads(std::vector<LoadRecipe>& loads) {
    const auto add = [&](const std::string& name, const WaylandPlan& full, int shrink) {
        loads.push_back({"Wayland: " + name, [=](const Site& site) {
                             WaylandPlan plan = full;
                             plan.size = {site.display.width / shrink, site.display.height / shrink};
                             plan.windows = std::min(full.windows, std::max(2, site.scaled(full.windows)));
                             plan.subsurfaces = std::min(full.subsurfaces, site.scaled(full.subsurfaces));
                             return play_on_wayland(site, plan);
                         }});
    };
    add("200 full-screen subsurfaces", {.subsurfaces = 200}, 1);
    add("1000 windows", {.windows = 1000}, 8);
    add("a flood of titles", {.flood = WaylandPlan::Flood::titles}, 8);
    add("a flood of commits", {.windows = 2, .flood = WaylandPlan::Flood::commits}, 8);
}

}  // namespace

std::vector<LoadRecipe> named_loads() {
    std::vector<LoadRecipe> loads;
    add_drawing_loads(loads, "over", z_over_apps);
    add_drawing_loads(loads, "under", z_under_apps);
    add_loads_of_many_layers(loads);
    add_wayland_loads(loads);
    loads.push_back({.name = "8K captures in a loop", .start = capture_in_a_loop, .needs_capture = true});
    loads.push_back({.name = "eight 8K virtual displays",
                     .start = [](const Site& site) { return read_virtual_displays(site, site.scaled(8)); },
                     .needs_capture = true});
    for (const auto& [name, what] : {std::pair{"transactions", Flood::transactions},
                                     {"frames", Flood::frames},
                                     {"new layers and buffers", Flood::layers},
                                     {"connections", Flood::connections}}) {
        loads.push_back({std::string("a flood of ") + name,
                         [kind = what](const Site& site) { return flood(site, kind); }});
    }
    loads.push_back({"99 ordinary clients", ordinary_clients});
    return loads;
}

}  // namespace surface::neighbours
