#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compositor/scene/scene.h"
#include "shared/pooled.h"

namespace surface::compositor {

class Outputs;

enum class Permission : std::uint8_t { list, capture, control, input, shell };
inline constexpr auto permission_names =
    std::to_array<std::string_view>({"list", "capture", "control", "input", "shell"});

/// What one user may do beyond having layers, and where those may be.
struct Privilege {
    std::uint32_t uid = 0;
    std::set<Permission> permissions{};
    /// For its layers that lie directly under the display. Empty: any.
    std::vector<std::string> displays{};
    std::optional<std::pair<std::int32_t, std::int32_t>> z_range{};

    [[nodiscard]] bool has(Permission permission) const { return permissions.contains(permission); }
    /// The refusal names the `action` and the permission.
    Result<> check(Permission permission, std::string_view action) const;
    /// What brings a new layer within the confines.
    [[nodiscard]] LayerChange confine_new_layer() const;
    /// The `wished` one if it is connected and allowed, else the first that is, else one that is allowed.
    [[nodiscard]] std::string choose_display(const Outputs& outputs, const std::string& wished) const;
    [[nodiscard]] bool is_confined() const { return z_range || !displays.empty(); }
    /// Refuses a transaction after which one of the layers that this user changes in it would be outside
    /// them.
    Result<> check_confines(const Scene& scene, const SceneTransaction& transaction,
                            const pooled::set<LayerId>& changed) const;
};

/// The [[user]] entries of the configuration.
struct Policy {
    std::map<std::uint32_t, Privilege> users;
    mutable std::map<std::uint32_t, Privilege> unlisted{};  ///< Those that of() has been asked for.

    /// Without an entry, root and the daemon's own user have every permission, and others none.
    [[nodiscard]] const Privilege& of(std::uint32_t uid) const;
};

}  // namespace surface::compositor
