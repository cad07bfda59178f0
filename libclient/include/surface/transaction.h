#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include <surface/api.h>
#include <surface/fence.h>
#include <surface/layer.h>
#include <surface/result.h>
#include <surface/session.h>
#include <surface/surface_control.h>
#include <surface/token.h>

namespace surface {

namespace client {
class TransactionState;
}

/// Changes to any layers of one session that reach the screen in the same frame, or not at all.
/// LayerProperties says what each property means. Of two values for one property the later wins.
///
/// The setters never fail; apply() reports the first bad value. Use one transaction on one thread at a time.
class SURFACE_API Transaction {
public:
    Transaction();
    Transaction(Transaction&&) noexcept;
    Transaction& operator=(Transaction&&) noexcept;
    ~Transaction();

    Transaction& show(const SurfaceControl& layer);
    Transaction& hide(const SurfaceControl& layer);
    Transaction& set_position(const SurfaceControl& layer, Point position);
    Transaction& set_matrix(const SurfaceControl& layer, Matrix matrix);
    Transaction& set_z(const SurfaceControl& layer, std::int32_t z);
    /// Also makes it the default size of the layer's buffers.
    Transaction& set_size(const SurfaceControl& layer, Size size);
    Transaction& clear_size(const SurfaceControl& layer);
    Transaction& set_crop(const SurfaceControl& layer, RectF crop);
    Transaction& clear_crop(const SurfaceControl& layer);
    Transaction& set_alpha(const SurfaceControl& layer, double alpha);
    Transaction& set_color(const SurfaceControl& layer, Color color);
    Transaction& set_transform(const SurfaceControl& layer, Transform transform);
    Transaction& set_scaling_mode(const SurfaceControl& layer, std::optional<ScalingMode> mode);
    Transaction& set_opaque(const SurfaceControl& layer, bool opaque);
    Transaction& set_display(const SurfaceControl& layer, const std::optional<std::string>& display);
    Transaction& set_secure(const SurfaceControl& layer, bool secure);
    Transaction& set_color_matrix(const SurfaceControl& layer, const std::optional<ColorMatrix>& matrix);
    Transaction& set_corner_radius(const SurfaceControl& layer, double radius);
    Transaction& set_background(const SurfaceControl& layer, std::optional<Color> color);
    Transaction& set_blur(const SurfaceControl& layer, double deviation);
    Transaction& set_shadow_radius(const SurfaceControl& layer, double radius);
    Transaction& set_shadow_offset(const SurfaceControl& layer, Point offset);
    Transaction& set_shadow_color(const SurfaceControl& layer, Color color);
    Transaction& set_frame_rate(const SurfaceControl& layer, std::optional<double> frames_per_second);
    Transaction& set_input_region(const SurfaceControl& layer, const std::vector<Rect>& region);
    Transaction& clear_input_region(const SurfaceControl& layer);
    Transaction& set_focusable(const SurfaceControl& layer, bool focusable);
    Transaction& set_hold(const SurfaceControl& layer, std::optional<double> seconds);
    Transaction& set_max_age(const SurfaceControl& layer, std::optional<double> seconds);
    Transaction& set_fallback_color(const SurfaceControl& layer, std::optional<Color> color);
    /// What a buffer layer of this session shows, stretched, while it is stale. Do not draw into the buffer
    /// again. Null takes it away.
    Transaction& set_fallback_image(const SurfaceControl& layer, BufferRef image);

