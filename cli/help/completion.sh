# shellcheck shell=bash
# Completion of cwarp for bash. The command itself says what may stand at the cursor.
_cwarp() {
    local patterns pattern
    {
        read -ra patterns
        mapfile -t COMPREPLY
    } < <("${1/#\~/$HOME}" complete "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
    ((${#patterns[@]})) || return 0
    compopt -o filenames -o plusdirs
    for pattern in "${patterns[@]}"; do
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -X "!$pattern" -- "$2")
    done
}
complete -F _cwarp cwarp
