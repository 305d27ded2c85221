#!/usr/bin/env bash
# Configures and builds in one folder, on every core.
#
#     scripts/build.sh FOLDER [CMAKE OPTION]...
set -euo pipefail

folder=${1:?usage: $0 FOLDER [CMAKE OPTION]...}
shift
unset MAKEFLAGS MAKELEVEL MFLAGS # an outer make's settings are not for the generated makefiles
# Compilers spend much of their time on page faults, which huge pages spare them.
export GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1}
# A message for each file would cost a tenth of the build, and CI has no one to read it.
cmake -S "$(dirname "$0")/.." -B "$folder" ${CI:+-DCMAKE_RULE_MESSAGES=OFF} "$@"
cmake --build "$folder" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
