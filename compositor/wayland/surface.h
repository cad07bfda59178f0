#pragma once

#include <string_view>
#include <vector>

#include "compositor/base/signal.h"
#include "compositor/scene/viewport.h"
#include "compositor/wayland/commit_queue.h"
#include "compositor/wayland/fifo.h"
#include "compositor/wayland/frame_reports.h"
#include "compositor/wayland/syncobj.h"

namespace surface::compositor::wayland {

class OutputObject;
class Popup;
class Surface;
class Toplevel;

/// A Wayland surface role, such as toplevel or cursor. The role links the surface's layer into the scene.
class Role {
public:
    virtual ~Role() = default;

    /// Validates the commit and may set Commit::finish. Returns false after a protocol error.
    virtual bool prepare(Commit& commit, bool has_buffer) = 0;
    virtual void on_attach() {}
    virtual void on_surface_destroyed() {}
    /// Null unless the surface is a popup.
    [[nodiscard]] virtual Popup* popup() { return nullptr; }
    /// Null unless the surface is a toplevel.
    [[nodiscard]] virtual Toplevel* toplevel() { return nullptr; }
    /// See Server::drag_window().
    virtual void drag_to(Point /*corner*/) {}
    /// True for a surface that is shown without its layer, as the cursor is.
    [[nodiscard]] virtual bool is_seen() const { return false; }
};

/// A wl_surface, backed by a buffer layer. The layer is hidden while the surface has no buffer, and has no
/// parent while the surface has no role.
class Surface final : public Object {
public:
    /// The pending state, which the next wl_surface.commit applies.
    struct Pending {
        Commit::Settings settings;
        std::optional<Ref<ClientBuffer>> buffer;
        Point offset;
        Region surface_damage;
        Region buffer_damage;
        Refs<Object> callbacks;
        Refs<Object> feedbacks;
        Fence fence;
        Charge fence_charge;
        Ref<Object> release;
        std::optional<SyncPoint> acquire_point;
        std::optional<SyncPoint> release_point;
        Commit::Pacing pacing;
        bool has_restacked = false;
    };
    /// A surface has at most one of each.
    struct Extensions {
        Ref<Object> viewport;
        Ref<Object> fractional_scale;
        Ref<Object> synchronization;
        Ref<Object> syncobj;
        Ref<Object> content_type;
        Ref<Object> fifo;
        Ref<Object> commit_timer;
        Ref<Object> pointer_constraint;
    };

    /// Where the surface's role will show it.
    struct Home {
        std::string display{};  ///< Empty for the first display.
        double scale = 1;       ///< That of the window's container.

        bool operator==(const Home&) const = default;
    };

    explicit Surface(const NewId& place);
    Surface(const Surface&) = delete;
    Surface& operator=(const Surface&) = delete;
    ~Surface() override;

    void commit();
    /// Submits the cached commit, with those of the synchronized subsurfaces, to the CommitQueue.
    void flush();
    /// Adds a commit to the scene update. The CommitQueue calls this when the commit is ready.
    void add_commit(Commit& commit, SceneUpdate& update);

    /// Whether the surface can take this role. Wayland lets a surface have only one kind of role in its life.
    [[nodiscard]] bool can_be(std::string_view kind) const {
        return role_ == nullptr && (kind_.empty() || kind_ == kind);
    }
    void take_role(std::string_view kind, Role* role);
    /// Clears the role, and unlinks the layer from the scene.
    void drop_role();
    /// Applies `change` to the layer at once, and reparents the layer if `parent` is given.
    void change(const LayerChange& change, std::optional<LayerId> parent = std::nullopt);
    /// Stacks the layer as if it were a child of `anchor`, or again of its parent.
    void stack_at(std::optional<LayerId> anchor);
    void unlink();
    /// Renames the layers of the surface and its subsurfaces to "label/role".
    void set_label(const std::string& label);
    /// Also applies to the subsurfaces.
    void set_home(const Home& home);
    /// Sends the preferred scale and transform, if they have changed.
    void update_preferences();
    /// Emitted when the surface enters a display.
    Signal<> entered_display;
    /// Emitted for each wl_surface.commit, for protocols whose state the surface does not hold.
    Signal<> committed;

    Pending& pending() { return pending_; }

    Extensions& extensions() { return extensions_; }
    /// The pending stacking order, which the next commit applies.
    std::vector<Stacked>& stack() { return stack_; }
    /// The outputs for which the client has received wl_surface.enter.
    std::vector<Ref<OutputObject>>& outputs() { return outputs_; }

    [[nodiscard]] LayerId layer() const { return layer_; }
    [[nodiscard]] Role* role() const { return role_; }
    [[nodiscard]] std::string_view kind() const { return kind_; }
    [[nodiscard]] const std::string& label() const { return label_; }
    [[nodiscard]] const Home& home() const { return home_; }
    /// Of the displays that the surface is on, the one with the greatest scale. Otherwise its home.
    [[nodiscard]] const Viewport& viewport() const;
    [[nodiscard]] double preferred_scale() const { return viewport().scale * home_.scale; }
    FifoBarrier& fifo_barrier() { return fifo_barrier_; }
    /// Null unless this is a subsurface whose parent still exists.
    [[nodiscard]] Surface* parent() const;
    [[nodiscard]] std::vector<Surface*> children() const;
    [[nodiscard]] bool is_synchronised() const;
    /// Whether a buffer is attached or committed, even if the scene does not have it yet.
    [[nodiscard]] bool has_any_buffer() const { return committed_ || (pending_.buffer && *pending_.buffer); }

    // The following functions describe the state that has been applied to the scene.

    [[nodiscard]] bool is_mapped() const { return !size_.empty(); }
    [[nodiscard]] Size size() const { return size_; }
    /// The bounding box of the surface and its subsurfaces.
    [[nodiscard]] Rect extent() const;
    /// The part of the display in which child layers are not clipped, in surface coordinates.
    [[nodiscard]] Rect popup_bounds(bool avoids_panels) const;
    /// Whether any surface of the subsurface tree was in the last frame of a display that is on.
    [[nodiscard]] bool is_seen() const;

private:
    bool check_viewport(const BufferContents& contents) const;
    bool check_synchronization(const ClientBuffer* buffer) const;
    bool take_sync_points(const ClientBuffer* buffer);
    std::optional<Commit> take_pending();
    void collect_waiting(Batch& batch, bool is_synchronised);
    void add_contents(Commit& commit, SceneTransaction& transaction);
    void add_stack(SceneTransaction& transaction) const;
    void submit(SceneTransaction transaction) const;
    [[nodiscard]] bool shows_any() const;

    LayerId layer_;
    std::string_view kind_;
    Role* role_ = nullptr;
    std::string label_;
    Home home_;
    double sent_scale_ = 1;
    [[maybe_unused]] Transform sent_rotation_ = Transform::normal;
    Extensions extensions_;
    std::vector<Ref<OutputObject>> outputs_;

    Pending pending_;
    std::vector<Stacked> stack_{{}};
    std::optional<BufferContents> committed_;

    std::optional<Commit> waiting_;  ///< The cached commit of a synchronized subsurface.

    Commit::Settings settings_;
    Commit::Attachment shown_;
    std::vector<Stacked> shown_stack_;
    Size size_;
    FrameReports reports_{*this};
    FifoBarrier fifo_barrier_{*this};
};

/// Sends wp_fractional_scale_v1.preferred_scale, if the surface has that extension.
void announce_scale(Surface& surface);

}  // namespace surface::compositor::wayland
