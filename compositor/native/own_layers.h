#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "compositor/native/client.h"
#include "compositor/scene/scene.h"

namespace surface::compositor {

/// Owns one session's layers and their tokens, and checks which other layers the session may refer to.
class OwnLayers {
public:
    /// What a request wants to do with the layer that it refers to.
    enum class Use : std::uint8_t { change, parent };

    /// Destroying or detaching more layers at once could make a frame late.
    static constexpr std::size_t max_in_one_step = 1024;

    OwnLayers(const ServerContext& context, const Clients::Admission& admission)
        : context_(context), owner_(admission.owner), credentials_(admission.credentials) {}
    OwnLayers(const OwnLayers&) = delete;
    OwnLayers& operator=(const OwnLayers&) = delete;
    ~OwnLayers();

    Result<LayerId> create(const wire::CreateLayer& request);
    Result<LayerId> adopt(const wire::AdoptLayer& request);
    /// Unless holds are ignored, a layer that has a hold is not destroyed, but passes to HeldLayers.
    Result<> destroy(wire::Handle handle);
    /// Returns how many layers the next call of detach_children() or destroy() affects.
    [[nodiscard]] std::size_t layers_to_detach(wire::Handle handle) const;
    /// If destroy() would have to detach more than `max_in_one_step` children, detaches that many, and
    /// returns true.
    bool detach_children(wire::Handle handle);
    /// Destroys the layer for an operator, even if it has a hold. Returns its handle, which stays in use.
    wire::Handle remove(LayerId id);
    /// After this call, released layers are destroyed even if they have a hold.
    void ignore_holds() { ignores_holds_ = true; }
    Result<> create_token(const wire::CreateToken& request);
    Result<> revoke_token(const wire::RevokeToken& request);
    /// Makes resolve() accept the ids of destroyed layers. A window can close at any moment, and that must
    /// not fail its manager's whole transaction.
    void tolerate_absent_layers() { tolerates_absent_ = true; }

    [[nodiscard]] bool has(wire::Handle handle) const {
        return layers_.contains(handle) || removed_.contains(handle);
    }
    [[nodiscard]] std::size_t count() const { return layers_.size(); }
    /// There must be a layer.
    [[nodiscard]] wire::Handle oldest() const { return layers_.begin()->first; }
    [[nodiscard]] bool owns(LayerId id) const;
    [[nodiscard]] std::optional<wire::Handle> handle_of(LayerId id) const;
    /// Returns the layer's id if the session may use it in that way. Appends any token used to `tokens`.
    Result<LayerId> resolve(const wire::LayerRef& layer, Use use, std::vector<Token>& tokens) const;
    /// Returns the layer's id without checking permissions. A layer named by its id need not exist.
    Result<LayerId> identify(const wire::LayerRef& layer) const;

private:
    struct Entry {
        LayerId id{};
        Charge charge;  ///< Counts against the user's limit of layers.
        std::set<Token> tokens{};
    };

    [[nodiscard]] const Privilege& privilege() const { return context_.clients.policy().of(owner_.uid); }
    Result<> check_layer_limit(const std::string& name) const;
    void release(wire::Handle handle, bool may_hold);
    LayerId enter(wire::Handle handle, Entry entry, Format format);

    const ServerContext& context_;
    Owner owner_;
    const Credentials& credentials_;
    std::map<wire::Handle, Entry> layers_;
    std::map<LayerId, wire::Handle> handles_;
    std::set<wire::Handle> removed_;
    std::size_t token_count_ = 0;
    bool ignores_holds_ = false;
    bool tolerates_absent_ = false;
};

Result<> check_can_change(const Layer& layer, const LayerChange& change);
Result<> check_can_link(const Layer& layer, Relation relation);

/// Whether the daemon itself owns the layer, as it does the cursor.
inline bool is_daemon_layer(const Layer& layer) {
    return layer.owner.session == 0;
}

}  // namespace surface::compositor
