#include "compositor/native/window_outbox.h"

namespace surface::compositor {

Result<std::unique_ptr<WindowOutbox>> WindowOutbox::create(Windows& windows, Peer& peer, std::int32_t pid) {
    std::unique_ptr<WindowOutbox> self(new WindowOutbox(peer));
    TRY(windows.set_manager(*self, pid));
    self->windows_ = &windows;
    return self;
}

WindowOutbox::~WindowOutbox() {
    if (windows_ != nullptr) {
        windows_->drop_manager();
    }
}

void WindowOutbox::send(bool all) {
    while (waiting_.size() > 0 && (all || !peer_.has_backlog())) {
        auto news = *waiting_.take();
        peer_.send({.body = news.window ? wire::EventBody(wire::WindowChanged{std::move(*news.window)})
                                        : wire::EventBody(wire::WindowClosed{news.layer})});
    }
}

void WindowOutbox::on_window(const WindowInfo& window) {
    waiting_.note(window);
    send(false);
}

void WindowOutbox::on_window_closed(LayerId window) {
    waiting_.note_closed(window);
    send(false);
}

}  // namespace surface::compositor
