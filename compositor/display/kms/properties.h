#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <surface/result.h>

namespace surface::compositor::kms {

/// One property of a connector, CRTC or plane, as it was when it was read.
struct Property {
    std::uint32_t id = 0;  ///< 0 if the object has no such property.
    std::uint64_t value = 0;
    bool is_mutable = false;
    /// The limits of a range property.
    std::uint64_t lowest = 0;
    std::uint64_t highest = 0;
    /// The values of an enum property, or the bit numbers of a bitmask property.
    std::map<std::string, std::uint64_t, std::less<>> names;

    explicit operator bool() const { return id != 0; }
    [[nodiscard]] std::optional<std::uint64_t> value_of(std::string_view name) const;
};

/// All properties of one KMS object. Look up each property once, and store the result.
class Properties {
public:
    Properties(int drm_fd, std::uint32_t object, std::uint32_t object_type);

    [[nodiscard]] Property operator[](std::string_view name) const;

private:
    std::map<std::string, Property, std::less<>> by_name_;
};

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
