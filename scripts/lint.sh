#!/usr/bin/env bash
# Runs every linter on every source file, and fails if any of them objects.
#
#     scripts/lint.sh FOLDER      FOLDER is a build with tests, of which cwarp_codecs is made
#     scripts/lint.sh --format    only rewrites the C files with clang-format
set -euo pipefail

folder=$(realpath -m -- "${1:?usage: $0 FOLDER | --format}")
cd "$(dirname "$0")/.."

# sources FIND-TEST... lists the files that match, outside build folders and npm's packages.
sources() {
    find . \( -name .git -o -name node_modules -o -path ./build \
        -o -type d -exec test -e '{}/CMakeCache.txt' \; \) \
        -prune -o -type f \( "$@" \) -print0 | sort -z
}

c_and_headers=(-name '*.[ch]' -o -name '*.cpp')
if [[ $1 == --format ]]; then
    sources "${c_and_headers[@]}" | xargs -0 clang-format -i
    exit
fi

# Compilers spend much of their time on page faults, which huge pages spare them.
export GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1}
failed=()

# lint NAME XARGS-ARGUMENT... runs a linter on the files that standard input lists.
lint() {
    echo "Running $1"
    xargs -0 --no-run-if-empty "${@:2}" || failed+=("$1")
}

lint clang-format clang-format --dry-run --Werror < <(sources "${c_and_headers[@]}")
lint shellcheck shellcheck < <(sources -name '*.sh' -o -path ./.ci/run)
lint flake8 flake8 < <(sources -name '*.py')
lint mypy mypy --cache-dir "$folder/mypy" < <(sources -name '*.py' -not -path './tests/*')
lint eslint node_modules/.bin/eslint --max-warnings 0 < <(sources -name '*.js')
lint tsc node_modules/.bin/tsc --project < <(sources -name tsconfig.json)
JAVA_ARGS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC" \
    lint checkstyle checkstyle -c .checkstyle.xml < <(sources -name '*.java')
depth=()
[[ ${CWARP_SOAK:-0} == 0 ]] || depth=('--extra-arg='{-Xclang,-analyzer-config,-Xclang,max-nodes=225000})
# Without carets, clang doesn't print a count of the warnings that it hid in system headers.
lint clang-tidy -n 1 -P "$(nproc)" clang-tidy --quiet -p "$folder" "${depth[@]}" \
    --extra-arg=-fno-caret-diagnostics --extra-arg=-Wno-ignored-optimization-argument \
    < <(sources -name '*.c')

if ((${#failed[@]})); then
    echo "Failed: ${failed[*]}" >&2
    exit 1
fi
