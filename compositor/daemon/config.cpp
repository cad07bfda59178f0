#include "compositor/daemon/config.h"

#include <grp.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <utility>

#include "compositor/daemon/config_pictures.h"
#include "compositor/daemon/config_values.h"
#include "compositor/input/keymap.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/names.h"
#include "shared/text.h"
#include "shared/toml/read.h"
#include "shared/toml/spelling.h"

namespace surface::compositor {
namespace {

Result<> read_match(const TomlValue& value, DisplayRule& rule) {
    rule.match = TRY(name_in(value));
    return {};
}

Result<> read_mode(const TomlValue& value, DisplayRule& rule) {
    const std::string text = TRY(value.text());
    if (text != "preferred") {
        rule.mode = TRY(parse_mode(text));
    }
    return {};
}

Result<> read_rotation(const TomlValue& value, DisplayRule& rule) {
    const bool is_zero = value.number().value_or(1) == 0 || value.text().value_or("") == "0";
    rule.rotation =
        is_zero ? Transform::normal : static_cast<Transform>(TRY(choose(value, Names<Transform>::values)));
    return {};
}

Result<> read_position(const TomlValue& value, DisplayRule& rule) {
    const auto elements = TRY(value.elements(2, "[x, y]"));
    const std::int32_t x = TRY(elements[0].whole_number());
    const Point position{x, TRY(elements[1].whole_number())};
    if (std::max(std::abs(position.x), std::abs(position.y)) > limits::coordinate) {
        return fail(ErrorCode::invalid_argument, "each number must be from -{0} to {0}", limits::coordinate);
    }
    rule.position = position;
    return {};
}

Result<> read_match_frame_rate(const TomlValue& value, DisplayRule& rule) {
    rule.match_frame_rate = TRY(value.boolean());
    return {};
}

Result<> read_scale(const TomlValue& value, DisplayRule& rule) {
    rule.scale = rounded_scale(TRY(scale_in(value)));
    return {};
}

Result<> read_mirror(const TomlValue& value, DisplayRule& rule) {
    rule.mirror = TRY(name_in(value));
    return {};
}

Result<> read_on_unplug(const TomlValue& value, DisplayRule& rule) {
    constexpr auto choices = std::to_array<std::string_view>({"keep", "remove"});
    rule.stays_when_unplugged = TRY(choose(value, choices)) == 0;
    return {};
}

Result<> read_device(const TomlValue& value, Config& config) {
    config.kms.device = TRY(name_in(value));
    return {};
}

Result<> read_seat(const TomlValue& value, Config& config) {
    constexpr auto choices = std::to_array<std::string_view>({"auto", "libseat", "direct"});
    config.kms.seat = static_cast<SeatChoice>(TRY(choose(value, choices)));
    return {};
}

Result<> read_planes(const TomlValue& value, Config& config) {
    config.kms.planes = TRY(value.boolean());
    return {};
}

Result<> read_on_exit(const TomlValue& value, Config& config) {
    constexpr auto choices = std::to_array<std::string_view>({"keep", "blank"});
    config.displays.blank_on_exit = TRY(choose(value, choices)) == 1;
    return {};
}

/// A [[user]] table, before it is checked and added to the policy.
struct User {
    std::optional<std::uint32_t> uid;
    bool is_for_others = false;
    Privilege privilege;
};

Result<> read_name(const TomlValue& value, User& user) {
    user.is_for_others = value.text().value_or("") == "*";
    if (!user.is_for_others) {
        user.uid = TRY(user_in(value));
    }
    const Result<std::string> name = value.text();
    user.privilege.entry = "[[user]] " + (name ? in_quotes(*name) : std::to_string(user.uid.value_or(0)));
    return {};
}

Result<> read_permissions(const TomlValue& value, User& user) {
    for (const TomlValue& element : TRY(list_in(value))) {
        user.privilege.permissions.insert(static_cast<Permission>(TRY(choose(element, permission_names))));
    }
    return {};
}

Result<> read_restrictions(const TomlValue& value, User& user) {
    for (const TomlValue& element : TRY(list_in(value))) {
        user.privilege.displays.push_back(TRY(name_in(element)));
    }
    return user.privilege.displays.empty() ? value.mismatch("at least one display") : Result<>();
}

Result<> read_z(const TomlValue& value, User& user) {
    const auto elements = TRY(value.elements(2, "[lowest, highest]"));
    const std::int32_t lowest = TRY(elements[0].whole_number());
    const std::int32_t highest = TRY(elements[1].whole_number());
    if (lowest > highest) {
        return fail(ErrorCode::invalid_argument, "the lowest, {}, is above the highest, {}", lowest, highest);
    }
    user.privilege.z_range = {lowest, highest};
    return {};
}

constexpr auto display_keys = std::to_array<Key<DisplayRule>>({{"match", read_match},
                                                               {"mode", read_mode},
                                                               {"rotation", read_rotation},
                                                               {"position", read_position},
                                                               {"scale", read_scale},
                                                               {"mirror", read_mirror},
                                                               {"on_unplug", read_on_unplug},
                                                               {"match_frame_rate", read_match_frame_rate}});
constexpr auto kms_keys = std::to_array<Key<Config>>(
    {{"device", read_device}, {"seat", read_seat}, {"planes", read_planes}, {"on_exit", read_on_exit}});

template <auto Member, std::uint64_t Unit = 1, std::int32_t Max = 1'000'000'000>
Result<> read_limit(const TomlValue& value, ClientLimits& limits) {
    const std::int32_t number = TRY(value.whole_number());
    if (number < 1 || number > Max) {
        return value.mismatch(fmt::format("a number from 1 to {}", Max));
    }
    limits.*Member = static_cast<std::remove_reference_t<decltype(limits.*Member)>>(number * Unit);
    return {};
}

constexpr std::uint64_t mib = 1U << 20U;

constexpr auto limit_keys = std::to_array<Key<ClientLimits>>({
    {"layers", read_limit<&ClientLimits::layers>},
    {"buffers", read_limit<&ClientLimits::buffers>},
    {"buffer_mib", read_limit<&ClientLimits::buffer_bytes, mib>},
    {"fds", read_limit<&ClientLimits::session_fds>},
    {"transactions", read_limit<&ClientLimits::waiting_transactions>},
    {"requests_per_second", read_limit<&ClientLimits::request_rate>},
    {"hold_seconds",
     read_limit<&ClientLimits::hold_seconds, 1, static_cast<std::int32_t>(limits::max_seconds)>},
    {"user_sessions", read_limit<&ClientLimits::sessions_per_user>},
    {"user_layers", read_limit<&ClientLimits::user_layers>},
    {"user_buffer_mib", read_limit<&ClientLimits::user_buffer_bytes, mib>},
    {"user_state_mib", read_limit<&ClientLimits::user_state_bytes, mib>},
    {"user_fds", read_limit<&ClientLimits::user_fds>},
    {"user_transactions", read_limit<&ClientLimits::user_transactions>},
    {"user_requests_per_second", read_limit<&ClientLimits::user_request_rate>},
});

/// The value is checked now, and set once [limits] is known, which may come later in the file.
template <std::size_t Index>
Result<> read_user_limit(const TomlValue& value, User& user) {
    ClientLimits unused;
    TRY(limit_keys[Index].read(value, unused));
    user.privilege.limits[limit_keys[Index].name] = [value](ClientLimits& limits) {
        std::ignore = limit_keys[Index].read(value, limits);
    };
    return {};
}

constexpr auto user_keys = []<std::size_t... Index>(std::index_sequence<Index...>) {
    return std::to_array<Key<User>>({{"name", read_name},
                                     {"permissions", read_permissions},
                                     {"displays", read_restrictions},
                                     {"z", read_z},
                                     {limit_keys[Index].name, read_user_limit<Index>}...});
}(std::make_index_sequence<limit_keys.size()>());

class ConfigReader {
public:
    ConfigReader(std::filesystem::path path, BadPictures bad_pictures)
        : path_(std::move(path)), bad_pictures_(bad_pictures) {}

