// Any xcb call can block on the server, if only because the socket is full. So a separate thread makes all
// the calls. It receives one frame at a time, and posts events to the event loop.

#include <sys/eventfd.h>
#include <sys/socket.h>

#include <array>
#include <mutex>
#include <thread>

#include "compositor/display/memory_display.h"
#include "compositor/display/window/x11_input.h"
#include "compositor/display/window/x11_window.h"
#include "shared/copy_pixels.h"
#include "shared/damage_ring.h"
#include "shared/fail.h"
#include "shared/geometry.h"
#include "shared/text.h"
#include "shared/wait.h"

namespace surface::compositor::window {
namespace {

using Connection = std::unique_ptr<xcb_connection_t, decltype(&::xcb_disconnect)>;

class X11Desktop final : public Desktop {
public:
    X11Desktop(std::string name, Connection connection, const xcb_screen_t& screen)
        : name_(std::move(name)),
          connection_(std::move(connection)),
          socket_(::xcb_get_file_descriptor(connection_.get())),
          screen_(screen) {}
    X11Desktop(const X11Desktop&) = delete;
    X11Desktop& operator=(const X11Desktop&) = delete;
    ~X11Desktop() override {
        if (thread_.joinable()) {
            // Shutting the socket down wakes the thread from any blocking call.
            ::shutdown(socket_, SHUT_RDWR);
            thread_.join();
        }
    }

    [[nodiscard]] std::string description() const override { return "on X11 " + printable(name_); }
    Result<> open_window(Size size, EventLoop& loop, Listener listener) override;
    bool show(const Buffer& picture, const Region& damage) override;

private:
    struct Frame {
        BufferRef picture;
        std::vector<Rect> rects;
    };

    void run_thread(Size size, EventLoop& loop);
    std::optional<Frame> take_frame();
    void deliver_event(const DesktopEvent& event);

    const std::string name_;
    const Connection connection_;
    const int socket_;
    const xcb_screen_t screen_;
    Fd wake_;
    std::thread thread_;
    std::mutex mutex_;
    std::optional<Frame> frame_;

    // Only the event loop's thread uses these members.
    Listener listener_;
    BufferRef copy_;
    bool is_busy_ = false;  ///< The server may be reading the copy.
    bool has_ended_ = false;
};

Result<> X11Desktop::open_window(Size size, EventLoop& loop, Listener listener) {
    wake_ = Fd(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    if (!wake_) {
        return fail_errno("cannot create an eventfd");
    }
    listener_ = std::move(listener);
    thread_ = std::thread([this, size, &loop] { run_thread(size, loop); });
    return {};
}

bool X11Desktop::show(const Buffer& picture, const Region& damage) {
    if (is_busy_) {
        return false;
    }
    const auto update_copy = [&]() -> Result<> {
        if (copy_ && copy_->size() == picture.size()) {
            return copy_pixels(picture, *copy_, damage);
        }
        copy_ = TRY(allocate_picture(picture.size()));
        return copy_pixels(picture, *copy_, rect_of(picture.size()));
    };
    if (const Result<> copied = update_copy(); !copied) {
        deliver_event(Ended{within("cannot draw into the window", copied.error())});
        return false;
    }
    is_busy_ = true;
    const std::scoped_lock lock(mutex_);
    frame_ = {copy_, with_max_rects(damage, max_damage_rects).rects()};
    ::eventfd_write(wake_.get(), 1);
    return true;
}

void X11Desktop::deliver_event(const DesktopEvent& event) {
    is_busy_ &= !std::holds_alternative<Ready>(event);
    if (!has_ended_) {
        has_ended_ = std::holds_alternative<Ended>(event);
        listener_(event);
    }
}

std::optional<X11Desktop::Frame> X11Desktop::take_frame() {
    const std::scoped_lock lock(mutex_);
    eventfd_t count = 0;
    ::eventfd_read(wake_.get(), &count);
    return std::exchange(frame_, std::nullopt);
}

void X11Desktop::run_thread(Size size, EventLoop& loop) {
    const auto post = [this, &loop](DesktopEvent event) {
        loop.post([this, event = std::move(event)] { deliver_event(event); });
    };
    xcb_connection_t* const connection = connection_.get();
    X11Input input(connection, post);
    X11Window window(connection, screen_, size);
    for (;;) {
        if (const auto frame = take_frame()) {
            window.put(frame->picture, frame->rects);
            post(Ready{});
        }
        // Flush before polling for events, because flushing can read more events into xcb's queue.
        ::xcb_flush(connection);
        while (const auto event = own_reply(::xcb_poll_for_event(connection))) {
            auto translated = window.translate(*event);
            if (translated) {
                post(std::move(*translated));
            } else {
                input.handle_event(*event);
            }
        }
        if (::xcb_connection_has_error(connection) != 0) {
            break;
        }
        std::array<pollfd, 2> fds{{{socket_, POLLIN}, {wake_.get(), POLLIN}}};
        poll_until(fds, never);
    }
    post(Ended{fail(ErrorCode::disconnected, "lost the X11 desktop {}", printable(name_))});
}

}  // namespace

Result<std::unique_ptr<Desktop>> connect_to_x11(const std::string& name) {
    int number = 0;
    Connection connection(::xcb_connect(name.c_str(), &number), ::xcb_disconnect);
    if (::xcb_connection_has_error(connection.get()) != 0) {
        return Error{ErrorCode::not_found, "no X server there lets this user connect"};
    }
    xcb_screen_iterator_t screens = ::xcb_setup_roots_iterator(::xcb_get_setup(connection.get()));
    for (; number > 0; --number) {
        ::xcb_screen_next(&screens);
    }
    TRY(X11Window::check(connection.get(), *screens.data));
    return std::make_unique<X11Desktop>(name, std::move(connection), *screens.data);
}

}  // namespace surface::compositor::window
