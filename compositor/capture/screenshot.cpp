#include "compositor/capture/screenshot.h"

#include "shared/copy_pixels.h"
#include "shared/fail.h"

namespace surface::compositor {

Screenshot::Screenshot(const CaptureContext& context, const Owner& client, CaptureRequest request, Done done)
    : context_(context),
      client_(client),
      request_(std::move(request)),
      done_(std::move(done)),
      task_(context, client.session, [this] {
          const auto self = shared_from_this();
          if (const Result<> taken = take(); !taken) {
              done_(taken.error());
          }
      }) {}

Result<> Screenshot::start() {
    TRY(context_.outputs.resolve(request_.display))
        ->observe_next_frame({.presented = [weak = weak_from_this()](const Presentation&) {
            if (const auto self = weak.lock()) {
                self->on_presented();
            }
        }});
    return {};
}

void Screenshot::on_presented() {
    const Result<Output*> output = context_.outputs.resolve(request_.display);
    is_between_frames_ = true;
    task_.request(layers_to_visit(context_.scene, output ? pictures_of(**output) : std::nullopt));
    is_between_frames_ = false;
}

bool Screenshot::is_whole() const {
    return !request_.root && !request_.crop && request_.scale == 1 && request_.excluded.empty();
}

std::optional<HeldBack> Screenshot::pictures_of(const Output& output) const {
    return is_whole() && output.held_back_clients().is_up_to_date()
               ? usable_pictures(context_.scene, output, {}, {})
               : std::nullopt;
}

Result<> Screenshot::take() {
    const Output& output = *TRY(context_.outputs.resolve(request_.display));
    const Viewport& viewport = output.viewport();
    std::shared_ptr<const Snapshot> snapshot;
    if (is_whole() && output.is_lit() && viewport.rotation == Transform::normal &&
        !output.snapshot().has_secure && output.held_back_clients().is_up_to_date()) {
        // The copy runs on the display's own thread, so it has to be over before the next frame starts.
        constexpr std::int64_t max_copied_pixels = 4 << 20;
        const BufferRef picture = output.display()->picture();
        if (picture && is_between_frames_ && output.renderer().is_idle() &&
            Region(rect_of(picture->size())).area() <= max_copied_pixels) {
            return copy_picture(output.renderer(), picture);
        }
        if (context_.outputs.aids().any()) {
            snapshot = composition_snapshot(output.as_shown(), {}, output.readable_formats());
        }
    }
    if (!snapshot) {
        const RectF area = TRY(area_of(request_, context_.scene, viewport));
        const double scale = request_.scale * viewport.scale;
        const Size size = TRY(picture_size({area.width * scale, area.height * scale}, viewport));
        snapshot = capture_snapshot(context_.scene, output, {request_.root, area, size, request_.excluded},
                                    pictures_of(output));
    }
    const BufferRef buffer = TRY(allocate(snapshot->size));
    draw_capture(context_, client_,
                 {.snapshot = std::move(snapshot),
                  .repaint = rect_of(buffer->size()),
                  .target = buffer,
                  .wanted_by = weak_from_this()},
                 deliver(buffer));
    return {};
}

Result<> Screenshot::copy_picture(RenderThread& renderer, const BufferRef& picture) {
    const BufferRef buffer = TRY(allocate(picture->size()));
    renderer.submit(
        [picture, buffer](Renderer&) { return copy_pixels(*picture, *buffer, rect_of(buffer->size())); },
        deliver(buffer));
    return {};
}

Result<BufferRef> Screenshot::allocate(Size size) const {
    return context_.renderer.allocate({size, Format::xrgb8888, Usage::cpu_read});
}

MoveOnlyFunction<void(const Result<>&)> Screenshot::deliver(BufferRef buffer) {
    return [weak = weak_from_this(), buffer = std::move(buffer)](const Result<>& drawn) {
        if (const auto self = weak.lock()) {
            self->done_(drawn ? Result<BufferRef>(buffer) : drawn.error());
        }
    };
}

}  // namespace surface::compositor
