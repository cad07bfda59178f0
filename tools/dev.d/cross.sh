# shellcheck shell=bash
# Part of tools/dev: the CPU renderer and its tests for AArch64, in build-aarch64/, to run under qemu-user.

# Unpacks Debian's arm64 libraries into a folder. The machine's own packages and architectures stay as they are.
fetch_sysroot() {
    local work=$1.partial package
    local apt=(apt-get -q -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Acquire::Retries=3
        -o APT::Sandbox::User="$(id -un)" -o Dir::State::lists="$work/apt/lists" -o Dir::Cache="$work/apt")
    rm -rf "$work"
    mkdir -p "$work"/apt/{lists,archives}/partial
    "${apt[@]}" update >&2 || true
    (cd "$work/apt" && "${apt[@]}" download "${sysroot_packages[@]/%/:arm64}" >&2) ||
        die "could not download the libraries for AArch64"
    for package in "$work"/apt/*.deb; do
        dpkg-deb --extract "$package" "$work"
    done
    rm -rf "$work/apt" "$1"
    echo "${sysroot_packages[*]}" >"$work/packages"
    mv "$work" "$1"
}

build_for_aarch64() {
    need_packages "${cross_packages[@]}"
    local directory=$root/build-aarch64
    local sysroot=$directory/sysroot
    local libraries=$sysroot/usr/lib/aarch64-linux-gnu
    [[ -f $sysroot/packages && $(<"$sysroot/packages") == "${sysroot_packages[*]}" ]] || fetch_sysroot "$sysroot"
    if [[ ! -f $directory/build.ninja ]]; then
        cat >"$directory/machine.ini" <<END
[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
[binaries]
c = 'aarch64-linux-gnu-gcc'
cpp = ['ccache', 'aarch64-linux-gnu-g++']
ar = 'aarch64-linux-gnu-ar'
strip = 'aarch64-linux-gnu-strip'
pkgconfig = 'pkg-config'
[properties]
sys_root = '$sysroot'
pkg_config_libdir = ['$libraries/pkgconfig', '$sysroot/usr/share/pkgconfig']
[built-in options]
cpp_args = ['-isystem', '$sysroot/usr/include', '-Wno-psabi']
cpp_link_args = ['-L$libraries', '-L$sysroot/usr/lib', '-Wl,--disable-new-dtags,-rpath,$libraries']
END
        meson setup --cross-file "$directory/machine.ini" -Dcpu_renderer_only=true -Dwerror="${SURFACED_WERROR:-true}" \
            "$directory" "$root"
    fi
    compile build-aarch64
}
