// Tests how the scene's thread and a frame's drawing are divided among clients.

#include <list>

#include "compositor/base/virtual_clock.h"
#include "compositor/core/budgets.h"
#include "compositor/schedule/draw_budget.h"
#include "compositor/schedule/slack.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using namespace std::chrono_literals;

/// One display, which leaves the first 10 ms of every 16 ms to clients.
struct SharedThread {
    /// A client that always has another step of work.
    struct Flood {
        Flood(SharedThread& thread, std::uint64_t session, Duration step)
            : thread(thread), step(step), task(thread.budgets, session, [this] { go_on(); }) {}

        void go_on() {
            const Work work{Work::Kind::change, static_cast<std::size_t>(step / 1us), is_predictable};
            while (thread.clock.now() < thread.end && task.may_start(work)) {
                const Budgets::Meter meter = task.measure(work);
                thread.clock.stall(step);
                ++steps;
                steps_past_slack += thread.clock.now().time_since_epoch() % 16ms > 10ms ? 1 : 0;
            }
        }

        SharedThread& thread;
        Duration step;
        Budgets::Task task;
        bool is_predictable = true;
        int steps = 0;
        int steps_past_slack = 0;
    };

    void add_client(std::uint64_t session, std::uint32_t uid) {
        const Owner owner{.uid = uid, .session = session};
        scene.create({.name = "layer"}, owner);
        budgets.open(owner);
    }

    void run() {
        std::ranges::for_each(floods, &Flood::go_on);
        clock.advance(end - clock.now());
    }

    [[nodiscard]] double share_of(std::uint64_t session) const {
        return std::chrono::duration<double>(budgets.cost_of(session).scene_time) / 16s;
    }

    VirtualClock clock{Instant(16s)};
    Instant end{32s};
    Scene scene;
    std::vector<Slack> slack{{Instant(), 10ms, 16ms}};
    Budgets budgets{clock, scene, [this] { return slack; }};
    std::list<Flood> floods;
};

constexpr LoadLimits example_limits{{1000, 1000}, {5000, 5000}, {100, 100}};

}  // namespace

TEST_CASE_METHOD(SharedThread, "a client that is alone gets the whole thread") {
    add_client(1, 1);
    floods.emplace_back(*this, 1, 4ms);
    run();
    CHECK(share_of(1) == 1);
    CHECK(budgets.cost_of(1).times_held_back == 0);
}

TEST_CASE_METHOD(SharedThread,
                 "a flood gets its share, another client does not wait, and a pause ends the holding back") {
    add_client(1, 1);
    add_client(2, 2);
    floods.emplace_back(*this, 1, GENERATE(Duration(50us), Duration(4ms)));
    run();
    CHECK(share_of(1) > 0.2);
    CHECK(share_of(1) < 0.3);
    CHECK(budgets.cost_of(1).requests_are_held_back);
    CHECK(Budgets::Task(budgets, 2, [] {}).may_start());

    clock.advance(3s);
    CHECK_FALSE(budgets.cost_of(1).is_held_back());
    CHECK(budgets.cost_of(1).time_held_back > 15s);
    CHECK(budgets.cost_of(2).times_held_back == 0);
}

TEST_CASE_METHOD(SharedThread, "long steps run only where they end before the next frame starts") {
    add_client(1, 1);
    add_client(2, 2);
    const Flood& flood = floods.emplace_back(*this, 1, 7ms);
    run();
    CHECK(share_of(1) > 0.2);
    CHECK(flood.steps_past_slack == 0);
}

TEST_CASE_METHOD(SharedThread, "steps that no refresh can hold are rare, and rarer beside a critical layer") {
    add_client(1, 1);
    add_client(2, 2);
    const bool has_critical = GENERATE(false, true);
    const LayerId lamp = scene.create({.name = "lamp"}, {.uid = 2, .session = 2});
    scene.apply({.changes = {{lamp, LayerChange().set(&LayerProperties::critical, has_critical)}}}).value();
    Flood& flood = floods.emplace_back(*this, 1, 15ms);
    flood.is_predictable = GENERATE(true, false);
    run();
    // Of 1,000 refreshes. The first step has no prediction, and the second is free.
    CHECK(flood.steps > 1);
    CHECK(flood.steps <= (has_critical ? 4 : 36));
}

TEST_CASE_METHOD(SharedThread, "a user gains little from many clients") {
    double total = 0;
    for (std::uint64_t session = 1; session <= 21; ++session) {
        add_client(session, session == 21 ? 2 : 1);
        floods.emplace_back(*this, session, 2ms);
    }
    run();
    for (std::uint64_t session = 1; session <= 20; ++session) {
        CHECK(share_of(session) > 0.005);
        total += share_of(session);
    }
    CHECK(total < 0.3);
    CHECK(share_of(21) > 0.15);
}

TEST_CASE("work waits for the slack that all displays have") {
    const std::vector<Slack> displays{{Instant(), 10ms, 16ms}, {Instant(4ms), 10ms, 16ms}};
    CHECK(find_slack(displays, Instant(165ms), 2ms) == Instant(165ms));
    CHECK(find_slack(displays, Instant(169ms), 2ms) == Instant(180ms));
    CHECK(find_slack(displays, Instant(169ms), 1s) == Instant(180ms));
}

TEST_CASE("the heaviest clients of the heaviest user are held back, until the others fit") {
    const Loads loads{{Account{1}, {1, {600, 1}}},
                      {Account{2}, {2, {700, 1}}},
                      {Account{3}, {2, {50, 1}}},
                      {Account::critical, {3, {4000, 1}}}};
    CHECK(choose_held_back(loads, example_limits, {}) == std::set{Account{2}});
    CHECK(choose_held_back({{Account{1}, {1, {1, 1001}}}}, example_limits, {}) == std::set{Account{1}});
    CHECK(choose_held_back({{Account::critical, {3, {5001, 1}}}}, example_limits, {}) ==
          std::set{Account::critical});
}

TEST_CASE("the limits follow the machine's speed, ignore a slow frame, and never fall below ordinary use") {
    DrawBudget budget;
    const auto limits_after = [&budget](Duration time, int frames) {
        for (int frame = 0; frame < frames; ++frame) {
            budget.record_drawing(1'000'000, time);
            budget.record_layers(1000, time);
        }
        const Load load = budget.limits({100, 100}, 6ms).all_users;
        return std::pair{load.drawing, load.layers};
    };
    using Limits = std::pair<DrawCost, std::int64_t>;
    CHECK(limits_after(500us, 16) == Limits{12'000'000, 2048});
    CHECK(limits_after(4ms, 16) == Limits{1'500'000, 500});
    CHECK(limits_after(1s, 1) == Limits{1'500'000, 500});
    CHECK(limits_after(1s, 16) == Limits{50'000, 256});
}

TEST_CASE("a client just below the limit is neither held back nor released") {
    const Loads loads{{Account{1}, {1, {900, 1}}}};
    CHECK(choose_held_back(loads, example_limits, {}).empty());
    CHECK(choose_held_back(loads, example_limits, {Account{1}}) == std::set{Account{1}});
}

}  // namespace surface::test
