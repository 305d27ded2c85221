"""A LAN on one machine: a switch, a head node and hosts, each in namespaces of its own.

Invariant: nothing is made outside the LAN's folder and those namespaces, which last only as long
as their processes. Every node notes its process in the folder before it does anything else, so
`down` finds all of a LAN that started only in part.

    with Lan.up(folder, 4, cwarp) as lan:
        lan.delay(0.2)
        subprocess.run([*lan.prefix(), "cwarp", "run", "phold", "--hosts", lan.host_file])
"""

from __future__ import annotations

import contextlib
import json
import os
import pwd
import re
import shutil
import signal
import statistics
import subprocess
import time
from pathlib import Path

from command import Failure, Refusal

MOST_HOSTS = 30  # with more, Linux's neighbour table overflows at its default size
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
PACKAGE_OF = {"sshd": "openssh-server", "ssh-keygen": "openssh-client", "ip": "iproute2",
              "nft": "nftables", "ping": "iputils-ping", "nsenter": "util-linux"}
NEEDS_ROOT = "a rehearsal LAN needs root, for its network namespaces: use sudo"
FAULTS = ("cut", "loss", "firewall")
KEYS = "/etc/ssh/rehearsal"
SSHD_CONFIG = f"""\
HostKey {KEYS}/host_key
AuthorizedKeysFile {KEYS}/authorized_keys
AuthenticationMethods publickey
PidFile /run/sshd.pid
MaxStartups 100
StrictModes no
AllowUsers root admin guest {{owner}}
"""
# Every sshd has the cheap key exchange; the default one takes a tenth of a second of CPU.
SSH_CONFIG = """\
Host !head *
    User guest
Host *
    IdentityAgent none
    KexAlgorithms curve25519-sha256
"""


def call(*argv: str | Path, lines: list[str] | None = None) -> str:
    done = subprocess.run(argv, input="".join(f"{line}\n" for line in lines or []), text=True,
                          capture_output=True, env={"PATH": PATH})
    if done.returncode != 0:
        raise Failure(f"{' '.join(map(str, argv))} failed: {(done.stderr or done.stdout).strip()}")
    return done.stdout


def obstacle() -> str | None:
    """Why no LAN can be made here, if none can."""
    if os.geteuid() != 0:
        return NEEDS_ROOT
    if missing := [name for tool, name in PACKAGE_OF.items() if not shutil.which(tool, path=PATH)]:
        return f"a rehearsal LAN needs more programs: apt install {' '.join(missing)}"
    try:
        call("unshare", "--net", "--mount", "ip", "tuntap", "add", "mode", "tap")
    except Failure as error:
        return f"even root may not make a network here, as in most containers: {error}"
    return None


def await_ready(node: subprocess.Popen[str]) -> str | None:
    """None, or all that a node said before it gave up."""
    said = ""
    with node:
        for line in node.stdout or ():
            if line == "ready\n":
                return None
            said += line
    return said.strip()


def number_of(node: str) -> int:
    return 100 if node == "head" else int(node.removeprefix("host"))


def address_of(node: str, network: int = 0, ipv6: bool = False) -> str:
    """From the ranges that are reserved for documentation."""
    start = f"2001:db8:{network + 1}::" if ipv6 else ("192.0.2.", "198.51.100.")[network]
    return f"{start}{number_of(node)}"


def mac_of(node: str, network: int) -> str:
    return f"02:00:00:00:{network:02x}:{number_of(node):02x}"


def network_of(pid: str) -> str | None:
    try:
        return os.readlink(f"/proc/{pid}/ns/net")
    except OSError:
        return None


