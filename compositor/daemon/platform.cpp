#include "compositor/daemon/platform.h"

#include "compositor/daemon/supervisor.h"
#include "compositor/display/headless.h"
#include "compositor/display/kms/find_card.h"
#include "compositor/display/kms/kms_backend.h"
#include "shared/drm_nodes.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// Creates the allocator for a backend without planes, whose buffers only the renderer reads.
std::unique_ptr<Allocator> allocator_for(const RenderThread& renderer) {
    return std::make_unique<LayerAllocator>(LayerAllocator::Dependencies{
        .sources = open_kernel_memory("/dev"), .readable = renderer.texture_formats()});
}

class Headless final : public Platform {
public:
    Result<std::unique_ptr<Backend>> create_backend(const Dependencies& dependencies) override {
        log("backend headless");
        return create_headless_backend(dependencies.config.displays, dependencies.clock,
                                       allocator_for(dependencies.renderer));
    }
};

class OnDesktop final : public Platform {
public:
    OnDesktop(std::unique_ptr<window::Desktop> desktop, EventLoop& loop)
        : desktop_(std::move(desktop)), loop_(loop) {}

    Result<std::unique_ptr<Backend>> create_backend(const Dependencies& dependencies) override {
        log("backend window: {}", desktop_->description());
        auto backend =
            std::make_unique<window::WindowBackend>(std::move(desktop_), dependencies.config.displays,
                                                    dependencies.clock, allocator_for(dependencies.renderer));
        TRY(backend->open_window(loop_, dependencies.stop));
        backend_ = backend.get();
        return backend;
    }

    InputBackends open_input(Input& input) override {
        return {.window = std::make_unique<window::WindowInput>(*backend_, input)};
    }

private:
    std::unique_ptr<window::Desktop> desktop_;
    EventLoop& loop_;
    window::WindowBackend* backend_ = nullptr;
};

class OnCard final : public Platform {
public:
    OnCard(std::unique_ptr<kms::Card> card, EventLoop& loop)
        : card_(std::move(card)), seat_(card_->seat()), node_(card_->path()), loop_(loop) {}

    [[nodiscard]] std::string drm_node() const override { return node_; }

    Result<std::unique_ptr<Backend>> create_backend(const Dependencies& dependencies) override {
        log("backend kms: {}", card_->description());
        const RenderThread& renderer = dependencies.renderer;
        kms::KmsBackend::Options options{
            dependencies.config.kms.planes,
            open_kernel_memory("/dev", card_->quirks().needs_exact_stride ? Rows::exact : Rows::padded),
            renderer.texture_formats(), renderer.target_formats()};
        // Use GBM only with a GPU renderer: GBM loads a GL driver, and the CPU cannot read tiled buffers.
        if (!options.texture_formats.empty()) {
            // Where the GPU is a separate device, only the display's node gives buffers for scanout.
            const std::string own = render_node_of(node_);
            if (auto gpu = open_gbm_allocator(!own.empty() && own == renderer.render_node() ? own : node_)) {
                options.gpu = std::move(*gpu);
            } else {
                log("buffers will not come from GBM: {}", gpu.error().message);
            }
        }
        auto backend =
            std::make_unique<kms::KmsBackend>(std::move(card_), dependencies.clock, std::move(options));
        if (const auto watched = backend->watch_hotplug(loop_, dependencies.stop); !watched) {
            log("displays that are plugged in later will not be seen: {}", watched.error().message);
        }
        return backend;
    }

    InputBackends open_input(Input& input) override {
        auto devices = LibinputBackend::create(seat_, input, loop_);
        if (!devices) {
            log("there will be no input from devices: {}", devices.error().message);
            return {};
        }
        return {.libinput = std::move(*devices)};
    }

private:
    std::unique_ptr<kms::Card> card_;
    Seat& seat_;
    std::string node_;
    EventLoop& loop_;
};

