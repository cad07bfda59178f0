#include "compositor/wayland/surface.h"

#include <linux-explicit-synchronization-unstable-v1-server.h>
#include <viewporter-server.h>
#include <wayland-server-protocol.h>

#include <array>
#include <cmath>

#include "compositor/scene/resolved_state.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/region.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/subsurface.h"
#include "compositor/windows/windows.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor::wayland {
namespace {

// The headers that the daemon is built with count, and not the library that it runs with.
#ifdef WL_SURFACE_PREFERRED_BUFFER_SCALE_SINCE_VERSION
constexpr std::uint32_t compositor_version = 6;
#else
constexpr std::uint32_t compositor_version = 5;
#endif

/// Sends the explicit-sync release. No device reads the buffer by this time, so no release fence is needed.
void send_release(const Ref<Object>& release) {
    if (release) {
        zwp_linux_buffer_release_v1_send_immediate_release(release->resource());
        release->destroy();
    }
}

void attach(Surface& surface, ClientBuffer* buffer, std::int32_t x, std::int32_t y) {
    if (surface.version() < WL_SURFACE_OFFSET_SINCE_VERSION) {
        surface.pending().offset = {sane(x), sane(y)};
    } else if (x != 0 || y != 0) {
        return surface.refuse(WL_SURFACE_ERROR_INVALID_OFFSET, "from version 5 on, attach takes no offset");
    }
    surface.pending().buffer = buffer;
    if (buffer != nullptr && surface.role() != nullptr) {
        surface.role()->on_attach();
    }
}

void offset(Surface& surface, std::int32_t x, std::int32_t y) {
    surface.pending().offset = {sane(x), sane(y)};
}

template <Region Surface::Pending::* Which>
void damage(Surface& surface, std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
    add_damage(surface.pending().*Which, sane_rect(x, y, width, height));
}

void frame(Surface& surface, std::uint32_t id) {
    surface.pending().callbacks.add(
        create<Object>({surface.client(), 1, id}, wl_callback_interface, nullptr));
}

template <std::shared_ptr<const Region> Commit::Settings::* Which>
void set_region(Surface& surface, RegionObject* region) {
    surface.pending().settings.*Which = region != nullptr ? region->copy() : nullptr;
}

void set_buffer_transform(Surface& surface, std::int32_t value) {
    const std::optional<Transform> applied = transform_from_wire(value);
    if (!applied) {
        return surface.refuse(WL_SURFACE_ERROR_INVALID_TRANSFORM, "there is no transform {}", value);
    }
    surface.pending().settings.viewport.transform = inverse(*applied);
}

void set_buffer_scale(Surface& surface, std::int32_t scale) {
    if (scale < 1) {
        return surface.refuse(WL_SURFACE_ERROR_INVALID_SCALE, "scale {} is less than 1", scale);
    }
    surface.pending().settings.viewport.scale = scale;
}

/// Returns the largest rectangles of the region, because each costs a render element.
std::vector<Rect> largest_parts(const Region& region) {
    constexpr std::int64_t min_area = std::int64_t{16} * 16;
    const auto area_of = [](Rect rect) { return std::int64_t{rect.width} * rect.height; };
    std::vector<Rect> parts = region.rects();
    std::erase_if(parts, [&](Rect rect) { return area_of(rect) < min_area; });
    std::ranges::sort(parts, std::greater{}, area_of);
    parts.resize(std::min(parts.size(), limits::opaque_parts));
    return parts;
}

void create_surface(Object& manager, std::uint32_t id) {
    create<Surface>(manager.child(id));
}

void create_region(Object& manager, std::uint32_t id) {
    create<RegionObject>({manager.client(), 1, id});
}

const void* surface_requests() {
    static constexpr struct wl_surface_interface requests = {
        destroy_handler,
        handler<attach>,
        handler<damage<&Surface::Pending::surface_damage>>,
        handler<frame>,
        handler<set_region<&Commit::Settings::opaque>>,
        handler<set_region<&Commit::Settings::input>>,
        handler<&Surface::commit>,
        handler<set_buffer_transform>,
        handler<set_buffer_scale>,
        handler<damage<&Surface::Pending::buffer_damage>>,
        handler<offset>};
    return &requests;
}

}  // namespace

