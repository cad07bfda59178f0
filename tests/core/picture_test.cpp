// Compares a display on which clients are shown through cached pictures with the same scene drawn directly.

#include <fmt/core.h>

#include "compositor/base/virtual_clock.h"
#include "compositor/core/output.h"
#include "compositor/display/headless.h"
#include "shared/allocator.h"
#include "tests/render/pictures.h"
#include "tests/render/random_scene.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using namespace std::chrono_literals;

class HeldBackScene {
public:
    explicit HeldBackScene(std::uint64_t seed) : random(seed, sessions) {
        const Viewport& viewport = random.viewport();
        backend_ = create_headless_backend({}, clock_, std::make_unique<MemfdAllocator>());
        // A client that has latched this much is too heavy for any frame.
        context_.latch = [this](Output&, Instant, const AccountFilter& accounts) {
            LatchOutcome outcome;
            for (const Account account : heavy) {
                if (accounts(account)) {
                    outcome.applied[account] = 100'000;
                } else {
                    outcome.skipped.insert(account);
                }
            }
            return outcome;
        };
        output_->set_viewport(viewport);
        output_->set_started(true);
        output_->set_display(
            backend_->open("HEADLESS-1", {transformed(viewport.pixel_size, viewport.rotation), 20ms})
                .value());
    }

    /// Returns the first wrong pixel, once the pictures have caught up.
    std::string compare() {
        output_->want_frame();
        clock_.advance(400ms);
        if (!clock_.is_idle()) {
            return "the pictures keep being redrawn";
        }
        const Snapshot direct = random.snapshot();
        // Each picture rounds to 8 bits once more.
        const int tolerance = pictures() > 0 ? 1 + pictures() : 0;
        return first_difference(output_->display()->picture(),
                                pixels_of(render(*reference_, direct.elements, direct.size)), tolerance);
    }

    [[nodiscard]] int pictures() const {
        return static_cast<int>(
            std::ranges::count_if(output_->snapshot().elements,
                                  [](const RenderElement& element) { return element.contents != nullptr; }));
    }

    static constexpr int sessions = 4;
    RandomScene random;
    std::set<Account> heavy;

private:
    std::unique_ptr<EventLoop> loop_ = EventLoop::create().value();
    VirtualClock clock_{Instant(1s)};
    RenderThread::Options options_{[] { return create_renderer(RendererChoice::cpu); },
                                   RenderThread::Threading::callers_thread};
    std::unique_ptr<Renderer> reference_ = options_.factory().value();
    Renderers renderers_{RenderThread::start(options_, *loop_).value(), options_, options_};
    Budgets budgets_{clock_, random.scene(), [] { return std::vector<Slack>(); }};
    CompositorEvents events_;
    std::uint64_t last_tick_id_ = 0;
    OutputContext context_{clock_, random.scene(), renderers_, budgets_, events_, last_tick_id_};
    std::unique_ptr<Backend> backend_;
    std::shared_ptr<Output> output_ = std::make_shared<Output>(context_);
};

}  // namespace

TEST_CASE("random scenes look the same while any of their clients are held back") {
    int frames = 0;
    int with_pictures = 0;
    for (std::uint64_t seed = 1; seed <= (long_runs() ? 3000 : 150); ++seed) {
        HeldBackScene scene(seed);
        RandomScene& random = scene.random;
        random.add_layers(random.between(3, 14));
        for (int effects = random.between(-2, 4); effects > 0; --effects) {
            random.add_effect();
        }
        for (int frame = 0; frame < 12; ++frame, ++frames) {
            const int session = random.between(0, HeldBackScene::sessions);
            if (const Account account = session > 0 ? Account{session} : Account::critical;
                frame < 4 || random.between(0, 3) == 0) {
                if (!scene.heavy.insert(account).second) {
                    scene.heavy.erase(account);
                }
            }
            const std::string wrong = scene.compare();
            if (!wrong.empty()) {
                FAIL_CHECK(fmt::format("seed {}, frame {}: {}", seed, frame, wrong));
                break;
            }
            with_pictures += scene.pictures() > 0 ? 1 : 0;
            random.change();
        }
    }
    CHECK(with_pictures > frames / 4);
}

}  // namespace surface::test
