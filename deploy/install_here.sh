#!/bin/sh
# What install.py runs on each host, in a folder that holds the package and the wanted prefix.
# It prints the installed command's version and path, or else says why it failed.
set -eu

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

install_deb() {
    command -v apt-get >/dev/null || fail "it has no apt-get: install the tarball there"
    built=$(dpkg-deb --field package.deb Architecture)
    [ "$built" = "$(dpkg --print-architecture)" ] ||
        fail "the package is for $built, but the host is $(dpkg --print-architecture)"
    set -- env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120
    if [ "$(id -u)" != 0 ]; then
        sudo -n true 2>/dev/null || fail "$(id -un) has no sudo that works without a password;" \
            "write root@HOST in the host file, or install the tarball"
        set -- sudo -n "$@"
    fi
    chmod a+rX . package.deb # apt reads it as another user
    unpack() { "$@" install -y --reinstall --allow-downgrades --no-remove ./package.deb >log 2>&1; }
    # A host's lists of packages may be too old to fetch the dependencies with.
    unpack "$@" || { "$@" update >log 2>&1 || true; unpack "$@"; } || fail "$(tail -n 8 log)"
    prefix=/usr
}

# The word size, byte order and CPU in a program's ELF header.
kind_of() { od -An -tx1 -j4 -N2 "$1" && od -An -tx1 -j18 -N2 "$1"; }

install_tarball() {
    prefix=$(cat prefix)
    case $prefix in /*) ;; *) prefix=$HOME/${prefix#\~/} ;; esac
    mkdir -p "$prefix"
    staging=$(mktemp -d "$prefix/.cwarp-XXXXXX")
    trap 'rm -rf "$staging"' EXIT
    trap exit HUP INT TERM PIPE
    tar -xzof package.tar.gz --strip-components=1 -C "$staging"
    cd "$staging"
    [ "$(kind_of bin/cwarp)" = "$(kind_of /bin/sh)" ] ||
        fail "the package is for another CPU than the host's $(uname -m)"
    bin/cwarp --version >/dev/null || fail "so the package can't run there; build one there"
    # Renaming file by file spares a running cwarp, and hosts that share the folder over NFS.
    find . -type d | while read -r folder; do
        mkdir -p "$prefix/$folder"
        find "$folder" -maxdepth 1 ! -type d -exec mv -f -t "$prefix/$folder" {} +
    done
}

umask 022
if [ -e package.deb ]; then install_deb; else install_tarball; fi
version=$("$prefix/bin/cwarp" --version)
other=$(command -v cwarp || true)
[ "$other" != "$prefix/bin/cwarp" ] || other=
printf '%s\n' "$version in $prefix/bin${other:+, but PATH leads to $other}"
