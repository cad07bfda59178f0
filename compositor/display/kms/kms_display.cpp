#include "compositor/display/kms/kms_display.h"

#include <algorithm>
#include <bit>
#include <iterator>

#include "compositor/display/kms/libdrm.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor::kms {
namespace {

using namespace std::chrono_literals;

/// A page-flip event counts as lost after `event_timeout` if the out fence has signalled, and after
/// Commits::timeout in any case.
constexpr Duration event_timeout = 250ms;

const KmsPlane& kms_plane(const PlaneAssignment& assignment) {
    return static_cast<const KmsPlane&>(*assignment.plane);
}

/// An attempt for Commits, which turns the CRTC off.
int disable_crtc(Card& card, std::uint32_t connector_id, const Crtc& crtc, std::uint32_t flags,
                 std::uint32_t cookie) {
    Request request;
    card.route(request, connector_id, crtc, false);
    request.set(crtc.id, crtc.mode, 0);
    request.set(crtc.id, crtc.active, 0);
    for (const KmsPlane& plane : card.planes()) {
        if (card.is_claimed(plane, crtc)) {
            plane.hide(request);
        }
    }
    int failure = request.commit(card.fd(), flags, cookie);
    // The kernel refuses to send an event for a CRTC that is already off.
    if (failure == EINVAL && request.commit(card.fd(), flags & ~DRM_MODE_PAGE_FLIP_EVENT) == 0) {
        failure = ECANCELED;
    }
    if (failure == 0 || failure == ECANCELED) {
        card.note_routed(connector_id, crtc, false);
    }
    return failure;
}

}  // namespace

Result<std::unique_ptr<Display>> KmsDisplay::open(const Context& context, const KmsConnector& connector,
                                                  const DisplayMode& mode, const Allocate& allocate) {
    std::unique_ptr<KmsDisplay> self(new KmsDisplay(context, connector, mode));
    self->crtc_ = TRY(context.card.take_crtc(connector));
    self->primary_ = self->planes().front();
    self->buffers_ = TRY(allocate(*self->primary_));
    TRY(self->set_mode(mode));
    return self;
}

KmsDisplay::KmsDisplay(const Context& context, const KmsConnector& connector, const DisplayMode& mode)
    : context_(context),
      name_(connector.name),
      connector_id_(connector.id),
      mode_(mode),
      model_({context.clock.now(), mode.refresh_period}),
      timer_(context.clock, [this] { on_timer(); }),
      flipped_(context.card.flipped.connect([this](const Flip& flip) { on_flip(flip); })) {}

KmsDisplay::~KmsDisplay() {
    if (crtc_ != nullptr) {
        context_.card.release_crtc(*crtc_);
    }
    remove_from_screen(context_, take_shown());
}

std::vector<KmsDisplay::Shown> KmsDisplay::take_shown() {
    std::vector<Shown> shown = std::exchange(shown_, {});
    if (pending_) {
        std::ranges::move(pending_->leaving, std::back_inserter(shown));
    }
    timer_.cancel();
    pending_.reset();
    waiting_.reset();
    drawn_ = {};
    return shown;
}

/// Removes the framebuffers, which works even without DRM master. The buffer locks are released only
/// afterwards.
void KmsDisplay::remove_from_screen(const Context& context, std::vector<Shown> shown) {
    for (Shown& each : shown) {
        context.framebuffers.forget(*each.buffer);
        each.framebuffer.reset();
    }
    context.card.after_removals([kept = std::move(shown)] {});
}

Result<> KmsDisplay::set_mode(const DisplayMode& mode) {
    // The connector and mode exist, because a display is closed when its connector changes.
    const auto& connector = *std::ranges::find(context_.card.connectors(), connector_id_, &KmsConnector::id);
    const auto index = std::ranges::find(connector.modes, mode) - connector.modes.begin();
    Blob timing = TRY(Blob::create(context_.card.fd(), connector.timings.at(index)));
    std::swap(timing_, timing);
    const bool needed_modeset = std::exchange(needs_modeset_, true);
    // A test would block during a probe, and could not see the effect of a waiting commit. If an untested
    // mode fails, the display is opened again.
    const bool can_test = !context_.card.is_probing() && !context_.commits.has_waiting();
    if (const int error_number =
            can_test ? test({{primary_, primary_->lowest_z, composition_state(false)}}) : 0) {
        std::swap(timing_, timing);
        needs_modeset_ = needed_modeset;
        const bool is_the_mode = error_number == EINVAL || error_number == ERANGE || error_number == ENOSPC;
        return Error{is_the_mode ? ErrorCode::unsupported : ErrorCode::system,
                     system_error("the device refuses it", error_number).message};
    }
    mode_ = mode;
    model_ = VsyncModel({vsync().phase, mode.refresh_period});
    return {};
}

