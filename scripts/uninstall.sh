#!/usr/bin/env bash
# Removes from a prefix the files that a build installs, and cwarp's own folders if then empty.
#
#     [DESTDIR=STAGE] scripts/uninstall.sh FOLDER PREFIX
#
# CMake's manifest knows only the latest installation, so a trial one tells which the files are.
set -euo pipefail

folder=${1:?usage: $0 FOLDER PREFIX}
prefix=${2:?usage: $0 FOLDER PREFIX}
prefix=${DESTDIR-}$(realpath -ms -- "$prefix")

trial=$(mktemp -d)
trap 'rm -rf "$trial" "$folder/install_manifest_Unspecified.txt"' EXIT
DESTDIR='' cmake --install "$folder" --component Unspecified --prefix "$trial" >/dev/null

removed=0
while IFS= read -rd '' path; do
    if [[ -d $trial/$path ]]; then
        [[ $path != *cwarp* || ! -d $prefix/$path ]] || rmdir --ignore-fail-on-non-empty "$prefix/$path"
    elif [[ -e $prefix/$path || -L $prefix/$path ]]; then
        rm -f "$prefix/$path"
        removed=$((removed + 1))
    fi
done < <(find "$trial" -mindepth 1 -depth -printf '%P\0')

if ((removed == 0)); then
    echo "cwarp is not installed in $prefix: give the PREFIX that make install had." >&2
    exit 1
fi
echo "Removed $removed files from $prefix."
