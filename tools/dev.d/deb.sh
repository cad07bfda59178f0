# shellcheck shell=bash
# Part of tools/dev: Debian packages, built from a copy of the files so that nothing is left among them.

# The project's version and the last commit's time, so that a later commit's packages are an upgrade.
deb_version() {
    local stamp
    stamp=$(TZ=UTC git log -1 --format=+%cd --date=format-local:%Y%m%d.%H%M%S 2>/dev/null) || stamp=
    echo "$(sed -n "s/^  version: '\(.*\)',$/\1/p" meson.build)$stamp"
}

build_debs() (
    need_packages "${build_packages[@]}" "${deb_packages[@]}"
    cd "$root" || exit
    local source=build-deb/source date
    rm -rf build-deb
    mkdir -p $source
    project_files | tar --create --ignore-failed-read --verbatim-files-from --files-from - | tar --extract -C $source
    cp -r tools/debian $source/debian
    date=$(git log -1 --format=%cD 2>/dev/null) || date=$(date --rfc-email --reference meson.build)
    printf 'surfaced (%s) unstable; urgency=medium\n\n  * Built from the source tree.\n\n -- %s  %s\n' \
        "$(deb_version)" "$(sed -n 's/^Maintainer: //p' tools/debian/control)" "$date" >$source/debian/changelog
    # debhelper gives the build a home of its own.
    CCACHE_DIR=$(ccache --get-config cache_dir)
    export CCACHE_DIR
    # need_packages has seen to the build dependencies, which so are listed once.
    (cd $source && dpkg-buildpackage --build=binary --no-sign --no-pre-clean --jobs="$jobs")
    rm -rf $source
)

command_deb() {
    (($# == 0)) || wrong_call "deb takes no arguments"
    build_debs >&2
    printf '%s\n' "$root"/build-deb/*.deb
}
