#include <surface/ui/surface_view.h>

#include "libclient/ui/draw/recorder.h"
#include "libclient/ui/present/surface_view_layers.h"
#include "libclient/ui/views/view_state.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/names.h"

namespace surface::ui {

using namespace inner;

class [[gnu::visibility("hidden")]] SurfaceView::State final : public FrameParticipant {
public:
    State(SurfaceView& view, SurfaceListener listener, Format format)
        : view_(view), listener_(std::move(listener)), format_(format) {}

    void prepare(AttachInfo& attach_info, const FrameTick& /*tick*/, bool is_shown) override {
        if (!is_shown || has_failed_) {
            return;
        }
        if (hole.view_layer) {
            update_buffer_size();
            return;
        }
        has_failed_ = !state_of(view_).accept(create_view_layer(attach_info), "surface");
        if (has_failed_) {
            return;
        }
        state_of(view_).needs_recording = true;
        if (listener_.created) {
            listener_.created(hole.view_layer->content.surface());
        }
        reported_size_ = {};
        update_buffer_size();
        if (hole.view_layer) {
            hole.view_layer->needs_redraw = true;
        }
    }

    void after_submit() override {
        if (hole.view_layer && hole.view_layer->needs_redraw.exchange(false) && listener_.redraw_needed) {
            listener_.redraw_needed();
        }
    }

    void release(bool /*has_left*/) override {
        has_failed_ = false;
        if (const auto view_layer = std::exchange(hole.view_layer, nullptr);
            view_layer && listener_.destroyed) {
            listener_.destroyed();
        }
    }

    void draw(Canvas& canvas) {
        if (hole.view_layer && !view_.frame().empty()) {
            hole.size = view_.frame().size();
            hole.buffer_size = buffer_size();
            hole.awaits_redraw = static_cast<bool>(listener_.redraw_needed);
            PrivateAccess::recorder_of(canvas).add(hole);
        }
    }

    Result<const SurfaceControl*> content(std::string_view call) const {
        if (!state_of(view_).check_thread(call) || !hole.view_layer) {
            return Error{
                ErrorCode::invalid_state,
                "the SurfaceView has a surface only on its own thread, between `created` and `destroyed`"};
        }
        return &hole.view_layer->content;
    }

    Hole hole{.scaling_mode = ScalingMode::scale_to_window};
    std::optional<Size> fixed_size;

private:
    [[nodiscard]] Size buffer_size() const { return fixed_size.value_or(view_.frame().size()); }

    Result<> create_view_layer(AttachInfo& attach_info) {
        const std::string name = attach_info.name.substr(0, 200) + " view";
        SurfaceControl background =
            TRY(attach_info.session.create_layer({.name = name + " background", .kind = LayerKind::color}));
        SurfaceControl content =
            TRY(attach_info.session.create_layer({.name = name, .size = buffer_size(), .format = format_}));
        SurfaceControl clip =
            TRY(attach_info.session.create_layer({.name = name + " clip", .kind = LayerKind::container}));
        hole.view_layer =
            std::make_shared<SurfaceViewLayer>(std::move(background), std::move(content), std::move(clip));
        return {};
    }

    /// Sets the Surface's buffer size right away. The layer is resized only with the window's next frame, but
    /// a producer in this process need not wait for that.
    void update_buffer_size() {
        if (!hole.view_layer || std::exchange(reported_size_, buffer_size()) == buffer_size()) {
            return;
        }
        if (state_of(view_).accept(hole.view_layer->content.surface().set_buffer_size(reported_size_),
                                   "layout") &&
            listener_.changed) {
            listener_.changed(reported_size_);
        }
    }

    SurfaceView& view_;
    SurfaceListener listener_;
    Format format_;
    Size reported_size_;
    bool has_failed_ = false;
};

SurfaceView::SurfaceView(SurfaceListener listener, Format format)
    : own_(std::make_shared<State>(*this, std::move(listener), format)) {
    state_of(*this).participant = own_;
}

SurfaceView::~SurfaceView() = default;

SurfaceView& SurfaceView::set_on_top(bool on_top) {
    if (state_of(*this).check_thread("set_on_top")) {
        own_->hole.is_on_top = on_top;
        invalidate();
    }
    return *this;
}

SurfaceView& SurfaceView::set_fixed_size(std::optional<Size> size) {
    ViewState& state = state_of(*this);
    if (state.check_thread("set_fixed_size") &&
        state.accept(check_spec({.size = size.value_or(Size{1, 1})}), "set_fixed_size")) {
        own_->fixed_size = size;
        invalidate();
    }
    return *this;
}

SurfaceView& SurfaceView::set_scaling_mode(std::optional<ScalingMode> mode) {
    ViewState& state = state_of(*this);
    if (state.check_thread("set_scaling_mode") &&
        state.accept(check_enum(mode.value_or(ScalingMode::freeze)), "set_scaling_mode")) {
        own_->hole.scaling_mode = mode;
        invalidate();
    }
    return *this;
}

Result<Surface> SurfaceView::surface() const {
    return TRY(own_->content("surface"))->surface();
}

Result<Token> SurfaceView::create_token() const {
    return TRY(own_->content("create_token"))->create_token(TokenKind::produce);
}

Size SurfaceView::measure(Size available) {
    return available;
}

void SurfaceView::draw(Canvas& canvas) {
    own_->draw(canvas);
}

}  // namespace surface::ui
