#include "tests/daemon/installation.h"

#include "tests/native/drawing.h"
#include "tests/support/programs.h"

namespace surface::test {

Installation::Installation(From from) {
    const std::string here = "cd " + directory.path().string() + "; ";
    switch (from) {
    case From::build:
        shell(here + R"(meson install --quiet --no-rebuild -C "$SURFACED_BUILD" --destdir "$PWD/root")");
        break;
    case From::clone:
        // With the flags of the build that is being tested, so that ccache has the objects.
        shell(here + R"(git clone --quiet "file://$SURFACED_SOURCE" clone; cd clone
            meson setup build -Dtests=false -Dwerror=true; meson install -C build --destdir "$PWD/../root"
            cd ..; rm -rf clone)",
              std::chrono::minutes(18));
        break;
    case From::packages:
        shell(here +
              R"(for package in "$SURFACED_SOURCE"/build-deb/*.deb; do dpkg-deb -x "$package" root; done)");
        break;
    }
}

std::string Installation::find(const std::string& name) const {
    return shell("find " + directory / "root" + " ! -type d ! -path '*/share/*' -name " + name +
                 " -printf %p -quit");
}

std::string Installation::library_folder() const {
    return std::filesystem::path(find("libsurface-client.so")).parent_path();
}

void Installation::run_with_pkg_config(const std::string& commands) const {
    shell("cd " + directory.path().string() + "; export LD_LIBRARY_PATH=" + library_folder() + R"(
        export PKG_CONFIG_SYSROOT_DIR="$PWD/root" PKG_CONFIG_LIBDIR="$LD_LIBRARY_PATH/pkgconfig"
        export PKG_CONFIG_ALLOW_SYSTEM_CFLAGS=1 PKG_CONFIG_ALLOW_SYSTEM_LIBS=1
        )" + commands,
          std::chrono::minutes(5));
}

void Installation::build_apps() const {
    run_with_pkg_config(R"(cp "$SURFACED_SOURCE"/libclient/examples/hello* .
        c++ -std=c++20 -o hello hello.cpp $(pkg-config --cflags --libs surface-client)
        cc -std=c99 -Wall -Wextra -pedantic -Werror -o hello_c hello_c.c $(pkg-config --cflags --libs surface-client))");
}

bool shows_both_apps(Session& session) {
    // The examples animate their red parts.
    const BufferRef screen = session.screenshot().value();
    return (rgb_at(*screen, 50, 50) & 0xffffU) == 0x0ac0 && (rgb_at(*screen, 330, 50) & 0xffffU) == 0xc00a;
}

}  // namespace surface::test
