#include "compositor/service/virtual_clock.h"

#include <algorithm>

namespace surface::compositor {

class VirtualClock::VirtualTimer final : public Timer {
public:
    VirtualTimer(VirtualClock& clock, std::function<void()> callback)
        : clock_(clock), callback_(std::move(callback)) {}
    VirtualTimer(const VirtualTimer&) = delete;
    VirtualTimer& operator=(const VirtualTimer&) = delete;
    ~VirtualTimer() override { std::erase(clock_.armed_, this); }

    void set(Instant when) override {
        cancel();
        when_ = when;
        clock_.armed_.push_back(this);
    }
    void cancel() override { std::erase(clock_.armed_, this); }

    [[nodiscard]] Instant when() const { return when_; }
    void fire() {
        cancel();
        callback_();
    }

private:
    VirtualClock& clock_;
    std::function<void()> callback_;
    Instant when_;
};

Result<std::unique_ptr<Timer>> VirtualClock::create_timer(std::function<void()> callback) {
    return std::unique_ptr<Timer>(std::make_unique<VirtualTimer>(*this, std::move(callback)));
}

void VirtualClock::advance(Duration by) {
    const Instant end = now_ + by;
    while (!armed_.empty()) {
        VirtualTimer* next = std::ranges::min(armed_, {}, &VirtualTimer::when);
        if (next->when() > end) {
            break;
        }
        now_ = std::max(now_, next->when());
        next->fire();
    }
    now_ = end;
}

}  // namespace surface::compositor
