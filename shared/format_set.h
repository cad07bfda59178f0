#pragma once

#include <cstdint>
#include <set>
#include <utility>
#include <vector>

#include <surface/buffer.h>

namespace surface {

/// DRM_FORMAT_MOD_INVALID: only the driver that made the buffer knows its layout.
inline constexpr std::uint64_t implicit_modifier = 0x00ffffffffffffff;

/// Returns the modifier as a device lists it. A Broadcom modifier also holds the height of the buffer's
/// columns, and a device that lists the modifier takes any height.
constexpr std::uint64_t listed_form(std::uint64_t modifier) {
    constexpr std::uint64_t broadcom = 0x07;
    constexpr std::uint64_t parameter_bits = 0x00ffffffffffff00;
    return modifier >> 56U == broadcom ? modifier & ~parameter_bits : modifier;
}

/// The pairs of format and modifier that a device supports.
class FormatSet {
public:
    void add(Format format, std::uint64_t modifier) { pairs_.emplace(format, modifier); }
    void add(const FormatSet& other) { pairs_.insert(other.pairs_.begin(), other.pairs_.end()); }

    [[nodiscard]] bool empty() const { return pairs_.empty(); }
    [[nodiscard]] bool has(Format format, std::uint64_t modifier) const {
        return pairs_.contains({format, listed_form(modifier)});
    }
    [[nodiscard]] bool has(Format format) const {
        const auto first = pairs_.lower_bound({format, 0});
        return first != pairs_.end() && first->first == format;
    }
    [[nodiscard]] std::vector<std::uint64_t> modifiers(Format format) const {
        std::vector<std::uint64_t> found;
        for (auto pair = pairs_.lower_bound({format, 0}); pair != pairs_.end() && pair->first == format;
             ++pair) {
            found.push_back(pair->second);
        }
        return found;
    }

    bool operator==(const FormatSet&) const = default;

private:
    std::set<std::pair<Format, std::uint64_t>> pairs_;
};

}  // namespace surface
