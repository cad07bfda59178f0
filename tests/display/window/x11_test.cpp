#include "tests/display/window/desktops.h"
#include "tests/native/input_log.h"

namespace surface::test {
namespace {

void xdotool(const X11Desktop& desktop, std::vector<std::string> words) {
    words.insert(words.begin(), "/usr/bin/xdotool");
    desktop.run_tool(words);
}

TEST_CASE("an X11 window passes on the pointer, through the display's rotation") {
    X11Desktop desktop;
    WindowedDaemon daemon(desktop, "[[display]]\nrotation = 90");
    InputLog log(daemon.connect());
    const SurfaceControl page = log.add("page", {0, 0, 240, 320});
    xdotool(desktop, {"mousemove", "300", "10", "click", "5", "click", "6", "mousedown", "3"});
    CHECK(log.await("page press") == Lines{"page enter at 10,20", "page scroll 0,1 at 10,20",
                                           "page scroll -1,0 at 10,20", "page press 0x111 at 10,20"});
    CHECK(daemon.comes_to_show(295, 12, black));

    // A drag continues outside the window. After the release, the cursor is hidden.
    xdotool(desktop, {"mousemove", "400", "10", "mousemove", "400", "50", "mouseup", "3"});
    CHECK(log.await("page release").back() == "page release 0x111 at 50,0");
    CHECK(eventually(daemon.session(), [&] { return !daemon.session().layers().value().back().visible; }));
}

TEST_CASE("an X11 window passes on keys by the desktop's layout, and releases them when it loses the focus") {
    X11Desktop desktop;
    WindowedDaemon daemon(desktop);
    InputLog log(daemon.connect());
    const SurfaceControl page = log.add("page", WindowedDaemon::screen, true);
    log.await("page focus");
    xdotool(desktop, {"windowfocus", std::to_string(desktop.window()), "key", "29"});
    CHECK(log.await("page key -") == Lines{"page key +21 y", "page key -21"});

    desktop.run_tool({"/usr/bin/setxkbmap", "de"});
    xdotool(desktop, {"keydown", "50", "keydown", "29"});
    CHECK(log.await("page key +21") == Lines{"page key +42", "page key +21 Z"});
    xdotool(desktop, {"windowunmap", std::to_string(desktop.window())});
    CHECK(log.await("page key -42") == Lines{"page key -21", "page key -42"});

    xdotool(desktop, {"windowmap", std::to_string(desktop.window())});
    CHECK(daemon.comes_to_show(319, 239, blue));
}

}  // namespace
}  // namespace surface::test
