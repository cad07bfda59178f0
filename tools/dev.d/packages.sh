# shellcheck shell=bash
# Part of tools/dev: the Debian packages that each command needs, and installing them.

build_packages=(
    g++ meson ninja-build ccache pkg-config scdoc
    capnproto libcapnp-dev libwayland-dev wayland-protocols plasma-wayland-protocols libxkbcommon-dev xkb-data libx11-data
    libdrm-dev libgbm-dev libseat-dev libudev-dev libsystemd-dev
    libinput-dev libxcb1-dev libxcb-shm0-dev libxcb-xkb-dev libxkbcommon-x11-dev
    libxcursor-dev libegl-dev libgles-dev libegl-mesa0 libgl1-mesa-dri
    libhwy-dev libpixman-1-dev libpng-dev libcairo2-dev libpango1.0-dev fonts-inter
    libtomlplusplus-dev libcli11-dev libfmt-dev nlohmann-json3-dev libexpected-dev libmd-dev nettle-dev
    libxxhash-dev libzstd-dev
    libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev gstreamer1.0-plugins-base gstreamer1.0-plugins-good
)
test_packages=(catch2 librapidcheck-dev libyuv-dev zlib1g-dev python3)
guest_packages=(qemu-system-x86 busybox-static cpio kmod make gcc xz-utils libelf1 seatd)
lint_packages=(clang-format-19 clang-tidy-22 shellcheck mypy git)
# The desktop on which the window backend is tested.
test_packages+=(xvfb xdotool x11-xkb-utils)
# The conformance suite, and the Wayland apps that the tests run.
test_packages+=(wlcs foot weston grim swaybg wtype wayvnc wl-clipboard fonts-dejavu-core)
test_packages+=(swayidle wlr-randr wf-recorder mpv xwayland xauth libsdl2-2.0-0 python3-gi python3-gi-cairo gir1.2-gtk-3.0)
if grep -qs '^VERSION_CODENAME=trixie' /etc/os-release; then
    test_packages+=(wlopm)
fi
# The apps that only the long runs start.
heavy_app_packages=(chromium firefox-esr cog gir1.2-gtk-4.0 python3-pyqt6 qt6-wayland vulkan-tools mesa-vulkan-drivers)
heavy_app_packages+=(squeekboard fcitx5 fcitx5-pinyin fonts-wqy-microhei)
guest_packages+=(udev)
# The tests of the service use its tools, and the guest boots it.
test_packages+=(systemd)
# The tests of the installation clone the project.
test_packages+=(git)
peer_bench_packages=(sway)
kiosk_bench_packages=(cage chromium)
# It has waylandsink, and needs a hundred more.
sink_bench_packages=(gstreamer1.0-plugins-bad)
cross_packages=(g++-aarch64-linux-gnu qemu-user)
# These are unpacked for AArch64, and not installed.
sysroot_packages=(
    libpixman-1-dev libpixman-1-0 libfmt-dev libfmt9 libhwy-dev libhwy1 libmd-dev libmd0 libexpected-dev
    catch2 librapidcheck-dev libyuv-dev libyuv0 libjpeg62-turbo
)
fuzz_packages=(clang-19 libclang-rt-19-dev llvm-19)
deb_packages=(debhelper dpkg-dev build-essential systemd udev)

# Prints those of the packages that are neither installed nor provided by one that is.
missing_packages() {
    local present package
    present=$(dpkg-query --show --showformat '${db:Status-Status} ${Package} ${Provides}\n' |
        sed -n 's/^installed//p' | tr ',\n' '  ')
    for package; do
        [[ "$present " == *" $package "* ]] || echo "$package"
    done
}

need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "tools/dev: this is not Debian, so install the equivalents of these yourself: $*" >&2
        return
    fi
    local missing
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0

    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
    local install=(install --yes --no-install-recommends "${missing[@]}")
    echo "tools/dev: these packages are missing: ${missing[*]}" >&2
    if ((EUID != 0)); then
        # `sudo true` asks for the password if there is a terminal, and fails for a user who may not.
        if ! command -v sudo >/dev/null || ! sudo true; then
            die "install them as root, then run this again:"$'\n'"  apt-get update && apt-get ${install[*]}"
        fi
        apt=(sudo "${apt[@]}")
    fi
    # One unreachable source fails the update, although the others may have all that is needed.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" "${install[@]}" >&2 || die "could not install: ${missing[*]}"
}
