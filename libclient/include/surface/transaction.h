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

/// An atomic set of changes to layers: all reach a display in the same refresh, or none does. All layer
/// handles in a transaction must come from one session. LayerProperties describes each property. If a
/// property is set twice, the later value wins.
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
    /// Also sets the default size of the layer's buffers.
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
    Transaction& set_critical(const SurfaceControl& layer, bool critical);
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
    /// Sets the image that a buffer layer of this session shows, stretched, while the layer is stale. Do not
    /// draw into the buffer afterwards. A null image clears the fallback.
    Transaction& set_fallback_image(const SurfaceControl& layer, BufferRef image);

    /// The layer keeps its queue, its current frame and its children.
    Transaction& reparent(const SurfaceControl& layer, const SurfaceControl& parent);
    Transaction& reparent_to_display(const SurfaceControl& layer);
    /// Leaves the layer without a parent: alive, but off the screen.
    Transaction& unparent(const SurfaceControl& layer);
    /// Stacks the layer as if it were a child of `anchor`, and hides it while the anchor is hidden. The
    /// layer's geometry still follows its parent. When the anchor is destroyed, the layer is stacked with its
    /// parent again.
    Transaction& set_relative_to(const SurfaceControl& layer, const SurfaceControl& anchor);
    Transaction& clear_relative_to(const SurfaceControl& layer);
    /// Shows a live copy of `source` and its children as a child of the layer, just above its own content.
    Transaction& set_mirror_of(const SurfaceControl& layer, const SurfaceControl& source);
    Transaction& clear_mirror_of(const SurfaceControl& layer);

    /// Shows a buffer on a buffer layer of this session, bypassing the layer's queue, until another buffer or
    /// a queued frame replaces it. The transaction waits for the fence and for the options' present time. If
    /// the transaction is sent, `on_release` runs when this use of the buffer ends. Write to the buffer again
    /// only after every use has ended and its release fence has signalled. A buffer's first use costs a round
    /// trip.
    Transaction& set_buffer(const SurfaceControl& layer, BufferRef buffer, Fence acquire_fence = {},
                            const FrameOptions& options = {},
                            std::function<void(Fence release_fence)> on_release = {});

    // Waiting. A waiting transaction delays only the later transactions in the same apply queue.

    Transaction& wait_for(Fence fence);
    /// The transaction waits for the refresh that matches this time; see docs/timing.md. If several times are
    /// set, the latest applies.
    Transaction& set_present_time(Instant time);
    /// Synchronises a resize with the layer's producer. Once the transaction's fences and present time allow,
    /// the daemon sends the new size to the producer. The transaction then reaches the screen together with
    /// the first frame that the producer dequeues afterwards.
    Transaction& wait_for_frame(const SurfaceControl& layer);
    /// Sets how long the transaction waits for frames, and for the fences of handed-over transactions, before
    /// it is applied without them; see Presentation::incomplete. The default is 200 ms. The transaction's own
    /// fences have no timeout.
    Transaction& set_timeout(Duration timeout);
    /// Transactions keep their order within one of a session's apply queues. The default is 0.
    Transaction& set_apply_queue(std::uint32_t queue);

    // Merging.

    /// Has the same effect as repeating the calls of `other` on this transaction.
    Transaction& merge(Transaction other);
    /// Merges a transaction from hand_over(). Its changes are checked against the permissions of the session
    /// that wrote it, and its callbacks run in that session. If the daemon no longer has it, this transaction
    /// is applied without it.
    Transaction& merge(const Token& handed_over);
    /// Stores the transaction in the daemon instead of applying it, in a round trip. Any session can merge it
    /// once, with the returned token. The daemon refuses the transaction if nobody merges it within 10 s.
    Result<Token> hand_over();
    Result<Token> hand_over(Session& session);

    // Callbacks run in Session::dispatch(), even if no pixel changed. Each kind may be given more than once.

    /// Runs when the daemon has latched the transaction. A transaction that is applied from this callback
    /// goes into a later frame.
    Transaction& on_committed(std::function<void(Instant latch_time)> callback);
    /// Runs when the frame has been committed to the display. The present fence, a sync_file, signals when
    /// the frame appears. If the display has no fences, the callback runs when the frame appears, with an
    /// empty fence.
    Transaction& on_submitted(std::function<void(const Fence& present_fence)> callback);
    Transaction& on_presented(std::function<void(const Presentation&)> callback);
    /// Runs instead of the remaining callbacks if the daemon refuses the transaction, or if the connection
    /// ends before the transaction is shown.
    Transaction& on_refused(std::function<void(const Error&)> callback);

    /// Sends the transaction without waiting for the daemon, and leaves this object empty. If the library
    /// finds an error, such as a NaN, the call fails and sends nothing. Errors that only the daemon can find,
    /// such as a cycle, go to on_refused(), or else to Session::dispatch() or Session::sync().
    Result<> apply();
    /// Use this overload if the transaction may name no layer, and so has no session yet.
    Result<> apply(Session& session);

    /// Like apply(), but waits until the transaction is on the screen or refused. Runs no callbacks.
    Result<Presentation> apply_and_wait();
    Result<Presentation> apply_and_wait(Session& session);

private:
    client::TransactionState& state();
    template <class T, class Value>
    Transaction& set(const SurfaceControl& layer, T LayerProperties::* member, const Value& value);

    std::unique_ptr<client::TransactionState> state_;
};

}  // namespace surface
