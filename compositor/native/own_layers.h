#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "compositor/native/client.h"

namespace surface::compositor {

/// One session's layers and their tokens, and what else it may name.
class OwnLayers {
public:
    /// What a layer is named for.
    enum class Use : std::uint8_t { change, parent };

    OwnLayers(const ServerContext& context, Owner owner, const Credentials& credentials,
              const Privilege& privilege)
        : context_(context), owner_(owner), credentials_(credentials), privilege_(privilege) {}
    OwnLayers(const OwnLayers&) = delete;
    OwnLayers& operator=(const OwnLayers&) = delete;
    ~OwnLayers();

    Result<LayerId> create(const wire::CreateLayer& request);
    Result<LayerId> adopt(const wire::AdoptLayer& request);
    /// One that has a hold is only let go.
    Result<> destroy(wire::Handle handle);
    /// Destroys the layer against the session's will, whatever its hold. Returns its handle, which stays in
    /// use.
    wire::Handle remove(LayerId id);
    /// From now on no layer is held when it is let go.
    void ignore_holds() { ignores_holds_ = true; }
    Result<> create_token(const wire::CreateToken& request);
    Result<> revoke_token(const wire::RevokeToken& request);
    /// From now on resolve() takes ids of layers that have gone: a window can close at any moment, and that
    /// must not cost its manager a whole transaction.
    void tolerate_absent_layers() { tolerates_absent_ = true; }

    [[nodiscard]] bool has(wire::Handle handle) const {
        return layers_.contains(handle) || removed_.contains(handle);
    }
    [[nodiscard]] bool owns(LayerId id) const;
    [[nodiscard]] std::optional<wire::Handle> handle_of(LayerId id) const;
    /// A layer that exists, if the session may put it to that use. A token that it takes goes to `tokens`.
    Result<LayerId> resolve(const wire::LayerRef& layer, Use use, std::vector<Token>& tokens) const;
    /// Whatever it names, with no permission asked. An id need not exist.
    Result<LayerId> identify(const wire::LayerRef& layer) const;

private:
    struct Entry {
        LayerId id{};
        Charge share;  ///< Of its user's limit.
        std::set<Token> tokens{};
    };

    Result<> check_room(const std::string& name) const;
    void release(wire::Handle handle, bool may_hold);
    LayerId enter(wire::Handle handle, Entry entry, Format format);

    const ServerContext& context_;
    Owner owner_;
    const Credentials& credentials_;
    const Privilege& privilege_;
    std::map<wire::Handle, Entry> layers_;
    std::map<LayerId, wire::Handle> handles_;
    std::set<wire::Handle> removed_;
    std::size_t token_count_ = 0;
    bool ignores_holds_ = false;
    bool tolerates_absent_ = false;
};

}  // namespace surface::compositor
