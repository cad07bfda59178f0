#include "libclient/ui/access.h"
#include "libclient/ui/draw/cairo_painter.h"
#include "libclient/ui/draw/recorder.h"
#include "libclient/ui/tree/player.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::ui {

using namespace inner;

struct SoftwareCanvas::State {
    explicit State(Rect area) : player(painter, painter, area) {}

    std::optional<Bitmap> own;
    CairoPainter painter;
    Player player;
};

SoftwareCanvas::SoftwareCanvas(std::unique_ptr<State> state)
    : Canvas(std::make_unique<DisplayListRecorder>(
          [player = &state->player](const Op& op) { player->draw(op); })),
      state_(std::move(state)) {}
SoftwareCanvas::SoftwareCanvas(SoftwareCanvas&&) noexcept = default;
SoftwareCanvas& SoftwareCanvas::operator=(SoftwareCanvas&&) noexcept = default;
SoftwareCanvas::~SoftwareCanvas() = default;

Result<SoftwareCanvas> SoftwareCanvas::create(const LockedFrame& frame) {
    if (frame.pixels() == nullptr) {
        return Error{ErrorCode::invalid_state, "the frame has been posted: call lock() again"};
    }
    auto state = std::make_unique<State>(frame.dirty());
    TRY(state->painter.start(frame.pixels(), frame.stride(), frame.size(), frame.format()));
    return SoftwareCanvas(std::move(state));
}

Result<SoftwareCanvas> SoftwareCanvas::create(Size size) {
    TRY(check_spec({.size = size}));
    auto state = std::make_unique<State>(rect_of(size));
    Bitmap& bitmap = state->own.emplace(size);
    TRY(state->painter.start(reinterpret_cast<std::uint8_t*>(bitmap.row(0)), 4 * size.width, size,
                             Format::argb8888));
    return SoftwareCanvas(std::move(state));
}

Result<> SoftwareCanvas::finish() {
    DisplayListRecorder& recorder = inner::PrivateAccess::recorder_of(*this);
    recorder.take_list();
    Result<> painted = state_->painter.finish();
    TRY(recorder.take_error());
    TRY(state_->player.failure());
    return painted;
}

Result<Image> SoftwareCanvas::to_image() {
    if (!state_->own) {
        return Error{ErrorCode::invalid_state, "the canvas draws into a frame, and has no pixels of its own"};
    }
    TRY(finish());
    return Image::create(state_->own->size, state_->own->pixels);
}

}  // namespace surface::ui
