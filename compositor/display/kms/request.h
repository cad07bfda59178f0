#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <surface/result.h>

#include "compositor/display/kms/properties.h"

namespace surface::compositor::kms {

/// A KMS property blob.
class Blob {
public:
    Blob() = default;
    static Result<Blob> create(int drm_fd, std::span<const std::byte> bytes);
    Blob(Blob&& other) noexcept;
    Blob& operator=(Blob&& other) noexcept;
    ~Blob();

    [[nodiscard]] std::uint32_t id() const { return id_; }

private:
    int drm_fd_ = -1;
    std::uint32_t id_ = 0;
};

/// The properties of one atomic commit.
class Request {
public:
    /// Does nothing if the property is missing or immutable.
    void set(std::uint32_t object, const Property& property, std::uint64_t value);
    /// Returns 0 or an errno value.
    [[nodiscard]] int commit(int drm_fd, std::uint32_t flags, std::uint32_t cookie = 0) const;

private:
    struct Setting {
        std::uint32_t object;
        std::uint32_t property;
        std::uint64_t value;
    };

    std::vector<Setting> settings_;
};

}  // namespace surface::compositor::kms
