# shellcheck shell=bash
# Part of tools/dev: the static checks. Each takes paths from the project's root, and runs there.

# The project's files, committed or not. A source archive has no repository to ask.
project_files() {
    if [[ -e .git ]] && git rev-parse --git-dir &>/dev/null; then
        git ls-files --cached --others --exclude-standard
    else
        find . \( -path ./build -o -path './build-*' -o -name .git \) -prune -o -type f -printf '%P\n'
    fi
}

# The layers of the daemon. A folder may include itself and the folders on the lines before its own.
daemon_layers=(
    base
    scene
    schedule
    'memory plan'
    render
    display
    core
    capture
    clients
    input
    windows
    'inspect recovery'
    devices
    'native wayland'
    daemon
)

# daemon_folders_for FOLDER: prints a pattern for the daemon's folders that this folder may include.
daemon_folders_for() {
    local layer pattern=$1
    for layer in "${daemon_layers[@]}"; do
        if [[ " $layer " == *" $1 "* ]]; then
            echo "$pattern"
            return
        fi
        pattern+="|${layer// /|}"
    done
    echo 'no such layer'
}

# Prints a pattern for the folders that a file may include from. Includes point one way:
# shared <- protocol <- {compositor, libclient} <- tools. Public headers and examples use only what is
# public. surfacectl has the daemon's scene and renderer, to replay recordings.
allowed_folders() {
    case $1 in
    */include/surface/*) echo 'surface' ;;
    libclient/examples/*) echo 'surface|libclient/examples' ;;
    shared/*) echo 'surface|shared' ;;
    protocol/*) echo 'surface|shared|protocol' ;;
    compositor/*) echo "surface|shared|protocol|compositor/($(daemon_folders_for "$(cut -d / -f 2 <<<"$1")"))" ;;
    libclient/*) echo 'surface|shared|protocol|libclient' ;;
    tools/surfacectl/*) echo 'surface|shared|protocol|compositor|tools' ;;
    tools/*) echo 'surface|shared|tools' ;;
    *) echo '[a-z]+' ;;
    esac
}

check_includes() {
    local file header allowed status=0
    local ours='\.\.|surface|shared|protocol|compositor|libclient|tools|tests'
    for file; do
        allowed=$(allowed_folders "$file")
        while IFS= read -r header; do
            # <surface/...> is spread over several folders, and only libclient's users may see its part.
            if [[ ! $header =~ ^($allowed)/ ]] ||
                [[ $file =~ ^(shared|protocol|compositor)/ && -n $(compgen -G "libclient/include/$header" || compgen -G "libclient/*/include/$header") ]]; then
                echo "$file: must not include $header"
                status=1
            fi
        done < <(sed -nE "s,^ *# *include *[\"<](($ours)/[^\">]*).*,\1,p" "$file")
    done
    return $status
}

check_format() {
    clang-format-19 --dry-run --Werror "$@"
}

# The parts of tools/dev share variables, so they are checked through it.
check_shell() {
    printf '%s\n' "$@" | sed 's,^tools/dev\.d/.*,tools/dev,' | sort -u |
        xargs -d '\n' shellcheck --external-sources --check-sourced
}

check_python() {
    mypy --strict --no-error-summary --cache-dir build/mypy-cache "$@"
}

# Debian 12 does not build these.
newer_wayland_sources=(compositor/wayland/{cursor_shape,syncobj,xcursor}.cpp)

check_tidy() {
    local generated file sources=()
    # Without unity files, so that clang-tidy also shows that each file compiles by itself.
    configure build-lint -Dunity=off -Dtests=true || return
    compile build-lint --quiet build.ninja || return
    mapfile -t generated < <(ninja -C build-lint -t targets all | sed -n 's/^\([^:]*\.h\): CUSTOM_COMMAND.*/\1/p')
    ((${#generated[@]} == 0)) || compile build-lint "${generated[@]}" || return
    for file; do
        if [[ " ${newer_wayland_sources[*]} " != *" $file "* ]] || grep -qF "$file" build-lint/compile_commands.json; then
            sources+=("$file")
        else
            echo "lint: $file needs newer Wayland protocols; check it with: tools/dev debian13 lint $file"
        fi
    done
    ((${#sources[@]} > 0)) || return 0
# A file's findings are printed in one piece, and nothing is printed for a clean one.
    # shellcheck disable=SC2016
    printf '%s\0' "${sources[@]}" | xargs -0 -n 1 -P "$jobs" bash -c '
        findings=$(clang-tidy-22 -p build-lint --quiet --extra-arg=-Wno-unknown-warning-option \
            --extra-arg=-Wno-error "$1" 2>&1) || { echo "$findings"; exit 1; }' tidy
}

failed_checks=()

# run_check NAME FILE...
run_check() {
    (($# > 1)) || return 0
    echo "lint: $1, $(($# - 1)) file(s)"
    "check_$1" "${@:2}" || failed_checks+=("$1")
}

command_lint() {
    local files=() file cpp=() sources=() shell=() python=()
    for file; do
        [[ -f $file ]] || wrong_call "lint: there is no file '$file'"
        files+=("$(realpath --relative-to "$root" -- "$file")")
    done
    need_packages "${build_packages[@]}" "${test_packages[@]}" "${lint_packages[@]}"
    cd "$root" || exit
    (($# > 0)) || mapfile -t files < <(project_files)

    for file in "${files[@]}"; do
        [[ -f $file ]] || continue
        case $file in
        *.cpp | *.c) cpp+=("$file") sources+=("$file") ;;
        *.h) cpp+=("$file") ;;
        tests/*.py) ;;
*.py) python+=("$file") ;;
        *.sh) shell+=("$file") ;;
        *) if sed -n '1{/^#!.*sh$/q0};q1' "$file" && [[ -s $file ]]; then shell+=("$file"); fi ;;
        esac
    done
    run_check format "${cpp[@]}"
    run_check includes "${cpp[@]}"
    run_check shell "${shell[@]}"
    run_check python "${python[@]}"
    run_check tidy "${sources[@]}"
    ((${#failed_checks[@]} == 0)) || die "these checks failed: ${failed_checks[*]}"
    echo "lint: clean"
}
