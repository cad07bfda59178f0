#include <surface/transaction.h>

#include "libclient/api/transaction_state.h"

namespace surface {

Transaction::Transaction() = default;
Transaction::Transaction(Transaction&&) noexcept = default;
Transaction& Transaction::operator=(Transaction&&) noexcept = default;
Transaction::~Transaction() = default;

client::TransactionState& Transaction::state() {
    if (!state_) {
        state_ = std::make_unique<client::TransactionState>();
    }
    return *state_;
}

template <class T, class Value>
Transaction& Transaction::set(const SurfaceControl& layer, T LayerProperties::* member, const Value& value) {
    state().set(layer, member, value);
    return *this;
}

Transaction& Transaction::show(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::hidden, false);
}

Transaction& Transaction::hide(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::hidden, true);
}

Transaction& Transaction::set_position(const SurfaceControl& layer, Point position) {
    return set(layer, &LayerProperties::position, position);
}

Transaction& Transaction::set_matrix(const SurfaceControl& layer, Matrix matrix) {
    return set(layer, &LayerProperties::matrix, matrix);
}

Transaction& Transaction::set_z(const SurfaceControl& layer, std::int32_t z) {
    return set(layer, &LayerProperties::z, z);
}

Transaction& Transaction::set_size(const SurfaceControl& layer, Size size) {
    return set(layer, &LayerProperties::size, size);
}

Transaction& Transaction::clear_size(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::size, std::nullopt);
}

Transaction& Transaction::set_crop(const SurfaceControl& layer, RectF crop) {
    return set(layer, &LayerProperties::crop, crop);
}

Transaction& Transaction::clear_crop(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::crop, std::nullopt);
}

Transaction& Transaction::set_alpha(const SurfaceControl& layer, double alpha) {
    return set(layer, &LayerProperties::alpha, alpha);
}

Transaction& Transaction::set_color(const SurfaceControl& layer, Color color) {
    return set(layer, &LayerProperties::color, color);
}

Transaction& Transaction::set_transform(const SurfaceControl& layer, Transform transform) {
    return set(layer, &LayerProperties::transform, transform);
}

Transaction& Transaction::set_scaling_mode(const SurfaceControl& layer, std::optional<ScalingMode> mode) {
    return set(layer, &LayerProperties::scaling_mode, mode);
}

Transaction& Transaction::set_opaque(const SurfaceControl& layer, bool opaque) {
    return set(layer, &LayerProperties::opaque, opaque);
}

Transaction& Transaction::set_display(const SurfaceControl& layer,
                                      const std::optional<std::string>& display) {
    return set(layer, &LayerProperties::display, display);
}

Transaction& Transaction::set_secure(const SurfaceControl& layer, bool secure) {
    return set(layer, &LayerProperties::secure, secure);
}

Transaction& Transaction::set_color_matrix(const SurfaceControl& layer,
                                           const std::optional<ColorMatrix>& matrix) {
    return set(layer, &LayerProperties::color_matrix, matrix);
}

Transaction& Transaction::set_corner_radius(const SurfaceControl& layer, double radius) {
    return set(layer, &LayerProperties::corner_radius, radius);
}

Transaction& Transaction::set_background(const SurfaceControl& layer, std::optional<Color> color) {
    return set(layer, &LayerProperties::background, color);
}

Transaction& Transaction::set_blur(const SurfaceControl& layer, double deviation) {
    return set(layer, &LayerProperties::blur, deviation);
}

Transaction& Transaction::set_shadow_radius(const SurfaceControl& layer, double radius) {
    return set(layer, &LayerProperties::shadow_radius, radius);
}

Transaction& Transaction::set_shadow_offset(const SurfaceControl& layer, Point offset) {
    return set(layer, &LayerProperties::shadow_offset, offset);
}

Transaction& Transaction::set_shadow_color(const SurfaceControl& layer, Color color) {
    return set(layer, &LayerProperties::shadow_color, color);
}

Transaction& Transaction::set_frame_rate(const SurfaceControl& layer,
                                         std::optional<double> frames_per_second) {
    return set(layer, &LayerProperties::frame_rate, frames_per_second);
}

Transaction& Transaction::set_input_region(const SurfaceControl& layer, const std::vector<Rect>& region) {
    return set(layer, &LayerProperties::input_region, region);
}

Transaction& Transaction::clear_input_region(const SurfaceControl& layer) {
    return set(layer, &LayerProperties::input_region, std::nullopt);
}

