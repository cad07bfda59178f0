#include <cmath>
#include <iostream>

#include <surface/ui/window.h>

#include "libclient/ui/draw/checks.h"
#include "libclient/ui/present/presenter.h"
#include "libclient/ui/views/input_router.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/text.h"

namespace surface::ui {
namespace inner {

/// The implementation of Window. Any listener may stop or destroy the window, so code that calls a listener
/// must keep a reference to this object.
class WindowState : public std::enable_shared_from_this<WindowState> {
public:
    WindowState(const Session& session, WindowOptions options, SurfaceControl outer, double scale)
        : layer(std::move(outer)),
          options_(std::move(options)),
          attach_info_(std::make_shared<AttachInfo>(session.share(), options_.name)),
          scale_(scale) {}

    Result<> open(Rect frame) {
        auto on_tick = [weak = weak_from_this()](const FrameTick& tick) {
            if (const auto self = weak.lock()) {
                self->on_tick(tick);
            }
        };
        attach_info_->waker = std::make_shared<Waker>(
            TRY(attach_info_->session.choreographer(options_.renderer.display)), on_tick);
        attach_info_->is_accelerated = options_.accelerated;
        if (options_.background.a > 0) {
            root->set_background(Paint{options_.background});
        }
        attach(*root, attach_info_);
        TRY(set_frame(frame));
        return resume();
    }

    void close() {
        const std::shared_ptr<Showing> ended = std::exchange(showing_, nullptr);
        is_closed_ = true;
        detach(*root);
    }

    Result<> check_thread() const {
        if (std::this_thread::get_id() != state_of(*root).thread) {
            return fail(
                ErrorCode::invalid_state,
                "window {} is used, or its session dispatched, on another thread than the one that made it",
                in_quotes(options_.name));
        }
        return {};
    }

    Result<> set_frame(Rect frame) {
        TRY(check_thread());
        TRY(check_spec({.size = frame.size()}));
        TRY(check_numbers("a window's position", {1.0 * frame.x, 1.0 * frame.y}));
        frame_ = frame;
        attach_info_->waker->wake();
        return {};
    }

    [[nodiscard]] Rect frame() const { return check_thread() ? frame_ : Rect{}; }

    Result<> stop() {
        TRY(check_thread());
        // Destroy the layer last, so that the surfaces still work during the `destroyed` callbacks.
        const std::shared_ptr<Showing> ended = std::exchange(showing_, nullptr);
        for (const auto& view : subtree_of(*root)) {
            ViewState& state = state_of(*view);
            state.needs_recording = true;
            PrivateAccess::node_of(state.node)->list = std::make_shared<List>();
            if (const auto participant = state.participant) {
                participant->release(false);
            }
        }
        return {};
    }

    Result<> resume() {
        TRY(check_thread());
        if (showing_ || is_closed_) {
            return {};
        }
        // Start far from the apply queue numbers that an app would choose.
        static std::atomic<std::uint32_t> last_apply_queue = 1U << 31U;
        auto showing = std::make_shared<Showing>();
        showing->layer = std::make_shared<const SurfaceControl>(TRY(attach_info_->session.create_layer(
            {.name = options_.name.substr(0, 200) + " content", .size = in_pixels(frame_.size())})));
        TRY(showing->layer->on_input([weak = weak_from_this()](const InputEvent& event) {
            if (const auto self = weak.lock()) {
                self->on_input(event);
            }
        }));
        showing->presenter = TRY(Presenter::create({.surface = showing->layer->surface(),
                                                    .options = options_.renderer,
                                                    .is_threaded = options_.accelerated,
                                                    .window = {showing->layer, ++last_apply_queue},
                                                    .socket_path = attach_info_->session.socket_path(),
                                                    .waker = attach_info_->waker}));
        attach_info_->draws_with_gles = showing->presenter->stats().backend == Backend::gles;
        showing_ = std::move(showing);
        attach_info_->waker->wake();
        return {};
    }