/// Serves clients without a display. When a KMS device appears, the daemon exits, and its restart opens it.
class WaitingForCard final : public Platform {
public:
    WaitingForCard(kms::Settings settings, EventLoop& loop) : settings_(std::move(settings)), loop_(loop) {}

    Result<std::unique_ptr<Backend>> create_backend(const Dependencies& dependencies) override {
        stop_ = dependencies.stop;
        poll_for_card();
        return std::make_unique<NoConnectors>(allocator_for(dependencies.renderer));
    }

private:
    class NoConnectors final : public Backend {
    public:
        explicit NoConnectors(std::unique_ptr<Allocator> allocator) : allocator_(std::move(allocator)) {}

        [[nodiscard]] std::vector<Connector> connectors() const override { return {}; }
        Result<std::unique_ptr<Display>> open(const std::string& /*connector*/,
                                              const DisplayMode& /*mode*/) override {
            return Error{ErrorCode::not_found, "there is no display device"};
        }
        Allocator& allocator() override { return *allocator_; }

    private:
        std::unique_ptr<Allocator> allocator_;
    };

    /// Polls, because no event reports that udev has set a node's group or that a boot splash has quit.
    void poll_for_card() {
        auto timer = loop_.after(std::chrono::milliseconds(500), [this] {
            if (kms::find_card(settings_, loop_)) {
                log("a display device has come: starting again");
                stop_({});
            } else {
                poll_for_card();
            }
        });
        if (timer) {
            timer_ = std::move(*timer);
        } else {
            stop_(timer.error());
        }
    }

    kms::Settings settings_;
    EventLoop& loop_;
    std::function<void(Result<>)> stop_;
    Watch timer_;
};

Result<std::unique_ptr<Platform>> on_card(const kms::Settings& settings, Supervisor& supervisor,
                                          EventLoop& loop) {
    if (supervisor.device) {
        auto kept = kms::reuse_card(std::move(supervisor.device), settings, loop);
        if (kept) {
            return std::make_unique<OnCard>(std::move(*kept), loop);
        }
        log("letting go of the display device that was kept: {}", kept.error().message);
        Supervisor::keep_device(-1);
    }
    auto card = kms::find_card(settings, loop);
    if (!card && supervisor.restarts()) {
        log("waiting for a display device: {}", card.error().message);
        return std::make_unique<WaitingForCard>(settings, loop);
    }
    if (card && (*card)->seat().is_direct()) {
        Supervisor::keep_device((*card)->fd());
    }
    return std::make_unique<OnCard>(TRY(std::move(card)), loop);
}

/// Null if the environment names none.
Result<std::unique_ptr<Platform>> on_desktop(EventLoop& loop) {
    auto desktop = window::find_desktop();
    if (!desktop) {
        return within("cannot open a window", desktop.error());
    }
    return *desktop ? std::make_unique<OnDesktop>(std::move(*desktop), loop) : nullptr;
}

}  // namespace

Result<std::unique_ptr<Platform>> Platform::choose(BackendChoice choice, const kms::Settings& settings,
                                                   Supervisor& supervisor, EventLoop& loop) {
    if (choice == BackendChoice::headless) {
        return std::make_unique<Headless>();
    }
    // A device that the configuration names is not one to do without.
    if (choice == BackendChoice::kms || (choice == BackendChoice::automatic && !settings.device.empty())) {
        return on_card(settings, supervisor, loop);
    }
    auto desktop = on_desktop(loop);
    if (desktop ? *desktop != nullptr : choice == BackendChoice::window) {
        return desktop;
    }
    if (choice == BackendChoice::window) {
        return Error{ErrorCode::not_found,
                     "cannot open a window: neither WAYLAND_DISPLAY nor DISPLAY is set"};
    }
    if (!desktop) {
        log_line(desktop.error().message);
    }
    auto card = on_card(settings, supervisor, loop);
    if (!card) {
        log("cannot use KMS: {}", card.error().message);
        return std::make_unique<Headless>();
    }
    return card;
}

}  // namespace surface::compositor
