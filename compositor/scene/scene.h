#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include <surface/frame.h>
#include <surface/layer.h>

#include "compositor/scene/account.h"
#include "compositor/scene/buffer_lock.h"
#include "compositor/scene/change_log.h"
#include "protocol/saved_state.h"
#include "shared/layer_change.h"
#include "shared/region.h"

namespace surface::compositor {

/// The root container, shared by all displays. It is not listed, and transactions cannot change it.
inline constexpr LayerId display_root{0};

/// A frame that a buffer layer has latched. Its acquire fence has signalled.
struct Content {
    BufferRef buffer;
    Rect crop;  ///< Inside the buffer, and not empty.
    Transform transform = Transform::normal;
    bool undo_display_rotation = false;
    ScalingMode scaling_mode = ScalingMode::scale_to_window;
    Dataspace dataspace;
    std::uint64_t frame_number = 0;  ///< The number in its buffer queue, or 0 if a transaction set it.
    /// Where the buffer differs from the layer's previous content, in buffer pixels.
    Region damage;
    std::shared_ptr<BufferLock> lock;  ///< Every reader of the buffer keeps a copy.
    std::optional<Instant> present_time{};
    std::uint64_t entry = 0;  ///< The frame's entry in the FrameTracker, if it came in a transaction.
    std::optional<Instant> capture_time{};  ///< When the picture was taken. `max_age` counts from here.
    /// The part of `crop` that is shown, if its edges lie between pixels. It is stretched to the layer's
    /// size.
    std::optional<RectF> source{};
    /// Parts that the client has declared opaque, in the layer's coordinates. Nothing beneath shows there.
    std::vector<Rect> opaque_parts{};
    bool is_video = false;  ///< The client says that the content keeps changing, as a film or a game does.
};

struct Owner {
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::uint64_t session = 0;
    bool is_wayland = false;
};

/// Orders the layers of equal z. The greater value is in front.
struct StackOrder {
    LayerId base{};           ///< The layer's own id, or the base of the layer above which it was raised.
    std::uint64_t raise = 0;  ///< Counts the scene's raises, and is 0 for a layer that was never raised.

    auto operator<=>(const StackOrder&) const = default;
};

/// What the daemon imposes on a layer and its descendants, whatever their properties say.
struct Overrides {
    bool hidden_until_idle = false;
    bool hidden_by_supervision = false;  ///< The layer is a window that is starting, or that has a fault.
    bool secure = false;                 ///< The layer would show what is typed into a password field.
    bool uncaptured = false;  ///< Captures and recordings leave the layer out, as its position is a secret.

    [[nodiscard]] bool hides() const { return hidden_until_idle || hidden_by_supervision; }
};

/// The state that clients have requested. flatten() derives everything else from it.
struct Layer {
    LayerId id{};
    std::string name;
    LayerKind kind = LayerKind::container;
    Owner owner;
    LayerProperties properties;
    StackOrder order{id};
    std::optional<LayerId> parent;
    std::set<LayerId> children;
    std::optional<LayerId> anchor;  ///< For relative z: this layer is stacked like a child of `anchor`.
    std::set<LayerId> relatives;    ///< The layers that have this layer as their anchor.
    std::optional<LayerId> source;  ///< For a mirror: the root of the subtree that it copies.
    std::set<LayerId> mirrors;      ///< The layers that have this layer as their source.
    std::optional<Content> content;
    /// Increases by 1 with each new content, and by more when the whole image changes for another reason.
    std::uint64_t content_serial = 0;
    std::uint64_t frames = 0;   ///< Counts latched frames, except automatic refreshes of a shared buffer.
    std::uint64_t updates = 0;  ///< Counts the changes of its properties while it was not hidden.
    std::optional<Size> frozen_out;  ///< The size of the last frame, if is_frozen_out() rejected it.
    bool is_stale = false;
    std::optional<Instant> stale_at;  ///< When the content will be older than `max_age`, while it is fresh.
    std::optional<Content> fallback;
    bool is_held = false;  ///< The owner has released the layer, which stays until its hold time expires.
    /// The layer was secure through a parent that it has lost. It stays secure until it gets a new parent.
    bool keeps_secure = false;
    Overrides overrides{};
    /// The value of Scene::change_serial() after the last change to this layer. Changes to its ancestors do
    /// not count, and neither do links that other layers make to it.
    std::uint64_t change_serial = 0;

    /// Ignores the ancestors. See also Scene::is_secure().
    [[nodiscard]] bool is_secure_itself() const {
        return properties.secure || keeps_secure || overrides.secure;
    }

