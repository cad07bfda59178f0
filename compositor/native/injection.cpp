#include "compositor/native/injection.h"

#include "shared/fail.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

using wire::Inject;

/// The value that libinput reports for most wheels.
constexpr double pixels_per_notch = 15;

Result<OutputPoint> output_point_on(const Viewport& viewport, Point point) {
    if (point.x < 0 || point.y < 0 || point.x >= viewport.size.width || point.y >= viewport.size.height) {
        return fail(ErrorCode::invalid_argument, "{},{} is off the display: {} is {}x{}", point.x, point.y,
                    in_quotes(viewport.name), viewport.size.width, viewport.size.height);
    }
    return OutputPoint{viewport.name, point};
}

}  // namespace

Result<> Injection::perform(const Inject& request, Done done) {
    const Viewport viewport = TRY(context_.outputs.resolve(request.display))->viewport();
    // Wake the displays first. Otherwise the press would only wake them, as a real one does, and be lost.
    context_.input.idle().note_activity();
    const Instant now = context_.input.now();
    const Overloaded act{
        [&](const Inject::Move& move) -> Result<> {
            device_.move_to(TRY(output_point_on(viewport, move.position)), now);
            return {};
        },
        [&](const Inject::Button& button) -> Result<> {
            device_.button(button.code, button.pressed, now);
            return {};
        },
        [&](const Inject::Scroll& scroll) -> Result<> {
            const Point notches = scroll.notches;
            device_.scroll({notches.x * pixels_per_notch, notches.y * pixels_per_notch}, notches, now);
            return {};
        },
        [&](const Inject::Touch& touch) -> Result<> {
            // The device ignores whichever of the two calls does not apply.
            const OutputPoint location = TRY(output_point_on(viewport, touch.position));
            device_.touch_move(touch.finger, location, now);
            device_.touch_down(touch.finger, location, now);
            return {};
        },
        [&](const Inject::Lift& lift) -> Result<> {
            device_.touch_up(lift.finger, now);
            return {};
        },
        [&](const Inject::Key& key) -> Result<> {
            device_.key(key.code, key.pressed, now);
            return {};
        },
        [&](const Inject::Chords& chords) { return start_typing(chords_named(chords.names), done); },
        [&](const Inject::Text& text) { return start_typing(chords_for_text(text.text), done); },
    };
    TRY(std::visit(act, request.action));
    if (done) {
        done({});
    }
    return {};
}

void Injection::abort(const Error& reason) {
    pause_ = {};
    text_injector_.reset();
    if (const Done done = std::exchange(on_typed_, nullptr)) {
        done(reason);
    }
}

/// Moves from `done` if typing starts.
Result<> Injection::start_typing(Result<std::vector<Chord>> chords, Done& done) {
    if (!chords || text_injector_) {
        return !chords ? chords.error() : Error{ErrorCode::invalid_state, "the session is still typing"};
    }
    text_injector_.emplace(context_.input, std::move(*chords));
    on_typed_ = std::exchange(done, nullptr);
    type_some();
    return {};
}

void Injection::type_some() {
    const Result<> outcome = [this]() -> Result<> {
        pause_ = {};
        const Duration pause = TRY(text_injector_->take_turn());
        if (!text_injector_->is_done()) {
            pause_ = TRY(context_.loop.after(pause, [this] { type_some(); }));
        }
        return {};
    }();
    if (!pause_) {
        text_injector_.reset();
        std::exchange(on_typed_, nullptr)(outcome);
    }
}

}  // namespace surface::compositor
