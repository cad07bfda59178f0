#include "compositor/daemon/config_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <system_error>

#include "compositor/base/log.h"
#include "shared/fail.h"
#include "shared/toml/read.h"

namespace surface::compositor {
namespace {

/// After a loss of power the file has either its old text or the new.
Result<> replace_file(const std::filesystem::path& path, const std::string& text) {
    const std::string temporary = path.native() + ".new";
    ::unlink(temporary.c_str());
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(temporary.c_str(), "wxe"),
                                                               std::fclose);
    if (!file || std::fwrite(text.data(), 1, text.size(), file.get()) != text.size() ||
        std::fflush(file.get()) != 0 || ::fsync(::fileno(file.get())) != 0 ||
        ::rename(temporary.c_str(), path.c_str()) != 0) {
        return fail_errno("cannot keep a copy of the configuration as {}", path.native());
    }
    ::fsync(Fd(::open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)).get());
    return {};
}

}  // namespace

Result<Config> ConfigFile::read() {
    const bool is_absent = !required_ && ::access(path_.c_str(), F_OK) != 0 && errno == ENOENT;
    std::string text = is_absent ? "" : TRY(read_toml_text(path_));
    Config config = TRY(parse_config(path_, text));
    if (!copy_.empty()) {
        keep_copy(std::move(text));
    }
    return config;
}

Result<ConfigFile::ForStart> ConfigFile::read_for_start() {
    Result<Config> config = read();
    if (config || copy_.empty()) {
        return ForStart{TRY(std::move(config))};
    }
    const std::string& mistake = config.error().message;
    const auto read_copy = [this]() -> Result<Config> {
        return parse_config(path_, TRY(read_toml_text(copy_)), BadPictures::left_out);
    };
    if (Result<Config> last_good = read_copy()) {
        return ForStart{std::move(*last_good), "taking the last configuration that was good: " + mistake};
    }
    Config defaults = default_config();
    defaults.policy.admits_only_administrators = true;
    return ForStart{std::move(defaults),
                    "taking the defaults, and admitting only root and the daemon's own user: " + mistake};
}

/// Writes on another thread, because fsync() on flash storage can take longer than many frames.
void ConfigFile::keep_copy(std::string text) {
    auto write = [copy = copy_, text = std::move(text), earlier = std::move(copying_)]() mutable {
        // This waits for the earlier write.
        earlier = {};
        if (const auto kept = read_toml_text(copy); kept && *kept == text) {
            return;
        }
        if (const Result<> replaced = replace_file(copy, text); !replaced) {
            log_line(replaced.error().message, {"reload", 0, true});
        }
    };
    try {
        copying_ = std::async(std::launch::async, std::move(write));
    } catch (const std::system_error& error) {
        log("cannot start a thread to keep a copy of the configuration: {}", error.what());
    }
}

}  // namespace surface::compositor
