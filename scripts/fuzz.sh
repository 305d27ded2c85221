#!/usr/bin/env bash
# Builds the targets of tests/fuzz with libFuzzer, ASan and UBSan in FOLDER/fuzz, and runs each for
# so many seconds. Each keeps its corpus, its log and any input that fails in FOLDER/fuzz/runs/NAME.
#
#     scripts/fuzz.sh FOLDER SECONDS [NAME]...      0 seconds only builds; no name means all
set -euo pipefail
shopt -s nullglob

usage="usage: $0 FOLDER SECONDS [NAME]..."
folder=$(realpath -m -- "${1:?$usage}")/fuzz
seconds=${2:?$usage}
names=("${@:3}")
top=$(dirname "$0")/..
goals=("${names[@]/#/fuzz_}")

unset MAKEFLAGS MAKELEVEL MFLAGS
cmake -S "$top" -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang \
    -DCMAKE_C_COMPILER_LAUNCHER="$(command -v ccache)" -DCMAKE_BUILD_TYPE=Debug \
    -DCMAKE_C_FLAGS_DEBUG=-O1 -DCWARP_SANITIZE=address,undefined,fuzzer-no-link -DCWARP_TESTS=ON \
    -DCWARP_BENCH=OFF
cmake --build "$folder" --parallel "$(nproc)" --target "${goals[@]:-fuzzers}"
((seconds > 0)) || exit 0
if ((${#names[@]} == 0)); then
    for program in "$folder"/tests/fuzz_*; do
        names+=("${program##*/fuzz_}")
    done
fi

# The sanitizers of clang 14 can't start where the kernel randomises addresses widely.
launcher=()
if setarch -R true 2>/dev/null; then
    launcher=(setarch -R)
fi
export ASAN_OPTIONS=allocator_may_return_null=1:quarantine_size_mb=32
export UBSAN_OPTIONS=print_stacktrace=1

fuzz() {
    local run=$folder/runs/$1
    mkdir -p "$run/corpus"
    echo "==== $1, for $seconds s"
    if CWARP_FUZZ_CORPUS=$run/corpus "${launcher[@]}" "$folder/tests/fuzz_$1" "$run/corpus" \
        -max_total_time="$seconds" -timeout=30 -rss_limit_mb=2048 -malloc_limit_mb=1100 \
        -len_control=100 -mutate_depth=3 -artifact_prefix="$run/" &>"$run/log"; then
        grep -aE '^#[0-9]+\s+DONE|inputs were accepted' "$run/log"
    else
        grep -av '^#[0-9]' "$run/log" | tail -n 60
        return 1
    fi
}

failed=()
for name in "${names[@]}"; do
    fuzz "$name" || failed+=("$name")
done
if ((${#failed[@]})); then
    echo "Failed: ${failed[*]}. To try one input: $folder/tests/fuzz_NAME FILE" >&2
    exit 1
fi
