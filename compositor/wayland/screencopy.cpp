// wlr-screencopy: captures that are drawn straight into a client's shared memory.

#include <wlr-screencopy-unstable-v1-server.h>

#include <map>

#include "compositor/base/fence_wait.h"
#include "compositor/capture/capture.h"
#include "compositor/input/input.h"
#include "compositor/wayland/buffer.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/commit.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/pool_file.h"
#include "shared/damage_ring.h"
#include "shared/format.h"
#include "shared/limits.h"

namespace surface::compositor::wayland {
namespace {

struct CopyArea {
    std::string display;
    Rect area;  ///< In the display's upright pixels.
    Transform rotation = Transform::normal;
    bool with_cursor = false;

    /// Clients expect the picture as the panel has it, and turn it as wl_output says.
    [[nodiscard]] Size buffer_size() const { return transformed(area.size(), rotation); }
    bool operator==(const CopyArea&) const = default;
};

/// State shared by the frames of one screencopy manager.
struct History {
    /// For each display, the area of the last copy, and the changes in that area since then.
    std::map<std::string, std::pair<CopyArea, CaptureDamage>> copies;
    int drawing = 0;
};

class CopiedFrame final : public Object {
public:
    CopiedFrame(const NewId& place, CopyArea copy_area, std::shared_ptr<History> history)
        : Object(place, zwlr_screencopy_frame_v1_interface, &requests),
          copy_area_(std::move(copy_area)),
          history_(std::move(history)),
          task_(context().captures, client().owner().session, [this] { take_snapshot(); }) {
        const Size size = copy_area_.buffer_size();
        if (size.empty()) {
            zwlr_screencopy_frame_v1_send_failed(resource());
            return;
        }
        zwlr_screencopy_frame_v1_send_buffer(resource(), WL_SHM_FORMAT_XRGB8888, size.width, size.height,
                                             4 * size.width);
        if (version() >= ZWLR_SCREENCOPY_FRAME_V1_BUFFER_DONE_SINCE_VERSION) {
            zwlr_screencopy_frame_v1_send_buffer_done(resource());
        }
    }

private:
    template <bool WithDamage>
    void copy(ClientBuffer* buffer) {
        const BufferContents& picture = buffer->contents();
        if (is_used_) {
            return refuse(ZWLR_SCREENCOPY_FRAME_V1_ERROR_ALREADY_USED, "it has been copied already");
        }
        const Size size = copy_area_.buffer_size();
        if (size.empty()) {
            return;
        }
        if (!picture.pool || !picture.pool->is_writable() || picture.buffer->size() != size ||
            info_of(picture.buffer->format()).without_alpha != Format::xrgb8888) {
            return refuse(ZWLR_SCREENCOPY_FRAME_V1_ERROR_INVALID_BUFFER,
                          "it takes writable shared memory of {}x{} in XRGB8888", size.width, size.height);
        }
        is_used_ = true;
        waits_for_damage_ = WithDamage;
        target_ = picture.buffer;
        if (picture.file) {
            in_file_ = picture;
        }
        frame_latched_ = context().events.frame_latched.connect(this, &CopiedFrame::on_frame);
        Output* output = context().outputs.find(copy_area_.display);
        if (output == nullptr) {
            return fail();
        }
        output->want_frame();
    }

    void on_frame(Output& output, Instant present_time) {
        if (target_ && context().outputs.find(copy_area_.display) == nullptr) {
            fail();
        }
        if (target_ && output.viewport().name == copy_area_.display) {
            present_time_ = present_time;
            task_.request(layers_to_visit(context().scene, usable_pictures(context().scene, output, {}, {})));
        }
    }

