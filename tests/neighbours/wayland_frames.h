#pragma once

#include <functional>
#include <set>

#include <surface/clock.h>

#include "tests/wayland/app.h"

namespace surface::neighbours {

/// A Wayland client's frame callbacks and presentation feedback. Destroy it before its App.
class WaylandFrames {
public:
    WaylandFrames(test::App& app, std::function<void(Instant)> on_presented);
    WaylandFrames(const WaylandFrames&) = delete;
    WaylandFrames& operator=(const WaylandFrames&) = delete;
    ~WaylandFrames();

    /// True unless a frame callback is outstanding.
    [[nodiscard]] bool is_due() const { return is_due_; }
    /// Commits, with a frame callback and a request for feedback.
    void commit(wl_surface* surface);

private:
    template <class T>
    T* track(T* object) {
        pending_.insert(reinterpret_cast<wl_proxy*>(object));
        return object;
    }
    static WaylandFrames& finish(void* self, void* object);

    test::App& app_;
    std::function<void(Instant)> on_presented_;
    std::set<wl_proxy*> pending_;
    bool is_due_ = true;
};

}  // namespace surface::neighbours
