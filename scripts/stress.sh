#!/usr/bin/env bash
# Runs the tests again and again while busy loops compete for the cores, and lists each failure.
#
#     scripts/stress.sh FOLDER RUNS [CTEST OPTION]...
#
# LOAD is the number of busy loops; by default one for each core. The logs go to FOLDER/stress.
set -euo pipefail

folder=${1-} runs=${2-} load=${LOAD:-$(nproc)}
if [[ ! $runs =~ ^[1-9][0-9]*$ || ! $load =~ ^(0|[1-9][0-9]*)$ ]]; then
    echo "usage: [LOAD=NUMBER] $0 FOLDER RUNS [CTEST OPTION]..." >&2
    exit 2
fi
shift 2
logs=$folder/stress
rm -rf "$logs"
mkdir "$logs"

# Each loop ends with this script, however that ends.
for ((loop = 0; loop < load; loop++)); do
    while kill -0 $$ 2>/dev/null; do :; done &
done

# The programs that ctest names, and the cases that pytest does.
failures_in() {
    grep -aE '^(FAILED|ERROR) |^\s+[0-9]+ - \S+ \(' "$1" | grep -av '(Skipped)$' || tail -n 3 "$1"
}

failed=0
for ((run = 1; run <= runs; run++)); do
    began=$SECONDS log=$logs/run-$run.log
    if "$(dirname "$0")/test.sh" "$folder" "$@" >"$log" 2>&1; then
        echo "Run $run of $runs passed in $((SECONDS - began)) s."
    else
        failed=$((failed + 1))
        { echo "Run $run of $runs failed; see $log" && failures_in "$log"; } | tee -a "$logs/failures"
    fi
done

echo "$failed of $runs runs failed, beside $load busy loops."
if ((failed)); then
    cat "$logs/failures"
    exit 1
fi
