#!/usr/bin/python3
"""Installs a package of cwarp on every host of a host file.

A .deb goes through apt, as root or with a sudo that needs no password. A tarball needs no root.
"""

from __future__ import annotations

import argparse
import io
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

sys.dont_write_bytecode = True  # root would leave it in the installation

from command import Failure, Refusal, find_cwarp, obey  # noqa: E402

AT_ONCE = 32
MOST_MINUTES = 30  # for one host, which may have to fetch a compiler and a JDK
SSH = "ssh -T -o BatchMode=yes -o ConnectTimeout=10 -o ServerAliveInterval=10"
# All that varies travels in the archive on standard input, so any login shell reads this alike.
REMOTE_COMMAND = ("sh -c 'd=$(mktemp -d) || exit; cd \"$d\" && tar -xmof - && sh install_here.sh; "
                  "s=$?; rm -rf \"$d\"; exit $s'")


def hosts_in(host_file: str, cwarp: Path) -> list[str]:
    listing = subprocess.run([cwarp, "hosts", "--", host_file], capture_output=True,
                             close_fds=False)  # the file may be a pipe, as from <(...)
    if listing.returncode != 0:
        raise Refusal(os.fsdecode(listing.stderr).removeprefix("cwarp: ").strip())
    return [os.fsdecode(line.split()[0]) for line in listing.stdout.splitlines()]


def name_on_hosts(package: Path, content: bytes) -> str:
    if content.startswith(b"!<arch>\ndebian-binary"):
        return "package.deb"
    try:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:gz") as archive:
            if any(name.partition("/")[2] == "bin/cwarp" for name in archive.getnames()):
                return "package.tar.gz"
    except (tarfile.TarError, EOFError, OSError):
        pass
    raise Refusal(f"{package} is not a whole .deb or .tar.gz of cwarp, as 'make package' builds")


def parcel_of(package: Path, prefix: str | None) -> bytes:
    try:
        content = package.read_bytes()
    except OSError as error:
        raise Refusal(f"can't read {package}: {error.strerror}") from None
    files = {name_on_hosts(package, content): content, "prefix": os.fsencode(prefix or ".local"),
             "install_here.sh": Path(__file__).resolve().with_name("install_here.sh").read_bytes()}
    if prefix and "package.deb" in files:
        raise Refusal("--prefix is for the tarball; a .deb goes into /usr")
    parcel = io.BytesIO()
    with tarfile.open(fileobj=parcel, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return parcel.getvalue()


def words_of(rsh: str) -> list[str]:
    try:
        words = shlex.split(rsh)
    except ValueError as error:
        raise Refusal(f"--rsh {rsh}: {error}") from None
    if not words or not shutil.which(words[0]):
        raise Refusal(f"can't reach the hosts: there is no command '{''.join(words[:1])}'")
    return words


def command_for(host: str, rsh: str | None) -> list[str]:
    if rsh is None and host.lower() in ("localhost", socket.gethostname().lower()):
        return shlex.split(REMOTE_COMMAND)  # as for a run, this machine needs no ssh
    return [*words_of(SSH if rsh is None else rsh), host, REMOTE_COMMAND]


def install_on(command: list[str], parcel: bytes) -> tuple[bool, str]:
    """Whether it worked, and what the host said."""
    try:
        done = subprocess.run(command, input=parcel, capture_output=True,
                              timeout=MOST_MINUTES * 60)
    except subprocess.TimeoutExpired:
        return False, f"no end after {MOST_MINUTES} minutes"
    last = done.stdout.decode(errors="replace").splitlines()[-1:]  # a login may chatter first
    if done.returncode == 0 and last and last[0].startswith("cwarp "):
        return True, last[0]
    reason = done.stderr.decode(errors="replace").strip().splitlines()[-10:]
    return False, "\n    ".join(reason) or f"{command[0]} ended with status {done.returncode}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("package", type=Path, help="a .deb or .tar.gz from 'make package'")
    parser.add_argument("--hosts", metavar="FILE", required=True, help="as for 'cwarp run'")
    parser.add_argument("--rsh", metavar="COMMAND",
                        help="call 'COMMAND HOST REMOTE-COMMAND' instead of ssh")
    parser.add_argument("--prefix", metavar="DIR",
                        help="for a tarball: where on the hosts, by default ~/.local")
    parser.add_argument("--cwarp", metavar="PATH", help="the command that reads the host file")
    asked = parser.parse_args()

    hosts = hosts_in(asked.hosts, find_cwarp(asked.cwarp))
    commands = {host: command_for(host, asked.rsh) for host in hosts}
    parcel = parcel_of(asked.package, asked.prefix)
    pool = ThreadPoolExecutor(AT_ONCE)
    jobs = {pool.submit(install_on, commands[host], parcel): host for host in hosts}
    try:
        for job in as_completed(jobs):
            worked, said = job.result()
            print(f"{jobs[job]}: {'installed' if worked else 'failed:'} {said}", flush=True,
                  file=sys.stdout if worked else sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    if failed := [host for job, host in jobs.items() if not job.result()[0]]:
        raise Failure(f"failed on {len(failed)} of {len(hosts)}: {' '.join(failed)}")


if __name__ == "__main__":
    obey(main)
