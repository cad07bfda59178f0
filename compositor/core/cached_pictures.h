#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "compositor/base/log.h"
#include "compositor/core/frame_observer.h"
#include "compositor/core/output_context.h"
#include "compositor/core/picture_update.h"
#include "compositor/schedule/draw_budget.h"
#include "shared/damage_ring.h"

namespace surface::compositor {

/// Shows one user's held-back accounts on one display. An update is a frame of its own for these accounts: it
/// latches and flattens within the user's budget, and draws in the background. All its pictures then replace
/// the old ones in one frame of the display.
class CachedPictures : public std::enable_shared_from_this<CachedPictures> {
public:
    /// `others` returns what the other users' pictures hold back.
    CachedPictures(const OutputContext& context, Output& output, std::uint32_t uid,
                   std::function<HeldBack()> others);
    CachedPictures(const CachedPictures&) = delete;
    CachedPictures& operator=(const CachedPictures&) = delete;
    ~CachedPictures();

    /// Sets the accounts for the next update. An account that is left out stays in the pictures until then.
    void set_wanted(std::set<Account> accounts) { wanted_ = std::move(accounts); }
    /// Holds the account back from now on. `runs` are shown until a picture has the account.
    void hold(Account account, const Load& load, std::vector<CachedRun> runs);
    [[nodiscard]] const std::set<Account>& wanted() const { return wanted_; }
    /// The accounts that are held back, and their loads as last measured.
    [[nodiscard]] const std::map<Account, Load>& held() const { return held_; }
    void add_to(HeldBack& held_back) const;

    /// The observer follows the next update instead of the display's next frame.
    void observe(FrameObserver observer) { next_observers_.push_back(std::move(observer)); }
    /// Gives the waiting observers back to the display.
    void release_observers();

    /// Call this after each frame of the display. It starts an update if anything has changed. See
    /// FlatFrame::surroundings.
    void note_frame(std::uint64_t surroundings, bool has_waiting_entries);
    /// Whether the pictures show the scene as it is now.
    [[nodiscard]] bool is_up_to_date() const { return !update_ && !needs_redraw(); }
    [[nodiscard]] bool is_updating() const { return update_ != nullptr; }
    [[nodiscard]] bool has_blur() const { return has_blur_; }
    /// Increases when the pictures change what they show or where they lie. It is never 0.
    [[nodiscard]] std::uint64_t serial() const { return serial_; }

private:
    /// The buffers of one picture. The display reads one, while the next update draws into the other.
    struct Buffers {
        LayerId id{};
        std::optional<Texture> front;
        BufferRef back;
        std::shared_ptr<BufferRef> spare = std::make_shared<BufferRef>();
        DamageRing damage;
    };

    [[nodiscard]] bool needs_redraw() const;
    [[nodiscard]] Work predicted_work(Work::Kind kind) const;
    void try_update();
    void latch();
    void prepare();
    void draw();
    Result<Region> take_back_buffer(Buffers& buffers, const PictureUpdate::Picture& picture);
    void note_drawn(const Result<>& outcome, Duration time);
    void try_finish();
    void finish();
    void present_observers();
    [[nodiscard]] std::vector<RenderElement> swap_buffers(Buffers& buffers,
                                                          const PictureUpdate::Picture& picture);
    void note_loads();

    const OutputContext& context_;
    Output& output_;
    std::uint32_t uid_;
    std::function<HeldBack()> others_;
    Budgets::Task task_;
    LogOnce log_once_;

    std::set<Account> wanted_;
    std::map<Account, Load> held_;
    std::vector<CachedRun> runs_;
    std::vector<CachedRun> without_picture_;  ///< The last elements of accounts that no picture has yet.
    std::vector<PictureSource> sources_;
    std::vector<Buffers> buffers_;
    std::vector<FrameObserver> next_observers_;
    std::uint64_t serial_ = 1;
    bool has_blur_ = false;

    // What the last update has read, and whether that has changed.
    std::set<Account> drawn_;
    std::map<std::uint64_t, std::uint64_t> change_serials_;  ///< By session.
    Viewport viewport_;
    std::uint64_t surroundings_ = 0;
    bool has_new_surroundings_ = false;

    // The update in progress.
    std::shared_ptr<PictureUpdate> update_;
    std::vector<FrameObserver> observers_;
    std::map<Account, std::int64_t> latched_;
    std::size_t passes_left_ = 0;
    Instant started_at_;
    Duration draw_time_{};
    Instant rest_until_;
};

}  // namespace surface::compositor
