#include "compositor/core/transaction_queue.h"

#include <algorithm>

#include "compositor/core/frame_tracker.h"
#include "compositor/core/outputs.h"
#include "shared/fail.h"

namespace surface::compositor {

namespace {

/// A larger entry would make the frame late. It is applied ahead of its frame, in a step that its session
/// pays for.
constexpr std::size_t max_size_in_a_latch = 512;

std::optional<LayerId> first_layer_of(const SceneTransaction& transaction) {
    if (!transaction.changes.empty()) {
        return transaction.changes.front().layer;
    }
    if (!transaction.frames.empty()) {
        return transaction.frames.front().layer;
    }
    return transaction.links.empty() ? std::nullopt : std::optional(transaction.links.front().layer);
}

/// Returns a function that tells whether an output showed the transaction's layers before it, or does so in
/// the frame that it is presenting. Returns null if the transaction may affect other layers than its own.
std::function<bool(std::size_t)> test_for_change(const Scene& scene, const SceneTransaction& transaction,
                                                 const std::vector<Output*>& outputs) {
    constexpr std::size_t max_edits = 16;
    if (!transaction.links.empty() || transaction.changes.size() + transaction.frames.size() > max_edits) {
        return nullptr;
    }
    std::vector<LayerId> layers;
    std::ranges::transform(transaction.changes, std::back_inserter(layers), &SceneTransaction::Change::layer);
    std::ranges::transform(transaction.frames, std::back_inserter(layers), &SceneTransaction::Frame::layer);
    if (std::ranges::any_of(layers, [&scene](LayerId id) {
            return scene.find(id) == nullptr || !scene.at(id).children.empty() || scene.has_cross_links(id);
        })) {
        return nullptr;
    }
    const auto shows = [layers](const Output* output) {
        return std::ranges::any_of(layers, [output](LayerId id) { return output->area_of(id) > 0; });
    };
    std::vector<bool> showed;
    std::ranges::transform(outputs, std::back_inserter(showed), shows);
    return [shows, showed, outputs](std::size_t i) { return showed[i] || shows(outputs[i]); };
}

}  // namespace

TransactionQueue::Entry::~Entry() {
    if (is_enqueued()) {
        queue_.remove_and_wake_next(*this);
    }
}

void TransactionQueue::Entry::enqueue(std::span<const OrderingKey> keys) {
    INVARIANT(!is_enqueued());
    id_ = ++queue_.last_id_;
    keys_.assign(keys.begin(), keys.end());
    queue_.entries_.emplace(id_, this);
    for (const OrderingKey& key : keys_) {
        queue_.order_.emplace(key, id_);
    }
}

void TransactionQueue::Entry::wake() {
    // Applying the entry may destroy it.
    TransactionQueue& queue = queue_;
    Ids next;
    if (is_enqueued()) {
        queue.advance(*this, next);
        queue.advance_all(std::move(next));
    }
}

void TransactionQueue::Entry::wake_soon() {
    if (is_enqueued()) {
        queue_.set_retry(*this, queue_.clock_.now());
    }
}

bool TransactionQueue::Entry::is_first() const {
    return std::ranges::all_of(keys_, [this](const OrderingKey& key) { return queue_.first_of(key) == id_; });
}

TransactionQueue::TransactionQueue(Scene& scene, Outputs& outputs, FrameTracker& frame_tracker,
                                   Budgets& budgets, Clock& clock, CompositorEvents& events)
    : scene_(scene),
      outputs_(outputs),
      frame_tracker_(frame_tracker),
      budgets_(budgets),
      clock_(clock),
      events_(events),
      timer_(clock, [this] { retry_due_entries(); }) {}

Result<> TransactionQueue::apply(const SceneTransaction& transaction, std::vector<FrameObserver> observers) {
    // The transaction changes the outputs that its layers are on before it, and those that they are on after
    // it.
    std::vector<Output*> outputs = outputs_.affected_by(transaction);
    events_.applying.emit(transaction);
    TRY(scene_.apply(transaction));
    frame_tracker_.note_applied(transaction);
    events_.applied.emit(transaction);
    outputs_.add_affected_by(transaction, outputs);
    for (Output* output : outputs) {
        output->want_frame();
    }
    const auto shows_change =
        outputs.size() > 1 && !observers.empty() ? test_for_change(scene_, transaction, outputs) : nullptr;
    for (FrameObserver& observer : observers) {
        if (const std::optional<LayerId> layer = first_layer_of(transaction)) {
            observer.account = scene_.account_of(*layer);
        }
        for (std::size_t i = 0;
             FrameObserver & part : split_observer(std::move(observer), outputs.size(), shows_change)) {
            outputs[i++]->observe_next_frame(std::move(part));
        }
    }
    return {};
}

void TransactionQueue::drop_key(const OrderingKey& key) {
    Ids ids;
    while (const std::uint64_t id = first_of(key)) {
        stop_awaiting_latch(*find(id));
        order_.erase({key, id});
        std::erase(find(id)->keys_, key);
        ids.push_back(id);
    }
    advance_all(std::move(ids));
}

/// Applies those of the entries that can be applied now, and then those that were waiting behind them.
/// Many entries can become ready at once, so each also waits for its session's budget.
void TransactionQueue::advance_all(Ids ids) {
    for (std::size_t i = 0; i < ids.size(); ++i) {  // NOLINT(modernize-loop-convert): the vector grows.
        Entry* const entry = find(ids[i]);
        if (entry == nullptr || !entry->is_first()) {
            continue;
        }
        const Work work{Work::Kind::change, entry->size()};
        if (work.size == 0) {
            advance(*entry, ids);
        } else if (const Instant start = budgets_.start_time(session_of(*entry), work);
                   start > clock_.now()) {
            set_retry(*entry, start);
        } else {
            // The entry may only turn out to be blocked, so this step says nothing about the speed of
            // changes.
            const Budgets::Meter meter(budgets_, session_of(*entry), {work.kind, work.size, false});
            advance(*entry, ids);
        }
    }
}

void TransactionQueue::advance(Entry& entry, Ids& next) {
    if (!entry.is_first()) {
        return;
    }
    set_retry(entry, std::nullopt);
    if (const Conditions conditions = entry.conditions();
        conditions.is_blocked || (conditions.latch_of != nullptr && entry.size() <= max_size_in_a_latch)) {
        await(entry, conditions);
    } else if (conditions.latch_of == nullptr) {
        std::ranges::copy(remove(entry), std::back_inserter(next));
        apply_entry(entry, nullptr);
    } else if (const Latch early{*conditions.latch_of, conditions.latch_of->next_frame().present};
               conditions.present_time <= early.present_time) {
        std::ranges::copy(remove(entry), std::back_inserter(next));
        apply_entry(entry, &early);
    } else {
        set_retry(entry, early.present_time);
    }
}

std::uint64_t TransactionQueue::session_of(const Entry& entry) const {
    if (entry.keys_.empty()) {
        return 0;
    }
    const OrderingKey& key = entry.keys_.front();
    const Layer* layer =
        key.kind == OrderingKey::Kind::apply_queue ? nullptr : scene_.find(LayerId{key.owner});
    return layer != nullptr                             ? layer->owner.session
           : key.kind == OrderingKey::Kind::apply_queue ? key.owner
                                                        : 0;
}

void TransactionQueue::await(Entry& entry, const Conditions& conditions) {
    stop_awaiting_latch(entry);
    if (conditions.latch_of != nullptr) {
        const OrderingKey& key = entry.keys_.front();
        const Account account = key.kind == OrderingKey::Kind::buffer_queue
                                    ? scene_.account_of(LayerId{key.owner})
                                    : static_cast<Account>(session_of(entry));
        entry.latch_key_ = {key.kind, account, key};
        awaiting_latch_.emplace(*entry.latch_key_, &entry);
        conditions.latch_of->want_frame(conditions.present_time);
    }
    // The entry may have asked for an earlier retry while it was working out its conditions.
    if (conditions.retry_at && !entry.retry_at_) {
        set_retry(entry, conditions.retry_at);
    }
}

void TransactionQueue::stop_awaiting_latch(Entry& entry) {
    if (const auto key = std::exchange(entry.latch_key_, std::nullopt)) {
        awaiting_latch_.erase(*key);
    }
}

LatchOutcome TransactionQueue::latch(const Latch& latch, const AccountFilter& accounts) {
    // Each key is visited once, so it gets at most one entry into a frame, and no frame of a resize is
    // skipped.
    LatchOutcome outcome;
    std::set<LayerId> synced_layers;
    for (auto next = awaiting_latch_.begin(); next != awaiting_latch_.end();) {
        const auto [latch_key, entry] = *next;
        const auto& [kind, account, key] = latch_key;
        if (!accounts(account)) {
            outcome.skipped.insert(account);
            next = awaiting_latch_.lower_bound({kind, Account{static_cast<std::int64_t>(account) + 1}, {}});
            continue;
        }
        const Conditions conditions = entry->conditions();
        const bool is_synced =
            key.kind == OrderingKey::Kind::buffer_queue && synced_layers.contains(LayerId{key.owner});
        if (conditions.latch_of == nullptr) {
            stop_awaiting_latch(*entry);
            entry->wake_soon();
        } else if (is_synced ||
                   (conditions.latch_of == &latch.output && conditions.present_time <= latch.present_time)) {
            outcome.applied[account] += 1 + static_cast<std::int64_t>(entry->size() / 4);
            remove_and_wake_next(*entry);
            const std::vector<LayerId> layers = apply_entry(*entry, &latch);
            synced_layers.insert(layers.begin(), layers.end());
        } else {
            await(*entry, conditions);
        }
        next = awaiting_latch_.upper_bound(latch_key);
    }

    const auto is_primary = [&](LayerId layer) {
        return accounts(scene_.account_of(layer)) && &outputs_.primary_for(layer) == &latch.output;
    };
    if (auto observer =
            frame_tracker_.latch({latch.present_time, latch.output.refresh_period()}, is_primary)) {
        latch.output.observe_this_frame(std::move(*observer));
    }
    return outcome;
}

std::vector<LayerId> TransactionQueue::apply_entry(Entry& entry, const Latch* latch) {
    Result<SceneUpdate> update = entry.take_update(latch);
    if (!update) {
        entry.on_applied({}, update.error());
        return {};
    }
    if (update->frame && latch != nullptr) {
        apply_frame(std::move(*update->frame), *latch);
        entry.on_applied({}, {});
    } else {
        const std::uint64_t session = session_of(entry);
        budgets_.note_transaction(session);
        for (FrameObserver& observer : update->observers) {
            observer.account = static_cast<Account>(session);
        }
        entry.on_applied(update->transaction, apply(update->transaction, std::move(update->observers)));
    }
    return std::move(update->synced_layers);
}

void TransactionQueue::apply_frame(SceneUpdate::QueuedFrame frame, const Latch& latch) {
    for (const Content& dropped : frame.frozen_out) {
        scene_.freeze_out(frame.layer, dropped, outputs_.primary_for(frame.layer).viewport().rotation);
    }
    if (frame.content) {
        scene_.set_content(frame.layer, std::move(*frame.content));
        outputs_.want_other_frames(frame.layer, latch.output);
    }
}

/// The next entries wake from the event loop, as their owners may be in the middle of being destroyed too.
void TransactionQueue::remove_and_wake_next(Entry& entry) {
    for (const std::uint64_t next : remove(entry)) {
        find(next)->wake_soon();
    }
}

TransactionQueue::Ids TransactionQueue::remove(Entry& entry) {
    set_retry(entry, std::nullopt);
    stop_awaiting_latch(entry);
    entries_.erase(entry.id_);
    for (const OrderingKey& key : entry.keys_) {
        order_.erase({key, entry.id_});
    }
    Ids next;
    for (const OrderingKey& key : entry.keys_) {
        if (const std::uint64_t id = first_of(key); id > entry.id_) {
            next.push_back(id);
        }
    }
    entry.id_ = 0;
    return next;
}

void TransactionQueue::set_retry(Entry& entry, std::optional<Instant> time) {
    const std::optional<Instant> before = std::exchange(entry.retry_at_, time);
    if (before == time) {
        return;
    }
    if (before) {
        retries_.erase({*before, entry.id_});
    }
    if (time) {
        retries_.emplace(*time, entry.id_);
    }
    if (retries_.empty()) {
        timer_.cancel();
    } else {
        timer_.set(retries_.begin()->first);
    }
}

void TransactionQueue::retry_due_entries() {
    Ids due;
    for (const Instant now = clock_.now(); !retries_.empty() && retries_.begin()->first <= now;) {
        due.push_back(retries_.begin()->second);
        set_retry(*find(due.back()), std::nullopt);
    }
    advance_all(std::move(due));
}

TransactionQueue::Entry* TransactionQueue::find(std::uint64_t id) const {
    const auto entry = entries_.find(id);
    return entry != entries_.end() ? entry->second : nullptr;
}

std::uint64_t TransactionQueue::first_of(const OrderingKey& key) const {
    const auto first = order_.lower_bound({key, 0});
    return first != order_.end() && first->first == key ? first->second : 0;
}

}  // namespace surface::compositor
