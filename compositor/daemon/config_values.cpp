#include "compositor/daemon/config_values.h"

#include <pwd.h>

#include <algorithm>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/toml/spelling.h"

namespace surface::compositor {

Result<std::size_t> choose(const TomlValue& value, std::span<const std::string_view> choices) {
    const auto number = value.number();
    const std::string word = number ? fmt::format("{}", *number) : TRY(value.text());
    const auto found = std::ranges::find(choices, word);
    if (found == choices.end()) {
        return unknown_choice("value", word, choices);
    }
    return found - choices.begin();
}

Result<std::string> name_in(const TomlValue& value) {
    std::string text = TRY(value.text());
    if (text.empty() || text.find('\0') != std::string::npos) {
        return value.mismatch("a name");
    }
    return text;
}

Result<std::span<const TomlValue>> list_in(const TomlValue& value) {
    const auto* list = std::get_if<TomlValue::Array>(&value.data);
    if (list == nullptr) {
        return value.mismatch("a list in brackets");
    }
    return std::span(*list);
}

Result<std::uint32_t> user_in(const TomlValue& value) {
    if (value.number()) {
        const std::int32_t uid = TRY(value.whole_number());
        return uid < 0 ? value.mismatch("a name, or a uid from 0") : Result<std::uint32_t>(uid);
    }
    const std::string name = TRY(name_in(value));
    const passwd* entry = ::getpwnam(name.c_str());
    if (entry == nullptr) {
        return fail(ErrorCode::not_found, "this machine has no user {}", in_quotes(name));
    }
    return entry->pw_uid;
}

}  // namespace surface::compositor
