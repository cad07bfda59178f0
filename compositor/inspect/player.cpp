#include "compositor/inspect/player.h"

#include <cstring>

#include "compositor/inspect/images.h"
#include "compositor/plan/planner.h"
#include "compositor/render/cpu/cpu_renderer.h"
#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::compositor {

Result<Player> Player::create(std::uint64_t max_bytes) {
    auto renderer = TRY(create_cpu_renderer(simd_targets().front()));
    auto zeros = TRY(map_zeros({{limits::buffer_side, limits::buffer_side}}, Access::read));
    return Player(std::move(renderer), std::move(zeros), max_bytes);
}

Player::Player(std::unique_ptr<Renderer> renderer, std::shared_ptr<std::uint8_t> zeros,
               std::uint64_t max_bytes)
    : renderer_(std::move(renderer)), zeros_(std::move(zeros)), bytes_left_(max_bytes) {
    // Mark all ids as issued, so that each layer can be created with its recorded id.
    scene_.continue_after(LayerId{UINT64_MAX});
}

Result<bool> Player::take(const recording::Record& record) {
    if (const auto* pixels = std::get_if<recording::Pixels>(&record)) {
        TRY(take(*pixels));
    }
    const auto* frame = std::get_if<recording::SceneFrame>(&record);
    if (frame != nullptr) {
        TRY(take(*frame));
    }
    return frame != nullptr;
}

Result<> Player::take(const recording::Pixels& pixels) {
    const Key key{pixels.layer, pixels.is_fallback};
    if (pixels.is_fresh) {
        forget(key);
        const std::size_t size = bytes_for(pixels.spec);
        if (size > bytes_left_) {
            return Error{ErrorCode::limit, "its images take too much memory"};
        }
        const auto bytes = TRY(map_zeros(pixels.spec, Access::read_write));
        BufferRef buffer = TRY(buffer_over(bytes, pixels.spec));
        images_[key] = {bytes, std::move(buffer)};
        bytes_left_ -= size;
        with_new_images_.insert(pixels.layer);
    }
    const auto image = images_.find(key);
    if (image == images_.end() || image->second.buffer->spec() != pixels.spec) {
        return Error{ErrorCode::invalid_argument, "it changes an image that it has not begun"};
    }
    const char* from = pixels.bytes.data();
    for (const auto& [offset, length] : pixels.runs) {
        std::memcpy(image->second.bytes.get() + offset, from, length);
        from += length;
    }
    return {};
}

Result<> Player::take(const recording::SceneFrame& frame) {
    viewport_ = {frame.size, frame.rotation, frame.position, frame.display, frame.scale};
    if (frame.mirrored_size) {
        viewport_.mirror = {frame.mirror_of, *frame.mirrored_size};
    }
    for (const LayerId id : frame.removed) {
        if (layers_.erase(id) == 0) {
            return Error{ErrorCode::invalid_argument, "it removes a layer that it does not have"};
        }
        scene_.destroy(id);
        forget({id, false});
        forget({id, true});
    }
    SceneTransaction transaction;
    std::set<LayerId> changed = std::exchange(with_new_images_, {});
    for (const recording::Layer& layer : frame.layers) {
        TRY(add(layer, transaction));
        changed.insert(layer.id);
    }
    TRY(scene_.apply(transaction));
    // The recording says whether each layer is secure, so the scene must not keep earlier secure state.
    for (const LayerId id : std::set(scene_.secure_layers())) {
        scene_.set_keeps_secure(id, false);
    }
    for (const LayerId id : changed) {
        if (const auto layer = layers_.find(id); layer != layers_.end()) {
            TRY(show_contents(layer->second));
        }
    }
    return {};
}

Result<> Player::add(const recording::Layer& layer, SceneTransaction& transaction) {
    if (scene_.find(layer.id) == nullptr) {
        scene_.create({.kind = layer.kind}, {layer.pid, layer.uid, 0, layer.is_wayland}, layer.id);
    }
    const Layer& known = scene_.at(layer.id);
    const bool has_frames = layer.content || layer.fallback || layer.is_stale;
    if (layer.id == display_root || known.kind != layer.kind ||
        (has_frames && layer.kind != LayerKind::buffer)) {
        return fail(ErrorCode::invalid_argument, "layer {} is not of its kind",
                    static_cast<std::uint64_t>(layer.id));
    }
    layers_[layer.id] = layer;
    scene_.rename(layer.id, layer.name);
    scene_.set_stale(layer.id, layer.is_stale);
    scene_.set_order(layer.id, {layer.raised_above.value_or(layer.id), layer.raise});
    LayerChange change = LayerChange::leading_to(layer.properties);
    change.given |= LayerChange::leading_to(known.properties).given;
    transaction.changes.push_back({layer.id, std::move(change)});
    for (const auto& [before, after, relation] : {std::tuple{known.parent, layer.parent, Relation::parent},
                                                  {known.anchor, layer.anchor, Relation::relative_to},
                                                  {known.source, layer.source, Relation::mirror_of}}) {
        if (before != after) {
            transaction.links.push_back({layer.id, after, relation});
        }
    }
    return {};
}

Result<> Player::show_contents(const recording::Layer& layer) {
    for (const bool is_fallback : {false, true}) {
        const std::optional<recording::Content>& recorded = is_fallback ? layer.fallback : layer.content;
        std::optional<Content> content;
        if (recorded) {
            const auto image = images_.find({layer.id, is_fallback});
            const bool has_pixels = image != images_.end() && image->second.buffer->spec() == recorded->spec;
            BufferRef buffer = has_pixels ? image->second.buffer : TRY(buffer_over(zeros_, recorded->spec));
            content = {std::move(buffer),      recorded->crop,
                       recorded->transform,    recorded->undo_display_rotation,
                       recorded->scaling_mode, recorded->dataspace,
                       recorded->frame_number};
            content->source = recorded->source;
            content->opaque_parts = recorded->opaque_parts;
        }
        if (content && !is_fallback) {
            // This frame was latched, so bypass apply(), whose freeze scaling mode could reject it.
            scene_.set_content(layer.id, std::move(*content));
        } else {
            TRY(scene_.apply({.frames = {{layer.id, std::move(content), is_fallback}}}));
        }
    }
    return {};
}

void Player::forget(Key key) {
    if (const auto node = images_.extract(key)) {
        bytes_left_ += bytes_for(node.mapped().buffer->spec());
    }
}

Result<BufferRef> Player::draw() {
    if (!picture_ || picture_->size() != viewport_.pixel_size) {
        picture_ = TRY(blank_picture({viewport_.pixel_size, Format::xrgb8888}));
    }
    const auto snapshot = composition_snapshot(
        std::make_shared<const Snapshot>(flatten_capture(scene_, viewport_, whole_of(viewport_))), {}, {});
    TRY(renderer_->draw({snapshot->elements, rect_of(viewport_.pixel_size), picture_}));
    return picture_;
}

bool Player::has_pixels(const Layer& layer) const {
    const std::optional<Content>& shown = layer.shown();
    const auto image = images_.find({layer.id, layer.is_stale});
    return shown && image != images_.end() && image->second.buffer == shown->buffer;
}

Result<BufferRef> Player::picture_of(const Content& content) {
    return convert(*renderer_, content.buffer, content.crop, content.dataspace);
}

}  // namespace surface::compositor
