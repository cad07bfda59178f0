#include "compositor/windows/supervised_window.h"

#include <unistd.h>

#include <cmath>

#include "shared/limits.h"

namespace surface::compositor {

SupervisedWindow::SupervisedWindow(const SupervisionContext& context, const State& state, OnChange on_change)
    : context_(context),
      rule_(state.rule),
      owner_(context.scene.at(state.info.layer).owner),
      on_change_(std::move(on_change)),
      status_{state.info.layer, state.info.app_id, owner_.pid, owner_.uid},
      timer_(context.clock, [this] { update(); }),
      start_(context.clock.now()),
      checks_(context, rule_.supervision, owner_, *this) {
    if (rule_.supervision.is_on()) {
        timer_.set(start_ + rule_.supervision.start_timeout);
    }
}

SupervisedWindow::SupervisedWindow(const SupervisionContext& context, const WindowRule& rule,
                                   OnChange on_change)
    : context_(context),
      rule_(rule),
      owner_{.uid = rule.uid.value_or(::geteuid())},
      on_change_(std::move(on_change)),
      status_{.app_id = rule.app_id, .uid = owner_.uid},
      timer_(context.clock, [this] { update(); }),
      is_closed_(true),
      place_(Place{display_root}),
      placeholder_(context),
      checks_(context, rule_.supervision, owner_, *this) {
    request_ = {.layer = placeholder_->layer(), .uid = owner_.uid, .is_fullscreen = true};
    update_place();
    update();
}

SupervisedWindow::~SupervisedWindow() {
    if (!is_closed_) {
        context_.lifecycle.set_override(status_.window, &Overrides::hidden_by_supervision, false);
    }
}

// This runs for each commit of each window, and mostly nothing has changed.
void SupervisedWindow::set_state(const State& state) {
    status_.app_id = state.info.app_id;
    has_backdrop_ = state.has_backdrop;
    if (rule_.supervision.hold || state.rule.supervision.hold) {
        request_ = state.request;
        place_ = state.place;
    }
    const bool has_new_rule = rule_ != state.rule;
    const bool is_first_frame = std::exchange(content_, state.content) != state.content;
    if (is_first_frame || rule_.supervision.max_age != state.rule.supervision.max_age) {
        last_frame_ = context_.clock.now();
    }
    if (has_new_rule) {
        rule_ = state.rule;
        fallback_size_.reset();
    }
    if (is_first_frame || has_new_rule) {
        const SupervisionRule& supervision = rule_.supervision;
        has_had_content_ |= content_ && !supervision.is_on();
        bad_since_ = supervision.checks_picture() ? bad_since_ : std::nullopt;
        checks_.start_over();
    }
    if (std::exchange(is_responsive_, state.is_responsive) != state.is_responsive || is_first_frame ||
        has_new_rule) {
        update();
    }
}

void SupervisedWindow::succeed(const SupervisedWindow& predecessor) {
    picture_ = predecessor.picture_;
    picture_time_ = predecessor.picture_time_;
    hold_end_ = predecessor.hold_end_;
    predecessor_fault_ = predecessor.status_.fault;
}

void SupervisedWindow::set_app_has_content(bool has_content) {
    if (std::exchange(app_has_content_, has_content) != has_content && is_starting()) {
        update();
    }
}

void SupervisedWindow::close() {
    const Instant now = context_.clock.now();
    last_area_ = content_area();
    if (shown_ == Shown::window) {
        if (auto still = bad_since_ ? std::nullopt : Still::of_window(context_.scene, status_.window)) {
            picture_ = std::make_shared<const Still>(std::move(*still));
            picture_time_ = last_frame_;
        } else {
            picture_ = checks_.copy();
            picture_time_ = checks_.copy_time();
        }
    }
    // A successor that never had content does not prolong the hold.
    if (shown_ == Shown::window || (shown_ == Shown::picture && has_had_content_)) {
        hold_end_ = now + *rule_.supervision.hold;
    }
    if (!placeholder_) {
        placeholder_.emplace(context_);
    }
    placeholder_->follow(status_.window);
    context_.lifecycle.set_override(status_.window, &Overrides::hidden_by_supervision, true);
    is_closed_ = true;
    start_ = now;
    request_.layer = placeholder_->layer();
    request_.has_focus = false;
    request_.keyboard_pan.reset();
    update();
    checks_.start_over();
}

void SupervisedWindow::set_rule(const WindowRule& rule) {
    rule_ = rule;
    fallback_size_.reset();
    update_place();
    update();
}

void SupervisedWindow::update_place() {
    if (!placeholder_) {
        return;
    }
    if (!is_closed_) {
        placeholder_->follow(status_.window);
    } else if (place_) {
        request_.is_critical =
            rule_.critical && context_.clients.policy().of(owner_.uid).has(Permission::critical);
        request_.current_display = place_->display;
        if (Place place = context_.placer.place(rule_, request_); place != *place_) {
            placeholder_->move(*place_, place);
            place_ = std::move(place);
        }
    }
    context_.idle.set_rule(placeholder_->layer(), rule_.idle);
    if (shown_ == Shown::fallback && fallback_size_ != placeholder_->size()) {
        show(Shown::fallback);
    }
}

void SupervisedWindow::note_frame() {
    last_frame_ = context_.clock.now();
    if (rule_.supervision.max_age && (status_.fault || !timer_.is_set())) {
        timer_.set(last_frame_);
    }
    note_change();
}

void SupervisedWindow::note_change() {
    checks_.note_change();
}

std::optional<Instant> SupervisedWindow::stale_at() const {
    const std::optional<Duration>& max_age = rule_.supervision.max_age;
    if (!max_age || !is_on_screen()) {
        return std::nullopt;
    }
    return (shown_ == Shown::window ? last_frame_ : picture_time_) + *max_age;
}

// Checks of the picture.

Rect SupervisedWindow::content_area() const {
    const Rect bounds = rect_of(context_.scene.at(status_.window).properties.size.value_or(Size{}));
    const Layer* content = content_ ? context_.scene.find(*content_) : nullptr;
    if (content == nullptr || !content->properties.size) {
        return {};
    }
    const auto [x, y] = content->properties.position;
    const auto [width, height] = *content->properties.size;
    return intersect(bounds, {static_cast<std::int32_t>(x), static_cast<std::int32_t>(y), width, height});
}

/// A closed window's picture is checked once. The app may have drawn a bad frame just before it closed, and a
/// copy no longer depends on the app's memory.
std::optional<PictureChecks::Subject> SupervisedWindow::subject() const {
    const SupervisionRule& supervision = rule_.supervision;
    if (is_closed_) {
        const bool is_unchecked = shown_ == Shown::picture && !picture_->memory && !last_area_.empty();
        return is_unchecked ? std::optional<PictureChecks::Subject>(
                                  {placeholder_->layer(), last_area_, has_backdrop_, true, true})
                            : std::nullopt;
    }
    const Rect area = supervision.checks_picture() || is_starting() ? content_area() : Rect{};
    if (area.empty()) {
        return std::nullopt;
    }
    return {{status_.window, area, has_backdrop_, supervision.hold && supervision.checks_picture(),
             is_starting() || bad_since_, is_starting()}};
}

void SupervisedWindow::on_verdict(Verdict verdict, Instant since) {
    const bool is_bad = verdict == Verdict::blank || verdict == Verdict::error_picture;
    if (!is_closed_) {
        verdict_ = verdict;
        bad_since_ = is_bad ? bad_since_.value_or(since) : std::optional<Instant>();
        has_had_content_ |= verdict == Verdict::good;
    } else if (is_bad || checks_.is_copy_current()) {
        picture_ = checks_.copy();
        picture_time_ = is_bad ? checks_.copy_time() : picture_time_;
    }
    update();
}

// Decisions. Each is made afresh from the history and the time.

void SupervisedWindow::update() {
    next_update_ = Instant::max();
    WindowFaultEvent before = status_;
    const bool was_on_screen = is_on_screen();
    if (is_starting() && content_ && !bad_since_ && has_come(start_ + rule_.supervision.start_timeout)) {
        has_had_content_ = true;
    }

    status_.fault = find_fault();
    if (status_.fault || is_starting()) {
        fault_since_ = status_.fault ? fault_since_.value_or(context_.clock.now()) : std::optional<Instant>();
        hold_end_ =
            hold_end_.value_or(context_.clock.now() + rule_.supervision.hold.value_or(Duration::zero()));
    } else {
        fault_since_.reset();
        hold_end_.reset();
        picture_.reset();
    }
    status_.needs_restart = needs_restart();
    show(choose_shown());

    if (next_update_ == Instant::max()) {
        timer_.cancel();
    } else {
        timer_.set(next_update_);
    }
    const bool has_new_content = has_had_content_ && !std::exchange(has_announced_content_, true);
    if (has_new_content && !before.fault) {
        before.fault = predecessor_fault_;
    }
    if (status_.fault != before.fault || status_.needs_restart != before.needs_restart ||
        is_on_screen() != was_on_screen || has_new_content) {
        on_change_(*this, before);
    }
}

bool SupervisedWindow::has_come(Instant time) {
    if (time > context_.clock.now()) {
        next_update_ = std::min(next_update_, time);
    }
    return time <= context_.clock.now();
}

bool SupervisedWindow::is_due(Instant deadline) {
    const Output& output = context_.outputs.primary_for(layer());
    constexpr Duration timer_margin = std::chrono::milliseconds(1);
    return has_come(output.frame_at(deadline - output.refresh_period()).start - timer_margin);
}

bool SupervisedWindow::is_too_old(Instant frame_time) {
    return rule_.supervision.max_age && is_due(frame_time + *rule_.supervision.max_age);
}

std::optional<WindowFault> SupervisedWindow::find_fault() {
    const SupervisionRule& supervision = rule_.supervision;
    if (is_closed_) {
        return owner_.session != 0 ? std::optional(WindowFault::closed) : std::nullopt;
    }
    if (!is_responsive_) {
        return WindowFault::unresponsive;
    }
    if (is_starting_beside_content()) {
        return std::nullopt;
    }
    if (!content_ && supervision.is_on() && has_come(start_ + supervision.start_timeout)) {
        return WindowFault::stale;
    }
    if (bad_since_ && verdict_ == Verdict::error_picture && is_due(*bad_since_ + supervision.error_timeout)) {
        return WindowFault::error_picture;
    }
    if (bad_since_ && verdict_ == Verdict::blank && supervision.blank_timeout &&
        is_due(*bad_since_ + *supervision.blank_timeout)) {
        return WindowFault::blank;
    }
    return content_ && is_too_old(last_frame_) ? std::optional(WindowFault::stale) : std::nullopt;
}

/// An app that is starting, or that has closed its window, has `start_timeout` to show content. Otherwise a
/// slow start would be cut short again and again.
bool SupervisedWindow::needs_restart() {
    const SupervisionRule& supervision = rule_.supervision;
    return fault_since_ && supervision.is_on() && supervision.restart_after &&
           has_come(*fault_since_ + *supervision.restart_after) &&
           ((has_had_content_ && !is_closed_) || has_come(start_ + supervision.start_timeout));
}

SupervisedWindow::Shown SupervisedWindow::choose_shown() {
    const SupervisionRule& supervision = rule_.supervision;
    const bool would_be_covered = supervision.hold || supervision.has_fallback();
    if ((!is_closed_ && !content_) || (is_starting_beside_content() && would_be_covered)) {
        return Shown::nothing;
    }
    if (!status_.fault && !is_starting() && !is_closed_) {
        return Shown::window;
    }
    const bool holds = supervision.hold && hold_end_ && !has_come(*hold_end_);
    const bool is_stale = !is_closed_ && is_too_old(last_frame_);
    if (holds && has_good_picture() && !is_stale) {
        return Shown::window;
    }
    if (!picture_ && !is_closed_) {
        picture_ = checks_.copy();
        picture_time_ = checks_.copy_time();
    }
    if (holds && picture_ && !is_too_old(picture_time_)) {
        return Shown::picture;
    }
    picture_.reset();
    if (supervision.has_fallback()) {
        return Shown::fallback;
    }
    return is_closed_ || is_stale ? Shown::nothing : Shown::window;
}

void SupervisedWindow::show(Shown shown) {
    shown_ = shown;
    if (!is_closed_) {
        context_.lifecycle.set_override(status_.window, &Overrides::hidden_by_supervision,
                                        content_ && shown != Shown::window);
    }
    if (!is_closed_ && (shown == Shown::window || shown == Shown::nothing)) {
        placeholder_.reset();
        fallback_size_.reset();
        return;
    }
    if (!placeholder_) {
        placeholder_.emplace(context_).follow(status_.window);
        context_.idle.set_rule(placeholder_->layer(), rule_.idle);
    }
    constexpr std::size_t max_label = 200;
    const std::string label = status_.app_id.empty() ? "window" : status_.app_id.substr(0, max_label);
    if (shown != Shown::fallback) {
        fallback_size_.reset();
        placeholder_->show(shown == Shown::picture ? picture_ : nullptr, label + "/held");
    } else if (std::exchange(fallback_size_, placeholder_->size()) != placeholder_->size()) {
        placeholder_->show(
            std::make_shared<const Still>(Still::of_fallback(rule_.supervision, *fallback_size_)),
            label + "/fallback");
    }
}

}  // namespace surface::compositor
