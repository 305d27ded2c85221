#!/usr/bin/env bash
# Simulates a C model and a Java model, each sequentially and under Time Warp, and compares the runs.
#
#     scripts/demo.sh FOLDER      FOLDER is a finished build; the files go to FOLDER/demo
set -euo pipefail

folder=${1:?usage: $0 FOLDER}
root=$(realpath --relative-base=. "$(dirname "$0")/..")/
bits=32
cycles=100
demo=$folder/demo
netlist=$demo/multiplier.bench

# simulate NAME MODEL [OPTION]...
simulate() {
    local command=("$folder/bin/cwarp" run "${@:2}")
    printf '\n$'
    printf ' %q' "${command[@]}"
    printf ' > %q\n' "$demo/$1.txt"
    "${command[@]}" --summary "$demo/$1.json" >"$demo/$1.txt"
}

fingerprint() {
    sed -n 's/.*"fingerprint": *"\([^"]*\)".*/\1/p' "$demo/$1.json"
}

# compare NAME MODEL [OPTION]...
compare() {
    local sequential timewarp
    simulate "$1-sequential" "${@:2}"
    simulate "$1-timewarp" "${@:2}" --lps 2
    sequential=$(fingerprint "$1-sequential")
    timewarp=$(fingerprint "$1-timewarp")
    printf '\nFingerprint, sequential:         %s\n' "$sequential"
    printf 'Fingerprint, Time Warp on 2 LPs: %s\n' "$timewarp"
    if [[ -z $sequential || $sequential != "$timewarp" ]] ||
        ! cmp "$demo/$1-sequential.txt" "$demo/$1-timewarp.txt"; then
        echo "The runs differ, which is a bug in cwarp." >&2
        exit 1
    fi
    echo "The fingerprints are equal, and so are the outputs."
}

mkdir -p "$demo"
"${root}models/circuit/generate_multiplier.sh" "$bits" >"$netlist"
printf '\nIn C: a %s-bit multiplier, an entity per gate, on %s random inputs.\n' "$bits" "$cycles"
compare circuit circuit -p "netlist=$netlist" -p "cycles=$cycles"

if [[ -e $folder/lib/cwarp.jar ]]; then
    printf '\nIn Java: a network of M/M/c queues.\n'
    compare queues "${root#./}bindings/java/examples/QueueNetwork.java" -p stations=256 --end 500
else
    printf '\nTo see a Java model too, install JDK 17 or later and run the demo again.\n'
fi
