#!/usr/bin/env bash
# Builds cwarp for another CPU, to run under qemu-user.
#
#     tests/lan/cross_build.sh s390x|i386|arm64 FOLDER [TARGET...]
#
# FOLDER/root gets Debian's packages for that CPU, unpacked but not installed, and FOLDER/build the
# build. EXTRA_PACKAGES names more of them. A second call does only what is left to do.
set -euo pipefail

source=$(realpath "$(dirname "$0")/../..")
architecture=$1
mkdir -p "$2"
folder=$(realpath "$2")
root=$folder/root
shift 2

case $architecture in
s390x) cpu=s390x libraries=s390x-linux-gnu ;;
i386) cpu=i686 libraries=i386-linux-gnu ;;
arm64) cpu=aarch64 libraries=aarch64-linux-gnu ;;
*)
    echo "$0: unknown architecture '$architecture'" >&2
    exit 2
    ;;
esac

packages="libc6-dev libzmq3-dev libprotobuf-c-dev liblmdb-dev libmetis-dev libxxhash-dev libelf-dev libdw-dev
          libjansson-dev libexpat1-dev liblua5.4-dev libcunit1-dev ${EXTRA_PACKAGES-}"

# An apt with a state of its own leaves the machine's alone.
unpack_packages() {
    local state=$folder/apt
    mkdir -p "$state/lists/partial"
    touch "$state/status"
    local apt=(apt-get -qq -o "APT::Architecture=$architecture"
        -o "APT::Architectures::=$architecture" -o "Dir::State=$state"
        -o "Dir::State::status=$state/status" -o "Dir::Cache=$state")
    "${apt[@]}" update
    # shellcheck disable=SC2086 # a list of names
    "${apt[@]}" install --download-only --yes --no-install-recommends $packages
    for package in "$state"/archives/*.deb; do
        dpkg-deb --extract "$package" "$root"
    done
    # As they are, these links would lead to this machine's own files.
    find "$root" -lname '/*' -print0 | while read -rd '' link; do
        ln -sfn "$(realpath -ms --relative-to "${link%/*}" "$root$(readlink "$link")")" "$link"
    done
    echo "$packages" >"$folder/unpacked"
}

[[ -e $folder/unpacked && $(<"$folder/unpacked") == "$packages" ]] || unpack_packages

export PKG_CONFIG_SYSROOT_DIR=$root
export PKG_CONFIG_LIBDIR=$root/usr/lib/$libraries/pkgconfig:$root/usr/share/pkgconfig
# Without the -isystem, libc's headers would be the compiler's own, of another release.
cmake -S "$source" -B "$folder/build" -DCMAKE_SYSTEM_NAME=Linux "-DCMAKE_SYSTEM_PROCESSOR=$cpu" \
    "-DCMAKE_C_COMPILER=$cpu-linux-gnu-gcc" "-DCMAKE_SYSROOT=$root" -DCWARP_WERROR=ON \
    "-DCMAKE_C_FLAGS=-isystem '$root/usr/include/$libraries' -isystem '$root/usr/include'" \
    -DCWARP_JAVA=AUTO -DCWARP_BENCH=OFF -DCWARP_VIEWER=OFF >/dev/null
cmake --build "$folder/build" --parallel "$(nproc)" --target cwarp_cli \
    cwarp_model_{phold,circuit,network,devs-phold} "$@"
