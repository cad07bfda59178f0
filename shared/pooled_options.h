#pragma once

#include <surface/frame.h>

namespace surface {

/// FrameOptions on their way. Their damage is a plain vector, as apps see it, and so cannot lie in the Pool;
/// instead it is handed on from options that end to the next that have damage.
struct PooledOptions : FrameOptions {
    PooledOptions() = default;
    PooledOptions(const FrameOptions& other);
    PooledOptions(const PooledOptions& other) : PooledOptions(static_cast<const FrameOptions&>(other)) {}
    PooledOptions(PooledOptions&&) noexcept = default;
    PooledOptions& operator=(PooledOptions other) noexcept;
    ~PooledOptions() { drop_damage(); }

    /// Makes it an empty list.
    std::vector<Rect>& start_damage();
    /// Makes it everywhere.
    void drop_damage() noexcept;
};

}  // namespace surface
