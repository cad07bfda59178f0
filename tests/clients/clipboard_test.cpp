// Each user has a separate clipboard.

#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

/// A stock program that has put text on the clipboard, and serves it for as long as this lives.
class Copied {
public:
    Copied(Kiosk& kiosk, uid_t user, const std::string& text)
        : process_(kiosk.command(user, {"WAYLAND_DEBUG=client", "/usr/bin/wl-copy", "--foreground", text})) {
        REQUIRE(process_.wait_for_line(Stream::err, ".set_selection("));
        REQUIRE(process_.wait_for_line(Stream::err, ".data_offer("));
    }

private:
    Process process_;
};

Outcome paste(const Kiosk& kiosk, uid_t user) {
    return run(kiosk.command(user, {"/usr/bin/wl-paste", "--no-newline"}));
}

TEST_CASE("another user can neither read nor replace the kiosk's clipboard, even with the focus") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    const Copied secret(kiosk, kiosk_user, "secret");
    CHECK(paste(kiosk, kiosk_user).out == "secret");

    const Outcome stolen = paste(kiosk, other_user);
    CHECK(stolen.out.empty());
    // The wording depends on the version of wl-paste.
    CHECK((stolen.err.starts_with("No selection") || stolen.err.starts_with("Nothing is copied")));

    const Copied forged(kiosk, other_user, "forged");
    CHECK(paste(kiosk, other_user).out == "forged");
    CHECK(paste(kiosk, kiosk_user).out == "secret");
}

TEST_CASE("wl-copy and wl-paste work beside a window that keeps the focus") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(admit_everybody + "[[window]]\napp_id = 'foot'\nfocus = 'always'\nz = 5\n");
    const Process terminal(kiosk.command(kiosk_user, {"/usr/bin/foot", "cat"}));
    Session session = kiosk.connect(0);
    REQUIRE(eventually(session,
                       [&] { return std::ranges::any_of(session.windows().value(), &WindowInfo::focused); }));
    const Copied text(kiosk, kiosk_user, "receipt");
    CHECK(paste(kiosk, kiosk_user).out == "receipt");
}

TEST_CASE("users share a clipboard while both have the permission") {
    NEEDS_OTHER_USERS();
    const std::string_view shares = "permissions = ['clipboard']";
    Kiosk kiosk(user_entry(kiosk_user, shares) + user_entry(other_user, shares));
    const Copied text(kiosk, kiosk_user, "shared");
    CHECK(paste(kiosk, other_user).out == "shared");

    const uid_t keeps_it = GENERATE(kiosk_user, other_user);
    kiosk.reload(user_entry(keeps_it, shares) + admit_everybody);
    CHECK(paste(kiosk, other_user).out.empty());
}

}  // namespace
}  // namespace surface::test
