#!/usr/bin/env bash
# Installs what this machine lacks for some purposes, or prints how to and fails.
#
#     scripts/install_packages.sh PURPOSE... [--optional PURPOSE...]
#
# find_missing lists the purposes. One that is optional is left out if it can't be provided for.
# The script looks for the tools and libraries themselves, so those from elsewhere count too.
set -euo pipefail

has_command() { command -v "$1"; }
has_library() { pkg-config --exists "$1"; }
has_module() { /usr/bin/python3 -c "import $1"; }
has_file() { [[ -e $1 ]]; }
has_jdk() { "${JAVA_HOME:+$JAVA_HOME/bin/}javac" --release 17 -version; }
has_libfuzzer() { compgen -G "$(clang --print-runtime-dir)/libclang_rt.fuzzer*"; }
# CC may carry arguments, as in "ccache gcc".
has_header() { ${CC:-cc} -E -x c - <<<"#include <$1>"; }

missing=()

# need 'DEBIAN PACKAGES' KIND [NAME]
need() {
    local packages
    read -ra packages <<<"$1"
    "has_$2" "${3-}" >/dev/null 2>&1 || missing+=("${packages[@]}")
}

find_missing() {
    missing=()
    for purpose; do
        case $purpose in
        build)
            need 'gcc libc6-dev' header stdio.h
            need make command make
            need cmake command cmake
            need pkg-config command pkg-config
            need protobuf-c-compiler command protoc-c
            need libzmq3-dev library libzmq
            need libprotobuf-c-dev library libprotobuf-c
            need liblmdb-dev library lmdb
            need libmetis-dev header metis.h
            need libxxhash-dev library libxxhash
            need libelf-dev library libelf
            need libdw-dev library libdw
            need libjansson-dev library jansson
            need libexpat1-dev library expat
            need zlib1g-dev library zlib
            need libyaml-dev library yaml-0.1
            need libmicrohttpd-dev library libmicrohttpd
            ;;
        lua)
            need liblua5.4-dev library lua5.4
            ;;
        java)
            need default-jdk-headless jdk
            ;;
        test)
            need libcunit1-dev library cunit
            need python3-pytest module pytest
            need python3-zmq module zmq
            need python3-protobuf module google.protobuf
            need protobuf-compiler command protoc
            need spin command spin
            need lmdb-utils command mdb_dump
            need iproute2 command ip
            need groff-base command groff
            need zsh command zsh
            need junit5 file /usr/share/java/junit-platform-console-standalone.jar
            ;;
        sanitize)
            need ninja-build command ninja
            ;;
        fuzz)
            need 'clang libclang-rt-dev' libfuzzer
            ;;
        browser)
            # Elsewhere than on Debian the whole browser serves, at twice the cost.
            if has_file /etc/debian_version && ! grep -qi ubuntu /etc/os-release; then
                need chromium-headless-shell command chromium-headless-shell
            else
                has_command chromium-browser >/dev/null || need chromium command chromium
            fi
            ;&
        node)
            need nodejs command node
            need npm command npm
            ;;
        lan)
            need openssh-server file /usr/sbin/sshd
            need openssh-client command ssh
            need nftables file /usr/sbin/nft
            need iputils-ping command ping
            need sudo command sudo
            need 'slurmctld slurmd slurm-client munge' command /usr/sbin/slurmctld
            need mpich command mpirun.mpich
            need openmpi-bin command mpirun.openmpi
            need libpmix-dev library pmix # Slurm's plugin looks for the unversioned library
            need bindfs command bindfs
            need qemu-user command qemu-s390x
            need 'gcc-s390x-linux-gnu libc6-dev-s390x-cross' command s390x-linux-gnu-gcc
            need 'gcc-i686-linux-gnu libc6-dev-i386-cross' command i686-linux-gnu-gcc
            need 'gcc-aarch64-linux-gnu libc6-dev-arm64-cross' command aarch64-linux-gnu-gcc
            ;;
        package)
            need file command file
            if has_command dpkg >/dev/null; then need dpkg-dev command dpkg-shlibdeps; fi
            ;;
        install)
            need git command git
            need clang command clang
            need g++ command c++
            need lintian command lintian
            need debootstrap file /usr/sbin/debootstrap
            ;;
        bench)
            need gnuplot-nox command gnuplot
            need lua5.4 command lua5.4
            ;&
        python)
            need python3 module json
            ;;
        lint)
            for linter in clang-tidy shellcheck flake8 mypy checkstyle; do
                need "$linter" command "$linter"
            done
            ;&
        format)
            need clang-format command clang-format
            ;;
        *)
            echo "$0: unknown purpose '$purpose'" >&2
            exit 2
            ;;
        esac
    done
}

stop() {
    printf '%s\n' "$@" >&2
    exit 1
}

# Succeeds if sudo works, asking for a password only where someone can type it.
may_sudo() {
    has_command sudo >/dev/null || return 1
    sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }
}

# Debian starts a daemon on installing it, and at every boot. The tests start their own.
without_daemons() (
    shopt -s nullglob
    policy=/usr/sbin/policy-rc.d
    if [[ ! -e $policy ]]; then
        trap '"${as_root[@]}" rm -f "$policy"' EXIT
        printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" install /dev/stdin "$policy"
    fi
    enabled=(/etc/systemd/system/*.wants/*)
    "$@" || exit
    for unit in /etc/systemd/system/*.wants/*; do
        [[ " ${enabled[*]} " == *" $unit "* ]] || "${as_root[@]}" rm "$unit"
    done
)

install_from_apt() {
    find_missing "$@"
    ((${#missing[@]})) || return 0
    has_command apt-get >/dev/null ||
        stop "Some packages are missing. Install this system's equivalents of Debian's" \
            "    ${missing[*]}" "and try again."

    local install=(install -y --no-install-recommends "${missing[@]}")
    local advice=("Run this as root, then try again:" "    apt-get update && apt-get ${install[*]}")
    echo "Missing packages: ${missing[*]}" >&2
    as_root=()
    if (($(id -u) != 0)); then
        may_sudo || stop "${advice[@]}"
        as_root=(sudo)
    fi
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive)
    apt+=(apt-get -q -o DPkg::Lock::Timeout=120)
    [[ " $* " != *" lan "* ]] || apt=(without_daemons "${apt[@]}")
    # One unreachable source fails the update, yet the others may have all that is needed.
    "${apt[@]}" update || true
    "${apt[@]}" "${install[@]}" || stop "The packages could not be installed." "${advice[@]}"

    find_missing "$@"
    ((${#missing[@]} == 0)) ||
        stop "Installed, but still not found: ${missing[*]}" \
            "Check PATH, CC, JAVA_HOME and the PKG_CONFIG_ variables."
}

install_from_npm() (
    cd "$(dirname "$0")/.."
    installed=node_modules/.installed-lock.json
    cmp -s package-lock.json "$installed" ||
        { npm ci --ignore-scripts --no-audit --no-fund && cp package-lock.json "$installed"; }
)

provide_for() (
    install_from_apt "$@"
    [[ ! " $* " =~ \ (browser|node)\  ]] || install_from_npm
)

[[ $(uname -s) == Linux ]] || stop "cwarp runs on Linux only."
required=()
while (($#)) && [[ $1 != --optional ]]; do
    required+=("$1")
    shift
done
provide_for "${required[@]}"
for optional in "${@:2}"; do
    provide_for "$optional" || echo "Going on without the optional part '$optional'." >&2
done
