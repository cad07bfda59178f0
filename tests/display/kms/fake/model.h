#pragma once

#include <drm_mode.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include <surface/fence.h>

#include "tests/display/kms/fake/tables.h"

namespace surface::test::fake {

struct PropertyInfo {
    std::string name;
    std::uint32_t flags = 0;
    std::vector<std::uint64_t> range;
    std::vector<std::string> names;  ///< Enum values or mask bits, counted from 0.
};

struct Framebuffer {
    BufferRef pixels;  ///< Always linear, whatever the framebuffer's modifier is.
    std::uint64_t modifier = 0;
    bool is_import = false;
    bool is_split = false;
};

/// Every object's properties, by name.
using State = std::map<std::uint32_t, std::map<std::string, std::uint64_t>>;

/// The fake device's objects, and the rules of atomic commits.
struct Model {
    static constexpr std::uint32_t first_crtc = 10;
    static constexpr std::uint32_t first_connector = 20;
    static constexpr std::uint32_t first_encoder = 30;
    static constexpr std::uint32_t first_plane = 40;
    static constexpr std::uint32_t first_property = 100;

    explicit Model(Table from);

    std::uint32_t add_blob(const void* data, std::size_t bytes);
    /// The next three functions return 0 or an errno value.
    [[nodiscard]] int set(State& next, std::uint32_t object, std::uint32_t property,
                          std::uint64_t value) const;
    [[nodiscard]] int check(const State& next) const;
    [[nodiscard]] int check_crtc(const State& next, std::uint32_t crtc) const;
    [[nodiscard]] bool needs_modeset(const State& next, std::uint32_t crtc) const;
    /// The ids of the enabled planes, bottom to top.
    [[nodiscard]] std::vector<std::uint32_t> planes_of(const State& in, std::uint32_t crtc) const;
    [[nodiscard]] LitPlane lit(const State& in, std::uint32_t plane) const;
    /// All zero if the CRTC has no mode.
    [[nodiscard]] drm_mode_modeinfo mode_of(const State& in, std::uint32_t crtc) const;

    Table table;
    State state;
    std::vector<PropertyInfo> properties;  ///< Their ids start at first_property.
    std::map<std::uint32_t, std::vector<std::uint32_t>> properties_of;
    std::map<std::uint32_t, std::vector<std::uint8_t>> blobs;
    std::map<std::uint32_t, Framebuffer> framebuffers;
    std::uint32_t last_id = 1000;

private:
    void add(std::uint32_t object, PropertyInfo property, std::uint64_t value = 0);
    void add_plane(std::uint32_t id, const PlaneRow& row);
    [[nodiscard]] int check_plane(const State& next, std::uint32_t plane) const;
};

}  // namespace surface::test::fake
