#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <surface/result.h>

#include "compositor/scene/scene.h"

namespace surface::compositor {

class Outputs;
struct ClientLimits;

/// The process at the other end of a socket, as the kernel recorded it at connect(2).
struct Credentials {
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::vector<std::uint32_t> groups{};  ///< The primary group and the supplementary ones.
};

enum class Permission : std::uint8_t {
    list,
    capture,
    control,
    input,
    shell,
    clipboard,
    critical,
    input_method
};
inline constexpr auto permission_names = std::to_array<std::string_view>(
    {"list", "capture", "control", "input", "shell", "clipboard", "critical", "input_method"});

/// Members of this group may connect without a [[user]] entry.
inline constexpr const char* clients_group_name = "surfaced-clients";

/// One user's permissions and limits, and the restrictions on where that user's layers may be.
struct Privilege {
    std::uint32_t uid = 0;
    std::set<Permission> permissions{};
    /// The displays and z values allowed for the user's layers directly under the display. Empty allows any.
    std::vector<std::string> displays{};
    std::optional<std::pair<std::int32_t, std::int32_t>> z_range{};
    /// The title of the [[user]] entry, for messages.
    std::string entry{};
    /// For each key of [limits] that the entry has, a function that sets the entry's value.
    std::map<std::string_view, std::function<void(ClientLimits&)>> limits{};

    [[nodiscard]] bool has(Permission permission) const { return permissions.contains(permission); }
    /// The refusal names the `action` and the permission.
    Result<> check(Permission permission, std::string_view action) const;
    /// Returns the change that makes a layer directly under the display obey the restrictions.
    [[nodiscard]] LayerChange confine(const LayerProperties& layer) const;
    [[nodiscard]] bool has_restrictions_of(const Privilege& other) const {
        return displays == other.displays && z_range == other.z_range;
    }
    /// Returns `preferred` if it exists and is allowed, else the first allowed display, else `displays[0]`.
    /// An unplugged display comes after the others, unless it is the `current` one.
    [[nodiscard]] std::string choose_display(const Outputs& outputs, const std::string& preferred,
                                             const std::string& current = {}) const;
    [[nodiscard]] std::int32_t allowed_z(std::int32_t z) const {
        return z_range ? std::clamp(z, z_range->first, z_range->second) : z;
    }
    [[nodiscard]] bool is_confined() const { return z_range || !displays.empty(); }
    /// Refuses a transaction in which this user moves one of the `changed` layers outside the restrictions.
    Result<> check_restrictions(const Scene& scene, const SceneTransaction& transaction,
                                const std::set<LayerId>& changed) const;
};

/// True for root and for the daemon's own user, who can do anything to the daemon in any case.
bool is_administrator(std::uint32_t uid);

/// Who may connect, and with which privilege.
struct Policy {
    std::map<std::uint32_t, Privilege> users;
    std::optional<Privilege> others{};                      ///< The entry with `name = "*"`.
    std::optional<std::uint32_t> clients_group{};           ///< None if the machine has no such group.
    bool admits_only_administrators = false;                ///< The daemon has no usable configuration.
    mutable std::map<std::uint32_t, Privilege> unlisted{};  ///< A cache for of(): users without an entry.

    /// The refusal says how to admit that user.
    Result<> admit(const Credentials& peer) const;
    /// Without an entry of their own, administrators have every permission, and other users have the
    /// permissions of `others`, if that is set.
    [[nodiscard]] const Privilege& of(std::uint32_t uid) const;
};

}  // namespace surface::compositor