Surface::Surface(const NewId& place)
    : Object(place, wl_surface_interface, surface_requests()),
      layer_(context().lifecycle.create({.name = "wayland/surface"}, client().owner(), {})) {
    context().surfaces[layer_] = this;
    client().add_surface();
    unlink();
    update_preferences();
}

Surface::~Surface() {
    if (role_ != nullptr) {
        role_->on_surface_destroyed();
    }
    client().seat().on_surface_destroyed(*this);
    send_release(pending_.release);
    discard(pending_.feedbacks);
    if (waiting_) {
        discard(waiting_->feedbacks);
        pending_.callbacks.take_from(waiting_->callbacks);
    }
    std::ranges::for_each(pending_.callbacks.all(), &Object::destroy);
    client().remove_surface();
    context().surfaces.erase(layer_);
    context().lifecycle.destroy(layer_);
    context().note_change();
    client().commits().note_surface_destroyed(layer_);
}

// From the client's commit to the queue.

void Surface::commit() {
    std::optional<Commit> commit = take_pending();
    if (!commit || (role_ != nullptr && !role_->prepare(*commit, committed_.has_value()))) {
        return;
    }
    committed.emit();
    // A synchronized subsurface is paced by its parent.
    commit->pacing.awaits_barrier &= !is_synchronised();
    if (waiting_) {
        waiting_->merge(std::move(*commit));
    } else {
        waiting_ = std::move(commit);
    }
    if (!is_synchronised()) {
        flush();
    }
}

void Surface::flush() {
    if (waiting_) {
        Batch batch;
        collect_waiting(batch, false);
        client().commits().submit(std::move(batch));
    }
}

void Surface::collect_waiting(Batch& batch, bool is_synchronised) {
    if (waiting_) {
        batch.emplace_back(this, *std::exchange(waiting_, std::nullopt));
    }
    for (const Stacked& entry : stack_) {
        if (entry.child && entry.child->surface() != nullptr &&
            (is_synchronised || entry.child->is_synchronised())) {
            entry.child->surface()->collect_waiting(batch, true);
        }
    }
}

std::optional<Commit> Surface::take_pending() {
    ClientBuffer* buffer = pending_.buffer ? pending_.buffer->get() : nullptr;
    if (pending_.buffer) {
        committed_ = buffer != nullptr ? std::optional(buffer->contents()) : std::nullopt;
    }
    if (!check_synchronization(buffer) || (buffer != nullptr && !buffer->check_memory()) ||
        (committed_ && !check_viewport(*committed_)) || !take_sync_points(buffer)) {
        return std::nullopt;
    }
    Pending taken = std::exchange(pending_, {.settings = pending_.settings});
    Commit commit{.settings = std::move(taken.settings),
                  .offset = taken.offset,
                  .callbacks = std::move(taken.callbacks),
                  .feedbacks = std::move(taken.feedbacks),
                  .pacing = taken.pacing};
    if (taken.buffer) {
        std::shared_ptr<BufferLock> lock;
        if (buffer != nullptr && taken.release_point) {
            lock = buffer->use_with_release_fence(
                [point = *taken.release_point](const Fence& fence) { point.signal_after(fence); });
        } else if (buffer != nullptr) {
            lock = buffer->use([release = taken.release] { send_release(release); });
        }
        commit.attachment = {committed_, std::move(lock), std::move(taken.fence),
                             std::move(taken.fence_charge)};
    }
    if (committed_) {
        commit.damage = taken.buffer_damage & rect_of(committed_->size());
        add_damage(commit.damage, commit.settings.viewport.in_buffer(taken.surface_damage, *committed_));
    }
    if (taken.has_restacked) {
        commit.stack = stack_;
    }
    return commit;
}

