// Transactions, for C.

#include <algorithm>
#include <atomic>

#include "libclient/c/boundary.h"

using namespace surface;
using namespace surface::c;

struct surface_transaction {  // NOLINT(readability-identifier-naming)
    Session session;
    Transaction changes{};
    FirstError error{};
    /// Tells the callbacks of `changes` that the apply call failed. Null until a callback is added.
    std::shared_ptr<std::atomic<bool>> has_failed{};
};

namespace {

template <class Body>
void change(surface_transaction* transaction, Body body) {
    if (transaction) {
        transaction->error.collect([&] { body(transaction->changes); });
    }
}

template <class Body>
void change(surface_transaction* transaction, const surface_layer* layer, Body body) {
    change(transaction, [&](Transaction& changes) { body(changes, given(layer, "layer")->control); });
}

/// Calls a setter with values whose conversion cannot fail.
template <class... Parameters, class... Values>
void set(surface_transaction* transaction, const surface_layer* layer,
         Transaction& (Transaction::*setter)(const SurfaceControl&, Parameters...), const Values&... values) {
    change(transaction, layer, [&](Transaction& changes, const SurfaceControl& control) {
        (changes.*setter)(control, values...);
    });
}

Color to_color(surface_color color) {
    const auto byte = [&](unsigned shift) { return static_cast<std::uint8_t>(color >> shift); };
    return {byte(16), byte(8), byte(0), byte(24)};
}

std::optional<Color> to_color(const surface_color* color) {
    return color ? std::optional(to_color(*color)) : std::nullopt;
}

std::optional<double> unless_zero(double value) {
    return value == 0 ? std::nullopt : std::optional(value);
}

/// Leaves the transaction empty, even if a setter has failed.
template <class Apply>
surface_status send(surface_transaction* transaction, Apply apply) {
    const auto has_failed = transaction ? std::exchange(transaction->has_failed, nullptr) : nullptr;
    const surface_status status = guarded([&] {
        Transaction changes = std::exchange(given(transaction, "transaction")->changes, Transaction());
        transaction->error.raise();
        return apply(changes);
    });
    if (has_failed) {
        *has_failed = status != SURFACE_OK;
    }
    return status;
}

}  // namespace

surface_status surface_transaction_create(surface_session* session, surface_transaction** transaction) {
    return create(transaction, [&] { return given(session, "session")->session.share(); });
}

void surface_transaction_destroy(surface_transaction* transaction) {
    delete transaction;
}

void surface_set_visible(surface_transaction* t, const surface_layer* layer, bool visible) {
    set(t, layer, visible ? &Transaction::show : &Transaction::hide);
}

void surface_set_position(surface_transaction* t, const surface_layer* layer, double x, double y) {
    set(t, layer, &Transaction::set_position, Point{x, y});
}

void surface_set_matrix(surface_transaction* t, const surface_layer* layer, double a, double b, double c,
                        double d) {
    set(t, layer, &Transaction::set_matrix, Matrix{a, b, c, d});
}

void surface_set_z(surface_transaction* t, const surface_layer* layer, int32_t z) {
    set(t, layer, &Transaction::set_z, z);
}

void surface_set_size(surface_transaction* t, const surface_layer* layer, const surface_size* size) {
    if (size) {
        set(t, layer, &Transaction::set_size, Size{size->width, size->height});
    } else {
        set(t, layer, &Transaction::clear_size);
    }
}

void surface_set_crop(surface_transaction* t, const surface_layer* layer, const surface_rectf* crop) {
    if (crop) {
        set(t, layer, &Transaction::set_crop, RectF{crop->x, crop->y, crop->width, crop->height});
    } else {
        set(t, layer, &Transaction::clear_crop);
    }
}

void surface_set_alpha(surface_transaction* t, const surface_layer* layer, double alpha) {
    set(t, layer, &Transaction::set_alpha, alpha);
}

void surface_set_color(surface_transaction* t, const surface_layer* layer, surface_color color) {
    set(t, layer, &Transaction::set_color, to_color(color));
}

void surface_set_transform(surface_transaction* t, const surface_layer* layer, surface_transform transform) {
    change(t, layer, [&](Transaction& changes, const SurfaceControl& control) {
        changes.set_transform(control, to_transform(transform));
    });
}

void surface_set_scaling(surface_transaction* t, const surface_layer* layer, surface_scaling scaling) {
    change(t, layer, [&](Transaction& changes, const SurfaceControl& control) {
        changes.set_scaling_mode(control, to_scaling(scaling));
    });
}

void surface_set_opaque(surface_transaction* t, const surface_layer* layer, bool opaque) {
    set(t, layer, &Transaction::set_opaque, opaque);
}

void surface_set_secure(surface_transaction* t, const surface_layer* layer, bool secure) {
    set(t, layer, &Transaction::set_secure, secure);
}

void surface_set_display(surface_transaction* t, const surface_layer* layer, const char* display) {
    if (display) {
        set(t, layer, &Transaction::set_display, display);
    } else {
        set(t, layer, &Transaction::set_display, std::nullopt);
    }
}

void surface_set_color_matrix(surface_transaction* t, const surface_layer* layer, const double* rows) {
    std::optional<ColorMatrix> matrix;
    if (rows) {
        auto& to = matrix.emplace().rows;
        std::copy_n(rows, to.size(), to.begin());
    }
    set(t, layer, &Transaction::set_color_matrix, matrix);
}

