#include "tools/surfacectl/output.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>

#include <surface/fd.h>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/wait.h"

namespace surface::ctl {
namespace {

namespace fs = std::filesystem;

/// False, with errno set, on failure.
bool write_all(int fd, std::string_view bytes) {
    while (!bytes.empty()) {
        if (const ssize_t count = ::write(fd, bytes.data(), bytes.size()); count >= 0) {
            bytes.remove_prefix(count);
        } else if (errno == EAGAIN) {
            poll_until(fd, POLLOUT, never);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

bool is_standard_output(const struct stat& file) {
    struct stat out{};
    return ::fstat(STDOUT_FILENO, &out) == 0 && out.st_dev == file.st_dev && out.st_ino == file.st_ino;
}

/// Where a chain of symbolic links ends, whether or not a file is there. It must have an end.
fs::path follow_links(const fs::path& path) {
    std::error_code not_a_link;
    const fs::path target = fs::read_symlink(path, not_a_link);
    return not_a_link ? path : follow_links(path.parent_path() / target);
}

mode_t mode_for_new_file() {
    const mode_t mask = ::umask(0);
    ::umask(mask);
    return DEFFILEMODE & ~mask;
}

/// These two return 0 or an error number.
int replace(const fs::path& path, mode_t mode, std::string_view bytes) {
    std::string temporary = path.parent_path() / ".surfacectl-XXXXXX";
    const Fd file(::mkostemp(temporary.data(), O_CLOEXEC));
    if (!file) {
        return errno;
    }
    // It may fail: the FAT on a memory card has no modes.
    ::fchmod(file.get(), mode);
    if (write_all(file.get(), bytes) && ::fsync(file.get()) == 0 &&
        ::rename(temporary.c_str(), path.c_str()) == 0) {
        return 0;
    }
    const int error = errno;
    ::unlink(temporary.c_str());
    return error;
}

int write_to(const fs::path& path, std::string_view bytes) {
    struct stat existing{};
    if (::stat(path.c_str(), &existing) != 0) {
        return errno == ENOENT ? replace(follow_links(path), mode_for_new_file(), bytes) : errno;
    }
    if (is_standard_output(existing)) {
        return write_all(STDOUT_FILENO, bytes) ? 0 : errno;
    }
    // Opening also refuses a read-only file, which renaming would not.
    const Fd file(::open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
    if (file && S_ISREG(existing.st_mode)) {
        return replace(follow_links(path), existing.st_mode & ACCESSPERMS, bytes);
    }
    return file && write_all(file.get(), bytes) ? 0 : errno;
}

}  // namespace

Result<> print(std::string_view text) {
    if (!write_all(STDOUT_FILENO, text)) {
        return fail_errno("cannot write to standard output");
    }
    return {};
}

Result<> write_file(const fs::path& path, std::string_view bytes) {
    if (path == "-") {
        return print(bytes);
    }
    if (const int error = write_to(path, bytes); error != 0) {
        return system_error("cannot write " + printable(path.native()), error);
    }
    return {};
}

}  // namespace surface::ctl