bool Surface::check_synchronization(const ClientBuffer* buffer) const {
    const Object* synchronization = extensions_.synchronization.get();
    if (synchronization != nullptr && buffer == nullptr && (pending_.fence || pending_.release)) {
        synchronization->refuse(ZWP_LINUX_SURFACE_SYNCHRONIZATION_V1_ERROR_NO_BUFFER,
                                "the commit has a fence or a release, but no buffer");
        return false;
    }
    return true;
}

/// Turns the acquire point into the commit's fence.
bool Surface::take_sync_points(const ClientBuffer* buffer) {
    if (!extensions_.syncobj) {
        return true;
    }
    if (!check_sync_points(*extensions_.syncobj, buffer, pending_.acquire_point, pending_.release_point)) {
        return false;
    }
    if (pending_.acquire_point) {
        auto charge = client().allocator().take_fds(1);
        auto fence = charge ? pending_.acquire_point->to_fence() : charge.error();
        if (!fence) {
            client().disconnect(fence.error().message);
            return false;
        }
        pending_.fence = std::move(*fence);
        pending_.fence_charge = std::move(*charge);
    }
    return true;
}

bool Surface::check_viewport(const BufferContents& contents) const {
    const BufferViewport& viewport = pending_.settings.viewport;
    const Size size = contents.size();
    if (!viewport.source) {
        return true;
    }
    const RectF& source = *viewport.source;
    const Size turned = transformed(size, viewport.transform);
    if (!viewport.destination &&
        (source.width != std::floor(source.width) || source.height != std::floor(source.height))) {
        extensions_.viewport->refuse(WP_VIEWPORT_ERROR_BAD_SIZE, "a source of {}x{} needs a destination",
                                     source.width, source.height);
        return false;
    }
    if ((source.x + source.width) * viewport.scale > turned.width ||
        (source.y + source.height) * viewport.scale > turned.height) {
        extensions_.viewport->refuse(WP_VIEWPORT_ERROR_OUT_OF_BUFFER,
                                     "the source reaches beyond the {}x{} buffer", size.width, size.height);
        return false;
    }
    return true;
}

// From the queue to the scene.

void Surface::add_commit(Commit& commit, SceneUpdate& update) {
    SceneTransaction& transaction = update.transaction;
    add_contents(commit, transaction);
    if (commit.stack) {
        shown_stack_ = std::move(*commit.stack);
        add_stack(transaction);
    }
    if (commit.pacing.sets_barrier) {
        update.observers.push_back(fifo_barrier_.set());
    }
    std::ranges::move(reports_.add(commit.callbacks, commit.feedbacks), std::back_inserter(update.observers));
}

void Surface::add_contents(Commit& commit, SceneTransaction& transaction) {
    const auto& [opaque_before, opaque] = std::pair{settings_.opaque, commit.settings.opaque};
    const bool has_new_opaque_region =
        opaque != opaque_before && (!opaque || !opaque_before || *opaque != *opaque_before);
    const bool is_new = commit.attachment || !commit.damage.empty() ||
                        commit.settings.viewport != settings_.viewport || has_new_opaque_region ||
                        commit.settings.is_video != settings_.is_video;
    settings_ = commit.settings;
    if (commit.attachment) {
        if (shown_.contents && shown_.contents->pool) {
            reports_.await_release(shown_.lock);
        }
        shown_ = {.contents = std::move(commit.attachment->contents),
                  .lock = std::move(commit.attachment->lock),
                  .entry = commit.attachment->entry};
    }
    const std::optional<BufferContents>& contents = shown_.contents;
    const bool has_buffer = contents && contents->buffer;
    size_ = contents ? settings_.viewport.surface_size(*contents) : Size{};
    const Region all = rect_of(size_);
    Region input = settings_.input ? all & *settings_.input : all;
    if (input.rect_count() > limits::input_rects) {
        input = input.bounds();
    }

    const bool is_opaque = opaque && (all - *opaque).empty();
    using P = LayerProperties;
    LayerChange change;
    change.set(&P::hidden, !contents)
        .set(&P::size, size_)
        .set(&P::background, contents && !has_buffer ? std::optional(contents->color) : std::nullopt)
        .set(&P::opaque, is_opaque);
    if (const auto& before = context().scene.at(layer_).properties.input_region;
        !before || Region(*before) != input) {
        change.set(&P::input_region, input.rects());
    }
    transaction.changes.push_back({layer_, std::move(change)});
    if (is_new) {
        std::optional<Content>& content =
            transaction.frames.emplace_back(SceneTransaction::Frame{layer_}).content;
        if (has_buffer) {
            content = settings_.viewport.content_of(*contents);
            content->damage = commit.damage & rect_of(contents->size());
            if (opaque && !is_opaque && info_of(contents->buffer->format()).has_alpha()) {
                content->opaque_parts = largest_parts(all & *opaque);
            }
            content->is_video = settings_.is_video;
            content->lock = shown_.lock;
            content->entry = shown_.entry;
            content->frame_number = context().scene.at(layer_).content_serial + 1;
        }
    }
    if (!has_buffer) {
        shown_.lock.reset();
    }
}

