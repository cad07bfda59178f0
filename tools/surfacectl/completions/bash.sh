# shellcheck shell=bash
# Completion of surfacectl in bash. Where it offers nothing, bash offers files.

_surfacectl() {
    mapfile -t COMPREPLY < <("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
    if [[ ${COMPREPLY[0]-} == *= ]]; then
        compopt -o nospace
    fi
}
complete -o default -F _surfacectl surfacectl
