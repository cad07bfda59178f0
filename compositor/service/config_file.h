#pragma once

#include <filesystem>

#include "compositor/service/config.h"

namespace surface::compositor {

/// The configuration on disk. A mistake that a reload has refused is still there at the next crash, so a
/// daemon that is restarted unattended keeps a copy of the last that was good.
class ConfigFile {
public:
    /// Unless it is `required`, a file that is not there counts as empty. An empty `copy` keeps none.
    ConfigFile(std::filesystem::path path, bool required, std::filesystem::path copy)
        : path_(std::move(path)), required_(required), copy_(std::move(copy)) {}

    Result<Config> read() const;
    Result<Config> read_or_last_good() const;

private:
    void keep_copy(bool is_absent) const;

    std::filesystem::path path_;
    bool required_;
    std::filesystem::path copy_;
};

}  // namespace surface::compositor