    void take_snapshot() {
        // A long pass keeps copies of all buffers that it shows, so limit how many there are.
        constexpr int max_at_once = 2;
        Output* output = context().outputs.find(copy_area_.display);
        if (!target_) {
            return;
        }
        if (output == nullptr || !contains(rect_of(output->viewport().pixel_size), copy_area_.area) ||
            output->viewport().rotation != copy_area_.rotation) {
            return fail();
        }
        if (history_->drawing >= max_at_once) {
            return output->want_frame();
        }
        CaptureArgs args{
            .crop = box_around(output->viewport().to_pixels().inverse()->corners(copy_area_.area)),
            .size = copy_area_.area.size(),
            .turn = copy_area_.rotation};
        const auto cursor = context().input.cursor().layer();
        if (cursor && !copy_area_.with_cursor) {
            args.excluded = {&*cursor, 1};
        }
        auto snapshot = capture_snapshot(context().scene, *output, args,
                                         usable_pictures(context().scene, *output, {}, args.excluded));
        auto& [last_area, changes] = history_->copies[copy_area_.display];
        if (std::exchange(last_area, copy_area_) != copy_area_) {
            changes = {};
        }
        if (const Region damage = changes.update(*snapshot); !waits_for_damage_ || !damage.empty()) {
            draw(std::move(snapshot), damage);
        }
    }

    void draw(std::shared_ptr<const Snapshot> snapshot, const Region& damage) {
        ++history_->drawing;
        auto done = [self = Ref(this), history = history_, damage,
                     time = present_time_](const Result<>& drawn) {
            --history->drawing;
            if (self) {
                if (drawn) {
                    self->deliver(damage, WireTime(time));
                } else {
                    self->fail();
                }
            }
        };
        const Rect all = rect_of(snapshot->size);
        draw_capture(context().captures, client().owner(),
                     {.snapshot = std::move(snapshot),
                      .repaint = all,
                      .target = std::move(target_),
                      .wanted_by = history_},
                     std::move(done));
    }

    void deliver(const Region& damage, const WireTime& time) {
        if (!in_file_) {
            return succeed(damage, time);
        }
        const auto on_written = [this, damage, time] {
            if (*transfer_.is_complete) {
                succeed(damage, time);
            } else {
                fail();
            }
            fds_ = {};
        };
        if (!write_to_file(on_written)) {
            fail();
        } else if (written_.is_done()) {
            on_written();
        }
    }

    Result<> write_to_file(std::function<void()> on_written) {
        fds_ = TRY(client().allocator().take_fds(3));
        transfer_ = TRY(client().file_copier().write(in_file_->file));
        std::vector<Fence> fences;
        fences.push_back(std::move(transfer_.done));
        return written_.start(context().loop, std::move(fences), {}, std::move(on_written));
    }

    void succeed(const Region& damage, const WireTime& time) const {
        const Region reported = waits_for_damage_ ? with_max_rects(damage, limits::damage_rects) : Region();
        for (const Rect rect : reported) {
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
        handler<&CopiedFrame::copy<false>>, destroy_handler, handler<&CopiedFrame::copy<true>>};

    CopyArea copy_area_;
    std::shared_ptr<History> history_;
    BufferRef target_;  ///< Set only while the copy waits for a frame.
    std::optional<BufferContents> in_file_;
    FileTransfer transfer_;
    Charge fds_;
    FenceWait written_;
    CaptureTask task_;
    Instant present_time_;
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
        capture(id, with_cursor != 0, *output, std::nullopt);
    }

    void capture_region(std::uint32_t id, std::int32_t with_cursor, OutputObject* object, std::int32_t x,
                        std::int32_t y, std::int32_t width, std::int32_t height) {
        capture(id, with_cursor != 0, *object, RectF{x, y, width, height});
    }

    /// `region` is in the display's coordinates.
    void capture(std::uint32_t id, bool with_cursor, const OutputObject& object,
                 std::optional<RectF> region) {
        CopyArea copy_area{.display = object.name(), .with_cursor = with_cursor};
        if (const Output* output = object.name().empty() ? nullptr : context().outputs.find(object.name())) {
            const Viewport& viewport = output->viewport();
            const Shape all(rect_of(viewport.pixel_size));
            copy_area.area = (region ? all.clipped(*region, viewport.to_pixels()) : all).bounds();
            copy_area.rotation = viewport.rotation;
        }
        create<CopiedFrame>(child(id), std::move(copy_area), history_);
    }

    static constexpr struct zwlr_screencopy_manager_v1_interface requests = {
        handler<&Screencopy::capture_output>, handler<&Screencopy::capture_region>, destroy_handler};

    std::shared_ptr<History> history_ = std::make_shared<History>();
};

}  // namespace

Global screencopy_global() {
    return {&zwlr_screencopy_manager_v1_interface, 3, bind_as<Screencopy>, Permission::capture};
}

}  // namespace surface::compositor::wayland
