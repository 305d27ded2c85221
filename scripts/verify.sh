#!/usr/bin/env bash
# Has Spin search the model of GVT and the cut, then runs random models on ten simulated networks
# each, a thousand models to a process.
#
#     scripts/verify.sh FOLDER MODELS
set -euo pipefail

folder=${1:?usage: $0 FOLDER MODELS}
models=${2:?usage: $0 FOLDER MODELS}

CWARP_SOAK=1 /usr/bin/python3 -B -m pytest -sv -p no:cacheprovider "$(dirname "$0")/../tests/verify"

for ((first = 1; first <= models; first += 1000)); do
    echo "$first-$((first + 999 < models ? first + 999 : models))"
done | xargs -P "$(nproc)" -I {} env CWARP_SEED={} "$folder/tests/test_protocols" \
    every_schedule_gives_the_one_result |
    awk '/CWARP_SEED| ended at | schedules,/ { print } / schedules,/ { total += $1 }
         END { print total, "schedules in all" }'
