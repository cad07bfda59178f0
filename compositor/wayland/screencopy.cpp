// wlr-screencopy: captures that are drawn straight into a client's shared memory.

#include <wlr-screencopy-unstable-v1-server.h>

#include <map>

#include "compositor/capture/capture.h"
#include "compositor/input/input.h"
#include "compositor/plan/composition.h"
#include "compositor/scene/damage.h"
#include "compositor/wayland/buffer.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/commit.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "shared/format.h"

namespace surface::compositor::wayland {
namespace {

struct Shot {
    std::string display;
    Rect area;
    bool with_cursor = false;

    bool operator==(const Shot&) const = default;
};

/// What one manager's frames share.
struct History {
    /// The last copy of each display. It keeps no buffer from its producer.
    std::map<std::string, std::pair<Shot, Snapshot>> copies;
    int drawing = 0;
};

class CopiedFrame final : public Object {
public:
    CopiedFrame(const NewId& place, Shot shot, std::shared_ptr<History> history)
        : Object(place, zwlr_screencopy_frame_v1_interface, &requests),
          shot_(std::move(shot)),
          history_(std::move(history)) {
        if (shot_.area.empty()) {
            zwlr_screencopy_frame_v1_send_failed(resource());
            return;
        }
        zwlr_screencopy_frame_v1_send_buffer(resource(), WL_SHM_FORMAT_XRGB8888, shot_.area.width,
                                             shot_.area.height, 4 * shot_.area.width);
        if (version() >= ZWLR_SCREENCOPY_FRAME_V1_BUFFER_DONE_SINCE_VERSION) {
            zwlr_screencopy_frame_v1_send_buffer_done(resource());
        }
    }

private:
    template <bool WithDamage>
    void copy(ClientBuffer* buffer) {
        const BufferContents& picture = buffer->picture();
        if (is_used_) {
            return refuse(ZWLR_SCREENCOPY_FRAME_V1_ERROR_ALREADY_USED, "it has been copied already");
        }
        if (!picture.pool || !picture.pool->is_writable() || picture.buffer->size() != shot_.area.size() ||
            info_of(picture.buffer->format()).without_alpha != Format::xrgb8888) {
            return refuse(ZWLR_SCREENCOPY_FRAME_V1_ERROR_INVALID_BUFFER,
                          "it takes writable shared memory of {}x{} in XRGB8888", shot_.area.width,
                          shot_.area.height);
        }
        is_used_ = true;
        waits_for_damage_ = WithDamage;
        target_ = picture.buffer;
        frame_latched_ = context().compositor.events().frame_latched.connect(this, &CopiedFrame::on_frame);
        Output* output = context().compositor.outputs().find(shot_.display);
        if (output == nullptr) {
            return fail();
        }
        output->want_frame();
    }

    void on_frame(Output& output, Instant present_time) {
        // Copies are drawn on the thread that draws the displays, so only so many may wait there.
        constexpr int max_at_once = 2;
        const Compositor& compositor = context().compositor;
        if (target_ && compositor.outputs().find(shot_.display) == nullptr) {
            fail();
        }
        if (!target_ || output.viewport().name != shot_.display) {
            return;
        }
        if (!contains(rect_of(output.viewport().size), shot_.area)) {
            return fail();
        }
        if (history_->drawing >= max_at_once) {
            return output.want_frame();
        }
        CaptureArgs subject{.crop = shot_.area, .size = shot_.area.size()};
        const auto cursor = context().input.cursor().layer();
        if (cursor && !shot_.with_cursor) {
            subject.excluded = {&*cursor, 1};
        }
        auto snapshot = drawable(compositor, flatten_capture(compositor.scene(), output.viewport(), subject));
        auto& [last_shot, last] = history_->copies[shot_.display];
        const Region damage = last_shot == shot_ ? damage_between(last, *snapshot) : rect_of(subject.size);
        if (waits_for_damage_ && damage.empty()) {
            return;
        }
        last_shot = shot_;
        last = without_locks(*snapshot);
        draw(std::move(snapshot), damage, present_time);
    }

    void draw(std::shared_ptr<const Snapshot> snapshot, const Region& damage, Instant time) {
        ++history_->drawing;

        auto done = [self = Ref(this), history = history_, damage, time](const Result<>& drawn) {
            --history->drawing;
            if (self) {
                drawn ? self->succeed(damage, WireTime(time)) : self->fail();
            }
        };
        const Rect all = rect_of(snapshot->size);
        draw_capture(context().compositor, std::move(snapshot), all, std::move(target_), std::move(done));
    }

    void succeed(const Region& damage, const WireTime& time) const {
        Region told;
        add_damage(told, waits_for_damage_ ? damage : Region());
        for (const Rect rect : told) {
            zwlr_screencopy_frame_v1_send_damage(resource(), rect.x, rect.y, rect.width, rect.height);
        }
        zwlr_screencopy_frame_v1_send_flags(resource(), 0);
        zwlr_screencopy_frame_v1_send_ready(resource(), time.seconds_high, time.seconds_low,
                                            time.nanoseconds);
    }

    void fail() {
        target_.reset();
        zwlr_screencopy_frame_v1_send_failed(resource());
    }

    static constexpr struct zwlr_screencopy_frame_v1_interface requests = {
        handler<&CopiedFrame::copy<false>>, serve_destroy, handler<&CopiedFrame::copy<true>>};

    Shot shot_;
    std::shared_ptr<History> history_;
    BufferRef target_;  ///< While it waits for a frame.
    bool is_used_ = false;
    bool waits_for_damage_ = false;
    SignalConnection frame_latched_;
};

class Screencopy final : public Object {
public:
    explicit Screencopy(const NewId& place)
        : Object(place, zwlr_screencopy_manager_v1_interface, &requests) {}

private:
    void capture_output(std::uint32_t id, std::int32_t with_cursor, OutputObject* output) {
        capture_region(id, with_cursor, output, 0, 0, limits::buffer_side, limits::buffer_side);
    }

    void capture_region(std::uint32_t id, std::int32_t with_cursor, OutputObject* object, std::int32_t x,
                        std::int32_t y, std::int32_t width, std::int32_t height) {
        const Output* output =
            object->name().empty() ? nullptr : context().compositor.outputs().find(object->name());
        const Rect area =
            output != nullptr ? intersect({x, y, width, height}, rect_of(output->viewport().size)) : Rect{};
        create<CopiedFrame>(child(id), Shot{object->name(), area, with_cursor != 0}, history_);
    }

    static constexpr struct zwlr_screencopy_manager_v1_interface requests = {
        handler<&Screencopy::capture_output>, handler<&Screencopy::capture_region>, serve_destroy};

    std::shared_ptr<History> history_ = std::make_shared<History>();
};

}  // namespace

Global screencopy_global() {
    return {&zwlr_screencopy_manager_v1_interface, 3, bind_as<Screencopy>, Permission::capture};
}

}  // namespace surface::compositor::wayland
