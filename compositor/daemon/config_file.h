#pragma once

#include <filesystem>
#include <future>

#include "compositor/daemon/config.h"

namespace surface::compositor {

/// The configuration on disk. A mistake in the file must not keep an unattended daemon from starting, so such
/// a daemon keeps a copy of the last file that was good.
class ConfigFile {
public:
    struct ForStart {
        Config config;
        std::string warning{};  ///< Set if the file was not used: says what applies instead, and why.
    };

    /// A missing file counts as empty, unless it is `required`. If `copy` is empty, no copy is kept.
    ConfigFile(std::filesystem::path path, bool required, std::filesystem::path copy)
        : path_(std::move(path)), required_(required), copy_(std::move(copy)) {}

    Result<Config> read();
    /// If the file is invalid, falls back to the copy, and then to defaults that admit only administrators.
    /// Fails instead if no copy is being kept.
    Result<ForStart> read_for_start();

private:
    void keep_copy(std::string text);

    std::filesystem::path path_;
    bool required_;
    std::filesystem::path copy_;
    std::future<void> copying_;
};

}  // namespace surface::compositor