Transaction& Transaction::set_focusable(const SurfaceControl& layer, bool focusable) {
    return set(layer, &LayerProperties::focusable, focusable);
}

Transaction& Transaction::set_hold(const SurfaceControl& layer, std::optional<double> seconds) {
    return set(layer, &LayerProperties::hold, seconds);
}

Transaction& Transaction::set_max_age(const SurfaceControl& layer, std::optional<double> seconds) {
    return set(layer, &LayerProperties::max_age, seconds);
}

Transaction& Transaction::set_fallback_color(const SurfaceControl& layer, std::optional<Color> color) {
    return set(layer, &LayerProperties::fallback_color, color);
}

Transaction& Transaction::set_fallback_image(const SurfaceControl& layer, BufferRef image) {
    state().set_fallback(layer, std::move(image));
    return *this;
}

Transaction& Transaction::reparent(const SurfaceControl& layer, const SurfaceControl& parent) {
    state().link(layer, Relation::parent, parent);
    return *this;
}

Transaction& Transaction::reparent_to_display(const SurfaceControl& layer) {
    state().link(layer, Relation::parent, wire::TheDisplay{});
    return *this;
}

Transaction& Transaction::unparent(const SurfaceControl& layer) {
    state().link(layer, Relation::parent, wire::NoParent{});
    return *this;
}

Transaction& Transaction::set_relative_to(const SurfaceControl& layer, const SurfaceControl& anchor) {
    state().link(layer, Relation::relative_to, anchor);
    return *this;
}

Transaction& Transaction::clear_relative_to(const SurfaceControl& layer) {
    state().link(layer, Relation::relative_to, wire::NoParent{});
    return *this;
}

Transaction& Transaction::set_mirror_of(const SurfaceControl& layer, const SurfaceControl& source) {
    state().link(layer, Relation::mirror_of, source);
    return *this;
}

Transaction& Transaction::clear_mirror_of(const SurfaceControl& layer) {
    state().link(layer, Relation::mirror_of, wire::NoParent{});
    return *this;
}

Transaction& Transaction::set_buffer(const SurfaceControl& layer, BufferRef buffer, Fence acquire_fence,
                                     const FrameOptions& options, std::function<void(Fence)> on_release) {
    state().set_buffer(layer, std::move(buffer), options, std::move(on_release));
    return wait_for(std::move(acquire_fence));
}

Transaction& Transaction::wait_for(Fence fence) {
    state().wait_for(std::move(fence));
    return *this;
}

Transaction& Transaction::set_present_time(Instant time) {
    state().wait_until(time);
    return *this;
}

Transaction& Transaction::wait_for_frame(const SurfaceControl& layer) {
    state().add_resize_sync(layer);
    return *this;
}

Transaction& Transaction::set_timeout(Duration timeout) {
    state().timeout = timeout;
    return *this;
}

Transaction& Transaction::set_apply_queue(std::uint32_t queue) {
    state().queue = queue;
    return *this;
}

Transaction& Transaction::merge(Transaction other) {
    state().merge(std::move(other.state()));
    return *this;
}

Transaction& Transaction::merge(const Token& handed_over) {
    state().merge(handed_over);
    return *this;
}

Result<Token> Transaction::hand_over() {
    return std::exchange(state(), {}).hand_over();
}

Result<Token> Transaction::hand_over(Session& session) {
    state().join(session.connection_);
    return hand_over();
}

Transaction& Transaction::on_committed(std::function<void(Instant)> callback) {
    state().callbacks.committed.push_back(std::move(callback));
    return *this;
}

Transaction& Transaction::on_submitted(std::function<void(const Fence&)> callback) {
    state().callbacks.submitted.push_back(std::move(callback));
    return *this;
}

Transaction& Transaction::on_presented(std::function<void(const Presentation&)> callback) {
    state().callbacks.presented.push_back(std::move(callback));
    return *this;
}

Transaction& Transaction::on_refused(std::function<void(const Error&)> callback) {
    state().callbacks.refused.push_back(std::move(callback));
    return *this;
}

Result<> Transaction::apply() {
    return std::exchange(state(), {}).apply();
}

Result<> Transaction::apply(Session& session) {
    state().join(session.connection_);
    return apply();
}

Result<Presentation> Transaction::apply_and_wait() {
    return std::exchange(state(), {}).apply_and_wait();
}

Result<Presentation> Transaction::apply_and_wait(Session& session) {
    state().join(session.connection_);
    return apply_and_wait();
}

}  // namespace surface
