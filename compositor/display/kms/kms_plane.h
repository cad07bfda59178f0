#pragma once

#include <vector>

#include "compositor/display/kms/properties.h"
#include "compositor/display/kms/quirks.h"
#include "compositor/plan/plane.h"

namespace surface::compositor::kms {

/// A plane and its KMS properties.
class KmsPlane : public Plane {
public:
    /// Reads all of the device's planes, in the order of their ids.
    static std::vector<KmsPlane> read_all(int drm_fd);
    /// Corrects what the plane has reported. `index` is its place in the result of read_all().
    void apply(const Quirks& quirks, std::uint32_t index);

    /// The values that a commit sets on a plane in addition to its PlaneState.
    struct CommitValues {
        std::uint32_t crtc = 0;
        Size screen;
        std::uint32_t framebuffer = 0;
        int fence = -1;
        std::uint32_t damage = 0;  ///< The id of a damage clips blob, or 0 for full damage.
    };

    /// Sets every property, so that no state remains from the plane's previous user.
    void show(Request& request, const PlaneAssignment& assignment, const CommitValues& values) const;
    void hide(Request& request) const;

    [[nodiscard]] bool fits_crtc(std::size_t index) const { return ((possible_crtcs_ >> index) & 1U) != 0; }
    [[nodiscard]] bool has_zpos() const { return static_cast<bool>(z_); }
    [[nodiscard]] bool takes_damage() const { return damage_clips_.is_mutable; }

private:
    void read(int drm_fd, const Properties& properties);
    void read_formats(int drm_fd, std::uint64_t blob_id);
    [[nodiscard]] std::optional<std::uint64_t> rotation_bits(Transform transform) const;

    std::uint32_t possible_crtcs_ = 0;
    Property framebuffer_, crtc_;
    Property source_x_, source_y_, source_width_, source_height_;
    Property x_, y_, width_, height_;
    Property z_, alpha_, blend_mode_, rotation_, encoding_, range_;
    Property in_fence_, damage_clips_;
};

}  // namespace surface::compositor::kms
