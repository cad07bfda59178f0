#include "compositor/wayland/pointer_constraints.h"

#include <pointer-constraints-unstable-v1-server.h>

#include <cmath>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/region.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// A zwp_locked_pointer_v1 or a zwp_confined_pointer_v1.
class Constraint final : public Object {
public:
    Constraint(const NewId& place, Surface& surface, bool is_lock, const RegionObject* region,
               bool is_persistent)
        : Object(place, is_lock ? zwp_locked_pointer_v1_interface : zwp_confined_pointer_v1_interface,
                 is_lock ? static_cast<const void*>(&lock_requests) : &confinement_requests),
          surface_(&surface),
          is_lock_(is_lock),
          is_persistent_(is_persistent),
          pending_{region != nullptr ? region->copy() : nullptr},
          state_(pending_),
          committed_(surface.committed.connect([this] { state_ = pending_; })) {
        set_weight(1 + static_cast<int>(max::region_rects / 8));
        context().note_change();
    }

    Constraint(const Constraint&) = delete;
    Constraint& operator=(const Constraint&) = delete;

    ~Constraint() override {
        if (is_active_) {
            release_pointer();
        }
    }

    /// Returns nothing if the constraint cannot be active now.
    [[nodiscard]] std::optional<PointerConstraint> wanted() const {
        Input& input = context().input;
        const Pointer& pointer = input.pointer();
        const Surface* window = surface_.get();
        while (window != nullptr && window->parent() != nullptr) {
            window = window->parent();
        }
        if (is_spent_ || window == nullptr || !pointer.target() ||
            pointer.target()->layer != surface_->layer() || !input.focus().holder() ||
            input.focus().holder()->layer != window->layer() || client().privilege().is_confined()) {
            return std::nullopt;
        }
        const auto& input_region = context().scene.at(surface_->layer()).properties.input_region;
        Region region = input_region ? Region(*input_region) : Region();
        if (state_.region) {
            region &= *state_.region;
        }
        const bool is_inside = region.contains(static_cast<std::int32_t>(std::floor(pointer.position().x)),
                                               static_cast<std::int32_t>(std::floor(pointer.position().y)));
        // The events of a lock that comes and goes must not fill the socket of a client that is not reading.
        const bool may_begin = is_inside && !client().is_congested();
        if (region.empty() || !(may_begin || is_active_)) {
            return std::nullopt;
        }
        return PointerConstraint{is_lock_, std::move(region)};
    }

    void activate() {
        is_active_ = true;
        (is_lock_ ? zwp_locked_pointer_v1_send_locked : zwp_confined_pointer_v1_send_confined)(resource());
    }

    void deactivate() {
        is_active_ = false;
        is_spent_ = !is_persistent_;
        (is_lock_ ? zwp_locked_pointer_v1_send_unlocked
                  : zwp_confined_pointer_v1_send_unconfined)(resource());
        release_pointer();
    }

private:
    struct State {
        std::shared_ptr<const Region> region;  ///< Null means the whole input region.
        std::optional<Point> hint{};
    };

    /// The pointer goes to where the client has drawn its own cursor, but never outside the surface.
    void release_pointer() const {
        Input& input = context().input;
        const bool was_held = input.pointer().constraint().has_value();
        if (was_held && state_.hint) {
            input.pointer().constrain(PointerConstraint{false, input.pointer().constraint()->region});
            input.pointer().warp(*state_.hint, input.now());
        }
        input.pointer().constrain(std::nullopt);
        context().note_change();
    }

    void set_hint(wl_fixed_t x, wl_fixed_t y) {
        pending_.hint = {wl_fixed_to_double(x), wl_fixed_to_double(y)};
    }
    void set_region(RegionObject* region) { pending_.region = region != nullptr ? region->copy() : nullptr; }

    static constexpr struct zwp_locked_pointer_v1_interface lock_requests = {
        destroy_handler, handler<&Constraint::set_hint>, handler<&Constraint::set_region>};
    static constexpr struct zwp_confined_pointer_v1_interface confinement_requests = {
        destroy_handler, handler<&Constraint::set_region>};

    Ref<Surface> surface_;
    bool is_lock_;
    bool is_persistent_;
    bool is_active_ = false;
    bool is_spent_ = false;
    State pending_;
    State state_;
    SignalConnection committed_;
};

namespace {

template <bool IsLock>
void constrain_pointer(Object& manager, std::uint32_t id, Surface* surface, Object* /*pointer*/,
                       RegionObject* region, std::uint32_t lifetime) {
    if (surface->extensions().pointer_constraint) {
        return manager.refuse(ZWP_POINTER_CONSTRAINTS_V1_ERROR_ALREADY_CONSTRAINED,
                              "the surface has a pointer constraint already");
    }
    surface->extensions().pointer_constraint =
        &create<Constraint>(manager.child(id), *surface, IsLock, region,
                            lifetime == ZWP_POINTER_CONSTRAINTS_V1_LIFETIME_PERSISTENT);
}

}  // namespace

void PointerConstraints::update(const Context& context) {
    Pointer& pointer = input_.pointer();
    if (active_ && (!pointer.constraint() || !active_->wanted())) {
        std::exchange(active_, {})->deactivate();
    }
    Surface* surface = pointer.target() ? context.surface_of(pointer.target()->layer) : nullptr;
    auto* constraint = surface != nullptr
                           ? static_cast<Constraint*>(surface->extensions().pointer_constraint.get())
                           : nullptr;
    std::optional<PointerConstraint> wanted = constraint != nullptr ? constraint->wanted() : std::nullopt;
    if (!wanted) {
        return;
    }
    const bool has_new_region = pointer.constraint() && pointer.constraint()->region != wanted->region;
    pointer.constrain(std::move(wanted));
    if (std::exchange(active_, constraint).get() != constraint) {
        constraint->activate();
    } else if (has_new_region) {
        pointer.warp(pointer.position(), input_.now());
    }
}

Global pointer_constraints_global() {
    static constexpr struct zwp_pointer_constraints_v1_interface requests = {
        destroy_handler, handler<constrain_pointer<true>>, handler<constrain_pointer<false>>};
    return stateless_global(zwp_pointer_constraints_v1_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
