#include "compositor/core/budgets.h"

#include <algorithm>

#include "compositor/base/log.h"

namespace surface::compositor {
namespace {

/// How long a client still counts as held back, and how long a surprise is remembered.
constexpr Duration recent = std::chrono::seconds(1);
/// A step that is expected to be shorter overruns only by accident, such as when the thread is preempted.
constexpr Duration may_overrun = std::chrono::milliseconds(4);

/// A step has a fixed cost too. Without it, small steps would predict far too much for a large step.
std::int64_t units_of(Work work) {
    constexpr std::int64_t fixed_units = 16;
    return static_cast<std::int64_t>(work.size) + (work.kind == Work::Kind::request ? 0 : fixed_units);
}

}  // namespace

Budgets::Task::~Task() {
    budgets_.stop_waiting(*this);
}

bool Budgets::Task::may_start(Work work) {
    if (is_waiting()) {
        work_ = work;
        return false;
    }
    if (std::exchange(is_resumed_, false) || budgets_.is_alone(session_)) {
        return true;
    }
    const Instant now = budgets_.clock_.now();
    const Duration predicted = budgets_.predict(work);
    Client& client = budgets_.client(session_);
    if (may_run_at_any_time(client, predicted, now) || (predicted <= turn && now < end_of_turn_)) {
        return true;
    }
    const Instant start = budgets_.start_time(client, predicted, now);
    if (start <= now && budgets_.waiting_.empty()) {
        return true;
    }
    work_ = work;
    waiting_since_ = now;
    place_ = budgets_.waiting_.insert(budgets_.waiting_.end(), this);
    budgets_.resume_timer_.set(budgets_.waiting_.size() == 1 ? start : now);
    return false;
}

void Budgets::Share::charge(Instant start, Duration time) {
    // The cap keeps one very slow step, such as one during which the daemon was stopped, from counting for
    // long.
    due = std::min(std::max(due, start - burst * divisor) + time * divisor, start + time + 2 * recent);
}

Budgets::Budgets(Clock& clock, const Scene& scene, DisplaySlack display_slack)
    : clock_(clock),
      scene_(scene),
      display_slack_(std::move(display_slack)),
      resume_timer_(clock, [this] { resume_next(); }),
      release_timer_(clock, [this] { release_clients(); }) {}

void Budgets::open(const Owner& owner) {
    clients_.try_emplace(owner.session, Client{owner, &users_[owner.uid]});
}

Budgets::Client& Budgets::client(std::uint64_t session) {
    const auto found = clients_.find(session);
    return found != clients_.end() ? found->second : not_open_;
}

bool Budgets::is_alone(std::uint64_t session) const {
    const std::size_t clients = scene_.clients_with_layers();
    return clients == 0 || (clients == 1 && scene_.sessions().contains(session));
}

Duration Budgets::predict(Work work) const {
    const Speed& own = speeds_[static_cast<std::size_t>(work.kind)];
    // The first step of a kind is taken to cost a small request for each layer, which errs on the long side.
    const Speed& small = speeds_.front();
    return own.size > 0
               ? own.time * units_of(work) / own.size
               : small.time * static_cast<std::int64_t>(work.size) / std::max<std::int64_t>(small.size, 1);
}

Duration Budgets::surprise_of(const Client& client, Instant now) {
    return now - client.surprised_at < recent ? client.surprise : Duration::zero();
}

/// Returns until when the step has to wait because of its user's overruns.
Instant Budgets::end_of_pause(const Client& client, Duration predicted, Instant now) {
    return predicted + surprise_of(client, now) > may_overrun ? client.user->overruns_due : Instant();
}

bool Budgets::may_run_at_any_time(const Client& client, Duration predicted, Instant now) {
    return predicted <= turn && end_of_pause(client, predicted, now) <= now &&
           client.at_any_time.due <= now && client.user->at_any_time.due <= now;
}

Instant Budgets::due_time(const Client& client, Duration predicted, Instant now) {
    const User& user = *client.user;
    const Instant of_user = predicted <= turn ? user.short_steps.due : user.long_steps.due;
    return std::max({client.all_steps.due, of_user, end_of_pause(client, predicted, now)});
}

Instant Budgets::start_time(std::uint64_t session, Work work) {
    const Instant now = clock_.now();
    return is_alone(session) ? now : start_time(client(session), predict(work), now);
}

Instant Budgets::start_time(Client& client, Duration predicted, Instant now) {
    if (may_run_at_any_time(client, predicted, now)) {
        return now;
    }
    const Instant due = due_time(client, predicted, now);
    if (due > now) {
        client.last_over_share = now;
        set_held_back(client, &ClientCost::requests_are_held_back, true);
    }
    const std::vector<Slack> displays = display_slack_();
    return displays.empty() ? std::max(due, now)
                            : find_slack(displays, std::max(due, now), predicted + surprise_of(client, now));
}

void Budgets::charge(std::uint64_t session, Work work, Instant start) {
    const Instant now = clock_.now();
    const Duration time = now - start;
    const Duration predicted = predict(work);
    Speed& speed = speeds_[static_cast<std::size_t>(work.kind)];
    constexpr std::int64_t remembered_size = 32768;
    if (speed.size > remembered_size) {
        speed = {speed.time / 2, speed.size / 2};
    }
    if (work.is_typical) {
        speed = {speed.time + time, speed.size + units_of(work)};
    }

    Client& payer = client(session);
    payer.cost.scene_time += time;
    if (is_alone(session)) {
        return;
    }
    // A video player cannot help needing large buffers, and needs them in quick succession.
    const bool was_foreseeable =
        predicted + surprise_of(payer, start) > may_overrun && work.kind != Work::Kind::allocate;
    if (was_foreseeable) {
        charge_overrun(*payer.user, time);
    }
    if (const Duration excess = time - 2 * predicted; excess > turn && 2 * excess > surprise_of(payer, now)) {
        payer.surprise = excess;
        // A surprise is remembered beyond the pause that it has caused.
        payer.surprised_at = was_foreseeable ? std::max(now, payer.user->overruns_due) : now;
    }
    if (time > turn) {
        end_of_long_step_ = now;
    }
    if (may_run_at_any_time(payer, predicted, start)) {
        payer.user->at_any_time.charge(start, time);
    } else {
        (predicted <= turn ? payer.user->short_steps : payer.user->long_steps).charge(start, time);
    }
    payer.at_any_time.charge(start, time);
    payer.all_steps.charge(start, time);
}

/// A step that takes nearly a whole refresh makes a frame late, wherever it starts, so it has to be rare.
void Budgets::charge_overrun(User& user, Duration time) {
    for (const Slack& slack : display_slack_()) {
        if (time > slack.period * 4 / 5) {
            const std::int64_t refreshes_for_a_miss = scene_.critical_layers().empty() ? 30 : 600;
            const Duration pause = slack.period * refreshes_for_a_miss * (1 + time / slack.period);
            // The first overrun is free, so that a client can set up its scene.
            user.overruns_due = std::max(user.overruns_due, clock_.now() - pause) + pause;
            return;
        }
    }
}

void Budgets::stop_waiting(Task& task) {
    if (const auto place = std::exchange(task.place_, std::nullopt)) {
        waiting_.erase(*place);
    }
}

/// Resumes one task at a time, so that the event loop serves the other clients in between.
void Budgets::resume_next() {
    // On an overloaded machine, the timer may never fire early enough in the slack.
    constexpr Duration max_wait_for_slack = std::chrono::milliseconds(250);
    const Instant now = clock_.now();
    Instant next = Instant::max();
    for (Task* task : waiting_) {
        Client& owner = client(task->session_);
        const Duration predicted = predict(task->work_);
        const Instant start = is_alone(task->session_) ? now : start_time(owner, predicted, now);
        const Instant due = due_time(owner, predicted, now);
        if (start > now && now < std::max({due, task->waiting_since_, last_resumed_}) + max_wait_for_slack) {
            next = std::min(next, start);
            continue;
        }
        stop_waiting(*task);
        task->is_resumed_ = true;
        task->end_of_turn_ = now + turn;
        last_resumed_ = now;
        const std::function<void()> resume = task->resume_;
        resume();
        next = clock_.now();
        break;
    }
    if (!waiting_.empty()) {
        resume_timer_.set(next);
    }
}

void Budgets::note_layers_held_back(std::uint64_t session, bool is_held_back) {
    Client& held = client(session);
    held.displays_holding_back += is_held_back ? 1 : -1;
    set_held_back(held, &ClientCost::layers_are_held_back, held.displays_holding_back > 0);
}

void Budgets::set_held_back(Client& client, bool ClientCost::* reason, bool is_held_back) {
    ClientCost& cost = client.cost;
    const bool was_held_back = cost.is_held_back();
    if (&client == &not_open_ || std::exchange(cost.*reason, is_held_back) == is_held_back) {
        return;
    }
    const Instant now = clock_.now();
    cost.time_held_back += was_held_back ? now - client.held_back_since : Duration::zero();
    cost.times_held_back += was_held_back ? 0 : 1;
    cost.last_held_back = client.held_back_since = now;
    if (!std::exchange(client.is_logged, true)) {
        log_event({"held-back", client.owner.pid, true}, "process {} is held back, because {}",
                  client.owner.pid,
                  cost.requests_are_held_back ? "its requests take more than its share of the daemon's time"
                                              : "its layers would make frames late");
    }
    if (!release_timer_.is_set()) {
        release_timer_.set(now + recent);
    }
}

/// The log hears of a release only after a while, so that a client at the edge of its budget cannot fill it.
void Budgets::release_clients() {
    const Instant now = clock_.now();
    for (auto& [session, client] : clients_) {
        if (now >= std::max(client.last_over_share + recent, client.all_steps.due)) {
            set_held_back(client, &ClientCost::requests_are_held_back, false);
        }
        if (client.is_logged && !client.cost.is_held_back() && now >= client.held_back_since + recent) {
            client.is_logged = false;
            log_event({"released", client.owner.pid}, "process {} is no longer held back", client.owner.pid);
        }
        if (client.cost.requests_are_held_back || (client.is_logged && !client.cost.is_held_back())) {
            release_timer_.set(now + recent);
        }
    }
}

ClientCost Budgets::cost_of(std::uint64_t session) const {
    const auto found = clients_.find(session);
    if (found == clients_.end()) {
        return {};
    }
    ClientCost cost = found->second.cost;
    if (cost.is_held_back()) {
        cost.last_held_back = clock_.now();
        cost.time_held_back += clock_.now() - found->second.held_back_since;
    }
    return cost;
}

}  // namespace surface::compositor