void surface_set_corner_radius(surface_transaction* t, const surface_layer* layer, double radius) {
    set(t, layer, &Transaction::set_corner_radius, radius);
}

void surface_set_background(surface_transaction* t, const surface_layer* layer, const surface_color* color) {
    set(t, layer, &Transaction::set_background, to_color(color));
}

void surface_set_blur(surface_transaction* t, const surface_layer* layer, double deviation) {
    set(t, layer, &Transaction::set_blur, deviation);
}

void surface_set_shadow(surface_transaction* t, const surface_layer* layer, double radius, double offset_x,
                        double offset_y, surface_color color) {
    set(t, layer, &Transaction::set_shadow_radius, radius);
    set(t, layer, &Transaction::set_shadow_offset, Point{offset_x, offset_y});
    set(t, layer, &Transaction::set_shadow_color, to_color(color));
}

void surface_set_input_region(surface_transaction* t, const surface_layer* layer, const surface_rect* rects,
                              uint32_t count) {
    change(t, layer, [&](Transaction& changes, const SurfaceControl& control) {
        if (!rects) {
            changes.clear_input_region(control);
            return;
        }
        std::vector<Rect> region(count);
        std::transform(rects, rects + count, region.begin(), to_rect);
        changes.set_input_region(control, region);
    });
}

void surface_set_critical(surface_transaction* t, const surface_layer* layer, bool critical) {
    set(t, layer, &Transaction::set_critical, critical);
}

void surface_set_focusable(surface_transaction* t, const surface_layer* layer, bool focusable) {
    set(t, layer, &Transaction::set_focusable, focusable);
}

void surface_set_frame_rate(surface_transaction* t, const surface_layer* layer, double frames_per_second) {
    set(t, layer, &Transaction::set_frame_rate, unless_zero(frames_per_second));
}

void surface_set_hold(surface_transaction* t, const surface_layer* layer, double seconds) {
    set(t, layer, &Transaction::set_hold, unless_zero(seconds));
}

void surface_set_max_age(surface_transaction* t, const surface_layer* layer, double seconds) {
    set(t, layer, &Transaction::set_max_age, unless_zero(seconds));
}

void surface_set_fallback_color(surface_transaction* t, const surface_layer* layer,
                                const surface_color* color) {
    set(t, layer, &Transaction::set_fallback_color, to_color(color));
}

void surface_set_fallback_image(surface_transaction* t, const surface_layer* layer,
                                const surface_buffer* image) {
    set(t, layer, &Transaction::set_fallback_image, image ? image->buffer : nullptr);
}

void surface_set_parent(surface_transaction* t, const surface_layer* layer, const surface_layer* parent) {
    if (parent) {
        set(t, layer, &Transaction::reparent, parent->control);
    } else {
        set(t, layer, &Transaction::reparent_to_display);
    }
}

void surface_unparent(surface_transaction* t, const surface_layer* layer) {
    set(t, layer, &Transaction::unparent);
}

void surface_set_relative_to(surface_transaction* t, const surface_layer* layer,
                             const surface_layer* anchor) {
    if (anchor) {
        set(t, layer, &Transaction::set_relative_to, anchor->control);
    } else {
        set(t, layer, &Transaction::clear_relative_to);
    }
}

void surface_set_mirror_of(surface_transaction* t, const surface_layer* layer, const surface_layer* source) {
    if (source) {
        set(t, layer, &Transaction::set_mirror_of, source->control);
    } else {
        set(t, layer, &Transaction::clear_mirror_of);
    }
}

void surface_transaction_wait_for(surface_transaction* transaction, int fence) {
    change(transaction, [&](Transaction& changes) { changes.wait_for(to_fence(fence)); });
}

void surface_transaction_wait_for_frame(surface_transaction* transaction, const surface_layer* layer) {
    set(transaction, layer, &Transaction::wait_for_frame);
}

void surface_transaction_set_present_time(surface_transaction* transaction, surface_time time) {
    change(transaction, [&](Transaction& changes) { changes.set_present_time(to_instant(time)); });
}

void surface_transaction_set_timeout(surface_transaction* transaction, surface_time timeout) {
    change(transaction, [&](Transaction& changes) { changes.set_timeout(to_timeout(timeout)); });
}

void surface_transaction_set_apply_queue(surface_transaction* transaction, uint32_t queue) {
    change(transaction, [&](Transaction& changes) { changes.set_apply_queue(queue); });
}

void surface_transaction_on_done(surface_transaction* transaction,
                                 void (*callback)(void*, surface_status, const surface_presentation*),
                                 void* data) {
    change(transaction, [&](Transaction& changes) {
        given(callback, "callback");
        auto& has_failed = transaction->has_failed;
        has_failed = has_failed ? has_failed : std::make_shared<std::atomic<bool>>();
        changes.on_refused([=](const Error& error) {
            if (!*has_failed) {
                callback(data, report(error), nullptr);
            }
        });
        changes.on_presented([=](const Presentation& shown) {
            const surface_presentation converted{
                from_instant(shown.latch_time), from_instant(shown.present_time),
                shown.refresh_period.count(), shown.lateness != Lateness::none, shown.incomplete};
            callback(data, SURFACE_OK, &converted);
        });
    });
}

surface_status surface_transaction_apply(surface_transaction* transaction) {
    return send(transaction, [&](Transaction& changes) { return changes.apply(transaction->session); });
}

surface_status surface_transaction_apply_and_wait(surface_transaction* transaction) {
    return send(transaction,
                [&](Transaction& changes) { return changes.apply_and_wait(transaction->session); });
}
