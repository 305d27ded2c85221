#!/usr/bin/env bash
# Builds the targets of tests/fuzz with libFuzzer, ASan and UBSan in FOLDER/fuzz, and runs each for
# so many seconds, one to a core. Each keeps its corpus, its log and any input that fails in
# FOLDER/fuzz/runs/NAME. The target `java` is the Java codecs' own fuzzer, which is built in FOLDER.
#
#     scripts/fuzz.sh FOLDER SECONDS [NAME]...      0 seconds only builds; no name means all
set -euo pipefail
shopt -s nullglob

usage="usage: $0 FOLDER SECONDS [NAME]..."
plain=$(realpath -m -- "${1:?$usage}")
folder=$plain/fuzz
seconds=${2:?$usage}
names=("${@:3}")
top=$(dirname "$0")/..
cores=$(nproc)
unset MAKEFLAGS MAKELEVEL MFLAGS

goals=()
for name in "${names[@]}"; do
    [[ $name == java ]] || goals+=("fuzz_$name")
done
if ((${#goals[@]} || !${#names[@]})); then
    cmake -S "$top" -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang \
        -DCMAKE_C_COMPILER_LAUNCHER="$(command -v ccache)" -DCMAKE_BUILD_TYPE=Debug \
        -DCMAKE_C_FLAGS_DEBUG=-O1 -DCWARP_SANITIZE=address,undefined,fuzzer-no-link \
        -DCWARP_TESTS=ON -DCWARP_BENCH=OFF
    cmake --build "$folder" --parallel "$cores" --target "${goals[@]:-fuzzers}"
fi
if ((!${#names[@]})); then
    for source in "$top"/tests/fuzz/fuzz_*.c; do
        name=$(basename "$source" .c)
        [[ ! -x $folder/tests/$name ]] || names+=("${name#fuzz_}")
    done
    names+=(java)
fi
if [[ " ${names[*]} " == *" java "* ]]; then
    cmake -S "$top" -B "$plain" --log-level=WARNING -DCWARP_TESTS=ON
    cmake --build "$plain" --parallel "$cores" --target junit_tests
fi
((seconds > 0)) || exit 0

# The sanitizers of clang 14 can't start where the kernel randomises addresses widely.
launcher=
if setarch -R true 2>/dev/null; then
    launcher="setarch -R"
fi

run_java() {
    local junit=/usr/share/java/junit-platform-console-standalone.jar
    CWARP_FUZZ_SECONDS=$seconds "${JAVA_HOME:+$JAVA_HOME/bin/}java" -Xmx64m -XX:+UseSerialGC \
        --enable-native-access=ALL-UNNAMED -cp "$plain/tests/junit:$plain/lib/cwarp.jar:$junit" \
        cwarp.codec.FuzzTest
}

# run_libfuzzer NAME RUN-FOLDER
run_libfuzzer() {
    mkdir -p "$2/corpus"
    ASAN_OPTIONS=allocator_may_return_null=1:quarantine_size_mb=32:intercept_tls_get_addr=0 \
        UBSAN_OPTIONS=print_stacktrace=1 CWARP_FUZZ_CORPUS=$2/corpus \
        $launcher "$folder/tests/fuzz_$1" "$2/corpus" -artifact_prefix="$2/" \
        -max_total_time="$seconds" -timeout=30 -rss_limit_mb=2048 -malloc_limit_mb=1100 \
        -len_control=100 -mutate_depth=3
}

fuzz() {
    local run=$folder/runs/$1 command=run_libfuzzer tally='^#[0-9]+\s+DONE|inputs were accepted'
    [[ $1 != java ]] || command=run_java tally=.
    mkdir -p "$run"
    if "$command" "$1" "$run" &>"$run/log"; then
        printf '==== %s passed\n%s\n' "$1" "$(grep -aE "$tally" "$run/log")"
    else
        printf '==== %s FAILED\n%s\n' "$1" "$(grep -av '^#[0-9]' "$run/log" | tail -n 60)"
        return 1
    fi
}

echo "Fuzzing for $seconds s each, $cores at a time: ${names[*]}"
export -f fuzz run_java run_libfuzzer
export plain folder seconds launcher
# shellcheck disable=SC2016
printf '%s\0' "${names[@]}" | xargs -0 -n 1 -P "$cores" bash -c 'fuzz "$0"' || {
    echo "Some failed. To try one input: $folder/tests/fuzz_NAME FILE" >&2
    exit 1
}
