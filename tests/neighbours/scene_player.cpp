#include "tests/neighbours/scene_player.h"

#include <cstdlib>
#include <cstring>
#include <utility>

#include "shared/format.h"
#include "shared/limits.h"

namespace surface::neighbours {
namespace {

/// The daemon stops reading a session that has 1,024 unanswered transactions, and apply() would then wait.
constexpr int max_unanswered = 1000;

void paint_stripes(const Buffer& buffer) {
    constexpr int period = 64;
    static const std::vector<std::uint32_t> stripes = [] {
        std::vector<std::uint32_t> pixels(limits::buffer_side + period);
        for (std::uint32_t x = 0; x < pixels.size(); ++x) {
            pixels[x] = 0x20100804 + x % period * 0x01010001;
        }
        return pixels;
    }();
    const Mapping mapping = buffer.map(Access::read_write).value();
    const auto planes = info_of(buffer.format()).planes;
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
        for (int y = 0; y < planes[plane].rows(buffer.size().height); ++y) {
            std::memcpy(mapping.pixels(plane) + y * mapping.stride(plane), &stripes[y % period],
                        planes[plane].row_bytes(buffer.size().width));
        }
    }
}

/// Sets the properties that plans use.
void set_planned(Transaction& transaction, const SurfaceControl& layer, const PlannedLayer& planned) {
    const LayerProperties& properties = planned.properties;
    transaction.show(layer)
        .set_position(layer, properties.position)
        .set_matrix(layer, properties.matrix)
        .set_z(layer, properties.z)
        .set_alpha(layer, properties.alpha)
        .set_display(layer, properties.display)
        .set_color_matrix(layer, properties.color_matrix)
        .set_corner_radius(layer, properties.corner_radius)
        .set_blur(layer, properties.blur)
        .set_shadow_radius(layer, properties.shadow_radius)
        .set_focusable(layer, properties.focusable);
    if (planned.kind == LayerKind::color) {
        transaction.set_color(layer, properties.color);
    }
    if (planned.kind == LayerKind::buffer) {
        transaction.set_transform(layer, properties.transform);
    }
    if (properties.input_region) {
        transaction.set_input_region(layer, *properties.input_region);
    }
}

}  // namespace

void post_stripes(const SurfaceControl& layer, Size size) {
    auto dequeued = layer.surface().dequeue({.size = size, .usage = Usage::cpu_read | Usage::cpu_write});
    // Only the first dequeue waits, so that the layer has a frame from the start.
    layer.surface().set_timeout(Duration::zero());
    if (!dequeued && dequeued.error().code == ErrorCode::would_block) {
        return;
    }
    if (dequeued.value().age() == 0) {
        paint_stripes(*dequeued->buffer());
    }
    dequeued->queue({}, {.scaling_mode = ScalingMode::scale_to_window}).value();
}

ScenePlayer::ScenePlayer(const std::string& socket, const PlannedLayers& plan, Change change,
                         Progress& progress)
    : plan_(plan),
      change_(change),
      progress_(progress),
      session_(Session::connect(socket).value()),
      choreographer_(session_.choreographer(plan.front().properties.display.value_or("")).value()),
      layers_(plan.size()) {
    // One transaction for both could exceed limits::transaction_layers, which counts each kind of link.
    Transaction tree;
    Transaction links;
    for (std::size_t index = 0; index < plan_.size(); ++index) {
        create(index, tree);
        link(index, links);
    }
    tree.apply().value();
    send(links);
    await_callback();
}

void ScenePlayer::step() {
    if (!has_ended_) {
        check(session_.dispatch());
    }
    if (!has_ended_ && unanswered_ < max_unanswered && std::exchange(is_due_, false)) {
        await_callback();
        update();
    }
}

void ScenePlayer::sync() {
    if (!has_ended_) {
        check(session_.sync());
    }
}

void ScenePlayer::create(std::size_t index, Transaction& transaction) {
    const PlannedLayer& planned = plan_[index];
    const SurfaceControl& layer = layers_[index].emplace(
        session_
            .create_layer({"load", planned.kind, planned.properties.size.value_or(Size{}), planned.format})
            .value());
    set_planned(transaction, layer, planned);
    if (planned.parent) {
        transaction.reparent(layer, *layers_[*planned.parent]);
    }
    if (planned.kind == LayerKind::buffer) {
        // The rest of the scene is still a load if one buffer is refused.
        try {
            post_stripes(layer, planned.buffer_size);
        } catch (const Failure& failure) {
            progress_.note_refusal(failure.what());
        }
    }
}

void ScenePlayer::link(std::size_t index, Transaction& transaction) {
    const PlannedLayer& planned = plan_[index];
    const SurfaceControl& layer = *layers_[index];
    if (planned.relative_to) {
        transaction.set_relative_to(layer, *layers_[*planned.relative_to]);
    }
    if (planned.mirror_of) {
        transaction.set_mirror_of(layer, *layers_[*planned.mirror_of]);
    }
}

void ScenePlayer::replace_some(Transaction& transaction) {
    // Painting a buffer costs the load's own process far more than creating a layer does.
    int buffers_left = 2;
    for (std::size_t count = 0; count <= plan_.size() / 16 && buffers_left > 0; ++count) {
        const std::size_t index = next_replaced_++ % plan_.size();
        if (plan_[index].kind != LayerKind::container) {
            buffers_left -= plan_[index].kind == LayerKind::buffer ? 1 : 0;
            create(index, transaction);
            link(index, transaction);
        }
    }
}

void ScenePlayer::update() {
    ++updates_;
    Transaction transaction;
    if (change_ == Change::replace) {
        replace_some(transaction);
    }
    const int offset = 8 - std::abs(updates_ % 16 - 8);
    const bool is_hidden = change_ == Change::blink && updates_ % 40 >= 20 && updates_ % 2 == 0;
    for (std::size_t index = 0; index < plan_.size(); ++index) {
        const PlannedLayer& planned = plan_[index];
        const SurfaceControl& layer = *layers_[index];
        const Point home = planned.properties.position;
        if (!planned.parent) {
            transaction.set_position(layer, {home.x + offset, home.y});
        } else if (change_ == Change::move_all) {
            transaction.set_position(layer, {home.x, home.y + offset});
        }
        if (!planned.parent && is_hidden) {
            transaction.hide(layer);
        } else if (!planned.parent && change_ == Change::blink) {
            transaction.show(layer);
        }
        if (planned.posts_frames) {
            post_stripes(layer, planned.buffer_size);
        }
    }
    send(transaction);
}

void ScenePlayer::send(Transaction& transaction) {
    transaction
        .on_presented([this](const Presentation& presentation) {
            --unanswered_;
            was_presented_ = true;
            progress_.note_presented(presentation.present_time);
        })
        .on_refused([this](const Error& error) {
            --unanswered_;
            progress_.note_refusal(error.message);
        })
        .apply(session_)
        .value();
    ++unanswered_;
    ++progress_.operations;
}

void ScenePlayer::await_callback() {
    choreographer_.post(FramePhase::animation, [this](const FrameTick&) { is_due_ = true; }).value();
}

void ScenePlayer::check(const Result<>& result) {
    if (!result) {
        progress_.note_refusal(result.error().message);
        has_ended_ = result.error().code == ErrorCode::disconnected;
    }
}

}  // namespace surface::neighbours
