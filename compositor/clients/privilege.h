#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compositor/clients/credentials.h"
#include "compositor/scene/scene.h"

namespace surface::compositor {

class Outputs;

enum class Permission : std::uint8_t { list, capture, control, input, shell, clipboard };
inline constexpr auto permission_names =
    std::to_array<std::string_view>({"list", "capture", "control", "input", "shell", "clipboard"});

/// Its members may connect without a [[user]] entry.
inline constexpr const char* clients_group_name = "surfaced-clients";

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
    /// The change that brings a layer directly under the display within the confines.
    [[nodiscard]] LayerChange confine(const LayerProperties& layer) const;
    [[nodiscard]] bool has_restrictions_of(const Privilege& other) const {
        return displays == other.displays && z_range == other.z_range;
    }
    /// The `preferred` one if it is connected and allowed, else the first that is, else one that is allowed.
    [[nodiscard]] std::string choose_display(const Outputs& outputs, const std::string& preferred) const;
    [[nodiscard]] bool is_confined() const { return z_range || !displays.empty(); }
    /// Refuses a transaction in which this user moves one of the `changed` layers outside the confines.
    Result<> check_restrictions(const Scene& scene, const SceneTransaction& transaction,
                                const std::set<LayerId>& changed) const;
};

/// Root and the daemon's own user, who can do anything to the daemon in any case.
bool is_administrator(std::uint32_t uid);

/// Who may connect, and with which privilege.
struct Policy {
    std::map<std::uint32_t, Privilege> users;
    std::optional<Privilege> others{};                      ///< The entry with `name = "*"`.
    std::optional<std::uint32_t> clients_group{};           ///< None if the machine has no such group.
    bool admits_only_administrators = false;                ///< The daemon has no usable configuration.
    mutable std::map<std::uint32_t, Privilege> unlisted{};  ///< Those that of() has been asked for.

    /// The refusal says how to admit that user.
    Result<> admit(const Credentials& peer) const;
    /// Without an entry of their own, administrators have every permission, and other users have those of
    /// `others`.
    [[nodiscard]] const Privilege& of(std::uint32_t uid) const;
};

}  // namespace surface::compositor
