#include "shared/text.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/table.h"

namespace surface::ctl {
namespace {

std::string window_state(const WindowInfo& window) {
    std::string state;
    for (const auto& [applies, word] : {std::pair{window.focused, "focused"},
                                        {window.dialog_of.has_value(), "dialog"},
                                        {window.floating && !window.dialog_of, "floating"},
                                        {window.wants_fullscreen, "fullscreen"}}) {
        if (applies) {
            state += (state.empty() ? "" : ",") + std::string(word);
        }
    }
    return state.empty() ? "-" : state;
}

}  // namespace

std::string windows_as_table(std::span<const WindowInfo> windows) {
    std::vector<std::array<std::string, 7>> rows{{"ID", "PID", "UID", "SIZE", "STATE", "APP_ID", "TITLE"}};
    for (const WindowInfo& window : windows) {
        rows.push_back(
            {std::to_string(static_cast<std::uint64_t>(window.layer)), std::to_string(window.pid),
             std::to_string(window.uid),
             window.size.empty() ? "-" : fmt::format("{}x{}", window.size.width, window.size.height),
             window_state(window), in_quotes(window.app_id), in_quotes(window.title)});
    }
    return aligned(rows);
}

}  // namespace surface::ctl
