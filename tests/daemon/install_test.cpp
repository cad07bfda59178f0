// Tests of the installed files, as a user of the project gets them.

#include <regex>
#include <set>
#include <sstream>

#include "tests/daemon/installation.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

std::set<std::string> matches(const std::string& text, const char* pattern) {
    const std::regex regex(pattern);
    std::set<std::string> found;
    for (auto match = std::sregex_iterator(text.begin(), text.end(), regex); match != std::sregex_iterator();
         ++match) {
        found.insert(match->str(1));
    }
    return found;
}

/// Uses only the installed files.
void check_that_apps_show_pictures(const Installation& installed) {
    installed.build_apps();
    const std::string socket = installed.directory / "socket";
    const Environment environment{{"SURFACED_SOCKET", socket},
                                  {"LD_LIBRARY_PATH", installed.library_folder()}};
    Process daemon(
        {installed.find("surfaced"), "--backend", "headless", "--renderer", "cpu", "--mode", "640x480"},
        environment);
    REQUIRE(daemon.wait_for_line(Stream::err, "listening on"));
    const Process cpp({installed.directory / "hello"}, environment);
    const Process c({installed.directory / "hello_c"}, environment);
    Session session = Session::connect(socket).value();
    CHECK(eventually(session, [&] { return shows_both_apps(session); }));
    CHECK(mentions(run({installed.find("surfacectl"), "layers"}, environment).out, "hello_c"));
}

TEST_CASE("after meson install, a C app and a C++ app build with pkg-config and show a picture") {
    if (is_sanitized) {
        SKIP_TEST("an app that is built without a sanitizer cannot load libraries that have one");
    }
    const Installation installed(Installation::From::build);
    check_that_apps_show_pictures(installed);
    // Each header stands alone, with the flags of its module.
    if (std::filesystem::exists(installed.library_folder() + "/libsurface-client-ui.so")) {
        installed.run_with_pkg_config(
            R"(find root -name '*.h' | sed 's,.*/include/\(.*\),#include <\1>,' >all.cpp
            echo 'int main() {}' >>all.cpp
            c++ -std=c++20 all.cpp $(pkg-config --cflags --libs surface-client-ui) -Wl,--no-as-needed)");
    }
}

TEST_CASE("apps also build against an installation from a clone, and from the Debian packages") {
    if (!long_runs()) {
        SKIP_TEST("it takes two more builds; tools/dev test --full runs it");
    }
    const auto from = GENERATE(Installation::From::clone, Installation::From::packages);
    if (from == Installation::From::clone && !std::filesystem::exists(built("SURFACED_SOURCE") + "/.git")) {
        SKIP_TEST("the sources are not a git repository");
    }
    check_that_apps_show_pictures(Installation(from));
}

TEST_CASE("the libraries have a version, and export what their headers declare and nothing else") {
    if (is_sanitized) {
        SKIP_TEST("a sanitizer adds symbols of its own");
    }
    const Installation installed(Installation::From::build);
    const std::string in_root = "cd " + installed.directory / "root" + "; ";
    const std::string headers = shell(in_root + "find . -name '*.h' | xargs grep -hv '^ *//'");
    const std::set<std::string> declared = matches(headers, R"((\w+))");
    CHECK(mentions(shell("readelf -d " + installed.library_folder() + "/libsurface-client.so"),
                   "[libsurface-client.so.1]"));

    const std::string symbols =
        shell(in_root +
              "find . -name 'libsurface-*.so' | xargs -n 1 nm -DCj --defined-only --without-symbol-versions");
    std::set<std::string> seen;
    std::istringstream lines(symbols);
    for (std::string symbol; std::getline(lines, symbol);) {
        if (symbol == "SURFACE_1") {
            continue;
        }
        CAPTURE(symbol);
        const std::string name =
            std::regex_replace(symbol, std::regex(R"(^[a-z ]+ for |\[abi:\w+\]|[(<].*)"), "");
        CHECK((name.starts_with("surface::") || name.starts_with("surface_")));
        for (const std::string& part : matches(name, R"((\w+))")) {
            // The headers only forward-declare these two.
            CHECK((declared.contains(part) && part != "State" && part != "client"));
        }
        seen.insert(name);
    }
    for (const std::string& function : matches(headers, R"(SURFACE_API [^(;]*\b(surface_\w+)\()")) {
        CAPTURE(function);
        CHECK(seen.contains(function));
    }
}

TEST_CASE("the structs that apps pass keep their sizes while the soname's version is 1") {
    if (sizeof(void*) != 8) {
        SKIP_TEST("the sizes are those of 64-bit processors");
    }
    const std::vector sizes{sizeof(LayerOptions),  sizeof(LayerInfo),      sizeof(FrameOptions),
                            sizeof(BufferRequest), sizeof(QueueFeedback),  sizeof(SurfaceStatus),
                            sizeof(FrameTimes),    sizeof(Presentation),   sizeof(DisplayInfo),
                            sizeof(WindowInfo),    sizeof(CaptureOptions), sizeof(InputEvent)};
    CHECK(sizes == std::vector<std::size_t>{48, 648, 184, 48, 24, 48, 104, 40, 216, 112, 112, 80});
}

TEST_CASE("the man pages have every command and option") {
    const auto check = [](const std::string& page, const std::string& help) {
        const std::string text = shell("cat \"$SURFACED_SOURCE/docs/man/" + page + ".scd\"");
        const std::set<std::string> words = matches(help, R"((--[a-z-]+|\n  [a-z]+(?=   )))");
        CHECK(words.size() > 5);
        for (const std::string& word : words) {
            CHECK(mentions(text, '*' + word.substr(word.find_first_not_of("\n ")) + '*'));
        }
    };
    check("surfaced.1", shell("\"$SURFACED\" --help"));
    check("surfacectl.1", shell(R"(help() {
            "$SURFACECTL" "$@" --help
            for command in $("$SURFACECTL" "$@" --help | sed -n '/^Subcommands/,/^$/s/^  \([a-z]\+\).*/\1/p'); do
                help "$@" "$command"
            done
        }; help)"));
}

}  // namespace
}  // namespace surface::test
