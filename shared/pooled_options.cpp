#include "shared/pooled_options.h"

#include <utility>

#include "shared/limits.h"
#include "shared/pooled.h"

namespace surface {

PooledOptions::PooledOptions(const FrameOptions& other) {
    if (other.damage) {
        start_damage();
    }
    FrameOptions::operator=(other);
}

PooledOptions& PooledOptions::operator=(PooledOptions other) noexcept {
    std::swap<FrameOptions>(*this, other);
    return *this;
}

std::vector<Rect>& PooledOptions::start_damage() {
    drop_damage();
    return damage.emplace(pooled::take_rects());
}

void PooledOptions::drop_damage() noexcept {
    if (damage && damage->capacity() > 0 && damage->capacity() <= 2 * limits::damage_rects) {
        pooled::give_back(std::move(*damage));
    }
    damage.reset();
}

}  // namespace surface
