#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <string_view>

#include <surface/fd.h>
#include <surface/result.h>

namespace surface::ctl {

/// Writes to standard output, unbuffered.
Result<> print(std::string_view text);

/// Whether standard output is a terminal that takes escape sequences.
bool is_terminal();
enum class Style : std::uint8_t { strong, good, bad };
/// As it is, unless is_terminal() and $NO_COLOR is not set.
std::string styled(std::string_view text, Style style);

/// A file that is replaced in one step, so that a failure leaves the old one whole; its mode and the links
/// that lead to it stay. A pipe or a device is written directly, and `-` is standard output.
class OutputFile {
public:
    static Result<OutputFile> open(const std::filesystem::path& path);
    OutputFile(OutputFile&&) noexcept = default;
    OutputFile& operator=(OutputFile&&) = delete;
    /// Unless it has been published or committed, it removes what has been written.
    ~OutputFile();

    [[nodiscard]] int fd() const { return fd_.get(); }
    Result<> write(std::string_view bytes) const;
    /// Gives the file its name while it is still being written, so that it stays whatever happens next. For a
    /// recording, once that has something to play.
    Result<> publish();
    Result<> commit();

private:
    OutputFile(std::filesystem::path path, Fd fd, std::string temporary = {})
        : path_(std::move(path)), fd_(std::move(fd)), temporary_(std::move(temporary)) {}
    static Result<OutputFile> open_beside(const std::filesystem::path& path, mode_t mode);

    std::filesystem::path path_;
    Fd fd_;                  ///< Until the commit.
    std::string temporary_;  ///< Empty if it is written directly, or has been published.
    bool is_published_ = false;
};

/// Adds to an error that the file has been published, and can be played.
Error with_kept_part(Error error, const std::filesystem::path& path);

/// All of an OutputFile at once.
Result<> write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace surface::ctl
