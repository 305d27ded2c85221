#!/usr/bin/env bash
# Runs the tests of a build, then lists the cases that skipped themselves, which ctest would hide.
#
#     scripts/test.sh FOLDER [CTEST OPTION]...
set -euo pipefail

folder=${1:?usage: $0 FOLDER [CTEST OPTION]...}
shift
unset MAKEFLAGS MAKELEVEL MFLAGS # some tests run make themselves

# Many programs run the same models.
CWARP_TEST_CACHE=$(mktemp -d)
export CWARP_TEST_CACHE
trap 'rm -rf "$CWARP_TEST_CACHE"' EXIT

status=0
ctest --test-dir "$folder" --output-on-failure --no-tests=error \
    --parallel "${CTEST_PARALLEL_LEVEL:-$(nproc)}" "$@" || status=$?
grep -aE '^SKIPPED|-- .* \[[AS]\] ' "$folder/Testing/Temporary/LastTest.log" || true
exit "$status"