void Surface::add_stack(SceneTransaction& transaction) const {
    // Subsurfaces below the surface itself get a negative z.
    auto z = static_cast<std::int32_t>(shown_stack_.begin() -
                                       std::ranges::find(shown_stack_, Ref<Subsurface>(), &Stacked::child));
    for (const auto& [child, position] : shown_stack_) {
        const Surface* surface = child ? child->surface() : nullptr;
        const Layer* now = surface != nullptr ? &context().scene.at(surface->layer_) : nullptr;
        if (now != nullptr && (now->properties.position != position || now->properties.z != z)) {
            transaction.changes.emplace_back(SceneTransaction::Change{surface->layer_})
                .change.set(&LayerProperties::position, position)
                .set(&LayerProperties::z, z);
        }
        if (now != nullptr && now->parent != layer_) {
            transaction.links.push_back({surface->layer_, layer_});
        }
        ++z;
    }
}

/// Checking a link for cycles is costly, and most commits repeat the links of the last one.
void Surface::submit(SceneTransaction transaction) const {
    const Scene& scene = context().scene;
    std::erase_if(transaction.links, [&](const auto& link) {
        const Layer& layer = scene.at(link.layer);
        return (link.relation == Relation::parent ? layer.parent : layer.anchor) == link.target;
    });
    // Only links can be refused: the tree may be too deep, or a privileged client may have rearranged it.
    if (const Result<> applied = context().transaction_queue.apply(transaction); !applied) {
        client().disconnect(applied.error().message);
    }
    context().note_change();
}

// For roles.

void Surface::take_role(std::string_view kind, Role* role) {
    kind_ = kind;
    role_ = role;
    set_label(label_);
}

void Surface::drop_role() {
    role_ = nullptr;
    unlink();
}

void Surface::change(const LayerChange& change, std::optional<LayerId> parent) {
    SceneTransaction transaction{.changes = {{layer_, change}}};
    if (parent) {
        transaction.links.push_back({layer_, parent});
    }
    submit(std::move(transaction));
}

void Surface::stack_at(std::optional<LayerId> anchor) {
    if (context().scene.at(layer_).anchor != anchor) {
        submit({.links = {{layer_, anchor, Relation::relative_to}}});
    }
}

void Surface::unlink() {
    submit({.changes = {{layer_, LayerChange().set(&LayerProperties::focusable, false)}},
            .links = {{layer_, std::nullopt, Relation::relative_to}, {layer_, std::nullopt}}});
}

void Surface::set_label(const std::string& label) {
    constexpr std::size_t longest = 200;
    label_ = label.substr(0, longest);
    const std::string_view kind = kind_.empty() ? "surface" : kind_;
    context().lifecycle.rename(layer_, fmt::format("{}/{}", label_.empty() ? "wayland" : label_, kind));
    for (Surface* child : children()) {
        child->set_label(label_);
    }
}

