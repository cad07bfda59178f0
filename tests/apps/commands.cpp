#include "tests/apps/commands.h"

#include <fstream>
#include <iterator>

#include "shared/process/descendants.h"
#include "tests/support/programs.h"

namespace surface::test {

std::string card_file(const std::string& name) {
    return built("SURFACED_SOURCE") + "/tests/apps/cards/" + name;
}

Command chromium(const std::string& card) {
    return {"chromium",
            "--ozone-platform=wayland",
            "--kiosk",
            "--no-sandbox",
            "--test-type",
            "--no-first-run",
            "--incognito",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "file://" + card_file(card)};
}

Command firefox(const std::string& card, const TempDir& profile) {
    profile.write("user.js", R"(user_pref("datareporting.policy.dataSubmissionEnabled", false);
        user_pref("termsofuse.bypassNotification", true);
        user_pref("browser.preonboarding.enabled", false);
        user_pref("browser.aboutwelcome.enabled", false);
        user_pref("network.dns.disabled", true);)");
    return {"MOZ_ENABLE_WAYLAND=1", "firefox-esr", "--profile",
            profile.path(),         "--kiosk",     "file://" + card_file(card)};
}

Command cog(const std::string& card, const std::string& scale) {
    return {"COG_PLATFORM_WL_VIEW_FULLSCREEN=1",
            "WEBKIT_FORCE_SANDBOX=0",
            "WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS=1",
            "cog",
            "--platform=wl",
            "--scale",
            scale,
            "file://" + card_file(card)};
}

std::vector<pid_t> renderers_of(pid_t browser) {
    std::vector<pid_t> renderers;
    for (const pid_t process : find_descendants(browser)) {
        std::ifstream file("/proc/" + std::to_string(process) + "/cmdline");
        if (std::string(std::istreambuf_iterator<char>(file), {}).find("--type=renderer") !=
            std::string::npos) {
            renderers.push_back(process);
        }
    }
    return renderers;
}

}  // namespace surface::test