    void set_error_listener(std::function<void(const Error&)> listener) {
        if (const Result<> on_own_thread = check_thread(); !on_own_thread) {
            attach_info_->report(on_own_thread.error());
        } else {
            on_error_ = std::move(listener);
        }
    }

    [[nodiscard]] FrameStats stats() const {
        return check_thread() && showing_ ? showing_->presenter->stats() : FrameStats{};
    }

    const SurfaceControl layer;
    const std::shared_ptr<Container> root = std::make_shared<Container>();

private:
    /// The state that exists only between resume() and stop().
    struct Showing {
        Showing() = default;
        Showing(const Showing&) = delete;
        Showing& operator=(const Showing&) = delete;

        /// Hiding the layer also hides its children, the SurfaceViews' layers, so all disappear in the same
        /// frame.
        ~Showing() {
            if (layer) {
                std::ignore = Transaction().hide(*layer).apply();
            }
        }

        std::shared_ptr<const SurfaceControl> layer;
        std::unique_ptr<Presenter> presenter;
        std::optional<Rect> frame;  ///< The frame last sent to the daemon.
        double scale = 1;           ///< The scale last sent to the daemon.
        InputRouter input;
    };

    void on_tick(const FrameTick& tick) {
        if (const Result<> on_own_thread = check_thread(); !on_own_thread) {
            attach_info_->waker->rearm();
            std::cerr << "surface: " << on_own_thread.error().message << '\n';
            return;
        }
        try {
            traverse(tick);
        } catch (...) {
            attach_info_->waker->rearm();
            throw;
        }
        for (const Error& error : attach_info_->take_errors()) {
            if (const auto listener = on_error_; listener && !is_closed_) {
                listener(error);
            } else {
                std::cerr << "surface: window " << in_quotes(options_.name) << ": "
                          << printable(error.message) << '\n';
            }
        }
    }

    void traverse(const FrameTick& tick) {
        const Instant started = std::chrono::steady_clock::now();
        const std::shared_ptr<Showing> showing = showing_;
        if (options_.renderer.display.empty()) {
            scale_ = attach_info_->session.display().scale;
        }
        if (showing) {
            showing->presenter->run_end_callbacks();
            place(*root, rect_of(frame_.size()));
        }
        const Rect frame = frame_;
        attach_info_->waker->rearm();
        // wake() had no effect before rearm(), so schedule another traversal if the callbacks above left
        // work.
        if (showing_ && (showing_ != showing || showing->presenter->has_ended_animations() ||
                         state_of(*root).needs_layout || root->frame().size() != frame.size())) {
            attach_info_->waker->wake();
        }
        if (!showing) {
            return;
        }

        const auto each_view = [&](const auto& action) {
            for (const auto& view : subtree_of(*root)) {
                if (showing_ == showing && state_of(*view).attach_info == attach_info_) {
                    action(*view, state_of(*view));
                }
            }
        };
        each_view([&](View& /*view*/, ViewState& state) {
            if (const auto participant = state.participant) {
                participant->prepare(*attach_info_, tick, state.is_shown() && !state.frame.empty());
            }
        });
        each_view([](View& view, ViewState& state) {
            // Record a hidden SurfaceView or TextureView too, because its old list can keep a buffer
            // acquired.
            if (state.needs_recording && (state.is_shown() || state.participant)) {
                record(view);
            }
        });
        if (showing_ != showing) {
            return;
        }
        const Rect laid_out{frame.x, frame.y, root->frame().width, root->frame().height};
        showing->presenter->submit({PrivateAccess::node_of(state_of(*root).node), tick, started,
                                    changes_for(*showing, laid_out), is_opaque(), scale_});
        if (const Result<> drawn = showing->presenter->take_failure(); !drawn) {
            attach_info_->note(drawn.error());
        }
        each_view([](View& /*view*/, ViewState& state) {
            if (const auto participant = state.participant) {
                participant->after_submit();
            }
        });
    }

