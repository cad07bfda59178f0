#include "tools/surfacectl/output.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/wait.h"

namespace surface::ctl {
namespace {

namespace fs = std::filesystem;

/// On failure, returns false and sets errno.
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

/// Resolves a chain of symbolic links, even if the final target does not exist. The chain must not be a loop.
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

Error cannot_write(const fs::path& path) {
    const int error = errno;
    return system_error("cannot write " + printable(path.native()), error);
}

}  // namespace

Result<> print(std::string_view text) {
    if (!write_all(STDOUT_FILENO, text)) {
        return fail_errno("cannot write to standard output");
    }
    return {};
}

void print_error(std::string_view message) {
    // There is nowhere to report a failure of this write.
    write_all(STDERR_FILENO, fmt::format("surfacectl: {}\n", message));
}

std::string aligned(const Table& rows) {
    std::vector<std::size_t> widths(rows.empty() ? 0 : rows.front().size() - 1);
    for (const auto& row : rows) {
        for (std::size_t column = 0; column < widths.size(); ++column) {
            widths[column] = std::max(widths[column], row[column].size());
        }
    }
    std::string text;
    for (const auto& row : rows) {
        for (std::size_t column = 0; column < widths.size(); ++column) {
            text += fmt::format("{:<{}}  ", row[column], widths[column]);
        }
        text += row.back() + '\n';
    }
    return text;
}

bool is_terminal() {
    const char* kind = std::getenv("TERM");
    return ::isatty(STDOUT_FILENO) != 0 && kind != nullptr && std::string_view(kind) != "dumb";
}

std::string styled(std::string_view text, Style style) {
    constexpr std::array codes{"1", "1;32", "1;31"};
    const char* unwanted = std::getenv("NO_COLOR");
    return is_terminal() && (unwanted == nullptr || *unwanted == '\0')
               ? fmt::format("\x1b[{}m{}\x1b[m", codes[static_cast<std::size_t>(style)], text)
               : std::string(text);
}

Result<OutputFile> OutputFile::open(const fs::path& path) {
    if (path == "-") {
        return OutputFile("to standard output", TRY(Fd::duplicate(STDOUT_FILENO)));
    }
    struct stat existing{};
    if (::stat(path.c_str(), &existing) != 0) {
        return errno == ENOENT ? open_beside(path, mode_for_new_file()) : cannot_write(path);
    }
    if (is_standard_output(existing)) {
        return OutputFile(path, TRY(Fd::duplicate(STDOUT_FILENO)));
    }
    // Open the file first, to refuse a read-only file. rename() would replace it regardless.
    Fd file(::open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
    if (!file) {
        return cannot_write(path);
    }
    return S_ISREG(existing.st_mode) ? open_beside(path, existing.st_mode & ACCESSPERMS)
                                     : OutputFile(path, std::move(file));
}

Result<OutputFile> OutputFile::open_beside(const fs::path& path, mode_t mode) {
    std::string temporary = follow_links(path).parent_path() / ".surfacectl-XXXXXX";
    Fd file(::mkostemp(temporary.data(), O_CLOEXEC));
    if (!file) {
        return cannot_write(path);
    }
    // Ignore a failure: some file systems, such as FAT, have no modes.
    ::fchmod(file.get(), mode);
    return OutputFile(path, std::move(file), std::move(temporary));
}

OutputFile::~OutputFile() {
    if (fd_ && !temporary_.empty()) {
        ::unlink(temporary_.c_str());
    }
}

Result<> OutputFile::write(std::string_view bytes) const {
    return write_all(fd(), bytes) ? Result<>() : cannot_write(path_);
}

Result<> OutputFile::publish() {
    if (temporary_.empty()) {
        return {};
    }
    if (::rename(temporary_.c_str(), follow_links(path_).c_str()) != 0) {
        return cannot_write(path_);
    }
    temporary_.clear();
    is_published_ = true;
    return {};
}

Result<> OutputFile::commit() {
    if ((!temporary_.empty() || is_published_) && ::fsync(fd()) != 0) {
        return cannot_write(path_);
    }
    TRY(publish());
    fd_ = {};
    return {};
}

Error with_kept_part(Error error, const fs::path& path) {
    error.message += fmt::format("; {} has all until then", printable(path.native()));
    return error;
}

Result<> write_file(const fs::path& path, std::string_view bytes) {
    OutputFile file = TRY(OutputFile::open(path));
    TRY(file.write(bytes));
    return file.commit();
}

Result<> write_png(const std::filesystem::path& path, const Buffer& picture, Alpha alpha) {
    const Mapping mapping = TRY(picture.map(Access::read));
    return write_file(path, TRY(encode_png(picture.size(), mapping.pixels(), mapping.stride(), alpha)));
}

}  // namespace surface::ctl
