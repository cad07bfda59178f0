// One display keeps presenting while the device probes, or sets the mode of another display.

#include <future>
#include <mutex>

#include "tests/display/kms/rig.h"
#include "tests/support/process.h"

namespace surface::test {
namespace {

using fake::Kernel;

/// Two connectors with a blue background, and a producer on the first connector's display.
class SlowDevice {
public:
    explicit SlowDevice(bool has_second_monitor)
        : rig({.table = fake::raspberry_pi(),
               .prepare =
                   [has_second_monitor](Kernel& kernel) {
                       kernel.plug(0, small_monitor());
                       kernel.plug(1, has_second_monitor ? std::optional(small_monitor()) : std::nullopt);
                   },
               .threading = compositor::Worker::Threading::own_thread}),
          back_(color_layer(rig.session(), {0, 0, 999, 999}, blue)),
          video_(buffer_layer(rig.session(), {0, 0, 32, 32})) {
        post(video_, red);
        rig.settle();
    }

    /// Checks that each refresh of the first display shows a new frame.
    void play() {
        for (int i = 0; i < 20; ++i) {
            post(video_, ++frame_);
            rig.refresh();
            REQUIRE(rig.pixel(0, 0) + 1 >= frame_);
            REQUIRE(rig.pixel(0, 0) <= frame_);
        }
    }

    void post_frame(std::uint32_t rgb) const { post(video_, rgb); }

    /// Returns once a probe has started. The probe blocks until the result is destroyed.
    std::promise<void> block_probe() {
        std::promise<void> gate;
        const auto started = std::make_shared<std::promise<void>>();
        rig.set(&Kernel::on_probe,
                [started, once = std::make_shared<std::once_flag>(), opened = gate.get_future().share()] {
                    std::call_once(*once, [&] { started->set_value(); });
                    opened.wait();
                });
        rig.with_device([](fake::Device& device) { device.rescan(); });
        started->get_future().wait();
        return gate;
    }

    void release_modesets() {
        rig.with_device([](fake::Device& device) { device.kernel.release_modesets(); });
    }

    bool second_comes_to_be(bool lit) {
        // The card's thread runs in real time.
        for (const Instant end = std::chrono::steady_clock::now() + wait_timeout;
             std::chrono::steady_clock::now() < end;) {
            rig.refresh();
            if (lit ? rig.screen(1) && rig.pixel(0, 0, 1) == blue : !rig.screen(1)) {
                return true;
            }
        }
        return false;
    }

    KmsRig rig;

private:
    SurfaceControl back_;
    SurfaceControl video_;
    std::uint32_t frame_ = 0x100;
};

TEST_CASE("a display keeps presenting during a probe, and a monitor that arrives meanwhile is found") {
    SlowDevice device(false);
    device.play();
    {
        const std::promise<void> probe = device.block_probe();
        device.play();
        device.rig.hotplug(1, small_monitor());
        device.play();
        CHECK_FALSE(device.rig.screen(1));
    }
    CHECK(device.second_comes_to_be(true));
    CHECK(device.rig.get(&Kernel::blocking_calls) == 0);
}

TEST_CASE("a display is switched on or off after a probe, and the daemon does not wait for that") {
    const bool on = GENERATE(false, true);
    SlowDevice device(true);
    device.rig.session().set_power(!on, "HDMI-A-2").value();
    device.play();
    {
        const std::promise<void> probe = device.block_probe();
        device.rig.session().set_power(on, "HDMI-A-2").value();
        device.play();
    }
    CHECK(device.second_comes_to_be(on));
    CHECK(device.rig.get(&Kernel::blocking_calls) == 0);
}

TEST_CASE("a display keeps presenting while another takes long to turn off and on") {
    SlowDevice device(true);
    device.play();
    for (const bool on : {false, true, false, true}) {
        device.rig.set(&Kernel::holds_modesets, true);
        device.rig.session().set_power(on, "HDMI-A-2").value();
        device.play();
        if (on) {
            // Turning on has waited for turning off.
            CHECK_FALSE(device.rig.screen(1));
            device.release_modesets();
            CHECK(device.second_comes_to_be(true));
        }
    }
    CHECK(device.rig.get(&Kernel::blocking_calls) == 0);
    CHECK(device.rig.log.count("failed") == 0);
}

TEST_CASE("a display that the driver involves in another's modeset goes on afterwards") {
    SlowDevice device(true);
    device.rig.session().set_power(false, "HDMI-A-2").value();
    device.play();
    device.rig.set(&Kernel::modesets_need_all_crtcs, true);
    device.rig.set(&Kernel::holds_modesets, true);
    device.rig.session().set_power(true, "HDMI-A-2").value();
    device.rig.settle();
    device.post_frame(green);
    device.rig.refresh(20);
    CHECK(device.rig.pixel(0, 0) != green);
    device.release_modesets();
    device.rig.settle();
    CHECK(device.rig.pixel(0, 0) == green);
    CHECK(device.second_comes_to_be(true));
    CHECK(device.rig.get(&Kernel::blocking_calls) == 0);
    CHECK(device.rig.log.count("failed") == 0);
}

TEST_CASE("a display whose commit fails after it has waited is set up again") {
    SlowDevice device(true);
    device.rig.set(&Kernel::holds_modesets, true);
    device.rig.session().set_power(false, "HDMI-A-2").value();
    device.rig.session().set_power(true, "HDMI-A-2").value();
    device.rig.settle();
    device.rig.set(&Kernel::commits_to_fail, 1);
    device.release_modesets();
    CHECK(device.second_comes_to_be(true));
    CHECK(device.rig.log.count("setting it up again") == 1);
}

TEST_CASE("a display that never reports that it is off can be turned on again") {
    SlowDevice device(true);
    device.rig.set(&Kernel::events_to_lose, 1);
    device.rig.session().set_power(false, "HDMI-A-2").value();
    device.rig.session().set_power(true, "HDMI-A-2").value();
    CHECK(device.second_comes_to_be(true));
}

}  // namespace
}  // namespace surface::test