/// A frame that changes no pixel has no flip of its own, so its count is extrapolated.
Retrace KmsDisplay::retrace_at(Instant present_time) const {
    if (!last_vblank_) {
        return {};
    }
    const Duration period = vsync().period;
    const auto refreshes =
        static_cast<std::uint64_t>((present_time - last_vblank_->time + period / 2) / period);
    return {last_vblank_->sequence + refreshes, true, present_time == last_vblank_->time};
}

void KmsDisplay::resync_vsync() {
    const Instant now = context_.clock.now();
    std::uint64_t sequence = 0;
    std::uint64_t nanoseconds = 0;
    if (needs_modeset_ || !model_.is_stale(now) ||
        drmCrtcGetSequence(context_.card.fd(), crtc_->id, &sequence, &nanoseconds) != 0) {
        return;
    }
    // A device that cannot read its scanout position has no valid timestamp until its next vblank interrupt.
    if (const Instant vblank{Duration(nanoseconds)}; std::chrono::abs(now - vblank) < 2 * vsync().period) {
        model_.add(vblank);
    }
}

std::vector<const Plane*> KmsDisplay::planes() const {
    return context_.card.planes_for(*crtc_);
}

PlaneState KmsDisplay::composition_state(bool with_holes) const {
    const Buffer& buffer = *buffers_[0];
    return full_plane_state(buffer, with_holes ? buffer.format() : info_of(buffer.format()).without_alpha);
}

bool KmsDisplay::can_import(const BufferRef& buffer, Format format) {
    return context_.framebuffers.of(buffer, format) != nullptr;
}

/// Where only a modeset programs the primary plane's layout, the plane always has that of the composition.
bool KmsDisplay::suits_primary(Format format, std::uint32_t stride) const {
    const PlaneState composition = composition_state(false);
    return !context_.card.quirks().has_fixed_primary_layout ||
           (format == composition.format && stride == composition.stride);
}

/// Whether the primary plane shows a framebuffer, such as the console's, that suits_primary() rejects.
bool KmsDisplay::inherits_other_layout() const {
    if (!context_.card.quirks().has_fixed_primary_layout) {
        return false;
    }
    const int fd = context_.card.fd();
    const Owned<drmModePlane> plane(::drmModeGetPlane(fd, primary_->id), ::drmModeFreePlane);
    const Owned<drmModeFB2> shown(plane ? ::drmModeGetFB2(fd, plane->fb_id) : nullptr, ::drmModeFreeFB2);
    if (shown && shown->handles[0] != 0) {
        ::drmCloseBufferHandle(fd, shown->handles[0]);
    }
    return shown && !suits_primary(Format{shown->pixel_format}, shown->pitches[0]);
}

bool KmsDisplay::test_commit(const Layout& layout) {
    const auto is_misread = [this](const PlaneAssignment& assignment) {
        return assignment.plane == primary_ &&
               !suits_primary(assignment.state.format, assignment.state.stride);
    };
    if ((needs_modeset_ && context_.card.is_probing()) || std::ranges::any_of(layout, is_misread) ||
        test(layout) != 0) {
        return false;
    }
    context_.card.claim(layout, *crtc_);
    return true;
}

int KmsDisplay::test(const Layout& layout) const {
    const auto request = build(layout, sources_of(layout), -1, 0);
    return request
               ? request->commit(context_.card.fd(), DRM_MODE_ATOMIC_TEST_ONLY |
                                                         (needs_modeset_ ? DRM_MODE_ATOMIC_ALLOW_MODESET : 0))
               : ENOMEM;
}

std::vector<KmsDisplay::Shown> KmsDisplay::sources_of(const Layout& layout) const {
    std::vector<Shown> sources;
    for (const PlaneAssignment& assignment : layout) {
        const auto* texture =
            assignment.element != nullptr ? &std::get<Texture>(assignment.element->source) : nullptr;
        const BufferRef& buffer = texture != nullptr ? texture->buffer : buffers_[0];
        sources.push_back({assignment.plane, buffer,
                           context_.framebuffers.of(buffer, assignment.state.format),
                           texture != nullptr ? texture->lock : nullptr});
    }
    return sources;
}

