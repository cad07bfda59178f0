#pragma once

#include <utility>

#include <surface/api.h>
#include <surface/result.h>

namespace surface {

/// Owns a file descriptor, or none.
class SURFACE_API Fd {
public:
    Fd() = default;
    explicit Fd(int owned) : fd_(owned) {}
    Fd(Fd&& other) noexcept : fd_(other.release()) {}
    Fd& operator=(Fd&& other) noexcept;
    ~Fd();

    /// Duplicates `borrowed` with close-on-exec set.
    static Result<Fd> duplicate(int borrowed);

    [[nodiscard]] int get() const { return fd_; }
    [[nodiscard]] int release() { return std::exchange(fd_, -1); }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_ = -1;
};

}  // namespace surface