    /// The layer keeps its queue, its picture and its children.
    Transaction& reparent(const SurfaceControl& layer, const SurfaceControl& parent);
    Transaction& reparent_to_display(const SurfaceControl& layer);
    /// Leaves the layer without a parent: alive, but off the screen.
    Transaction& unparent(const SurfaceControl& layer);
    /// Stacks the layer as if it were a child of `anchor`, and hides it when that is hidden. Its geometry
    /// stays with its parent. When the anchor is destroyed it is stacked with its parent again.
    Transaction& set_relative_to(const SurfaceControl& layer, const SurfaceControl& anchor);
    Transaction& clear_relative_to(const SurfaceControl& layer);
    /// Shows a live copy of `source` and its children as a child of the layer, just above its own content.
    Transaction& set_mirror_of(const SurfaceControl& layer, const SurfaceControl& source);
    Transaction& clear_mirror_of(const SurfaceControl& layer);

    /// Shows a buffer on a buffer layer of this session, past its queue, until another or a frame of the
    /// queue replaces it. The transaction waits for the fence, and for the options' present time. Once it has
    /// been sent, `on_release` is called when this use of the buffer ends: write to it again when every use
    /// has, and their fences have signalled. A buffer's first use is a round trip.
    Transaction& set_buffer(const SurfaceControl& layer, BufferRef buffer, Fence acquire_fence = {},
                            const FrameOptions& options = {},
                            std::function<void(Fence release_fence)> on_release = {});

    // Waiting. A transaction that waits holds back those behind it in its apply queue, and nothing else.

    Transaction& wait_for(Fence fence);
    /// It is not shown before this time. Of several, the latest counts.
    Transaction& set_present_time(Instant time);
    /// Once it waits for no fence and no time, tells the layer's producer the size that it gives the layer.
    /// It reaches the screen together with the first frame that the producer dequeues after that.
    Transaction& wait_for_frame(const SurfaceControl& layer);
    /// How long it waits for frames, and for the fences of those that were handed over, before it goes on
    /// without them; see Presentation::incomplete. The default is 200 ms. Its own fences have no timeout.
    Transaction& set_timeout(Duration timeout);
    /// Transactions keep their order within one of a session's apply queues. The default is 0.
    Transaction& set_apply_queue(std::uint32_t queue);

    // Merging.

    /// As if the other's calls were made on this one now.
    Transaction& merge(Transaction other);
    /// Likewise, for one that has been handed over. It keeps its author's rights, and its callbacks run
    /// there. If it is no longer there, this one goes on without it.
    Transaction& merge(const Token& handed_over);
    /// Instead of apply(), and a round trip: leaves the transaction with the daemon, for any session to merge
    /// once. It is refused if none has within 10 s.
    Result<Token> hand_over();
    Result<Token> hand_over(Session& session);

    // Callbacks run in Session::dispatch(), even if no pixel changed. Each kind may be given more than once.

    /// The daemon has taken the transaction into a frame; the next one will go into a later frame.
    Transaction& on_committed(std::function<void(Instant latch_time)> callback);
    /// The frame is with the display, and the fence, a sync_file, signals when it is seen. Where the display
    /// has no fences, this waits until then and gives an empty one.
    Transaction& on_submitted(std::function<void(const Fence& present_fence)> callback);
    Transaction& on_presented(std::function<void(const Presentation&)> callback);
    /// Instead of the others: the daemon refused the transaction, or the connection ended before it was
    /// shown.
    Transaction& on_refused(std::function<void(const Error&)> callback);

    /// Sends the transaction, without waiting for the daemon, and leaves this one empty. Fails, and sends
    /// nothing, for what can be seen here, such as NaN. What only the daemon can see, such as a cycle, comes
    /// back through on_refused(), or else from Session::dispatch() or Session::sync().
    Result<> apply();
    /// As above, for a transaction that may name no layer.
    Result<> apply(Session& session);

    /// As apply(), but returns only once it is on the screen, or refused. It runs no callbacks.
    Result<Presentation> apply_and_wait();
    Result<Presentation> apply_and_wait(Session& session);

private:
    client::TransactionState& state();
    template <class T, class Value>
    Transaction& set(const SurfaceControl& layer, T LayerProperties::* member, const Value& value);

    std::unique_ptr<client::TransactionState> state_;
};

}  // namespace surface