/// Returns nothing if a buffer has no framebuffer.
std::optional<Request> KmsDisplay::build(const Layout& layout, std::span<const Shown> sources, int drawn,
                                         std::uint32_t damage) const {
    Request request;
    if (needs_modeset_) {
        // If the mode is unchanged, the kernel does not blank the display.
        context_.card.route(request, connector_id_, *crtc_, true);
        request.set(crtc_->id, crtc_->mode, timing_.id());
        request.set(crtc_->id, crtc_->active, 1);
        for (const Property& table : crtc_->color_tables) {
            request.set(crtc_->id, table, 0);
        }
    }
    for (const KmsPlane& plane : context_.card.planes()) {
        if (context_.card.is_claimed(plane, *crtc_) &&
            std::ranges::count(layout, &plane, &PlaneAssignment::plane) == 0) {
            plane.hide(request);
        }
    }
    for (std::size_t i = 0; i < layout.size(); ++i) {
        if (!sources[i].framebuffer) {
            return std::nullopt;
        }
        const bool is_composition = layout[i].element == nullptr;
        kms_plane(layout[i]).show(
            request, layout[i],
            {crtc_->id, mode().size, sources[i].framebuffer->id(),
             is_composition ? drawn : signalled_fence_.fd(), is_composition ? damage : 0});
    }
    return request;
}

/// Makes FB_DAMAGE_CLIPS, for devices that copy each frame to the panel. An empty Blob means full damage.
Blob KmsDisplay::damage_clips(const Layout& layout) const {
    const auto now = std::ranges::find(layout, nullptr, &PlaneAssignment::element);
    const auto before = std::ranges::find(shown_, nullptr, &Shown::lock);
    if (now == layout.end() || before == shown_.end() || before->plane != now->plane ||
        !kms_plane(*now).takes_damage() || needs_modeset_) {
        return {};
    }
    std::vector<drm_mode_rect> clips;
    for (const Rect rect : uncommitted_damage_) {
        clips.push_back({rect.x, rect.y, rect.right(), rect.bottom()});
    }
    auto blob = clips.empty() ? Blob() : Blob::create(context_.card.fd(), std::as_bytes(std::span(clips)));
    return blob ? std::move(*blob) : Blob();
}

Target KmsDisplay::begin_composition(const Region& damage) {
    if (std::exchange(latest_is_committed_, false)) {
        std::swap(buffers_[0], buffers_[1]);
    }
    uncommitted_damage_ |= damage;
    return {buffers_[0], damage_ring_.rotate(*buffers_[0], damage)};
}

Result<Fence> KmsDisplay::present(const Layout& layout, const Fence& drawn,
                                  std::function<void(Instant)> presented) {
    const auto frame = std::make_shared<Frame>(
        Frame{layout, sources_of(layout), TRY(drawn.duplicate()), std::move(presented)});
    if (needs_modeset_ && inherits_other_layout()) {
        turn_off();
    }
    if (context_.card.quirks().refuses_in_fences && !frame->drawn.signalled()) {
        drawn_ = TRY(context_.card.loop().watch(frame->drawn.fd(), [this](bool) {
            submit(std::shared_ptr(waiting_));
            drawn_ = {};
        }));
    } else {
        submit(frame);
    }
    if (frame->outcome) {
        return std::move(*frame->outcome);
    }
    waiting_ = frame;
    return Fence();
}

void KmsDisplay::submit(const std::shared_ptr<Frame>& frame) {
    auto attempt = [this, weak = std::weak_ptr(frame)](std::uint32_t flags, std::uint32_t cookie) {
        const auto wanted = weak.lock();
        return wanted ? commit(*wanted, flags, cookie) : ECANCELED;
    };
    auto done = [this, weak = std::weak_ptr(frame)](int failure) {
        if (const auto wanted = weak.lock(); wanted && failure != 0) {
            on_failure(*wanted, failure);
        }
    };
    context_.commits.submit({crtc_->id, needs_modeset_, std::move(attempt), std::move(done)});
}

void KmsDisplay::on_failure(Frame& frame, int failure) {
    // Another process may have disabled the CRTC, so the next commit does a modeset.
    needs_modeset_ |= failure != EBUSY;
    const Error error{failure == EBUSY ? ErrorCode::would_block : ErrorCode::system,
                      system_error("a commit failed", failure).message};
    frame.outcome = error;
    if (waiting_) {
        // present() has already returned, so only a new display can start the frame again.
        context_.log_once("{}: {}; setting it up again", name_, error.message);
        context_.card.note_failure(connector_id_);
    }
}

