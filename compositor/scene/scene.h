#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include <surface/frame.h>
#include <surface/layer.h>

#include "compositor/scene/buffer_lock.h"
#include "protocol/saved_state.h"
#include "shared/layer_change.h"
#include "shared/region.h"

namespace surface::compositor {

/// The container that stands for all displays. It is not listed, and no transaction changes it.
inline constexpr LayerId display_root{0};

/// A frame that a buffer layer has latched: its fence has signalled.
struct Content {
    BufferRef buffer;
    Rect crop;  ///< Inside the buffer, and not empty.
    Transform transform = Transform::normal;
    bool undo_display_rotation = false;
    ScalingMode scaling_mode = ScalingMode::scale_to_window;
    Dataspace dataspace;
    std::uint64_t frame_number = 0;  ///< In its queue; 0 if a transaction set it.
    /// Where it differs from the layer's previous content, in buffer pixels.
    Region damage;
    std::shared_ptr<BufferLock> hold;  ///< Whatever reads the buffer keeps a copy.
    std::optional<Instant> present_time{};
    std::uint64_t entry = 0;  ///< In the FrameTracker, for one that came in a transaction.
};

struct Owner {
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::uint64_t session = 0;
    bool is_wayland = false;
};

/// What clients have asked for. Nothing here is derived; that is flatten()'s job.
struct Layer {
    LayerId id{};
    std::string name;
    LayerKind kind = LayerKind::container;
    Owner owner;
    LayerProperties properties;
    std::optional<LayerId> parent;
    std::set<LayerId> children;
    std::optional<LayerId> anchor;  ///< It is stacked as that layer's child.
    std::set<LayerId> relatives;    ///< Those whose anchor it is.
    std::optional<LayerId> source;  ///< It shows a copy of that layer's subtree.
    std::set<LayerId> mirrors;      ///< Those whose source it is.
    std::optional<Content> content;
    std::uint64_t content_serial =
        0;                     ///< Rises by one with each content, and by more with other changes of picture.
    std::uint64_t frames = 0;  ///< Without the repeats of a shared buffer that refreshes by itself.
    std::optional<Size> frozen_out;  ///< The size of its last frame, if that was not shown for it.
    bool is_stale = false;
    std::optional<Content> fallback;
    bool is_held = false;  ///< Its owner has let it go, and it stays until its hold runs out.
    /// It has lost a parent that made it secure, and stays secure until it gets another parent.
    bool keeps_secure = false;

    /// Without looking at its ancestors.
    [[nodiscard]] bool is_secure_itself() const { return properties.secure || keeps_secure; }

    [[nodiscard]] const std::optional<Content>& shown() const { return is_stale ? fallback : content; }
};

/// Changes to make all at once. Their values have passed LayerChange::check().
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
        std::optional<Content> content;  ///< None takes the layer's away.
        bool is_fallback = false;
    };

    std::vector<Change> changes;  ///< In order: of two values for one property the later wins.
    std::vector<Link> links;
    std::vector<Frame> frames;  ///< For buffer layers.
};

Error no_such_layer(LayerId id);

/// How the next daemon finds the layer again.
saved::Layer saved_name_of(const Layer& layer);

/// The properties of a secure layer as others may know them. Its colours are its picture, so they are black.
LayerProperties with_black_colors(LayerProperties properties);

/// The tree of layers. A parent leads to its children, an anchor to its relatives and a mirror to its source;
/// no path along those has a cycle, more than limits::tree_depth layers or more than limits::mirror_depth
/// mirrors. A layer whose parent is another session's is embedded there: no anchor leads into what is
/// embedded under one parent, or out of it.
class Scene {
public:
    Scene();

