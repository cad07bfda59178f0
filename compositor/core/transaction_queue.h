#pragma once

#include <map>
#include <memory_resource>
#include <optional>
#include <set>
#include <span>
#include <tuple>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/core/events.h"
#include "compositor/core/frame_observer.h"
#include "compositor/core/output_context.h"

namespace surface::compositor {

class FrameTracker;
class Outputs;

/// Entries with the same key reach the scene in the order in which they were enqueued.
struct OrderingKey {
    /// A latch visits the kinds in this order.
    enum class Kind : std::uint8_t { apply_queue, surface, buffer_queue };

    Kind kind{};
    std::uint64_t owner = 0;  ///< The session of an apply queue, and else the layer.
    std::uint32_t index = 0;  ///< Which of the session's apply queues.

    auto operator<=>(const OrderingKey&) const = default;
};

/// The frame of an output that is being latched.
struct Latch {
    Output& output;
    Instant present_time;
};

/// What one entry does to the scene.
struct SceneUpdate {
    /// The next frame of a BufferQueue.
    struct QueuedFrame {
        LayerId layer{};
        std::optional<Content> content{};
        /// Earlier frames that were dropped for their size. See Scene::freeze_out().
        std::vector<Content> frozen_out{};
    };

    SceneTransaction transaction{};
    /// Observers of the first display frames that have the transaction, on the displays that it affects.
    std::vector<FrameObserver> observers{};
    /// Layers whose next frames must be latched with the transaction, whichever output is their primary one.
    std::vector<LayerId> synced_layers{};
    std::optional<QueuedFrame> frame{};  ///< An update has either this or a transaction.
};

/// All transactions and layers' frames reach the scene through this queue; the creation and destruction of
/// layers do not. A native transaction, a Wayland commit and a BufferQueue's next frame are all entries. An
/// entry is applied once it is the first of each of its keys and its conditions are met: at once, or in the
/// latch of an output if the entry has asked for that.
class TransactionQueue {
public:
    /// What an entry still waits for. With the defaults it waits for nothing.
    struct Conditions {
        /// The entry waits for something, such as a fence, and calls wake() afterwards.
        bool is_blocked = false;
        std::optional<Instant> retry_at{};  ///< When to ask a blocked entry again in any case.
        /// The entry is applied in the latch of this output's first frame that is seen at `present_time` or
        /// later.
        Output* latch_of = nullptr;
        Instant present_time{};
    };

    /// A latch visits the entries in this order, so critical layers go first.
    using LatchKey = std::tuple<OrderingKey::Kind, Account, OrderingKey>;

    /// A front end owns its entries. Destroying an entry takes it out of the queue.
    class Entry {
    public:
        explicit Entry(TransactionQueue& queue) : queue_(queue) {}
        Entry(const Entry&) = delete;
        Entry& operator=(const Entry&) = delete;
        virtual ~Entry();

        /// Puts the entry behind all others that have one of the keys. Call wake() next.
        void enqueue(std::span<const OrderingKey> keys);
        void enqueue(const OrderingKey& key) { enqueue({&key, 1}); }
        /// The conditions may have changed. If the entry is first and waits for nothing, not even a latch, it
        /// is applied before this returns.
        void wake();
        /// As wake(), but from the event loop.
        void wake_soon();

        [[nodiscard]] bool is_enqueued() const { return id_ != 0; }
        [[nodiscard]] bool is_first() const;

    private:
        friend class TransactionQueue;

        /// Asked only while the entry is the first of all its keys.
        virtual Conditions conditions() = 0;
        /// The number of changes, by which the time to apply the entry is predicted. 0 for a negligible
        /// entry.
        [[nodiscard]] virtual std::size_t size() const { return 0; }
        /// The entry has left the queue. `latch` is null unless the entry has waited for a latch.
        virtual Result<SceneUpdate> take_update(const Latch* latch) = 0;
        /// Is called after take_update(), even if that has failed. The entry may destroy itself here.
        virtual void on_applied(const SceneTransaction& transaction, const Result<>& outcome) = 0;

        TransactionQueue& queue_;
        std::uint64_t id_ = 0;  ///< Greater for an entry that was enqueued later.
        std::vector<OrderingKey> keys_;
        std::optional<Instant> retry_at_;
        std::optional<LatchKey> latch_key_;  ///< Set while the entry waits for a latch.
    };

    TransactionQueue(Scene& scene, Outputs& outputs, FrameTracker& frame_tracker, Budgets& budgets,
                     Clock& clock, CompositorEvents& events);

    /// Applies a change that has no key and no conditions.
    Result<> apply(const SceneTransaction& transaction, std::vector<FrameObserver> observers = {});
    /// The key's owner has gone, so the entries that have the key no longer wait for each other.
    void drop_key(const OrderingKey& key);
    /// Applies those accounts' entries that have waited for this frame. Transactions go first, as they can
    /// resize the layers whose frames are latched after them.
    LatchOutcome latch(const Latch& latch, const AccountFilter& accounts);

private:
    using Ids = std::vector<std::uint64_t>;

    void advance_all(Ids ids);
    /// Applies the entry if it can be applied now, and adds the entries that were behind it to `next`.
    void advance(Entry& entry, Ids& next);
    void await(Entry& entry, const Conditions& conditions);
    void stop_awaiting_latch(Entry& entry);
    /// The owner of the entry's first key.
    [[nodiscard]] std::uint64_t session_of(const Entry& entry) const;
    void set_retry(Entry& entry, std::optional<Instant> time);
    void retry_due_entries();
    /// Returns the entries that have become the first of a key.
    Ids remove(Entry& entry);
    void remove_and_wake_next(Entry& entry);
    /// Returns the update's synced layers.
    std::vector<LayerId> apply_entry(Entry& entry, const Latch* latch);
    void apply_frame(SceneUpdate::QueuedFrame frame, const Latch& latch);
    [[nodiscard]] Entry* find(std::uint64_t id) const;
    /// 0 if no entry has the key.
    [[nodiscard]] std::uint64_t first_of(const OrderingKey& key) const;

    Scene& scene_;
    Outputs& outputs_;
    FrameTracker& frame_tracker_;
    Budgets& budgets_;
    Clock& clock_;
    CompositorEvents& events_;
    /// Every frame of every layer passes through these containers, so they reuse their nodes.
    std::pmr::unsynchronized_pool_resource nodes_;
    std::pmr::map<std::uint64_t, Entry*> entries_{&nodes_};
    std::pmr::set<std::pair<OrderingKey, std::uint64_t>> order_{&nodes_};
    std::pmr::map<LatchKey, Entry*> awaiting_latch_{&nodes_};
    std::set<std::pair<Instant, std::uint64_t>> retries_;
    std::uint64_t last_id_ = 0;
    Timer timer_;
};

}  // namespace surface::compositor
