#!/bin/bash
# The first process of one node of a rehearsal LAN. rehearsal.py starts it in new namespaces.
#
#     rehearsal_node.sh FOLDER switch|head|HOST [PREFIX OF CWARP]
#
# It prints "ready", and lasts until its standard input ends. What it mounts goes with it.
set -euo pipefail
shopt -s nullglob
umask 022

state=$1/state name=$2 prefix=${3-}
scratch=$state/scratch

# Until a new /proc is mounted, this is the process as the machine sees it.
read -ra stat </proc/self/stat
echo "${stat[0]} ${stat[21]} $(readlink /proc/self/ns/net)" >"$state/$name.node"

# overlay FOLDER TARGET shows a folder of the machine, and keeps any changes to it in memory.
overlay() {
    mkdir -p "$2" "upper$1" "work$1"
    mount -t overlay -o "lowerdir=$1,upperdir=upper$1,workdir=work$1" overlay "$2"
}

# configure ROOT. Only /etc/hosts resolves names, and as on Debian a node's own is on loopback.
configure() {
    rm -f "$1"/etc/{hosts,hostname,machine-id,nsswitch.conf}
    cp -r "$state/etc/." "$1/etc"
    sed -i "s/^.* $name\$/127.0.1.1 $name/" "$1/etc/hosts"
    echo "$name" | tee "$1/etc/hostname" >/proc/sys/kernel/hostname
    tr -d - </proc/sys/kernel/random/uuid >"$1/etc/machine-id"
}

add_user() {
    echo "$1:*:$2:$2::/home/$1:/bin/bash" >>root/etc/passwd
    echo "$1:*:$2:" >>root/etc/group
    install -d -m 700 -o "$2" -g "$2" "root/home/$1"
}

# A root folder with the machine's programs, and none of its users' files.
isolate() {
    local folder
    mkdir root
    mount -t tmpfs -o mode=755 tmpfs root
    for folder in /usr /etc /var /opt /bin /sbin /lib*; do
        if [[ -L $folder ]]; then
            cp -P "$folder" root
        elif [[ -d $folder ]]; then
            overlay "$folder" "root$folder"
        fi
    done
    mkdir -p root/{dev/pts,dev/shm,home,proc,root,run,sys,tmp,var/tmp,etc/sudoers.d}
    chmod 1777 root/{dev/shm,tmp}
    mount -t tmpfs tmpfs root/var/tmp
    mount -t proc proc root/proc
    mount -t sysfs -o ro sysfs root/sys
    mount -t devpts -o newinstance,ptmxmode=666 devpts root/dev/pts
    cp -a /dev/{null,zero,full,random,urandom,tty,fd,stdin,stdout,stderr} root/dev
    ln -s pts/ptmx root/dev/ptmx

    configure root
    add_user guest 61001
    add_user admin 61002
    echo 'admin ALL=(ALL) NOPASSWD: ALL' >root/etc/sudoers.d/rehearsal
    rm -f root/usr/{,local/}bin/cwarp
    if [[ $prefix ]]; then
        (cd "$prefix" && tar -c --mode=a+rX bin/cwarp {lib,include}/{,lib}cwarp*) |
            tar -xoC root/usr/local
    fi
    cd root
    pivot_root . root
    umount --lazy /root
}

start_sshd() {
    mkdir -p /run/sshd
    /usr/sbin/sshd -D -f /etc/ssh/rehearsal/sshd_config -E /run/sshd.log "$@" &>/dev/null &
    until [[ -s /run/sshd.pid ]]; do
        kill -0 $! 2>/dev/null || { cat /run/sshd.log; exit 1; }
        sleep 0.01
    done
}

trap 'jobs -p | xargs -r kill' EXIT
mount -t tmpfs tmpfs "$scratch"
cd "$scratch"
ip link set lo up
case $name in
switch)
    ip tuntap add delay0 mode tap
    ip tuntap add delay1 mode tap
    /usr/bin/python3 "${0%/*}/delay_line.py" "$state/delay" delay0 delay1 &>"$state/delay.log" &
    ;;
head)
    overlay /etc /etc
    configure ""
    cat "$state/owner" /etc/passwd >passwd # ssh takes the home folder from here, not from HOME
    cp passwd /etc
    mount -t tmpfs -o mode=755 tmpfs /run
    start_sshd -o "SetEnv \"PATH=${prefix:+$prefix/bin:}/usr/local/bin:/usr/bin:/bin\""
    ;;
*)
    isolate
    start_sshd
    ;;
esac
echo ready
exec &>/dev/null
read -r