    [[nodiscard]] const std::optional<Content>& shown() const { return is_stale ? fallback : content; }
};

/// Changes that are applied atomically. Their values have passed LayerChange::check().
struct SceneTransaction {
    struct Change {
        LayerId layer{};
        LayerChange change;
    };
    struct Link {
        LayerId layer{};
        std::optional<LayerId> target;
        Relation relation = Relation::parent;
    };

    struct Frame {
        LayerId layer{};
        std::optional<Content> content;  ///< If empty, the layer's content is removed.
        bool is_fallback = false;
    };

    std::vector<Change> changes;  ///< Applied in order, so the last value for a property wins.
    std::vector<Link> links;
    std::vector<Frame> frames;  ///< For buffer layers.
};

/// What the scene knows about all layers of one session.
struct SessionLayers {
    std::uint32_t uid = 0;
    std::size_t count = 0;
    /// The value of Scene::change_serial() after one of the layers last changed, was destroyed, or gained or
    /// lost a child or a relative.
    std::uint64_t change_serial = 0;
    /// The layers that are stacked directly on display_root and are not hidden, by their `display` property.
    std::map<std::optional<std::string>, std::set<LayerId>> top_level{};
};

Error no_such_layer(LayerId id);

/// Returns the identity by which a restarted daemon recognises the layer.
saved::Layer saved_name_of(const Layer& layer);

/// Returns the properties of a secure layer as other clients may see them. Colours count as content, so they
/// are replaced by black.
LayerProperties with_black_colors(LayerProperties properties);

/// The tree of layers. It has three kinds of link: parent to child, anchor to relative, and mirror to source.
/// No path along these links has a cycle, more than limits::tree_depth layers or more than
/// limits::mirror_depth mirrors. A layer whose parent belongs to another session is embedded in that parent.
/// A layer and its anchor must not be on different sides of an embedding.
class Scene {
public:
    Scene();

    /// Creates a layer under display_root, with `hidden` set. Ids increase, so a newer layer has the greater
    /// id. The layer gets the id `former` instead if that id is free and within the range given to
    /// continue_after().
    LayerId create(const LayerOptions& options, Owner owner, LayerId former = {});
    /// Reserves the ids up to `last`, which a previous daemon has issued.
    void continue_after(LayerId last);
    /// Also moves the layers in `along` to the new owner's session. Fails if an anchor would then cross an
    /// embedding.
    Result<> set_owner(LayerId id, Owner owner, std::span<const LayerId> along = {});
    /// Puts the layer in front of `other` if they have the same z, but not in front of newer layers.
    void raise_above(LayerId id, LayerId other) { set_order(id, {at(other).order.base, ++raises_}); }
    void set_order(LayerId id, StackOrder order) { edit(id).order = order; }
    void set_stale(LayerId id, bool is_stale);
    /// Does not count as a change to the layer.
    void set_stale_at(LayerId id, std::optional<Instant> time) { layers_.at(id).stale_at = time; }
    void set_held(LayerId id, bool is_held) { edit(id).is_held = is_held; }
    /// See Layer::keeps_secure.
    void set_keeps_secure(LayerId id, bool keeps_secure);
    void set_override(LayerId id, bool Overrides::* which, bool applies);
    /// The layer's children, relatives and mirrors are not destroyed. They only lose their link to it.
    void destroy(LayerId id);
    /// Does a part of destroy(): takes the layer off the screen, and detaches at most that many children.
    void detach(LayerId id, std::size_t max_children);
    /// Applies the whole transaction, or fails and changes nothing.
    Result<> apply(const SceneTransaction& transaction);
    void set_content(LayerId id, Content content);
    /// Call this instead of set_content() for a frame that is_frozen_out() rejects.
    void freeze_out(LayerId id, const Content& content, Transform display_rotation = Transform::normal);
    /// Returns false if the layer already has that name.
    bool rename(LayerId id, std::string_view name);

