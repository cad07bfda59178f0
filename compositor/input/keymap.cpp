#include "compositor/input/keymap.h"

#include <xkbcommon/xkbcommon.h>

#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstring>

#include "compositor/base/constant_file.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

void keep_first_error(xkb_context* context, xkb_log_level /*level*/, const char* format, va_list values) {
    auto* first_error = static_cast<std::string*>(xkb_context_get_user_data(context));
    if (first_error != nullptr && first_error->empty()) {
        std::array<char, 256> line{};
        std::vsnprintf(line.data(), line.size(), format, values);
        first_error->assign(line.data(), std::strcspn(line.data(), "\n"));
    }
}

}  // namespace

template <class Compile>
Result<KeymapRef> Keymap::create(Compile compile) {
    const std::unique_ptr<xkb_context, decltype(&xkb_context_unref)> context(
        xkb_context_new(XKB_CONTEXT_NO_FLAGS), xkb_context_unref);
    if (!context) {
        return Error{ErrorCode::not_found, "XKB's data files are missing: install xkb-data"};
    }
    std::string first_error;
    xkb_context_set_user_data(context.get(), &first_error);
    xkb_context_set_log_fn(context.get(), keep_first_error);
    xkb_keymap* const compiled = compile(context.get());
    const std::shared_ptr<Keymap> self(new Keymap(compiled));
    xkb_context_set_user_data(context.get(), nullptr);
    if (self->keymap_ == nullptr) {
        return fail(ErrorCode::invalid_argument, "XKB cannot compile the keymap: {}", printable(first_error));
    }

    const std::unique_ptr<char, decltype(&std::free)> text(
        xkb_keymap_get_as_string(self->keymap_, XKB_KEYMAP_FORMAT_TEXT_V1), std::free);
    if (!text) {
        return Error{ErrorCode::invalid_argument, "XKB cannot write the keymap out"};
    }
    self->file_size_ = static_cast<std::uint32_t>(std::strlen(text.get()) + 1);
    self->file_ = TRY(constant_file("keymap", std::as_bytes(std::span(text.get(), self->file_size_))));
    return KeymapRef(self);
}

Result<KeymapRef> Keymap::from_names(const KeymapNames& names) {
    const auto or_default = [](const std::string& name) { return name.empty() ? nullptr : name.c_str(); };
    const xkb_rule_names rule{.layout = or_default(names.layout),
                              .variant = or_default(names.variant),
                              .options = or_default(names.options)};
    return create([&rule](xkb_context* context) {
        return xkb_keymap_new_from_names(context, &rule, XKB_KEYMAP_COMPILE_NO_FLAGS);
    });
}

Result<KeymapRef> Keymap::from_text(const std::string& text) {
    return create([&text](xkb_context* context) {
        return xkb_keymap_new_from_string(context, text.c_str(), XKB_KEYMAP_FORMAT_TEXT_V1,
                                          XKB_KEYMAP_COMPILE_NO_FLAGS);
    });
}

Keymap::~Keymap() {
    xkb_keymap_unref(keymap_);
}

}  // namespace surface::compositor
