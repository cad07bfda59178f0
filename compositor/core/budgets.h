#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <unordered_map>

#include "compositor/base/clock.h"
#include "compositor/scene/scene.h"
#include "compositor/schedule/slack.h"

namespace surface::compositor {

/// A step of work on the scene's thread, which cannot be interrupted. Its duration is predicted from the
/// earlier steps of its kind.
struct Work {
    enum class Kind : std::uint8_t {
        request,   ///< Anything small. The size is 1.
        decode,    ///< The size is the message's, in words.
        allocate,  ///< The size is the buffer's, in units of 1,024 pixels.
        resolve,   ///< The size is the number of changes, as it is for `change`.
        change,
        link,  ///< A transaction that may check all links. From here on, the size is a number of layers.
        scan,
        flatten,
        picture,  ///< Putting a finished picture to use.
        capture,
        destroy,
    };

    Kind kind = Kind::request;
    std::size_t size = 1;
    bool is_typical = true;  ///< Whether predictions may learn from the step.
};

/// What a client has cost since it connected.
struct ClientCost {
    Duration scene_time{};
    /// Its share of the displays' frames, and the drawing of its cached pictures and captures.
    Duration draw_time{};
    std::uint64_t transactions = 0;  ///< Native transactions and Wayland commits that have been applied.
    /// The client has used up its time on the scene's thread, so its requests are read more slowly.
    bool requests_are_held_back = false;
    /// The client's layers cost too much for the frames of some display, which shows cached pictures of them.
    bool layers_are_held_back = false;
    std::uint64_t times_held_back = 0;
    Duration time_held_back{};
    std::optional<Instant> last_held_back{};  ///< The end of the last such time, or now.

    [[nodiscard]] bool is_held_back() const { return requests_are_held_back || layers_are_held_back; }
};

/// Divides the scene's thread among clients and users, for both front ends, and keeps each client's cost.
///
/// A little short work may run at any time. All other work waits for the displays' slack, and for the client
/// and its user to be within their shares of the time. A client is not limited while no other client has
/// layers.
class Budgets {
public:
    /// Returns the slack of each lit display.
    using DisplaySlack = std::function<std::vector<Slack>()>;

    /// How long a client may go on with short steps once it has been allowed to start.
    static constexpr Duration turn = std::chrono::microseconds(500);

    /// Charges the time until its destruction to a session.
    class Meter {
    public:
        Meter(Budgets& budgets, std::uint64_t session, Work work = {})
            : budgets_(budgets), session_(session), work_(work), start_(budgets.clock_.now()) {}
        Meter(const Meter&) = delete;
        Meter& operator=(const Meter&) = delete;
        ~Meter() { budgets_.charge(session_, work_, start_); }

    private:
        Budgets& budgets_;
        std::uint64_t session_;
        Work work_;
        Instant start_;
    };

    /// Something that does work for a session, and can wait. Waiting tasks go on in the order of their
    /// arrival.
    class Task {
    public:
        /// `resume` may destroy the task.
        Task(Budgets& budgets, std::uint64_t session, std::function<void()> resume)
            : budgets_(budgets), session_(session), resume_(std::move(resume)) {}
        Task(const Task&) = delete;
        Task& operator=(const Task&) = delete;
        ~Task();

        /// If this returns false, `resume` is called later, and the next call then returns true.
        [[nodiscard]] bool may_start(Work work = {});
        [[nodiscard]] Meter measure(Work work = {}) const { return {budgets_, session_, work}; }
        [[nodiscard]] bool is_waiting() const { return place_.has_value(); }
        void set_session(std::uint64_t session) { session_ = session; }

    private:
        friend class Budgets;

        Budgets& budgets_;
        std::uint64_t session_;
        std::function<void()> resume_;
        Work work_;
        Instant waiting_since_;
        std::optional<std::list<Task*>::iterator> place_;
        bool is_resumed_ = false;
        Instant end_of_turn_;
    };

    Budgets(Clock& clock, const Scene& scene, DisplaySlack display_slack);

    /// Sessions that are not open, such as those that have left held layers, share one budget.
    void open(const Owner& owner);
    void close(std::uint64_t session) { clients_.erase(session); }

    /// Returns when the work may start, for a caller that has its own timer.
    [[nodiscard]] Instant start_time(std::uint64_t session, Work work);

    void note_drawing(std::uint64_t session, Duration time) { client(session).cost.draw_time += time; }
    void note_transaction(std::uint64_t session) { ++client(session).cost.transactions; }
    /// Each display reports for itself.
    void note_layers_held_back(std::uint64_t session, bool is_held_back);
    [[nodiscard]] Instant end_of_long_step() const { return end_of_long_step_; }
    [[nodiscard]] ClientCost cost_of(std::uint64_t session) const;

private:
    /// A token bucket for a fraction of the thread's time.
    struct Share {
        int divisor = 1;
        Duration burst{};
        Instant due{};  ///< The share is used up until this time.

        void charge(Instant start, Duration time);
    };
    struct User {
        Share at_any_time{8, std::chrono::milliseconds(2)};
        Share short_steps{3, std::chrono::milliseconds(100)};
        Share long_steps{4, std::chrono::milliseconds(50)};
        Instant overruns_due{};  ///< See charge_overrun().
    };
    struct Client {
        Owner owner;
        User* user = nullptr;
        Share at_any_time{16, std::chrono::milliseconds(2)};
        Share all_steps{4, std::chrono::milliseconds(50)};
        /// By how much a recent step has exceeded its prediction, and when.
        Duration surprise{};
        Instant surprised_at{};
        Instant last_over_share{};
        int displays_holding_back = 0;
        Instant held_back_since{};
        bool is_logged = false;  ///< The log says that the client is held back.
        ClientCost cost{};
    };
    /// Totals over recent steps of one kind.
    struct Speed {
        Duration time{};
        std::int64_t size = 0;
    };

    Client& client(std::uint64_t session);
    [[nodiscard]] bool is_alone(std::uint64_t session) const;
    [[nodiscard]] Duration predict(Work work) const;
    [[nodiscard]] static Duration surprise_of(const Client& client, Instant now);
    [[nodiscard]] static Instant end_of_pause(const Client& client, Duration predicted, Instant now);
    [[nodiscard]] static bool may_run_at_any_time(const Client& client, Duration predicted, Instant now);
    [[nodiscard]] static Instant due_time(const Client& client, Duration predicted, Instant now);
    Instant start_time(Client& client, Duration predicted, Instant now);
    void charge(std::uint64_t session, Work work, Instant start);
    void charge_overrun(User& user, Duration time);
    void stop_waiting(Task& task);
    void resume_next();
    void set_held_back(Client& client, bool ClientCost::* reason, bool is_held_back);
    void release_clients();

    Clock& clock_;
    const Scene& scene_;
    DisplaySlack display_slack_;
    Instant end_of_long_step_;
    std::map<std::uint32_t, User> users_;
    std::unordered_map<std::uint64_t, Client> clients_;
    User nobody_;
    Client not_open_{.user = &nobody_};
    std::array<Speed, static_cast<std::size_t>(Work::Kind::destroy) + 1> speeds_{};
    std::list<Task*> waiting_;
    Instant last_resumed_;
    Timer resume_timer_;
    Timer release_timer_;
};

}  // namespace surface::compositor
