#!/usr/bin/env bash
# Simulates a generated circuit sequentially and under Time Warp, and compares the two runs.
#
#     scripts/demo.sh FOLDER      FOLDER is a finished build; the files go to FOLDER/demo
set -euo pipefail

folder=${1:?usage: $0 FOLDER}
bits=32
cycles=100
demo=$folder/demo
netlist=$demo/multiplier.bench

# simulate NAME [OPTION]...
simulate() {
    local command=("$folder/bin/cwarp" run circuit -p "netlist=$netlist" -p "cycles=$cycles" "${@:2}")
    printf '\n$'
    printf ' %q' "${command[@]}"
    printf ' > %q\n' "$demo/$1.txt"
    "${command[@]}" --summary "$demo/$1.json" >"$demo/$1.txt"
}

fingerprint() {
    sed -n 's/.*"fingerprint": *"\([^"]*\)".*/\1/p' "$demo/$1.json"
}

mkdir -p "$demo"
"$(dirname "$0")/../models/circuit/generate_multiplier.sh" "$bits" >"$netlist"
printf '\nA %s-bit multiplier, an entity per gate, on %s random inputs.\n' "$bits" "$cycles"
simulate sequential
simulate timewarp --lps 2

sequential=$(fingerprint sequential)
timewarp=$(fingerprint timewarp)
printf '\nFingerprint, sequential:         %s\n' "$sequential"
printf 'Fingerprint, Time Warp on 2 LPs: %s\n' "$timewarp"
if [[ -z $sequential || $sequential != "$timewarp" ]] ||
    ! cmp "$demo/sequential.txt" "$demo/timewarp.txt"; then
    echo "The runs differ, which is a bug in cwarp." >&2
    exit 1
fi
echo "The fingerprints are equal, and so are the outputs."
