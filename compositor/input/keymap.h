#pragma once

#include <memory>
#include <string>

#include <surface/fd.h>
#include <surface/result.h>

#include "compositor/input/settings.h"

struct xkb_keymap;

namespace surface::compositor {

class Keymap;
using KeymapRef = std::shared_ptr<const Keymap>;

/// A compiled XKB keymap.
class Keymap {
public:
    static Result<KeymapRef> from_names(const KeymapNames& names);
    static Result<KeymapRef> from_text(const std::string& text);
    Keymap(const Keymap&) = delete;
    Keymap& operator=(const Keymap&) = delete;
    ~Keymap();

    [[nodiscard]] xkb_keymap* get() const { return keymap_; }
    /// A read-only file with the keymap's null-terminated text, for wl_keyboard.keymap.
    [[nodiscard]] int fd() const { return file_.get(); }
    [[nodiscard]] std::uint32_t file_size() const { return file_size_; }

private:
    explicit Keymap(xkb_keymap* keymap) : keymap_(keymap) {}
    template <class Compile>
    static Result<KeymapRef> create(Compile compile);

    xkb_keymap* keymap_;
    Fd file_;
    std::uint32_t file_size_ = 0;
};

}  // namespace surface::compositor
