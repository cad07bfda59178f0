// Answers the scripts in completions/. All candidates are derived from the commands' declarations.

#include <algorithm>
#include <iostream>

#include "shared/layer_change.h"
#include "tools/surfacectl/cli.h"

namespace surface::ctl {
namespace {

using Words = std::vector<std::string>;

/// Returns the layers' names. A layer whose name would need shell quoting is offered by its id.
Words layer_names(const SocketPath& socket) {
    auto session = connect_session(socket);
    const auto layers =
        session ? session->layers().value_or(std::vector<LayerInfo>()) : std::vector<LayerInfo>();
    Words names;
    for (const LayerInfo& layer : layers) {
        const bool is_plain =
            !layer.name.starts_with('-') && std::ranges::all_of(layer.name, [](unsigned char c) {
                return std::isalnum(c) != 0 ||
                       std::string_view("_./+-").find(static_cast<char>(c)) != std::string::npos;
            });
        names.push_back(is_plain ? layer.name : std::to_string(static_cast<std::uint64_t>(layer.id)));
    }
    return names;
}

Words values_of(const CLI::Option& option, const SocketPath& socket) {
    // For an option with fixed choices, the type name looks like TEXT:{on,off}.
    const std::string type = option.get_type_name();
    if (type == "LAYER" || option.get_name() == "LAYER") {
        return layer_names(socket);
    }
    Words values;
    if (option.get_name() == "SETTING") {
        for_each_property(
            [&](std::size_t, const auto& property) { values.push_back(std::string(property.name) + '='); });
        std::ranges::transform(relation_keys, std::back_inserter(values),
                               [](auto key) { return std::string(key) + '='; });
    } else if (const std::size_t open = type.find('{'); open != std::string::npos) {
        values = CLI::detail::split(type.substr(open + 1, type.find('}') - open - 1), ',');
    }
    return values;
}

/// Returns the options of the command and of its parent commands.
std::vector<const CLI::Option*> options_of(const CLI::App* command) {
    std::vector<const CLI::Option*> options;
    for (; command != nullptr; command = command->get_parent()) {
        std::ranges::copy(command->get_options(&CLI::Option::nonpositional), std::back_inserter(options));
    }
    return options;
}

Words candidates(const CLI::App* command, const Words& words) {
    SocketPath socket;
    const CLI::Option* awaited = nullptr;
    std::size_t arguments = 0;
    for (const std::string& word : std::span(words).first(words.size() - 1)) {
        const auto named =
            command->get_subcommands([&](const CLI::App* one) { return one->get_name() == word; });
        if (const CLI::Option* option = std::exchange(awaited, nullptr)) {
            socket = option->check_lname("socket") ? word : socket;
        } else if (word.starts_with("--")) {
            for (const CLI::Option* one : options_of(command)) {
                awaited =
                    one->check_lname(word.substr(2)) && one->get_items_expected_max() > 0 ? one : awaited;
            }
        } else if (!named.empty()) {
            command = named.front();
        } else {
            ++arguments;
        }
    }
    if (awaited != nullptr) {
        return values_of(*awaited, socket);
    }
    Words found;
    if (words.back().starts_with('-')) {
        for (const CLI::Option* option : options_of(command)) {
            found.push_back(option->get_name());
        }
        return found;
    }
    for (const CLI::App* one : command->get_subcommands({})) {
        found.push_back(one->get_name());
    }
    const auto positional = command->get_options(&CLI::Option::get_positional);
    if (!positional.empty() && (arguments < positional.size() || positional.back()->get_expected_max() > 1)) {
        return values_of(*positional[std::min(arguments, positional.size() - 1)], socket);
    }
    return found;
}

}  // namespace

void complete(const CLI::App& app, const Words& words) {
    const Words found = words.empty() ? Words() : candidates(&app, words);
    for (const std::string& candidate : std::set(found.begin(), found.end())) {
        if (candidate.starts_with(words.back())) {
            std::cout << candidate << '\n';
        }
    }
}

}  // namespace surface::ctl
