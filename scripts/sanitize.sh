#!/usr/bin/env bash
# Builds and tests under ASan and UBSan in FOLDER/asan, then under TSan in FOLDER/tsan.
#
#     scripts/sanitize.sh FOLDER [CMAKE OPTION]...
set -euo pipefail

folder=${1:?usage: $0 FOLDER [CMAKE OPTION]...}
shift
scripts=$(dirname "$0")
# More optimisation would cost the builds more than it saves the tests.
options=(-DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG=-Og -DCWARP_TESTS=ON -DCWARP_BENCH=OFF "$@")
export CMAKE_GENERATOR=Ninja

# The sanitizers of gcc 12 can't start where the kernel randomises addresses widely.
launcher=()
if setarch -R true 2>/dev/null; then
    launcher=(setarch -R)
fi

# check NAME SANITIZERS [CTEST OPTION]...
check() {
    "$scripts/build.sh" "$folder/$1" -DCWARP_SANITIZE="$2" "${options[@]}" &&
        "${launcher[@]}" "$scripts/test.sh" "$folder/$1" "${@:3}"
}

status=0
check asan address,undefined || status=$?
check tsan thread --label-regex threaded || status=$?
exit "$status"
