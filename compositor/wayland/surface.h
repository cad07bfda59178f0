#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "compositor/wayland/commit_queue.h"
#include "compositor/wayland/frame_reports.h"

namespace surface::compositor::wayland {

class OutputObject;
class Surface;

/// What a surface is for. It puts the surface's layer into the tree.
class Role {
public:
    virtual ~Role() = default;

    /// Checks the commit, and adds its own part. False if it has ended the client.
    virtual bool prepare(Commit& commit, bool has_buffer) = 0;
    virtual void on_attach() {}
    virtual void on_surface_destroyed() {}
    /// A display has made a frame.
    virtual void on_frame() {}
    /// See Server::drag_window().
    virtual void drag_to(Point /*corner*/) {}
    /// For a surface that is shown by other means than its layer.
    [[nodiscard]] virtual bool is_seen() const { return false; }
};

/// A wl_surface: a buffer layer, which is hidden while it has no buffer, and has no parent without a role.
class Surface final : public Object {
public:
    /// What the client has asked for since its last commit.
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
        bool has_restacked = false;
    };
    /// A surface has at most one of each.
    struct Extensions {
        Ref<Object> viewport;
        Ref<Object> fractional_scale;
        Ref<Object> synchronization;
    };

    explicit Surface(const NewId& place);
    Surface(const Surface&) = delete;
    Surface& operator=(const Surface&) = delete;
    ~Surface() override;

    void commit();
    /// Submits what waits for its parent, as it no longer has to.
    void flush();
    /// From the CommitQueue.
    void add_commit(Commit& commit, SceneUpdate& update);

    /// A surface keeps the kind of its first role for life.
    [[nodiscard]] bool can_be(std::string_view kind) const {
        return role_ == nullptr && (kind_.empty() || kind_ == kind);
    }
    void take_role(std::string_view kind, Role* role);
    /// Also takes the layer out of the tree.
    void drop_role();
    /// Changes the layer. With a `parent`, moves it there.
    void change(const LayerChange& change, std::optional<LayerId> parent = std::nullopt);
    void unlink();
    /// Names the layers of its tree after that.
    void set_label(const std::string& label);
    /// The scale at which its tree is shown.
    void set_scale(double scale);
    /// While `owner` lives, the listener hears when the surface comes onto a display.
    void listen_for_displays(Object& owner, std::function<void()> listener);
    void announce_display() const;

    Pending& pending() { return pending_; }
    /// For the CommitQueue: the last pass in which it was found to wait.

    Extensions& extensions() { return extensions_; }
    /// As the client has it, which its next commit takes along.
    std::vector<Stacked>& stack() { return stack_; }
    /// Those that it has been told it is on.
    std::vector<Ref<OutputObject>>& outputs() { return outputs_; }

    [[nodiscard]] LayerId layer() const { return layer_; }
    [[nodiscard]] Role* role() const { return role_; }
    [[nodiscard]] std::string_view kind() const { return kind_; }
    [[nodiscard]] const std::string& label() const { return label_; }
    [[nodiscard]] double scale() const { return scale_; }
    /// Null unless it is a subsurface whose parent is there.
    [[nodiscard]] Surface* parent() const;
    [[nodiscard]] std::vector<Surface*> children() const;
    [[nodiscard]] bool is_synchronised() const;
    /// Attached or committed, even if that has not been applied.
    [[nodiscard]] bool has_any_buffer() const { return committed_ || (pending_.buffer && *pending_.buffer); }

    // As it is in the scene.

    [[nodiscard]] bool is_mapped() const { return !size_.empty(); }
    [[nodiscard]] Size size() const { return size_; }
    /// The box around it and its subsurfaces.
    [[nodiscard]] Rect extent() const;
    /// The part of its display that its layer's children can reach, in its own space.
    [[nodiscard]] Rect room() const;
    /// Whether any surface of its tree is in the last frame of a display that is lit.
    [[nodiscard]] bool is_seen() const;

private:
    bool check_viewport(const BufferContents& picture) const;
    bool check_synchronization(const ClientBuffer* buffer) const;
    std::optional<Commit> take_pending();
    void collect_waiting(Batch& batch, bool is_synchronised);
    void add_picture(Commit& commit, SceneTransaction& transaction);
    void add_stack(SceneTransaction& transaction) const;
    void drop_unchanged_links(SceneTransaction& transaction) const;
    void submit(SceneTransaction transaction) const;
    [[nodiscard]] bool shows_any() const;

    LayerId layer_;
    std::string_view kind_;
    Role* role_ = nullptr;
    std::string label_;
    double scale_ = 1;
    Extensions extensions_;
    std::vector<Ref<OutputObject>> outputs_;
    std::vector<std::pair<Ref<Object>, std::function<void()>>> display_listeners_;

    Pending pending_;
    std::vector<Stacked> stack_{{}};
    std::optional<BufferContents> committed_;

    std::optional<Commit> waiting_;  ///< For the parent's commit.

    Commit::Settings settings_;
    Commit::Attachment shown_;
    std::vector<Stacked> shown_stack_;
    Size size_;
    FrameReports reports_{*this};
};

/// Sends wp_fractional_scale_v1.preferred_scale, if it has that extension.
void announce_scale(Surface& surface);

}  // namespace surface::compositor::wayland
