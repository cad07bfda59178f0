#pragma once

#include <memory>

#include "compositor/wayland/object.h"
#include "shared/region.h"

namespace surface::compositor::wayland {

/// A wl_region.
class RegionObject final : public Object {
public:
    explicit RegionObject(const NewId& place);

    [[nodiscard]] std::shared_ptr<const Region> copy() const {
        return std::make_shared<const Region>(region_);
    }

private:
    static const void* requests();
    void add(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
    void subtract(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);
    void check_size();

    Region region_;
};

}  // namespace surface::compositor::wayland
