#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "compositor/output/observer.h"
#include "compositor/service/clock.h"
#include "compositor/witness.h"

namespace surface::compositor {

/// What has become of every layer's frames, whether they came through a queue, in a transaction or from
/// Wayland. It is always kept, and tells the witnesses.
class Logbook {
public:
    /// One layer's. It falls silent once the layer has gone.
    class Page final : private FrameLog::Listener {
    public:
        Page(const Logbook& book, const Layer& layer) : book_(&book), layer_(layer) {}

        FrameTally tally;
        FrameLog queue{tally, *this};
        FrameLog set{tally, *this};  ///< Of transactions and commits, numbered as they come.

    private:
        friend class Logbook;
        void on_late(const FrameLog::Entry& entry) override;
        void on_over(const FrameLog::Entry& entry) override;

        const Logbook* book_;
        const Layer& layer_;
        bool awaits_latch_ = false;  ///< It is in `to_latch_`.
    };

    Logbook(const Clock& clock, const Scene& scene) : clock_(clock), scene_(scene) {}
    Logbook(const Logbook&) = delete;
    Logbook& operator=(const Logbook&) = delete;
    ~Logbook();

    /// For a layer that exists.
    const std::shared_ptr<Page>& page(LayerId layer);
    /// Null if it has never had a frame.
    [[nodiscard]] Page* find(LayerId layer) const;
    [[nodiscard]] const std::unordered_map<LayerId, std::shared_ptr<Page>>& pages() const { return pages_; }
    /// Before the layer is destroyed.
    void close(LayerId layer);

    /// A buffer has come in a transaction, which may wait. Returns its Content::entry, and makes the end of
    /// `hold` its release.
    std::uint64_t enter(LayerId layer, std::shared_ptr<Hold>& hold, const FramePlan& due);
    /// Its fences have signalled. With `is_held_back`, it waits for earlier ones.
    void note_ready(LayerId layer, std::uint64_t entry, bool is_held_back = false) const;
    void note_applied(const SceneTransaction& transaction);
    /// Notes the applied buffers of the layers for which `is_home` as latched. The result, if there are any,
    /// is to hear of that frame.
    std::optional<FrameObserver> latch(const Vsync& vblank, const std::function<bool(LayerId)>& is_home);

    void add(Witness& witness) { witnesses_.push_back(&witness); }
    void remove(Witness& witness) { std::erase(witnesses_, &witness); }
    template <class... Parameters, class... Arguments>
    void tell(void (Witness::*event)(Parameters...), const Arguments&... arguments) const {
        for (Witness* witness : witnesses_) {
            (witness->*event)(arguments...);
        }
    }

private:
    const Clock& clock_;
    const Scene& scene_;
    std::unordered_map<LayerId, std::shared_ptr<Page>> pages_;
    std::vector<LayerId> to_latch_;
    std::vector<Witness*> witnesses_;
};

}  // namespace surface::compositor
