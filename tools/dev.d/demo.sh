# shellcheck shell=bash
# Part of tools/dev: the demo.

demo_directory=
demo_pids=()

# Stops the clients before the daemon, so that none of them reports its loss.
stop_demo() {
    local i
    for ((i = ${#demo_pids[@]} - 1; i >= 0; i--)); do
        kill "${demo_pids[i]}" 2>/dev/null || true
        wait "${demo_pids[i]}" 2>/dev/null || true
    done
    rm -rf "$demo_directory"
}

# start WORDS PROGRAM [ARGUMENT...]: starts the program, and returns once it has printed those words.
# If it ends first, this fails and prints what it said.
start() {
    local words=$1 name=${2##*/} pipe=$demo_directory/${#demo_pids[@]}.out output line said=
    mkfifo "$pipe"
    "${@:2}" &>"$pipe" &
    demo_pids+=($!)
    # It stays open, or the program's next line would end it with SIGPIPE.
    exec {output}<"$pipe"
    while IFS= read -r -t 60 -u "$output" line; do
        if [[ $line == *"$words"* ]]; then
            echo "Started $name (pid ${demo_pids[-1]})"
            return
        fi
        said+=$'\n'"  $line"
    done
    echo "tools/dev: $name did not start$said" >&2
    return 1
}

# start_daemon BACKEND
start_daemon() {
    start "listening on" "$root/build/surfaced" --backend "$1" --renderer cpu --mode 1600x900@60 \
        --config /dev/null --socket "$SURFACED_SOCKET"
}

command_demo() {
    (($# <= 1)) || wrong_call "demo takes at most one argument, the picture's path"
    [[ ${1:-} != -* ]] || wrong_call "demo has no option $1"
    local picture=${1:-$root/build/demo.png} client in_window=
    need_packages "${build_packages[@]}"
    build_product

    # Not $TMPDIR, which can be longer than a socket's address.
    demo_directory=$(mktemp -d /tmp/surfaced-demo-XXXXXX)
    trap stop_demo EXIT
    trap 'exit 130' INT
    trap 'exit 143' TERM
    export SURFACED_SOCKET=$demo_directory/surfaced.sock

    echo
    if [[ -n ${WAYLAND_DISPLAY:-}${DISPLAY:-} ]] && start_daemon window; then
        in_window=${demo_pids[-1]}
    else
        start_daemon headless
    fi
    for client in navigation cluster media; do
        start shown "$root/build/libclient/examples/$client"
    done
    echo
    "$root/build/surfacectl" layers
    "$root/build/surfacectl" screenshot "$picture"
    echo
    echo "The picture is in $picture"
    # A script that runs the demo has nobody to close the window.
    if [[ -n $in_window && -t 1 ]]; then
        echo "Close the window, or press Ctrl+C, to end the demo."
        wait "$in_window"
    fi
}
