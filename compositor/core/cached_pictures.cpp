#include "compositor/core/cached_pictures.h"

#include <algorithm>

#include "compositor/core/output.h"
#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::compositor {

CachedPictures::CachedPictures(const OutputContext& context, Output& output, std::uint32_t uid,
                               std::function<HeldBack()> others)
    : context_(context),
      output_(output),
      uid_(uid),
      others_(std::move(others)),
      task_(context.budgets, 0, [this] {
          if (update_) {
              try_finish();
          } else {
              try_update();
          }
      }) {}

CachedPictures::~CachedPictures() {
    for (const auto& [account, load] : held_) {
        context_.budgets.note_layers_held_back(session_of(account), false);
    }
}

void CachedPictures::hold(Account account, const Load& load, std::vector<CachedRun> runs) {
    if (held_.insert_or_assign(account, load).second) {
        context_.budgets.note_layers_held_back(session_of(account), true);
        std::ranges::move(runs, std::back_inserter(without_picture_));
    }
}

void CachedPictures::add_to(HeldBack& held_back) const {
    for (const auto& [account, load] : held_) {
        held_back.skipped.insert(account);
    }
    for (const auto* runs : {&runs_, &without_picture_}) {
        for (const CachedRun& run : *runs) {
            held_back.cached.push_back(&run);
        }
    }
}

void CachedPictures::release_observers() {
    std::ranges::move(next_observers_, std::back_inserter(observers_));
    next_observers_.clear();
    present_observers();
}

void CachedPictures::present_observers() {
    for (FrameObserver& observer : std::exchange(observers_, {})) {
        observer.account = Account::daemon;
        output_.observe_next_frame(std::move(observer));
    }
}

void CachedPictures::note_frame(std::uint64_t surroundings, bool has_waiting_entries) {
    has_new_surroundings_ |= std::exchange(surroundings_, surroundings) != surroundings;
    if (update_ || task_.is_waiting() ||
        (!has_waiting_entries && next_observers_.empty() && !needs_redraw())) {
        return;
    }
    if (context_.clock.now() < rest_until_) {
        output_.want_frame(rest_until_);
    } else {
        try_update();
    }
}

bool CachedPictures::needs_redraw() const {
    return has_new_surroundings_ || wanted_ != drawn_ || viewport_ != output_.viewport() ||
           std::ranges::any_of(change_serials_, [this](const auto& entry) {
               return context_.scene.change_serial_of(entry.first) != entry.second;
           });
}

Work CachedPictures::predicted_work(Work::Kind kind) const {
    std::int64_t layers = 1;
    for (const auto& [account, load] : held_) {
        layers += load.layers;
    }
    return {kind, static_cast<std::size_t>(layers)};
}

// The steps of an update, in order.

void CachedPictures::try_update() {
    const auto heaviest =
        std::ranges::max_element(held_, {}, [](const auto& entry) { return entry.second.layers; });
    task_.set_session(session_of(heaviest->first));
    const Work work = predicted_work(Work::Kind::flatten);
    if (!task_.may_start(work)) {
        return;
    }
    {
        const Budgets::Meter meter = task_.measure(work);
        latch();
        if (needs_redraw()) {
            prepare();
        }
    }
    if (!update_) {
        present_observers();
        return;
    }
    BackgroundRenderer& background = context_.renderers.pictures();
    auto job = [update = update_, previous = sources_, &background](Renderer& renderer) {
        update->prepare(previous, background, renderer);
        return Result<>();
    };
    background.submit(std::move(job), [weak = weak_from_this()](const Result<>& outcome) {
        if (const auto self = weak.lock()) {
            self->passes_left_ = 1;
            self->draw();
            self->note_drawn(outcome, {});
        }
    });
}

void CachedPictures::latch() {
    observers_ = std::exchange(next_observers_, {});
    latched_ =
        output_.latch_apart([this](Account account) { return held_.contains(account); }, observers_).applied;
    notify_frame_observers(observers_, &FrameObserver::committed, context_.clock.now());
}

void CachedPictures::prepare() {
    HeldBack held_back = others_();
    held_back.redrawn = drawn_ = wanted_;
    has_new_surroundings_ = false;
    if (std::exchange(viewport_, output_.viewport()) != viewport_) {
        sources_.clear();
        buffers_.clear();
    }
    FlatFrame frame = flatten_frame(context_.scene, viewport_, held_back);
    std::ranges::transform(drawn_, std::inserter(frame.sessions, frame.sessions.end()), session_of);
    change_serials_.clear();
    for (const std::uint64_t session : frame.sessions) {
        change_serials_[session] = context_.scene.change_serial_of(session);
    }
    update_ = std::make_shared<PictureUpdate>(std::move(frame));
    has_blur_ = update_->has_blur();
    started_at_ = context_.clock.now();
    draw_time_ = {};
}

