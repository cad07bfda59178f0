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
        std::string warning{};  ///< Unless `config` is the file's: what applies instead, and why.
    };

    /// Unless it is `required`, a file that is not there counts as empty. An empty `copy` keeps none.
    ConfigFile(std::filesystem::path path, bool required, std::filesystem::path copy)
        : path_(std::move(path)), required_(required), copy_(std::move(copy)) {}

    Result<Config> read();
    /// A daemon that keeps a copy falls back to that, and then to the defaults with only administrators
    /// admitted. Any other daemon fails on a mistake.
    Result<ForStart> read_for_start();

private:
    void keep_copy(std::string text);

    std::filesystem::path path_;
    bool required_;
    std::filesystem::path copy_;
    std::future<void> copying_;
};

}  // namespace surface::compositor
