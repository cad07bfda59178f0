#include "compositor/display/headless.h"

#include <algorithm>

#include "compositor/display/memory_display.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

class HeadlessDisplay final : public MemoryDisplay {
public:
    HeadlessDisplay(BufferRef picture, const DisplayMode& mode, Clock& clock)
        : MemoryDisplay(std::move(picture), mode, clock),
          clock_(clock),
          vblank_(clock, [this] { std::exchange(presented_, nullptr)(present_time_); }) {}

    Result<Fence> present(const Layout& /*layout*/, const Fence& /*drawn*/,
                          std::function<void(Instant)> presented) override {
        presented_ = std::move(presented);
        present_time_ = vsync().after(clock_.now());
        vblank_.set(present_time_);
        return Fence();
    }

    void turn_off() override { vblank_.cancel(); }

private:
    Clock& clock_;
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
        BufferRef picture = TRY(allocate_picture(mode.size));
        return std::unique_ptr<Display>(std::make_unique<HeadlessDisplay>(std::move(picture), mode, clock_));
    }

    Allocator& allocator() override { return *allocator_; }

private:
    void add(const std::string& name) {
        connectors_.push_back({.name = name, .modes = {default_mode}, .takes_any_mode = true});
    }

    Clock& clock_;
    std::unique_ptr<Allocator> allocator_;
    std::vector<Connector> connectors_;
};

}  // namespace

std::unique_ptr<Backend> create_headless_backend(const DisplaySettings& settings, Clock& clock,
                                                 std::unique_ptr<Allocator> allocator) {
    return std::make_unique<HeadlessBackend>(settings, clock, std::move(allocator));
}

}  // namespace surface::compositor
