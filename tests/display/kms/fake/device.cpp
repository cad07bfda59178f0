#include "tests/display/kms/fake/device.h"

namespace surface::test::fake {

using namespace compositor;

class Device::Seat final : public compositor::Seat {
public:
    explicit Seat(Kernel& kernel) : kernel_(kernel) {}

    [[nodiscard]] std::string description() const override { return "fake"; }
    Result<compositor::SeatDevice> open(const std::string& /*path*/, Use /*use*/) override {
        return compositor::SeatDevice{kernel_.open()};
    }
    [[nodiscard]] bool is_active() const override { return kernel_.is_master; }

private:
    Kernel& kernel_;
};

Device::Device(Table table, Clock& clock)
    : kernel(std::move(table), clock), clock_(clock), seat_(std::make_shared<Seat>(kernel)) {}

std::unique_ptr<kms::KmsBackend> Device::open(EventLoop& loop, bool planes, const FormatSet& readable) {
    return open(loop, {.planes = planes, .texture_formats = readable});
}

std::unique_ptr<kms::KmsBackend> Device::open(EventLoop& loop, kms::KmsBackend::Options options) {
    auto card = kms::Card::create(seat_, seat_->open("", Seat::Use::display).value(), "fake", loop, threading)
                    .value();
    // The loop does not run while the clock is being advanced.
    kernel.on_vblank = [raw = card.get()] { raw->read_events(); };
    auto backend = std::make_unique<kms::KmsBackend>(std::move(card), clock_, std::move(options));
    backend_ = backend.get();
    return backend;
}

void Device::hotplug(int connector, const std::optional<Monitor>& monitor) {
    kernel.plug(connector, monitor);
    rescan();
}

void Device::set_seat(bool active) {
    kernel.is_master = active;
    seat_->changed.emit();
}

}  // namespace surface::test::fake
