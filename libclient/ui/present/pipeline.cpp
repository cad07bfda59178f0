#include "libclient/ui/present/pipeline.h"

#include "libclient/queue/surface_state.h"
#include "libclient/ui/tree/player.h"
#include "shared/damage_ring.h"
#include "shared/fail.h"

namespace surface::ui::inner {
namespace {

/// How long a transaction waits for its frame, and how long that frame waits for a buffer.
constexpr Duration resize_sync_timeout = std::chrono::seconds(1);
/// The limit on damage rectangles. Each rectangle costs one pass over the tree.
constexpr std::size_t max_rects = 16;

Instant now() {
    return std::chrono::steady_clock::now();
}

}  // namespace

Result<> Pipeline::sync(Submission submission, SyncResult& sync_result) {
    record_ = {.started = submission.started};
    Result<> synced = root_.sync(submission.root, sync_result);
    root_.set_outer_scale(submission.scale);
    if (submission.changes) {
        changes_ =
            std::move(std::move(changes_).value_or(Transaction()).merge(std::move(*submission.changes)));
    }
    is_opaque_ = submission.is_opaque;
    TRY(prepare(submission.tick));
    return synced;
}

Result<> Pipeline::animate(const FrameTick& tick) {
    record_ = {.started = now()};
    return prepare(tick);
}

Result<> Pipeline::prepare(const std::optional<FrameTick>& tick) {
    tick_ = tick;
    // A delayed UI thread passes an old tick. Never let the animation time go backwards.
    time_ = std::max(time_, tick ? tick->present_time : now());
    RenderNodeState::Progress progress{tick ? tick->refresh_period : Duration::zero()};
    root_.advance(time_, progress);
    add_damage(progress.damage);
    is_animating_ = progress.is_animating;
    wants_wake_ |= progress.has_ended_animations;
    layer_bytes_ = progress.layer_bytes;
    frame_pending_ |= !(size_.empty() ? damage_ : damage_ & rect_of(size_)).empty();
    record_.synced = now();

    if (window_.layer) {
        return send_transaction();
    }
    const SurfaceStatus before = std::exchange(status_, TRY(surface_.status()));
    frame_pending_ |=
        before.default_size != status_.default_size || before.size_generation != status_.size_generation;
    return {};
}

/// The transaction is applied together with the window's next frame, so that frame must be drawn before the
/// tree changes again.
Result<> Pipeline::send_transaction() {
    const bool covers = is_opaque_ && root_.properties.values == Properties().values;
    transaction_pending_ = (changes_ || view_layers_.may_change(root_, covers)) &&
                           client::SurfaceAccess::producer_of(surface_).is_starved();
    Transaction transaction;
    if (transaction_pending_ ||
        !(view_layers_.update(root_, *window_.layer, covers, transaction) || changes_)) {
        return {};
    }
    frame_pending_ = is_awaited_ = true;
    transaction.merge(std::exchange(changes_, std::nullopt).value_or(Transaction()));
    // Ignore a refusal: it only happens if the window is stopped or the session ends in the meantime.
    TRY(transaction.wait_for_frame(*window_.layer)
            .set_timeout(resize_sync_timeout)
            .set_apply_queue(window_.apply_queue)
            .on_refused([](const Error&) {})
            .apply());
    wants_wake_ |= view_layers_.ask_for_redraws();
    return {};
}

void Pipeline::add_damage(std::span<const Box> boxes) {
    std::vector<Rect> rects{};
    for (const Box& box : boxes) {
        // Antialiasing can reach slightly beyond a shape, so grow boxes that are not on whole pixels.
        if (const Rect pixels = box.pixels(); !pixels.empty()) {
            rects.push_back(Box::of(pixels) == box ? pixels : box.grown(1).pixels());
        }
    }
    damage_ = with_max_rects(damage_ | Region(rects), max_rects);
}

Result<> Pipeline::draw() {
    if (transaction_pending_ || !std::exchange(frame_pending_, false)) {
        return {};
    }
    // Unlike zero, the shortest timeout waits for an allocation, so that a new buffer costs no frame.
    surface_.set_timeout(std::exchange(is_awaited_, false) ? resize_sync_timeout : Duration(1));
    const auto back_buffer = target_->begin(damage_.bounds());
    if (!back_buffer) {
        frame_pending_ = back_buffer.error().code == ErrorCode::would_block ||
                         back_buffer.error().code == ErrorCode::timed_out;
        return frame_pending_ ? Result<>() : back_buffer.error();
    }
    record_.dequeued = now();
    const Region whole = rect_of(back_buffer->size);
    damage_ = std::exchange(size_, back_buffer->size) == back_buffer->size ? damage_ & whole : whole;
    Result<> painted = paint(with_max_rects(damage_ | back_buffer->stale, max_rects));
    record_.drawn = now();

    TRY(target_->queue({.present_time = tick_ ? std::optional(tick_->present_time) : std::nullopt,
                        .damage = damage_.rects()}));
    damage_ = {};
    keep_record();
    return painted;
}

Result<> Pipeline::paint(const Region& repaint) {
    Painter& painter = target_->painter();
    Result<> outcome;
    for (const Rect rect : repaint) {
        painter.clear(rect);
        Player player(painter, target_->backend() == Backend::software ? painter : software_, rect);
        player.draw(root_);
        record_.shapes += player.fills();
        outcome = outcome ? player.failure() : outcome;
    }
    record_.pixels = repaint.area();
    const Result<> of_layers = software_.finish();
    TRY(target_->finish(record_));
    return outcome ? of_layers : outcome;
}

void Pipeline::keep_record() {
    constexpr std::size_t max_records = 120;
    record_.queued = now();
    record_.janky = tick_ && record_.queued > tick_->deadline;
    const std::uint64_t cache_bytes = layer_bytes_ + target_->cache_bytes() + software_.cache_bytes();
    const std::scoped_lock lock(stats_mutex_);
    ++stats_.frames;
    stats_.janky_frames += record_.janky ? 1 : 0;
    stats_.cache_bytes = cache_bytes;
    recent_.push_back(record_);
    if (recent_.size() > max_records) {
        recent_.pop_front();
    }
}

FrameStats Pipeline::stats() const {
    const std::scoped_lock lock(stats_mutex_);
    FrameStats stats = stats_;
    stats.recent.assign(recent_.begin(), recent_.end());
    return stats;
}

}  // namespace surface::ui::inner
