#include "compositor/wayland/object.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "compositor/wayland/client.h"
#include "shared/fail.h"

namespace surface::compositor::wayland {

namespace {

/// Wayland counts counter-clockwise.
constexpr std::array wire_transforms{Transform::normal,    Transform::rotate_270, Transform::rotate_180,
                                     Transform::rotate_90, Transform::flip_h,     Transform::flip_v_90,
                                     Transform::flip_v,    Transform::flip_h_90};

}  // namespace

Object::Object(const NewId& place, const wl_interface& interface, const void* requests)
    : client_(place.client.shared_from_this()),
      resource_(
          wl_resource_create(client_->connection(), &interface, static_cast<int>(place.version), place.id)) {
    INVARIANT(resource_ != nullptr);
    wl_resource_set_implementation(resource_, requests, this, [](wl_resource* resource) {
        const auto* self = of<Object>(resource);
        *self->self_ = nullptr;
        delete self;
    });
    client_->count_object(1);
}

Object::~Object() {
    client_->count_object(-weight_);
}

void Object::set_weight(int weight) {
    client_->count_object(weight - std::exchange(weight_, weight));
}

ClientFd Object::take_fd(Fd /*placeholder*/) const {
    return client_->take_fd();
}

const Context& Object::context() const {
    return client_->context();
}

void Object::post_error(std::uint32_t code, const std::string& message) const {
    if (client_->note_end(fmt::format("{}: {}", wl_resource_get_class(resource_), message))) {
        wl_resource_post_error(resource_, code, "%s", message.c_str());
    }
}

WireTime::WireTime(Instant time) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time.time_since_epoch());
    seconds_high = static_cast<std::uint32_t>(static_cast<std::uint64_t>(seconds.count()) >> 32U);
    seconds_low = static_cast<std::uint32_t>(seconds.count());
    nanoseconds =
        static_cast<std::uint32_t>(std::chrono::nanoseconds(time.time_since_epoch() - seconds).count());
}

std::optional<Transform> transform_from_wire(std::int32_t value) {
    return value >= 0 && value < std::ssize(wire_transforms) ? std::optional(wire_transforms[value])
                                                             : std::nullopt;
}

std::int32_t transform_to_wire(Transform transform) {
    return static_cast<std::int32_t>(std::ranges::find(wire_transforms, transform) - wire_transforms.begin());
}

std::int32_t whole_scale(double scale) {
    return std::max(static_cast<std::int32_t>(std::ceil(scale - 1e-6)), 1);
}

wl_fixed_t fixed_of(double value) {
    constexpr double max = (1 << 23) - 1;
    // wl_fixed_from_double() truncates in some versions of libwayland, and rounds in others.
    return static_cast<wl_fixed_t>(std::lround(std::clamp(value, -max, max) * 256));
}

}  // namespace surface::compositor::wayland