int KmsDisplay::commit(Frame& frame, std::uint32_t flags, std::uint32_t cookie) {
    const Layout& layout = frame.layout;
    const Blob damage = damage_clips(layout);
    auto request = build(layout, frame.sources, frame.drawn.fd(), damage.id());
    if (!request) {
        return ENOMEM;
    }
    std::int32_t fence_fd = -1;
    request->set(crtc_->id, crtc_->out_fence, std::bit_cast<std::uintptr_t>(&fence_fd));
    if (const int failure = request->commit(context_.card.fd(), flags, cookie)) {
        return failure;
    }
    if (std::exchange(needs_modeset_, false)) {
        context_.card.note_routed(connector_id_, *crtc_, true);
        // A modeset restarts the display's timing.
        model_ = VsyncModel({vsync().phase, mode_.refresh_period});
    }
    context_.card.claim(layout, *crtc_);
    if (std::ranges::count(layout, nullptr, &PlaneAssignment::element) > 0) {
        latest_is_committed_ = true;
        uncommitted_damage_ = {};
    }

    Fence fence = Fence::import(Fd(fence_fd)).value_or(Fence());
    pending_ = {.cookie = cookie,
                .time = context_.clock.now(),
                .fence = fence.duplicate().value_or(Fence()),
                .leaving = std::exchange(shown_, std::move(frame.sources)),
                .presented = std::move(frame.presented)};
    timer_.set(pending_->time + event_timeout);
    for (Shown& old : pending_->leaving) {
        // The out fence signals when scanout of these buffers ends, so release them now with that fence.
        if (old.lock && (std::ranges::count(shown_, old.lock, &Shown::lock) > 0 ||
                         (fence && old.lock->release_after(fence)))) {
            old.lock.reset();
        }
    }
    frame.outcome = std::move(fence);
    waiting_.reset();
    return 0;
}

void KmsDisplay::on_flip(const Flip& flip) {
    if (!pending_ || flip.crtc != crtc_->id || flip.cookie != pending_->cookie) {
        return;
    }
    if (flip.time == Instant{}) {
        finish(context_.clock.now());
    } else if (flip.sequence != 0 || context_.card.quirks().has_uncounted_vblanks) {
        const auto sequence =
            flip.sequence != 0 ? flip.sequence : static_cast<std::uint32_t>(retrace_at(flip.time).count);
        last_vblank_ = flip;
        last_vblank_->sequence = sequence;
        model_.add(flip.time);
        finish(flip.time);
    } else {
        // Emulate a vblank, because nothing else would limit clients to the mode's refresh rate.
        pending_->shown_at = vsync().after(pending_->time);
        timer_.set(*pending_->shown_at);
    }
}

void KmsDisplay::on_timer() {
    const Instant now = context_.clock.now();
    if (pending_->shown_at) {
        finish(*pending_->shown_at);
    } else if ((pending_->fence && pending_->fence.signalled()) || now >= pending_->time + Commits::timeout) {
        // The event may be waiting unread because the event loop is busy.
        context_.card.read_events();
        if (pending_ && !pending_->shown_at) {
            context_.log_once("{}: the device did not report the end of a flip; going on without", name_);
            context_.commits.complete(crtc_->id, pending_->cookie);
            finish(now);
        }
    } else {
        timer_.set(now + event_timeout);
    }
}

void KmsDisplay::finish(Instant time) {
    timer_.cancel();
    Pending done = *std::exchange(pending_, std::nullopt);
    if (!signalled_fence_ && done.fence.signalled()) {
        signalled_fence_ = std::move(done.fence);
    }
    std::vector<const Plane*> kept{primary_};
    for (const Shown& shown : shown_) {
        kept.push_back(shown.plane);
    }
    context_.card.drop_claims(*crtc_, kept);
    done.leaving.clear();
    done.presented(time);
}

/// The commit can outlive this object. It keeps the buffers locked until the CRTC is off.
void KmsDisplay::turn_off() {
    needs_modeset_ = true;
    auto done = [&context = context_, &crtc = *crtc_, primary = primary_, name = name_,
                 shown = take_shown()](int failure) mutable {
        context.card.drop_claims(crtc, std::array{primary});
        if (failure != 0 && failure != ECANCELED) {
            context.log_once("{}: {}", name, system_error("cannot turn it off", failure).message);
            remove_from_screen(context, std::move(shown));
        }
    };
    context_.commits.submit(
        {crtc_->id, true,
         std::bind_front(disable_crtc, std::ref(context_.card), connector_id_, std::cref(*crtc_)),
         std::move(done)});
}

void KmsDisplay::keep_on_screen() {
    for (const Shown& shown : shown_) {
        shown.framebuffer->leave_on_screen();
    }
}

}  // namespace surface::compositor::kms