    Result<Config> run(const std::string& text) && {
        for (const auto& [key, value] : TRY(parse_toml(path_, text))) {
            if (key == "display") {
                TRY(read_displays(value));
            } else if (key == "user") {
                TRY(read_users(value));
            } else if (key == "kms") {
                TRY(read_table(value, "[kms], with one pair of brackets", "[kms]", kms_keys, config_));
            } else if (key == "limits") {
                TRY(read_table(value, "[limits], with one pair of brackets", "[limits]", limit_keys,
                               config_.limits));
            } else if (key == "input") {
                TRY(read_input(value));
            } else if (key == "device") {
                TRY(read_list(value, "[[device]]", device_keys(), config_.input.devices));
            } else if (key == "window") {
                TRY(read_windows(value));
            } else if (key == "layer") {
                TRY(read_layers(value));
            } else {
                return at_line(path_, value.line,
                               fail(ErrorCode::invalid_argument,
                                    "unknown key {}: settings stand under [[display]], [[user]], [[window]], "
                                    "[[layer]], [[device]], [input], [limits] or [kms]",
                                    in_quotes(key)));
            }
        }
        return std::move(config_);
    }

private:
    Result<> read_displays(const TomlValue& value) {
        constexpr std::string_view shape = "[[display]], with two pairs of brackets";
        const auto* list = std::get_if<TomlValue::Array>(&value.data);
        if (list == nullptr) {
            return at_line(path_, value.line, value.mismatch(shape));
        }
        for (const TomlValue& entry : *list) {
            DisplayRule rule;
            TRY(read_table(entry, shape, "[[display]]", display_keys, rule));
            auto& rules = config_.displays.rules;
            const auto shadows = [&rule](const DisplayRule& earlier) {
                return earlier.match == "*" || earlier.match == rule.match;
            };
            if (const auto earlier = std::ranges::find_if(rules, shadows); earlier != rules.end()) {
                return at_line(path_, entry.line,
                               fail(ErrorCode::invalid_argument,
                                    "[[display]] for {} would never apply: the first that matches does, and "
                                    "line {} matches {}",
                                    in_quotes(rule.match), (*list)[earlier - rules.begin()].line,
                                    in_quotes(earlier->match)));
            }
            rules.push_back(std::move(rule));
        }
        return {};
    }

