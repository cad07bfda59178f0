#include "compositor/service/config_file.h"

#include <unistd.h>

#include <fstream>

#include "compositor/service/log.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<Config> ConfigFile::read() const {
    const bool is_absent = !required_ && ::access(path_.c_str(), F_OK) != 0 && errno == ENOENT;
    Config config = is_absent ? Config{} : TRY(read_config(path_));
    if (!copy_.empty()) {
        keep_copy(is_absent);
    }
    return config;
}

Result<Config> ConfigFile::read_or_last_good() const {
    auto config = read();
    if (config || copy_.empty()) {
        return config;
    }
    auto last_good = read_config(copy_);
    if (!last_good) {
        return config;
    }
    log_event({"reload", 0, true}, "taking the last configuration that was good: {}", config.error().message);
    return last_good;
}

void ConfigFile::keep_copy(bool is_absent) const {
    namespace fs = std::filesystem;
    const fs::path draft = copy_.native() + ".new";
    std::error_code error;
    fs::remove(draft, error);
    if (is_absent) {
        std::ofstream(draft).close();
    } else {
        fs::copy_file(path_, draft, error);
    }
    if (!error) {
        fs::rename(draft, copy_, error);
    }
    if (error) {
        log("cannot keep a copy of the configuration as {}: {}", copy_.native(), error.message());
    }
}

}  // namespace surface::compositor