    [[nodiscard]] const Layer* find(LayerId id) const;
    /// The layer must exist.
    [[nodiscard]] const Layer& at(LayerId id) const;
    /// Returns the `display` property of the layer's top-level ancestor, or null if it is not set.
    [[nodiscard]] const std::string* named_display(LayerId id) const;
    /// Whether the layer or any of its ancestors is secure.
    [[nodiscard]] bool is_secure(LayerId id) const;
    [[nodiscard]] Account account_of(LayerId id) const;
    /// The sessions that have layers, including sessions that have ended and left held layers.
    [[nodiscard]] const std::unordered_map<std::uint64_t, SessionLayers>& sessions() const {
        return sessions_;
    }
    /// See SessionLayers::change_serial. Returns 0 for a session without layers.
    [[nodiscard]] std::uint64_t change_serial_of(std::uint64_t session) const;
    /// The number of sessions that have layers. The daemon's own layers do not count.
    [[nodiscard]] std::size_t clients_with_layers() const { return sessions_.size() - 1; }
    /// Whether any layer has an anchor or a source.
    [[nodiscard]] bool has_cross_links() const { return !linked_.empty(); }
    /// The layers without a parent, oldest first.
    [[nodiscard]] const std::set<LayerId>& orphans() const { return orphans_; }
    /// Whether any anchor or mirror link starts or ends in the top-level tree that contains the layer.
    [[nodiscard]] bool has_cross_links(LayerId id) const;
    [[nodiscard]] std::size_t size() const { return layers_.size() - 1; }
    [[nodiscard]] const std::unordered_map<LayerId, Layer>& layers() const { return layers_; }
    /// The layers that have an input region or are focusable.
    [[nodiscard]] const std::set<LayerId>& input_layers() const { return input_layers_; }
    /// The layers for which Layer::is_secure_itself() is true.
    [[nodiscard]] const std::set<LayerId>& secure_layers() const { return secure_layers_; }
    [[nodiscard]] const std::set<LayerId>& layers_with_max_age() const { return layers_with_max_age_; }
    /// The layers whose own `critical` property is set.
    [[nodiscard]] const std::set<LayerId>& critical_layers() const { return critical_layers_; }
    /// Increases whenever a layer is created, destroyed, renamed or given a new owner.
    [[nodiscard]] std::uint64_t generation() const { return generation_; }

    /// Increases with every change. A reader that keeps this value can later find the layers that have
    /// changed since: their Layer::change_serial is greater.
    [[nodiscard]] std::uint64_t change_serial() const { return change_serial_; }
    [[nodiscard]] const ChangeLog& change_log() const { return change_log_; }

private:
    /// Returns the layer for writing, and records that it has changed.
    Layer& edit(LayerId id);
    void note_change_in_session(LayerId id);
    // A layer leaves its session's SessionLayers before a change of its owner, and joins again afterwards.
    void join_session(const Layer& layer);
    void leave_session(const Layer& layer);
    /// Call this with false before a change that affects SessionLayers::top_level, and with true afterwards.
    void set_listed(const Layer& layer, bool is_listed);
    Result<> check_layers(const SceneTransaction& transaction) const;
    Result<> link_all(const std::vector<SceneTransaction::Link>& links);
    Result<> check_layers_with_max_age(const SceneTransaction& transaction) const;
    [[nodiscard]] bool inherits_secure(const Layer& layer) const;
    Result<> check_tree_around(const Layer& layer, const std::set<LayerId>& moved) const;
    [[nodiscard]] bool has_more_levels(const Layer& layer, int levels, const std::set<LayerId>& moved) const;
    std::set<LayerId>& children_of(std::optional<LayerId> parent);
    /// Returns all layers, each before its children, its relatives and its source.
    Result<std::vector<const Layer*>> check_all_paths() const;
    Result<> check_mirrored_layers(std::span<const Layer* const> sorted,
                                   const std::vector<SceneTransaction::Link>& links) const;
    Result<> check_cross_links(const std::vector<SceneTransaction::Link>& links) const;
    Result<> check_anchors() const;
    [[nodiscard]] std::optional<LayerId> host_of(const Layer& layer) const;
    [[nodiscard]] const Layer& top_of(LayerId id) const;
    /// Returns the previous target.
    std::optional<LayerId> link(LayerId id, std::optional<LayerId> target,
                                Relation relation = Relation::parent);

    std::unordered_map<LayerId, Layer> layers_;
    std::set<LayerId> orphans_;
    std::uint64_t last_id_ = 0;
    LayerId last_former_id_{};
    std::uint64_t raises_ = 0;
    std::set<LayerId> layers_with_max_age_;
    std::set<LayerId> secure_layers_;
    std::set<LayerId> critical_layers_;
    std::unordered_map<std::uint64_t, SessionLayers> sessions_;
    std::uint64_t generation_ = 0;
    std::uint64_t change_serial_ = 0;
    ChangeLog change_log_;
    std::set<LayerId> input_layers_;
    std::set<LayerId> linked_;  ///< The layers that have an anchor or a source.
    mutable std::optional<std::set<LayerId>> cross_linked_tops_;  ///< A cache for has_cross_links().
};

}  // namespace surface::compositor