    /// A hidden layer under the display. Ids rise, so they also tell which of two layers is newer.
    /// `former` is its id if an earlier daemon can have given that out, and it is free.
    LayerId create(const LayerOptions& options, Owner owner, LayerId former = {});
    /// An earlier daemon has given out the ids up to that.
    void continue_after(LayerId last);
    /// Refuses if anchors would then lead into what is embedded, or out of it. The layers `along` count as
    /// the same session's from now on.
    Result<> set_owner(LayerId id, Owner owner, std::span<const LayerId> along = {});
    void set_stale(LayerId id, bool is_stale);
    void set_held(LayerId id, bool is_held) { layers_.at(id).is_held = is_held; }
    /// See Layer::keeps_secure.
    void set_keeps_secure(LayerId id, bool keeps_secure);
    /// Its children stay, without a parent; so do its relatives and its mirrors, without their links.
    void destroy(LayerId id);
    /// Applies all of it, or refuses it and changes nothing.
    Result<> apply(const SceneTransaction& transaction);
    void set_content(LayerId id, Content content);
    /// Instead of set_content(), for a frame that is_frozen_out().
    void freeze_out(LayerId id, const Content& content, Transform display_rotation = Transform::normal);
    /// False if it has that name already.
    bool rename(LayerId id, std::string_view name);

    [[nodiscard]] const Layer* find(LayerId id) const;
    /// For a layer that exists.
    [[nodiscard]] const Layer& at(LayerId id) const;
    /// The display that its topmost ancestor names, or null.
    [[nodiscard]] const std::string* named_display(LayerId id) const;
    /// Itself, or through an ancestor.
    [[nodiscard]] bool is_secure(LayerId id) const;
    /// The layers without a parent, oldest first.
    [[nodiscard]] const std::set<LayerId>& orphans() const { return orphans_; }
    /// Whether an anchor or a mirror leads into the tree that the layer is in, or out of it.
    [[nodiscard]] bool has_cross_links(LayerId id) const;
    [[nodiscard]] std::size_t size() const { return layers_.size() - 1; }
    [[nodiscard]] const std::unordered_map<LayerId, Layer>& layers() const { return layers_; }
    /// Those that have an input region, or are focusable.
    [[nodiscard]] const std::set<LayerId>& input_layers() const { return input_layers_; }
    /// Those that are secure themselves.
    [[nodiscard]] const std::set<LayerId>& secure_layers() const { return secure_layers_; }
    /// Those that have a max_age.
    [[nodiscard]] const std::set<LayerId>& layers_with_max_age() const { return layers_with_max_age_; }
    /// Rises whenever a layer comes, goes or changes its name.
    [[nodiscard]] std::uint64_t generation() const { return generation_; }

private:
    Result<> check_layers(const SceneTransaction& transaction) const;
    Result<> link_all(const std::vector<SceneTransaction::Link>& links);
    [[nodiscard]] bool inherits_secure(const Layer& layer) const;
    Result<> check_tree_around(const Layer& layer) const;
    [[nodiscard]] bool has_more_levels(const Layer& layer, int levels) const;
    std::set<LayerId>& children_of(std::optional<LayerId> parent);
    Result<> check_all_paths() const;
    Result<> check_anchors() const;
    [[nodiscard]] std::optional<LayerId> host_of(const Layer& layer) const;
    [[nodiscard]] const Layer& top_of(LayerId id) const;
    /// Returns the target before.
    std::optional<LayerId> link(LayerId id, std::optional<LayerId> target,
                                Relation relation = Relation::parent);

    std::unordered_map<LayerId, Layer> layers_;
    std::set<LayerId> orphans_;
    std::uint64_t last_id_ = 0;
    LayerId last_former_id_{};
    std::set<LayerId> layers_with_max_age_;
    std::set<LayerId> secure_layers_;
    std::uint64_t generation_ = 0;
    std::set<LayerId> input_layers_;
    std::set<LayerId> linked_;                                 ///< Those with an anchor or a source.
    mutable std::optional<std::set<LayerId>> entangled_tops_;  ///< Once asked for.
};

}  // namespace surface::compositor
