#include "compositor/display/headless.h"

#include <algorithm>

#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// Nothing scans it out, so one buffer is enough.
class HeadlessDisplay final : public Display {
public:
    HeadlessDisplay(BufferRef picture, const DisplayMode& mode, const Plane& plane, Clock& clock)
        : clock_(clock),
          plane_(plane),
          picture_(std::move(picture)),
          mode_(mode),
          vsync_{clock.now(), mode.refresh_period},
          vblank_(clock, [this] { std::exchange(presented_, nullptr)(present_time_); }) {}

    [[nodiscard]] std::vector<const Plane*> planes() const override { return {&plane_}; }
    [[nodiscard]] bool allows_direct_scanout() const override { return false; }
    [[nodiscard]] PlaneState composition_state(bool /*with_holes*/) const override {
        return full_plane_state(*picture_, picture_->format());
    }
    bool can_import(const BufferRef& /*buffer*/, Format /*format*/) override { return false; }
    bool test_commit(const Layout& layout) override {
        return layout.size() == 1 && layout.front().element == nullptr;
    }

    [[nodiscard]] const DisplayMode& mode() const override { return mode_; }
    Result<> set_mode(const DisplayMode& mode) override {
        mode_ = mode;
        vsync_.period = mode.refresh_period;
        return {};
    }
    [[nodiscard]] Vsync vsync() const override { return vsync_; }
    Target begin_composition(const Region& damage) override { return {picture_, damage}; }

    Result<Fence> present(const Layout& /*layout*/, const Fence& /*drawn*/,
                          std::function<void(Instant)> presented) override {
        presented_ = std::move(presented);
        present_time_ = vsync_.after(clock_.now());
        vblank_.set(present_time_);
        return Fence();
    }

    void turn_off() override { vblank_.cancel(); }
    [[nodiscard]] BufferRef picture() const override { return picture_; }

private:
    Clock& clock_;
    const Plane& plane_;
    BufferRef picture_;
    DisplayMode mode_;
    Vsync vsync_;
    Timer vblank_;
    Instant present_time_;
    std::function<void(Instant)> presented_;
};

bool is_headless_name(std::string_view name) {
    constexpr std::string_view prefix = "HEADLESS-";
    return name.starts_with(prefix) && name.size() > prefix.size() &&
           name.find_first_not_of("0123456789", prefix.size()) == std::string_view::npos;
}

class HeadlessBackend final : public Backend {
public:
    HeadlessBackend(const DisplaySettings& settings, Clock& clock, std::unique_ptr<Allocator> allocator)
        : clock_(clock), allocator_(std::move(allocator)) {
        plane_.caps.formats.add(Format::xrgb8888, linear_modifier);
        add("HEADLESS-1");
        for (const DisplayRule& rule : settings.rules) {
            std::string name = rule.match;
            std::ranges::transform(name, name.begin(),
                                   [](unsigned char letter) { return std::toupper(letter); });
            if (is_headless_name(name) && std::ranges::count(connectors_, name, &Connector::name) == 0) {
                add(name);
            }
        }
    }

    [[nodiscard]] std::vector<Connector> connectors() const override { return connectors_; }

    Result<std::unique_ptr<Display>> open(const std::string& /*connector*/,
                                          const DisplayMode& mode) override {
        BufferRef picture = TRY(
            MemfdAllocator().allocate({mode.size, Format::xrgb8888, Usage::cpu_read | Usage::cpu_write}, 0));
        return std::unique_ptr<Display>(
            std::make_unique<HeadlessDisplay>(std::move(picture), mode, plane_, clock_));
    }

    Allocator& allocator() override { return *allocator_; }

private:
    void add(const std::string& name) {
        connectors_.push_back({.name = name, .modes = {default_mode}, .takes_any_mode = true});
    }

    Clock& clock_;
    std::unique_ptr<Allocator> allocator_;
    Plane plane_{.id = 1};
    std::vector<Connector> connectors_;
};

}  // namespace

std::unique_ptr<Backend> create_headless_backend(const DisplaySettings& settings, Clock& clock,
                                                 std::unique_ptr<Allocator> allocator) {
    return std::make_unique<HeadlessBackend>(settings, clock, std::move(allocator));
}

}  // namespace surface::compositor
