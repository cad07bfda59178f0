#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <surface/fd.h>
#include <surface/result.h>

#include "shared/png/codec.h"

namespace surface::ctl {

/// Writes to standard output, unbuffered.
Result<> print(std::string_view text);

/// Prints "surfacectl: `message`" on standard error.
void print_error(std::string_view message);

/// Rows of cells. All rows have the same length.
using Table = std::vector<std::vector<std::string>>;
/// Pads all columns but the last.
std::string aligned(const Table& rows);

/// Whether standard output is a terminal that takes escape sequences.
bool is_terminal();
enum class Style : std::uint8_t { strong, good, bad };
/// Adds escape sequences for `style` if is_terminal() and $NO_COLOR is unset or empty.
std::string styled(std::string_view text, Style style);

/// Replaces a file atomically, so that a failure leaves the old file intact. The file's mode and any symbolic
/// links to it are preserved. A pipe or a device is written directly, and `-` means standard output.
class OutputFile {
public:
    static Result<OutputFile> open(const std::filesystem::path& path);
    OutputFile(OutputFile&&) noexcept = default;
    OutputFile& operator=(OutputFile&&) = delete;
    /// Deletes the temporary file unless publish() or commit() has succeeded.
    ~OutputFile();

    [[nodiscard]] int fd() const { return fd_.get(); }
    Result<> write(std::string_view bytes) const;
    /// Renames the file into place while it is still being written, so that it survives a later failure. A
    /// recording calls this as soon as it is playable.
    Result<> publish();
    Result<> commit();

private:
    OutputFile(std::filesystem::path path, Fd fd, std::string temporary = {})
        : path_(std::move(path)), fd_(std::move(fd)), temporary_(std::move(temporary)) {}
    static Result<OutputFile> open_beside(const std::filesystem::path& path, mode_t mode);

    std::filesystem::path path_;
    Fd fd_;                  ///< Open until commit().
    std::string temporary_;  ///< Empty if the file is written directly, or has been published.
    bool is_published_ = false;
};

/// Appends to the error's message that the file contains everything up to the failure.
Error with_kept_part(Error error, const std::filesystem::path& path);

/// Writes and commits an OutputFile in one call.
Result<> write_file(const std::filesystem::path& path, std::string_view bytes);
/// Replaces the file atomically, as write_file() does.
Result<> write_png(const std::filesystem::path& path, const Buffer& picture, Alpha alpha = Alpha::ignored);

}  // namespace surface::ctl
