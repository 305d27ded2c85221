#!/usr/bin/env bash
# Builds and tests under ASan and UBSan in FOLDER/asan, then under TSan in FOLDER/tsan.
#
#     scripts/sanitize.sh FOLDER [CMAKE OPTION]...
set -euo pipefail

folder=${1:?usage: $0 FOLDER [CMAKE OPTION]...}
shift
scripts=$(dirname "$0")
options=(-DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG=-O1 -DCWARP_TESTS=ON "$@")

# The sanitizers of gcc 12 can't start where the kernel randomises addresses widely.
launcher=()
if setarch -R true 2>/dev/null; then
    launcher=(setarch -R)
fi

"$scripts/build.sh" "$folder/asan" "${options[@]}" -DCWARP_SANITIZE=address,undefined
"${launcher[@]}" "$scripts/test.sh" "$folder/asan"

"$scripts/build.sh" "$folder/tsan" "${options[@]}" -DCWARP_SANITIZE=thread
"${launcher[@]}" "$scripts/test.sh" "$folder/tsan" --label-regex threaded
