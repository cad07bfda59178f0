#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include <surface/result.h>

namespace surface::compositor::wayland {

/// A mapping of a file that its client can shrink. Touching what has gone would raise SIGBUS; instead the
/// whole turns into zeros, on whichever thread that happens. Any thread may destroy it.
class GuardedMemory {
public:
    static Result<std::shared_ptr<const GuardedMemory>> map(int fd, std::size_t size);
    GuardedMemory(const GuardedMemory&) = delete;
    GuardedMemory& operator=(const GuardedMemory&) = delete;
    ~GuardedMemory();

    /// Another mapping of the same file. This one stays where it is, as the renderer may be reading it.
    [[nodiscard]] Result<std::shared_ptr<const GuardedMemory>> grown_to(std::size_t size) const;

    [[nodiscard]] std::uint8_t* data() const { return data_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool is_writable() const { return is_writable_; }
    /// Whether the file still reaches the page of that byte, and always has where it was touched.
    [[nodiscard]] bool reaches(std::size_t offset) const;

    struct Guard;

private:
    GuardedMemory(void* data, std::size_t size, bool is_writable);
    static Result<std::shared_ptr<const GuardedMemory>> guard(void* data, std::size_t size, bool is_writable);

    std::uint8_t* data_;
    std::size_t size_;
    bool is_writable_;
    Guard* guard_ = nullptr;
};

}  // namespace surface::compositor::wayland
