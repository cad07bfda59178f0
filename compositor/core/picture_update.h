#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "compositor/render/background_renderer.h"
#include "compositor/scene/held_back.h"

namespace surface::compositor {

/// Returns a run's elements or placements.
template <class Items>
auto items_in(Items& items, IndexRange range) {
    return std::span(items).subspan(range.begin, range.end - range.begin);
}

/// What one cached picture shows.
struct PictureSource {
    std::shared_ptr<const PictureContents> contents;
    /// The elements to draw. Those before `first` lie beneath the picture, and are only there for its blurs.
    std::shared_ptr<const Snapshot> snapshot;
    std::size_t first = 0;
    Rect bounds;  ///< The picture is transparent outside.
    bool is_opaque = false;
    std::optional<Instant> stale_at{};
};

/// Turns the runs of one user's held-back layers into the sources of cached pictures. The work that grows
/// with the number of layers is in prepare(), which runs on the background thread. Create and destroy the
/// object on the scene's thread, because it keeps the layers' buffers and locks.
class PictureUpdate {
public:
    /// With more runs in one parent, the lowest are drawn together, beneath the layers that lie between them.
    static constexpr std::size_t max_pictures_in_a_parent = 8;
    /// Further runs stay empty. Their parents' owners are then held back too, so that one picture shows all.
    static constexpr std::size_t max_pictures = 32;

    struct Picture {
        Account account{};
        RunPlace place;
        std::vector<const LayerRun*> runs;
        PictureSource source{};
        Region damage{};    ///< Since the previous picture with this index.
        DrawCost cost = 0;  ///< Of drawing all of it.
    };

    /// `frame` has been flattened with HeldBack::redrawn.
    explicit PictureUpdate(FlatFrame frame);

    void prepare(std::span<const PictureSource> previous, const BackgroundRenderer& background,
                 const Renderer& renderer);
    /// Call this after prepare(), which has copied the other clients' buffers.
    void release_others() { locks_of_others_.clear(); }

    [[nodiscard]] const FlatFrame& frame() const { return frame_; }
    [[nodiscard]] bool has_blur() const { return has_blur_; }
    [[nodiscard]] const std::vector<Picture>& pictures() const { return pictures_; }
    [[nodiscard]] const std::map<Account, DrawCost>& costs() const { return costs_; }

private:
    void keep_only_what_blurs_sample();
    void take_locks(const FormatSet& readable);
    void group_runs();
    [[nodiscard]] Snapshot layers_of(const Picture& picture);
    [[nodiscard]] PictureSource source_of(const Picture& picture);

    FlatFrame frame_;
    bool has_blur_ = false;
    std::vector<RenderElement*> beneath_blurs_;  ///< Other clients' elements.
    std::vector<std::shared_ptr<BufferLock>> locks_of_others_;
    std::vector<std::shared_ptr<const void>> kept_;  ///< Locks and buffers.
    std::vector<Picture> pictures_;
    std::map<Account, DrawCost> costs_;
};

}  // namespace surface::compositor
