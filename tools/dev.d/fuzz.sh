# shellcheck shell=bash
# Part of tools/dev: libFuzzer, with ASan and UBSan. Its corpus and what it finds stay in build-fuzz/.

build_fuzzer() {
    local flags='-g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -fsanitize=fuzzer-no-link'
    CC=clang-19 CXX='ccache clang++-19' configure build-fuzz -Doptimization=1 -Db_sanitize=address,undefined -Db_lundef=false \
        -Dwerror=false -Dtests=true -Dfuzzer=true -Dcpp_args="$flags -D_GLIBCXX_ASSERTIONS -DHWY_COMPILE_ONLY_STATIC"
    compile build-fuzz tests/fuzz/fuzzer
}

# fuzz_target NAME SECONDS
fuzz_target() {
    local folder=$root/build-fuzz/runs/$1
    mkdir -p "$folder/corpus"
    # The daemon's log goes nowhere. The scripts of the two front ends are too fragile to be crossed.
    if ASAN_SYMBOLIZER_PATH=$(command -v llvm-symbolizer-19) UBSAN_OPTIONS=print_stacktrace=1 \
        "$root/build-fuzz/tests/fuzz/fuzzer" --target="$1" --seeds="$folder/corpus" "$folder/corpus" \
        -max_total_time="$2" -max_len=8192 -timeout=30 -close_fd_mask=2 -print_final_stats=1 \
        -cross_over="$([[ $1 == wire || $1 == wayland ]] && echo 0 || echo 1)" -artifact_prefix="$folder/" >"$folder/log" 2>&1; then
        echo "$1: no finding; $(grep -m 1 '^#[0-9]*[[:space:]]DONE' "$folder/log")"
    else
        tail -n 60 "$folder/log"
        echo "$1: a finding; the input is in $folder"
        return 1
    fi
}

command_fuzz() {
    local seconds=600 targets=() argument status=0
    for argument; do
        case $argument in
        wire | wayland | scene | config | recording) targets+=("$argument") ;;
        *[!0-9]* | '' | 0*) wrong_call "fuzz takes wire, wayland, scene, config, recording and a number of seconds, not '$argument'" ;;
        *) seconds=$argument ;;
        esac
    done
    ((${#targets[@]} > 0)) || targets=(wire wayland scene config recording)
    need_packages "${build_packages[@]}" "${test_packages[@]}" "${fuzz_packages[@]}"
    build_fuzzer
    for argument in "${targets[@]}"; do
        fuzz_target "$argument" "$seconds" || status=1
    done
    return $status
}
