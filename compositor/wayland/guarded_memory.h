#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include <surface/result.h>

namespace surface::compositor::wayland {

/// A mapping of a file that the client can truncate. Access beyond the file's end raises SIGBUS, and the
/// handler then replaces the whole mapping with zero pages. Any thread may read or destroy the mapping.
class GuardedMemory {
public:
    static Result<std::shared_ptr<const GuardedMemory>> map(int fd, std::size_t size);
    GuardedMemory(const GuardedMemory&) = delete;
    GuardedMemory& operator=(const GuardedMemory&) = delete;
    ~GuardedMemory();

    /// Maps the same file again with a new size. The old mapping stays, as the renderer may be reading it.
    [[nodiscard]] Result<std::shared_ptr<const GuardedMemory>> grown_to(std::size_t size) const;

    [[nodiscard]] std::uint8_t* data() const { return data_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool is_writable() const { return is_writable_; }
    /// Reads the byte at `offset`. Returns false if this or any earlier access has raised SIGBUS.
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
