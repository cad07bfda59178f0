# shellcheck shell=bash
# Part of tools/dev: configuring and compiling the build directories.

# configure DIRECTORY OPTION...: runs Meson, unless the directory already has those options.
configure() {
    local directory=$root/$1
    local options=(-Dgles=enabled -Dui=enabled -Dexamples=enabled -Dwindow=enabled -Dgstreamer=enabled -Dman=enabled "${@:2}")
    local stamp=$directory/dev-options
    if [[ -f $directory/build.ninja ]]; then
        [[ -f $stamp && $(<"$stamp") == "${options[*]}" ]] && return
        meson setup --reconfigure "${options[@]}" "$directory" "$root"
    else
        meson setup "${options[@]}" "$directory" "$root"
    fi
    echo "${options[*]}" >"$stamp"
}

# configure_optimised true|false: with or without the tests. Every command gives the compiler the same
# flags, so none makes another compile anything again.
configure_optimised() {
    configure build -Doptimization=2 -Db_sanitize=none -Dwerror="${SURFACED_WERROR:-true}" -Dtests="$1"
}

# configure_sanitized DIRECTORY SANITIZERS. Instrumented code draws false warnings from GCC, so they are
# not errors here.
configure_sanitized() {
    configure "$1" -Doptimization=1 -Db_sanitize="$2" -Db_lundef=false -Dwerror=false -Dtests=true \
        -Dcpp_args='-g1 -fno-omit-frame-pointer -fno-sanitize-recover=all'
}

# compile DIRECTORY [TARGET...]
compile() {
    ninja -C "$root/$1" -j "$jobs" "${@:2}"
}

# build_product [FOLDER/]: builds all but the tests, and the tests in that folder. Where the tests can be
# configured they stay so, as Meson deletes the files of targets that it no longer has.
build_product() {
    local tests=false targets folder=${1:-}
    if command -v dpkg-query >/dev/null && [[ -z $(missing_packages "${test_packages[@]}") ]]; then
        tests=true
    fi
    configure_optimised "$tests"
    compile build --quiet build.ninja
    # Only the inputs of `all`: its outputs include Meson's `test` and `install`.
    mapfile -t targets < <(ninja -C "$root/build" -t query all |
        awk -v folder="$folder" '/^  outputs:/ { exit }
            /^    / && ($1 !~ /^(tests\/|meson-)/ || (folder && index($1, folder) == 1)) { print $1 }')
    compile build "${targets[@]}"
}