void Surface::set_home(const Home& home) {
    if (std::exchange(home_, home) != home) {
        update_preferences();
        std::ranges::for_each(children(), [&home](Surface* child) { child->set_home(home); });
    }
}

const Viewport& Surface::viewport() const {
    const Outputs& outputs = context().outputs;
    const Output* best = nullptr;
    for (const Ref<OutputObject>& entered : outputs_) {
        const Output* output = entered ? outputs.find(entered->name()) : nullptr;
        if (output != nullptr && (best == nullptr || output->viewport().scale > best->viewport().scale)) {
            best = output;
        }
    }
    best = best != nullptr ? best : outputs.find(home_.display);
    return (best != nullptr ? *best : *outputs.all().front()).viewport();
}

void Surface::update_preferences() {
    const double scale = preferred_scale();
    const double scale_before = std::exchange(sent_scale_, scale);
    if (scale != scale_before) {
        announce_scale(*this);
    }
#ifdef WL_SURFACE_PREFERRED_BUFFER_SCALE_SINCE_VERSION
    if (version() >= WL_SURFACE_PREFERRED_BUFFER_SCALE_SINCE_VERSION) {
        if (whole_scale(scale) != whole_scale(scale_before)) {
            wl_surface_send_preferred_buffer_scale(resource(), whole_scale(scale));
        }
        if (const Transform rotation = viewport().rotation;
            std::exchange(sent_rotation_, rotation) != rotation) {
            wl_surface_send_preferred_buffer_transform(resource(), transform_to_wire(rotation));
        }
    }
#endif
}

Surface* Surface::parent() const {
    return kind_ == Subsurface::kind && role_ != nullptr ? static_cast<Subsurface*>(role_)->parent()
                                                         : nullptr;
}

std::vector<Surface*> Surface::children() const {
    std::vector<Surface*> children;
    for (const Stacked& entry : stack_) {
        if (entry.child && entry.child->surface() != nullptr) {
            children.push_back(entry.child->surface());
        }
    }
    return children;
}

bool Surface::is_synchronised() const {
    return parent() != nullptr &&
           (static_cast<Subsurface*>(role_)->is_synchronised() || parent()->is_synchronised());
}

Rect Surface::extent() const {
    Rect box = rect_of(size_);
    for (const auto& [child, position] : shown_stack_) {
        if (const Surface* surface = child ? child->surface() : nullptr; surface != nullptr && is_mapped()) {
            const Rect inner = surface->extent();
            box = enclose(
                box, sane_rect(inner.x + static_cast<std::int32_t>(position.x),
                               inner.y + static_cast<std::int32_t>(position.y), inner.width, inner.height));
        }
    }
    return box;
}

Rect Surface::popup_bounds(bool avoids_panels) const {
    const Viewport& viewport = context().outputs.primary_for(layer_).viewport();
    const ResolvedState state = resolve(context().scene, viewport, {&layer_, 1}).front();
    const RectF box = box_around(state.to_display.inverse().value_or(Affine{}).corners(
        intersect(state.clip.bounds(),
                  avoids_panels ? context().windows.areas_of(viewport).usable : rect_of(viewport.size()))));
    const auto edge = [](double value) { return sane(std::llround(std::clamp(value, -1e9, 1e9))); };
    return rect_between(edge(box.x), edge(box.y), edge(box.x + box.width), edge(box.y + box.height));
}

bool Surface::is_seen() const {
    return shows_any() || (parent() != nullptr && parent()->is_seen());
}

bool Surface::shows_any() const {
    return context().outputs.is_seen(layer_) || (role_ != nullptr && role_->is_seen()) ||
           std::ranges::any_of(children(), &Surface::shows_any);
}

Global compositor_global() {
    static constexpr struct wl_compositor_interface requests = {handler<create_surface>,
                                                                handler<create_region>};
    return stateless_global(wl_compositor_interface, compositor_version, &requests);
}

}  // namespace surface::compositor::wayland
