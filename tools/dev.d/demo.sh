# shellcheck shell=bash
# Part of tools/dev: the demo.

demo_directory=
demo_pids=()

# stop_after COUNT: stops all but the first programs. The last goes first, so that no client reports the
# daemon's loss.
stop_after() {
    while ((${#demo_pids[@]} > $1)); do
        kill "${demo_pids[-1]}" 2>/dev/null || true
        wait "${demo_pids[-1]}" 2>/dev/null || true
        unset 'demo_pids[-1]'
    done
}

stop_demo() {
    stop_after 0
    rm -rf "$demo_directory"
}

# start WORDS PROGRAM [ARGUMENT...]: starts the program, and returns once it has printed those words.
# If it ends first, this fails and prints what it said.
start() {
    local words=$1 name=${2##*/} pipe=$demo_directory/${#demo_pids[@]}.out output line said=
    rm -f "$pipe"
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

# show FILE.png
show() {
    echo
    "$root/build/surfacectl" layers
    "$root/build/surfacectl" screenshot "$1"
    echo
    echo "The picture is in $1"
    echo
}

command_demo() {
    (($# <= 1)) || wrong_call "demo takes at most one argument, the picture's path"
    [[ ${1:-} != -* ]] || wrong_call "demo has no option $1"
    local picture=${1:-$root/build/demo.png} client in_window= examples=$root/build/libclient/examples
    need_packages "${build_packages[@]}"
    build_product

    # Not $TMPDIR, which can be longer than a socket's address.
    demo_directory=$(mktemp -d /tmp/surfaced-demo-XXXXXX)
    trap stop_demo EXIT
    trap 'exit 130' INT
    trap 'exit 143' TERM
    export SURFACED_SOCKET=$demo_directory/surfaced.sock
    local film="$demo_directory/Evening drive.webm"

    echo
    if [[ -n ${WAYLAND_DISPLAY:-}${DISPLAY:-} ]] && start_daemon window; then
        in_window=${demo_pids[-1]}
    else
        start_daemon headless
    fi
    # A script that runs the demo has nobody to look at the window.
    [[ -t 0 && -t 1 ]] || in_window=

    for client in navigation cluster media; do
        start shown "$examples/$client"
    done
    show "$picture"
    echo "Recording three seconds of the map, for the player"
    "$root/build/surfacectl" record --exclude cluster --exclude media --exclude guidance \
        --size 1008x568 --rate 24 --duration 3 "$film" 2>&1 | sed '/^recording$/d'
    if [[ -n $in_window ]]; then
        read -r -p "Press Enter for the second screen."
    fi
    stop_after 1

    export GST_PLUGIN_PATH=$root/build/tools/gstreamer${GST_PLUGIN_PATH:+:$GST_PLUGIN_PATH}
    start shown "$examples/player" "$film" 24 24 1008 568
    start shown "$examples/camera" --pattern 24 616 464 260
    start shown "$examples/list" 1056 24 520 852
    start shown "$examples/flip" 512 616 520 260
    # Long enough for the film to start, and the views to turn.
    sleep 1.5
    show "${picture%.png}-views.png"
    if [[ -n $in_window ]]; then
        echo "Close the window, or press Ctrl+C, to end the demo."
        wait "$in_window"
    fi
}