class Lan:
    def __init__(self, folder: Path):
        """The LAN that `up` made in `folder`."""
        self.folder = folder.absolute()
        self.host_file = self.folder / "hosts"
        self.home = self.folder / "home"  # on the head node
        self._state = self.folder / "state"
        self._lifeline: int | None = None
        try:
            plan = json.loads((self._state / "rehearsal.json").read_text())
        except PermissionError:
            raise Refusal(NEEDS_ROOT) from None
        except (OSError, ValueError):
            raise Refusal(f"{folder} holds no rehearsal LAN") from None
        self.hosts = [f"host{number + 1}" for number in range(plan["hosts"])]
        self.nodes = ["head", *self.hosts]
        self._networks = range(plan["networks"])
        self._ipv6: bool = plan["ipv6"]
        self._cwarp_prefix: str = plan["prefix"]
        self._owner = pwd.getpwuid(plan["owner"])  # who works on the head node

    @staticmethod
    def up(folder: Path, hosts: int, cwarp: Path | None, *, ipv6: bool = False,
           second_network: bool = False, lasting: bool = False) -> Lan:
        """Each host gets a copy of `cwarp`. Unless `lasting`, the nodes end with this process."""
        if reason := obstacle():
            raise Refusal(reason)
        if os.path.lexists(folder):
            raise Refusal(f"{folder} exists: name a new folder, or take its LAN down first")
        if odd := re.search(r"[:%\n]|\$\{", str(folder.absolute())):
            raise Refusal(f"ssh can't have a home in {folder.absolute()}, with its {odd[0]!r}")
        plan = {"hosts": hosts, "networks": 1 + second_network, "ipv6": ipv6,
                "prefix": str(cwarp.resolve().parents[1]) if cwarp else "",
                "owner": int(os.environ.get("SUDO_UID", 0))}
        (folder / "state").mkdir(mode=0o700, parents=True)
        (folder / "state/rehearsal.json").write_text(json.dumps(plan))
        lan = Lan(folder)
        try:
            lan._write_files()
            lan._start_nodes(lasting)
            lan._connect()
        except BaseException:
            lan.down()
            raise
        return lan

    def down(self) -> None:
        """Leaves the folder only if someone else has put files in it."""
        if self._lifeline is not None:
            os.close(self._lifeline)
            self._lifeline = None
        for node in (*self.nodes, "switch"):
            self._kill(node)
        self.host_file.unlink(missing_ok=True)
        for made in filter(Path.exists, (self.home, self._state)):
            shutil.rmtree(made)
        with contextlib.suppress(OSError):
            self.folder.rmdir()

    def __enter__(self) -> Lan:
        return self

    def __exit__(self, *_: object) -> None:
        self.down()

    def address(self, node: str, network: int = 0) -> str:
        return address_of(node, network, self._ipv6)

    def pid(self, node: str) -> str | None:
        """A node's first process, unless it is gone. Its id alone could be another's by now."""
        try:
            pid, started, network = (self._state / f"{node}.node").read_text().split()
            stat = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        except (OSError, ValueError):
            return None
        return pid if (stat[19], network_of(pid)) == (started, network) else None

    def processes(self, node: str) -> list[int]:
        """All that run on a node, by the ids that the machine knows them by."""
        pid = self.pid(node)
        return self._processes_in(network_of(pid) if pid else None)

    def prefix(self, node: str = "head") -> list[str]:
        """What makes a command run on a node: as the owner on the head, and as root on a host."""
        self._check(node)
        if node != "head":
            return [*self._enter(node, "--mount", "--uts", "--ipc", "--pid"),
                    "env", "-i", f"PATH={PATH}", "HOME=/root"]
        user = self._owner
        path = os.environ.get("PATH", PATH)
        if self._cwarp_prefix:
            path = f"{self._cwarp_prefix}/bin:{path}"
        return [*self._enter(node, "--mount", "--uts", "--wd=."),
                "setpriv", f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}", "--init-groups",
                "env", f"HOME={self.home}", f"PATH={path}"]

    # ---- Faults ----

    def delay(self, milliseconds: float, jitter: float = 0) -> None:
        """Of each packet, one way, give or take up to `jitter`."""
        rules = [f"flush chain netdev lan delay{network}" for network in self._networks]
        if milliseconds or jitter:
            rules += [f"add rule netdev lan delay{network} fwd to delay{network}"
                      for network in self._networks]
        self._nft(rules)
        (self._state / "delay").write_text(f"{milliseconds / 1000} {jitter / 1000}\n")

    def loss(self, percent: float) -> None:
        self._set_fault("loss", f"numgen random mod 1000000 <= {round(percent * 10000) - 1}"
                        if percent >= 0.0001 else None)

    def firewall(self, ports: range | None) -> None:
        """Lets connections through only to ssh and `ports`, or with None to any."""
        self._set_fault("firewall", "tcp flags & (syn | ack) == syn "
                        f"tcp dport != {{ 22, {ports[0]}-{ports[-1]} }}" if ports else None)

    def cut(self, node: str, other: str | None = None) -> None:
        """Silently drops all that passes between a node and another, or all others."""
        self._check(node)
        self._check(other or node)
        pairs = [pair for far in ([other] if other else self.nodes)
                 for pair in ((node, far), (far, node))]
        self._nft([f"add rule bridge lan cut ether saddr {mac_of(sender, network)} "
                   f"oifname {receiver}.{network} counter name cut drop"
                   for sender, receiver in pairs for network in self._networks])

    def heal(self) -> None:
        self._set_fault("cut", None)

    def remove(self, host: str) -> None:
        """The host and its files vanish. It is unplugged first, so that it says no goodbye."""
        self._check(host)
        call(*self._enter("switch"), "ip", "-batch", "-",
             lines=[f"link delete {host}.{network}" for network in self._networks])
        self._kill(host)

    def dropped(self) -> dict[str, int]:
        """How many packets each kind of fault has cost."""
        listed = json.loads(call(*self._enter("switch"), "nft", "--json", "list", "counters"))
        return {item["counter"]["name"]: item["counter"]["packets"]
                for item in listed["nftables"] if "counter" in item}

    def round_trip(self, host: str = "host1") -> float | None:
        """The median from the head node in milliseconds, or None if there is no answer."""
        argv = [*self._enter("head"), "ping", "-n", "-i0.01", "-W1", "-c20"]
        answers = subprocess.run([*argv, self.address(host)], capture_output=True, text=True,
                                 env={"PATH": PATH}).stdout
        times = [float(text) for text in re.findall(r"time=([\d.]+)", answers)]
        return statistics.median(times) if times else None

    # ---- Making it ----

    def _write_files(self) -> None:
        etc, ssh, user = self._state / "etc", self.home / ".ssh", self._owner
        keys = etc / Path(KEYS).relative_to("/etc")
        for folder in (keys, ssh, self._state / "scratch"):
            folder.mkdir(parents=True)
        for key in (keys / "host_key", ssh / "id_ed25519"):
            call("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "rehearsal", "-f", key)
        shutil.copy(ssh / "id_ed25519.pub", keys / "authorized_keys")
        (keys / "sshd_config").write_text(SSHD_CONFIG.format(owner=user.pw_name))
        (ssh / "config").write_text(SSH_CONFIG)
        (ssh / "config").chmod(0o600)
        (ssh / "known_hosts").write_text(f"* {(keys / 'host_key.pub').read_text()}")
        self.host_file.write_text("".join(f"{host}\n" for host in self.hosts))
        for path in (self.host_file, self.home, ssh, *ssh.iterdir()):
            os.chown(path, user.pw_uid, user.pw_gid)

        names = [f"{self.address(node, network)} {node}{'-b' * network}\n"
                 for node in self.nodes for network in self._networks]
        (etc / "hosts").write_text("".join(["127.0.0.1 localhost\n::1 localhost\n", *names]))
        (etc / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        (etc / "shadow").touch()
        (self._state / "owner").write_text(
            f"{user.pw_name}:*:{user.pw_uid}:{user.pw_gid}::{self.home}:/bin/bash\n")
        os.mkfifo(self._state / "delay")

    def _start_nodes(self, lasting: bool) -> None:
        reader, self._lifeline = os.pipe()
        starting = {}
        for node in ("switch", *self.nodes):
            # The head shares the machine's processes, so that signals reach its commands.
            apart = [] if node == "head" else ["--ipc", "--pid", "--fork"]
            starting[node] = subprocess.Popen(
                ["setsid", "--fork", "unshare", "--net", "--mount", "--uts", *apart,
                 Path(__file__).resolve().with_name("rehearsal_node.sh"), self.folder, node,
                 self._cwarp_prefix],
                stdin=reader, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                pass_fds=[self._lifeline] if lasting else [], env={"PATH": PATH})
        os.close(reader)
        complaints = {node: await_ready(process) for node, process in starting.items()}
        for node, complaint in complaints.items():
            if complaint is not None:
                raise Failure(f"{node} did not start: {complaint}")

    def _connect(self) -> None:
        """A delayed frame enters the bridge by the tap, so the bridge must not learn addresses."""
        links, entries = [], []
        rules = ["add table bridge lan", "add table netdev lan",
                 "add chain bridge lan forward { type filter hook forward priority 0; }",
                 'add rule bridge lan forward oifname "delay*" drop']
        for network in reversed(self._networks):  # the first interface is not the one to use
            bridge, tap = f"bridge{network}", f"delay{network}"
            ports = {node: f"{node}.{network}" for node in self.nodes}
            links += [f"link add {bridge} up type bridge mcast_snooping 0",
                      f"link set {tap} master {bridge} txqueuelen 10000 up"]
            entries += [f"link set dev {tap} learning off"]
            for node, port in ports.items():
                mac = mac_of(node, network)
                links += [f"link add {port} master {bridge} up type veth "
                          f"peer name eth{network} address {mac} netns {self.pid(node)}"]
                entries += [f"fdb replace {mac} dev {port} master static"]
            rules += [f"add chain netdev lan {tap} {{ type filter hook ingress "
                      f"devices = {{ {', '.join(ports.values())} }} priority 0; }}"]
        for fault in FAULTS:
            rules += [f"add counter bridge lan {fault}", f"add chain bridge lan {fault}",
                      f"add rule bridge lan forward jump {fault}"]
        call(*self._enter("switch"), "ip", "-batch", "-", lines=links)
        call(*self._enter("switch"), "bridge", "-batch", "-", lines=entries)
        self._nft(rules)
        subnet = "/64 nodad" if self._ipv6 else "/24"
        for node in self.nodes:
            call(*self._enter(node), "ip", "-batch", "-", lines=[
                line for network in self._networks for line in (
                    f"address add dev eth{network} {self.address(node, network)}{subnet}",
                    f"link set eth{network} up")])

    # ---- Reaching into it ----

    def _check(self, node: str) -> None:
        if node not in self.nodes:
            raise Refusal(f"there is no {node}, only {', '.join(self.nodes)}")

    def _enter(self, node: str, *namespaces: str) -> list[str]:
        if not (pid := self.pid(node)):
            raise Refusal(f"{node} is gone")
        return ["nsenter", "--target", pid, "--net", *namespaces, "--"]

    def _nft(self, rules: list[str]) -> None:
        call(*self._enter("switch"), "nft", "--file", "-", lines=rules)

    def _set_fault(self, fault: str, match: str | None) -> None:
        rule = [f"add rule bridge lan {fault} {match} counter name {fault} drop"] if match else []
        self._nft([f"flush chain bridge lan {fault}", *rule])

    @staticmethod
    def _processes_in(network: str | None) -> list[int]:
        pids = filter(str.isdigit, os.listdir("/proc")) if network else ()
        return [int(pid) for pid in pids if network_of(pid) == network and int(pid) != os.getpid()]

    def _kill(self, node: str) -> None:
        if not (first := self.pid(node)):
            return
        # While it is open, no new namespace can be given this one's number.
        with open(f"/proc/{first}/ns/net") as held:
            network = os.readlink(f"/proc/self/fd/{held.fileno()}")
            while alive := self._processes_in(network):
                for pid in alive:
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                time.sleep(0.005)
