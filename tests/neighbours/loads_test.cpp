// The loads themselves: a load that the daemon refuses, or that stands still, would prove nothing.

#include <set>

#include "tests/native/staged_daemon.h"
#include "tests/neighbours/heavy_scene.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

void check_not_refused(const neighbours::Load& load) {
    INFO(load.progress().first_refusal);
    CHECK(load.progress().refusals == 0);
}

/// Runs a small version of the load alone, and checks that it is accepted and presented again and again.
void check_runs_alone(const neighbours::LoadRecipe& recipe) {
    INFO(recipe.name);
    constexpr Size display{64, 64};
    StagedDaemon::Setup setup{.displays = {.mode = compositor::ModeRequest{display, 50}}};
    if (recipe.needs_second_display) {
        setup.displays.rules.push_back({.match = neighbours::second_display});
    }
    StagedDaemon daemon(setup);
    const auto load = recipe.start({daemon.socket(), daemon.wayland_socket(), display, 0.01});
    for (int refresh = 0; refresh < 500 && load->progress().presented.size() < 5; ++refresh) {
        load->sync();
        daemon.advance(StagedDaemon::period);
        load->sync();
        load->step();
    }
    check_not_refused(*load);
    CHECK(load->progress().presented.size() >= 5);
}

}  // namespace

TEST_CASE("a seed always gives the same heavy scene, and each seed gives another") {
    const neighbours::Site site{.scale = 0.1};
    std::set<std::string> descriptions;
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
        const neighbours::HeavyScene scene = heavy_scene(seed, site);
        CHECK((scene.plan == heavy_scene(seed, site).plan));
        descriptions.insert(scene.description);
    }
    CHECK(descriptions.size() == 20);
}

TEST_CASE("the daemon accepts heavy scenes with their full numbers of layers") {
    const auto seed = GENERATE(range<std::uint64_t>(1, long_runs() ? 100 : 8));
    const StagedDaemon daemon;
    const neighbours::Site site{.socket = daemon.socket(), .display = {64, 64}};
    INFO("seed " << seed << ": " << heavy_scene(seed, site).description);
    const auto load = neighbours::random_load(seed).start(site);
    load->sync();
    load->step();
    check_not_refused(*load);
}

TEST_CASE("the daemon accepts and presents each named load") {
    for (const neighbours::LoadRecipe& recipe : neighbours::named_loads()) {
        check_runs_alone(recipe);
    }
}

TEST_CASE("the daemon accepts and presents heavy scenes") {
    for (std::uint64_t seed = 1; seed <= (long_runs() ? 300 : 30); ++seed) {
        check_runs_alone(neighbours::random_load(seed));
    }
}

}  // namespace surface::test
