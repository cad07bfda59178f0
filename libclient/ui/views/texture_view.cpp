#include <surface/ui/texture_view.h>

#include "libclient/gl/access.h"
#include "libclient/ui/draw/checks.h"
#include "libclient/ui/draw/recorder.h"
#include "libclient/ui/views/view_state.h"
#include "shared/fail.h"
#include "shared/present_time_hysteresis.h"

namespace surface::ui {

using namespace inner;
using client::GlAccess, client::HeldFrame, client::Stream;

class [[gnu::visibility("hidden")]] TextureView::State final : public FrameParticipant {
public:
    State(TextureView& view, TextureListener listener) : view_(view), listener_(std::move(listener)) {}
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() override { detach_stream(); }

    void prepare(AttachInfo& attach_info, const FrameTick& tick, bool is_shown) override {
        ViewState& state = state_of(view_);
        if (!attach_info.is_accelerated) {
            if (!std::exchange(has_had_stream_, true)) {
                state.accept(Error{ErrorCode::unsupported, "a TextureView needs an accelerated window"},
                             "draw");
            }
            return;
        }
        const Size size = view_.frame().size();
        if (!stream_ && is_shown && !std::exchange(has_had_stream_, true)) {
            state.accept(create_stream(attach_info, size), "surface_texture");
        }
        if (stream_ && !std::exchange(is_listening_, true)) {
            stream_->on_frame([waker = std::weak_ptr(attach_info.waker)] {
                if (const auto alive = waker.lock()) {
                    alive->wake();
                }
            });
        }
        if (stream_ && is_shown && size != reported_size_) {
            state.accept(stream_->set_default_size(size), "layout");
            if (!std::exchange(reported_size_, size).empty() && listener_.size_changed) {
                listener_.size_changed(size);
            }
        }
        if (stream_) {
            take_frame(tick);
        }
    }

    void after_submit() override {
        if (std::exchange(is_updated_, false) && listener_.updated) {
            listener_.updated();
        }
    }

    void release(bool has_left) override {
        if (has_left) {
            drop_stream();
            has_had_stream_ = false;
        }
    }

    Result<> take(const std::shared_ptr<Stream>& stream) {
        if (stream == stream_) {
            return {};
        }
        std::unique_lock lock(stream->mutex);
        const auto* claim = dynamic_cast<Claim*>(stream->user.get());
        if (stream->user &&
            (claim == nullptr || state_of(claim->owner.view_).thread != std::this_thread::get_id())) {
            return Error{ErrorCode::invalid_state,
                         "the SurfaceTexture is attached to a GlContext, or is in a view of another thread"};
        }
        const auto former = claim != nullptr ? claim->owner.view_.own_ : nullptr;
        if (former) {
            former->view_.invalidate();
            former->detach_stream();
        }
        stream->user = std::make_unique<Claim>(*this);
        lock.unlock();
        const std::shared_ptr<Stream> before = detach_stream();
        stream_ = stream;
        has_had_stream_ = true;
        view_.invalidate();
        notify_destroyed(before);
        if (former) {
            former->notify_destroyed(stream);
        }
        return {};
    }

    void draw(Canvas& canvas) const {
        const auto frame = current();
        if (!frame || view_.frame().empty()) {
            return;
        }
        const Size size = view_.frame().size();
        const Affine to_picture =
            Affine::scale(1.0 * frame->size().width / size.width, 1.0 * frame->size().height / size.height);
        PrivateAccess::recorder_of(canvas).add(
            Fill{{RoundRect{Box::of(rect_of(size))}},
                 Picture{VideoFrame{frame, stream_}, frame->crop(), frame->to_buffer() * to_picture}},
            transform);
    }

    [[nodiscard]] const std::shared_ptr<Stream>& stream() const { return stream_; }

    Affine transform;

private:
    struct Claim final : Stream::User {
        explicit Claim(State& state) : owner(state) {}
        State& owner;
    };

    [[nodiscard]] std::shared_ptr<const HeldFrame> current() const {
        if (!stream_) {
            return nullptr;
        }
        const std::scoped_lock lock(stream_->mutex);
        return stream_->current;
    }

