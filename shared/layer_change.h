#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <string_view>
#include <tuple>
#include <type_traits>

#include <surface/layer.h>
#include <surface/result.h>

namespace surface {

template <class T>
struct Property {
    using Value = T;
    std::string_view name;  ///< The name in scene files, `surfacectl set` and JSON.
    T LayerProperties::* member;
};

template <class T>
Property(const char*, T LayerProperties::*) -> Property<T>;

/// The single list of layer properties, which drives applying, the wire format and JSON. A property's index
/// is its number on the wire, so only append rows. Never change a default, because recordings omit default
/// values.
inline constexpr std::tuple layer_properties{
    Property{"position", &LayerProperties::position},
    Property{"matrix", &LayerProperties::matrix},
    Property{"z", &LayerProperties::z},
    Property{"size", &LayerProperties::size},
    Property{"crop", &LayerProperties::crop},
    Property{"alpha", &LayerProperties::alpha},
    Property{"color", &LayerProperties::color},
    Property{"transform", &LayerProperties::transform},
    Property{"scaling_mode", &LayerProperties::scaling_mode},
    Property{"hidden", &LayerProperties::hidden},
    Property{"opaque", &LayerProperties::opaque},
    Property{"display", &LayerProperties::display},
    Property{"secure", &LayerProperties::secure},
    Property{"color_matrix", &LayerProperties::color_matrix},
    Property{"corner_radius", &LayerProperties::corner_radius},
    Property{"background", &LayerProperties::background},
    Property{"blur", &LayerProperties::blur},
    Property{"shadow_radius", &LayerProperties::shadow_radius},
    Property{"shadow_offset", &LayerProperties::shadow_offset},
    Property{"shadow_color", &LayerProperties::shadow_color},
    Property{"frame_rate", &LayerProperties::frame_rate},
    Property{"input_region", &LayerProperties::input_region},
    Property{"focusable", &LayerProperties::focusable},
    Property{"hold", &LayerProperties::hold},
    Property{"max_age", &LayerProperties::max_age},
    Property{"fallback_color", &LayerProperties::fallback_color},
    Property{"critical", &LayerProperties::critical},
};

inline constexpr std::size_t layer_property_count = std::tuple_size_v<decltype(layer_properties)>;

/// Calls `visit(index, property)` for each row.
template <class Visit>
constexpr void for_each_property(Visit visit) {
    std::size_t index = 0;
    std::apply([&](const auto&... property) { (visit(index++, property), ...); }, layer_properties);
}

/// New values for some of a layer's properties.
struct LayerChange {
    LayerProperties values;  ///< Properties that are not in `given` keep their defaults.
    std::bitset<layer_property_count> given;

    template <class T>
    LayerChange& set(T LayerProperties::* member, const std::type_identity_t<T>& value) {
        values.*member = value;
        given.set(index_of(member));
        return *this;
    }

    template <class T>
    [[nodiscard]] bool sets(T LayerProperties::* member) const {
        return given.test(index_of(member));
    }

    /// Returns whether the change can alter the default size of the layer's buffers.
    [[nodiscard]] bool resizes_buffers() const {
        return sets(&LayerProperties::size) || sets(&LayerProperties::transform);
    }

    /// Returns a change that sets every property whose value differs from the default.
    static LayerChange leading_to(const LayerProperties& properties);

    void apply_to(LayerProperties& properties) const;
    void merge(const LayerChange& later) {
        later.apply_to(values);
        given |= later.given;
    }

    /// Checks that every value is finite and in range.
    Result<> check() const;

    /// Checks that every property applies to this kind of layer.
    Result<> check_kind(LayerKind kind) const;

private:
    template <class T>
    static constexpr std::size_t index_of(T LayerProperties::* member) {
        std::size_t found = layer_property_count;
        for_each_property([&]<class U>(std::size_t index, const Property<U>& property) {
            if constexpr (std::is_same_v<T, U>) {
                found = property.member == member ? index : found;
            }
        });
        return found;
    }
};

/// The ways in which a layer can refer to another.
enum class Relation : std::uint8_t { parent, relative_to, mirror_of };
/// The names of the relations in scene files.
inline constexpr auto relation_keys = std::to_array<std::string_view>({"parent", "relative_to", "mirror_of"});

Result<> check_options(const LayerOptions& options);

}  // namespace surface
