#pragma once

#include <memory>

#include "compositor/windows/still.h"
#include "compositor/windows/supervision_context.h"

namespace surface::compositor {

/// Judges a window's picture in the background, and keeps a copy of the last good picture. A check draws a
/// Thumbnail, and runs only after a change. The window's client pays for the work.
class PictureChecks {
public:
    enum class Verdict : std::uint8_t {
        good,           ///< Also for a secure or protected picture, which is never read.
        start_up_page,  ///< White, grey or black, and no check of the rule objects to that.
        blank,
        error_picture,
    };

    /// What to check.
    struct Subject {
        LayerId root{};
        Rect area;  ///< In the root's coordinates.
        bool has_backdrop = false;
        bool wants_copy = false;
        bool is_urgent = false;    ///< The verdict decides whether the window is shown.
        bool is_starting = false;  ///< The window has had no content yet, so a start-up page is not copied.
    };

    class Listener {
    public:
        virtual ~Listener() = default;
        /// Returns nothing if no check is needed.
        [[nodiscard]] virtual std::optional<Subject> subject() const = 0;
        /// The picture has been like that since `since` at the earliest.
        virtual void on_verdict(Verdict verdict, Instant since) = 0;
    };

    /// The reference to the rule must stay valid.
    PictureChecks(const SupervisionContext& context, const SupervisionRule& rule, Owner owner,
                  Listener& listener);

    /// Schedules a check. This does not change the scene.
    void note_change();
    /// Ignores a check that is in progress, and schedules one that makes a copy.
    void start_over();

    /// Null until a good picture has been copied.
    [[nodiscard]] const std::shared_ptr<const Still>& copy() const { return copy_; }
    [[nodiscard]] Instant copy_time() const { return copy_time_; }
    /// Whether the copy shows the picture of the last verdict.
    [[nodiscard]] bool is_copy_current() const { return is_copy_current_; }

private:
    struct Job;

    void schedule();
    void start();
    void prepare_copy(Job& job, const Subject& subject);
    void finish(Job& job, const Result<>& outcome);
    [[nodiscard]] Duration interval() const;

    const SupervisionContext& context_;
    const SupervisionRule& rule_;
    Owner owner_;
    Listener& listener_;
    Timer timer_;
    CaptureTask task_;
    std::shared_ptr<Job> job_;              ///< The check in progress.
    std::optional<Instant> changed_since_;  ///< The first change that no check has seen.
    Instant last_check_;
    Duration urgent_interval_{};
    BufferRef thumbnail_;
    std::shared_ptr<const Still> copy_;
    std::shared_ptr<const Still> spare_;  ///< The copy before that, whose buffer the next copy reuses.
    Instant copy_time_;
    Instant next_copy_;
    bool is_copy_current_ = false;
    bool awaits_copy_ = false;  ///< The last good picture was not copied, because a copy was not due yet.
    LogOnce log_once_;
};

}  // namespace surface::compositor