    Result<> create_stream(AttachInfo& attach_info, Size size) {
        const auto stream = TRY(Stream::open(
            {.size = size, .usage = attach_info.draws_with_gles ? Usage::texture : Usage::cpu_read},
            &attach_info.session));
        TRY(take(stream));
        reported_size_ = size;
        if (listener_.available) {
            listener_.available(GlAccess::texture_of(stream), size);
        }
        return {};
    }

    void take_frame(const FrameTick& tick) {
        const std::shared_ptr<Stream> stream = stream_;
        std::unique_lock lock(stream->mutex);
        // As in the daemon, a frame may be latched slightly early, so that jitter does not move frames back
        // and forth between two vsyncs.
        auto frame = stream->take({.latest = true,
                                   .finished = true,
                                   .due_by = tick.present_time + hysteresis_.slack(tick.refresh_period)});
        if (frame) {
            if (const auto wanted = (*frame)->frame().options().present_time) {
                hysteresis_.note(*wanted, tick.present_time, tick.refresh_period);
            }
            frame->swap(stream->current);
            state_of(view_).needs_recording = is_updated_ = true;
        }
        lock.unlock();
        if (stream->has_waiting_frames()) {
            state_of(view_).wake();
        }
    }

    /// Stops using the current stream, and returns it.
    std::shared_ptr<Stream> detach_stream() {
        if (stream_) {
            stream_->on_frame(nullptr);
            const std::scoped_lock lock(stream_->mutex);
            stream_->user.reset();
        }
        is_listening_ = false;
        reported_size_ = {};
        return std::exchange(stream_, nullptr);
    }

    void drop_stream() { notify_destroyed(detach_stream()); }

    void notify_destroyed(const std::shared_ptr<Stream>& stream) const {
        if (stream && listener_.destroyed) {
            listener_.destroyed(GlAccess::texture_of(stream));
        }
    }

    TextureView& view_;
    TextureListener listener_;
    std::shared_ptr<Stream> stream_;
    PresentTimeHysteresis hysteresis_;
    Size reported_size_;
    bool has_had_stream_ = false;  ///< The view has had a stream since it was attached to its window.
    bool is_listening_ = false;
    bool is_updated_ = false;
};

TextureView::TextureView(TextureListener listener)
    : own_(std::make_shared<State>(*this, std::move(listener))) {
    state_of(*this).participant = own_;
}

TextureView::~TextureView() {
    state_of(*this).participant.reset();
}

Result<SurfaceTexture> TextureView::surface_texture() const {
    if (!state_of(*this).check_thread("surface_texture") || !own_->stream()) {
        return Error{ErrorCode::invalid_state,
                     "the TextureView has no SurfaceTexture now, or belongs to another thread"};
    }
    return GlAccess::texture_of(own_->stream());
}

TextureView& TextureView::set_surface_texture(const SurfaceTexture& texture) {
    // Keep the view alive, because a listener may remove it.
    const auto self = weak_from_this().lock();
    if (ViewState& state = state_of(*this); state.check_thread("set_surface_texture")) {
        state.accept(own_->take(GlAccess::stream_of(texture)), "set_surface_texture");
    }
    return *this;
}

TextureView& TextureView::set_transform(const Matrix& matrix, Point offset) {
    ViewState& state = state_of(*this);
    if (state.check_thread("set_transform") &&
        state.accept(
            check_numbers("the transform", {matrix.a, matrix.b, matrix.c, matrix.d, offset.x, offset.y}),
            "set_transform")) {
        own_->transform = Affine{matrix.a, matrix.b, matrix.c, matrix.d, offset.x, offset.y}.snapped();
        invalidate();
    }
    return *this;
}

Result<Image> TextureView::bitmap() const {
    TRY(surface_texture());
    SoftwareCanvas canvas = TRY(SoftwareCanvas::create(frame().size()));
    own_->draw(canvas);
    return canvas.to_image();
}

Size TextureView::measure(Size available) {
    return available;
}

void TextureView::draw(Canvas& canvas) {
    own_->draw(canvas);
}

}  // namespace surface::ui