    [[nodiscard]] bool is_opaque() const {
        const ViewState& state = state_of(*root);
        const std::optional<Paint>& paint = state.background;
        return state.is_visible && paint && paint->color.a == 255 && paint->alpha == 1 && !paint->gradient &&
               paint->blend == BlendMode::over && paint->stroke == 0;
    }

    [[nodiscard]] Size in_pixels(Size size) const {
        const auto side = [this](std::int32_t length) {
            return std::max(static_cast<std::int32_t>(std::lround(length * scale_)), 1);
        };
        return {side(size.width), side(size.height)};
    }

    /// The content layer's coordinates are the display's pixels.
    std::optional<Transaction> changes_for(Showing& showing, Rect frame) const {
        const std::optional<Rect> before = std::exchange(showing.frame, frame);
        const bool has_new_scale = std::exchange(showing.scale, scale_) != scale_;
        if (before == frame && !has_new_scale) {
            return std::nullopt;
        }
        const SurfaceControl& content = *showing.layer;
        Transaction changes;
        changes.set_position(layer, {frame.x, frame.y}).set_size(content, in_pixels(frame.size()));
        changes.set_input_region(content, {rect_of(in_pixels(frame.size()))});
        if (has_new_scale) {
            changes.set_matrix(content, Matrix::scale(1 / scale_, 1 / scale_));
        }
        if (!before) {
            changes.reparent(content, layer).set_focusable(content, true).show(content);
        }
        return changes;
    }

    void on_input(InputEvent event) {
        if (const auto showing = check_thread() ? showing_ : nullptr) {
            const auto unscale = [scale = showing->scale](auto& one) {
                if constexpr (requires { one.position; }) {
                    one.position = {one.position.x / scale, one.position.y / scale};
                }
            };
            std::visit(unscale, event);
            showing->input.route(event, *root);
        }
    }

    WindowOptions options_;
    std::shared_ptr<AttachInfo> attach_info_;
    double scale_;
    Rect frame_;
    std::function<void(const Error&)> on_error_;
    std::shared_ptr<Showing> showing_;
    bool is_closed_ = false;
};

}  // namespace inner

Window::Window(std::shared_ptr<inner::WindowState> state) : state_(std::move(state)) {}

Result<Window> Window::create(const Session& session, const WindowOptions& options) {
    Session shared = session.share();
    const std::string& display = options.renderer.display;
    DisplayInfo info = shared.display();
    SurfaceControl layer = TRY(shared.create_layer({.name = options.name, .kind = LayerKind::container}));
    Transaction setup;
    if (!display.empty()) {
        for (const DisplayInfo& other : TRY(shared.displays())) {
            info = other.name == display && !other.size.empty() ? other : info;
        }
        setup.set_display(layer, info.name == display && !info.mirror_of.empty() ? info.mirror_of : display);
    }
    TRY(setup.show(layer).apply());
    Window window(std::make_shared<inner::WindowState>(session, options, std::move(layer), info.scale));
    TRY(window.state_->open(options.frame.value_or(rect_of(info.size))));
    return window;
}

Window& Window::operator=(Window&& other) noexcept {
    Window taken(std::move(other));
    state_.swap(taken.state_);
    return *this;
}

Window::~Window() {
    if (state_) {
        state_->close();
    }
}

Container& Window::root() const {
    return *state_->root;
}

const SurfaceControl& Window::layer() const {
    return state_->layer;
}

Rect Window::frame() const {
    return state_->frame();
}

Result<> Window::set_frame(Rect frame) {
    return state_->set_frame(frame);
}

Result<> Window::stop() {
    return std::shared_ptr(state_)->stop();
}

Result<> Window::resume() {
    return state_->resume();
}

void Window::on_error(std::function<void(const Error&)> listener) {
    state_->set_error_listener(std::move(listener));
}

FrameStats Window::stats() const {
    return state_->stats();
}

}  // namespace surface::ui