void CachedPictures::draw() {
    update_->release_others();
    const std::vector<PictureUpdate::Picture>& pictures = update_->pictures();
    buffers_.resize(pictures.size());
    for (std::size_t i = 0; i < pictures.size(); ++i) {
        const PictureUpdate::Picture& picture = pictures[i];
        if (picture.source.bounds.empty()) {
            buffers_[i] = {};
        }
        if (picture.source.bounds.empty() || (picture.damage.empty() && buffers_[i].front)) {
            continue;
        }
        Result<Region> repaint = take_back_buffer(buffers_[i], picture);
        if (!repaint) {
            log_once_("the layers of user {} are not shown: {}", uid_, repaint.error().message);
            buffers_[i] = {};
            continue;
        }
        ++passes_left_;
        auto done = [weak = weak_from_this()](const Result<>& outcome, Duration time) {
            if (const auto self = weak.lock()) {
                self->note_drawn(outcome, time);
            }
        };
        // The snapshot keeps the update, and so the buffers' locks, even if this object is destroyed
        // meanwhile.
        context_.renderers.pictures().draw({uid_,
                                            {update_, picture.source.snapshot.get()},
                                            std::move(*repaint),
                                            buffers_[i].back,
                                            picture.source.first,
                                            picture.cost,
                                            weak_from_this()},
                                           std::move(done));
    }
}

/// Returns the region to repaint in the buffer.
Result<Region> CachedPictures::take_back_buffer(Buffers& buffers, const PictureUpdate::Picture& picture) {
    buffers.back = std::exchange(*buffers.spare, nullptr);
    const bool is_new = !buffers.back;
    if (is_new) {
        buffers.back = TRY(context_.renderers.pictures().allocate(
            {picture.source.snapshot->size, Format::argb8888, Usage::cpu_read | Usage::cpu_write}));
    }
    const Region outdated = buffers.damage.rotate(*buffers.back, picture.damage);
    // A new buffer is transparent already, and the pages that are never written take no memory.
    return is_new ? Region(picture.source.bounds) : with_max_rects(outdated, limits::damage_rects);
}

void CachedPictures::note_drawn(const Result<>& outcome, Duration time) {
    if (!outcome) {
        log_once_("a cached picture of user {} is incomplete: {}", uid_, outcome.error().message);
    }
    draw_time_ += time;
    if (--passes_left_ == 0) {
        try_finish();
    }
}

void CachedPictures::try_finish() {
    if (const Work work = predicted_work(Work::Kind::picture); task_.may_start(work)) {
        const Budgets::Meter meter = task_.measure(work);
        finish();
    }
}

void CachedPictures::finish() {
    const auto is_unchanged = [](const CachedRun& run, const PictureUpdate::Picture& picture) {
        return picture.damage.empty() && run.place.parent == picture.place.parent &&
               run.place.lowest == picture.place.lowest;
    };
    if (!without_picture_.empty() || !std::ranges::equal(runs_, update_->pictures(), is_unchanged)) {
        ++serial_;
    }
    runs_.clear();
    sources_.clear();
    for (std::size_t i = 0; i < update_->pictures().size(); ++i) {
        const PictureUpdate::Picture& picture = update_->pictures()[i];
        sources_.push_back(picture.source);
        context_.events.picture_drawn.emit(picture.source.contents);
        runs_.push_back({uid_, picture.account, picture.place, swap_buffers(buffers_[i], picture),
                         update_->frame().snapshot.has_secure, picture.source.contents});
    }
    note_loads();
    std::erase_if(without_picture_, [this](const CachedRun& run) {
        return drawn_.contains(run.account) || !held_.contains(run.account);
    });
    update_ = nullptr;

    // While the user shares the machine, it may draw for half of the time.
    const Instant now = context_.clock.now();
    rest_until_ =
        context_.scene.clients_with_layers() > 1 ? now + std::min(draw_time_, now - started_at_) : now;
    present_observers();
    output_.want_frame();
}

/// Returns the element that shows the picture, unless the picture is empty.
std::vector<RenderElement> CachedPictures::swap_buffers(Buffers& buffers,
                                                        const PictureUpdate::Picture& picture) {
    if (const BufferRef buffer = std::exchange(buffers.back, nullptr)) {
        buffers.id = buffers.front ? buffers.id : id_for_picture(buffer->id());
        auto release = [weak = std::weak_ptr(buffers.spare), buffer](const Fence&) {
            if (const auto spare = weak.lock()) {
                *spare = buffer;
            }
        };
        buffers.front = Texture{.buffer = buffer,
                                .crop = rect_of(buffer->size()),
                                .serial = buffers.front ? buffers.front->serial + 1 : 1,
                                .damage = with_max_rects(picture.damage, limits::damage_rects),
                                .lock = std::make_shared<BufferLock>(
                                    std::move(release), BufferLock::Fences::unknown_to_producer)};
    }
    if (!buffers.front) {
        return {};
    }
    buffers.front->stale_at = picture.source.stale_at;
    return {{.layer = buffers.id,
             .shape = Shape(picture.source.bounds),
             .opaque = picture.source.is_opaque,
             .source = *buffers.front,
             .contents = picture.source.contents}};
}

/// Also releases the accounts that are neither wanted nor in the new pictures.
void CachedPictures::note_loads() {
    DrawCost total = 1;
    for (const auto& [account, cost] : update_->costs()) {
        total += cost;
    }
    for (auto entry = held_.begin(); entry != held_.end();) {
        const Account account = entry->first;
        if (drawn_.contains(account)) {
            const Load load = entry->second =
                load_of(account, update_->costs(), update_->frame().layers, latched_);
            const double share = static_cast<double>(load.drawing) / static_cast<double>(total);
            context_.budgets.note_drawing(session_of(account),
                                          std::chrono::round<Duration>(draw_time_ * share));
        }
        if (drawn_.contains(account) || wanted_.contains(account)) {
            ++entry;
        } else {
            context_.budgets.note_layers_held_back(session_of(account), false);
            entry = held_.erase(entry);
        }
    }
}

}  // namespace surface::compositor