    Result<> read_users(const TomlValue& value) {
        constexpr std::string_view shape = "[[user]], with two pairs of brackets";
        const auto list = list_in(value);
        if (!list) {
            return at_line(path_, value.line, value.mismatch(shape));
        }
        for (const TomlValue& entry : *list) {
            User user;
            TRY(read_table(entry, shape, "[[user]]", user_keys, user));
            if (const Result<> added = add_user(std::move(user)); !added) {
                return at_line(path_, entry.line, added.error());
            }
        }
        return {};
    }

    Result<> add_user(User user) {
        const auto mistake = [](std::string_view what) {
            return fail(ErrorCode::invalid_argument, "this [[user]] {}", what);
        };
        Policy& policy = config_.policy;
        if (!user.uid && !user.is_for_others) {
            return mistake("has no name");
        }
        if (user.privilege.is_confined() && user.privilege.has(Permission::control)) {
            return mistake("cannot be confined: with \"control\" it could put its layers under any other");
        }
        if (user.uid ? policy.users.contains(*user.uid) : policy.others.has_value()) {
            return mistake("is for the same user as one before it");
        }
        if (user.uid) {
            user.privilege.uid = *user.uid;
            policy.users[*user.uid] = std::move(user.privilege);
        } else {
            policy.others = std::move(user.privilege);
        }
        return {};
    }

    template <class Section>
    Result<> read_list(const TomlValue& value, const std::string& title, Keys<Section> keys,
                       std::vector<Section>& sections) const {
        const std::string shape = title + ", with two pairs of brackets";
        const auto list = list_in(value);
        if (!list) {
            return at_line(path_, value.line, value.mismatch(shape));
        }
        for (const TomlValue& entry : *list) {
            TRY(read_table(entry, shape, title, keys, sections.emplace_back()));
        }
        return {};
    }

    Result<> read_input(const TomlValue& value) {
        TRY(read_table(value, "[input], with one pair of brackets", "[input]", input_keys(), config_.input));
        const auto keymap = Keymap::from_names(config_.input.keymap);
        config_.input.compiled_keymap = keymap.value_or(nullptr);
        return keymap ? Result<>() : at_line(path_, value.line, within("[input]", keymap.error()));
    }

    Result<> read_windows(const TomlValue& value) {
        TRY(read_list(value, "[[window]]", window_keys(), config_.windows));
        const auto entries = *list_in(value);
        for (std::size_t i = 0; i < entries.size(); ++i) {
            if (const Result<> sound = check_window_rule(std::span(config_.windows).first(i + 1)); !sound) {
                return at_line(path_, entries[i].line, sound.error());
            }
            const Result<> read = read_pictures(config_.windows[i].supervision, path_.parent_path());
            if (!read && bad_pictures_ == BadPictures::refused) {
                return at_line(path_, entries[i].line, within("[[window]]", read.error()));
            }
        }
        return {};
    }

    Result<> read_layers(const TomlValue& value) {
        TRY(read_list(value, "[[layer]]", layer_keys(), config_.layers));
        const auto nameless = std::ranges::find(config_.layers, "", &LayerRule::name);
        if (nameless != config_.layers.end()) {
            return at_line(path_, (*list_in(value))[nameless - config_.layers.begin()].line,
                           {ErrorCode::invalid_argument, "this [[layer]] has no name"});
        }
        return {};
    }

    template <class Section>
    Result<> read_table(const TomlValue& value, std::string_view shape, std::string_view title,
                        Keys<std::type_identity_t<Section>> keys, Section& section) const {
        const auto* table = std::get_if<TomlValue::Table>(&value.data);
        if (table == nullptr) {
            return at_line(path_, value.line, value.mismatch(shape));
        }
        for (const TomlEntry& entry : *table) {
            const auto key = std::ranges::find(keys, entry.key, &Key<Section>::name);
            if (key == keys.end()) {
                std::vector<std::string_view> names(keys.size());
                std::ranges::transform(keys, names.begin(), &Key<Section>::name);
                return at_line(path_, entry.value.line,
                               within(title, unknown_choice("key", entry.key, names)));
            }
            if (const auto read = key->read(entry.value, section); !read) {
                return at_line(path_, entry.value.line, within(title, within(entry.key, read.error())));
            }
        }
        return {};
    }

    std::filesystem::path path_;
    BadPictures bad_pictures_;
    Config config_ = default_config();
};

}  // namespace

Config default_config() {
    const auto pages = static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES));
    Config config{.limits = ClientLimits::for_memory(pages * ::sysconf(_SC_PAGESIZE))};
    if (const group* entry = ::getgrnam(clients_group_name)) {
        config.policy.clients_group = entry->gr_gid;
    }
    return config;
}

Result<Config> parse_config(const std::filesystem::path& path, const std::string& text,
                            BadPictures bad_pictures) {
    return ConfigReader(path, bad_pictures).run(text);
}

Result<Config> read_config(const std::filesystem::path& path) {
    return parse_config(path, TRY(read_toml_text(path)));
}

}  // namespace surface::compositor
