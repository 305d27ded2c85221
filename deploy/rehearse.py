#!/usr/bin/python3
"""Makes a LAN on this machine, with a real sshd on each host, and breaks it on demand."""

from __future__ import annotations

import argparse
import os
import re
import signal
import sys
from collections.abc import Callable
from pathlib import Path

sys.dont_write_bytecode = True  # root would leave it in the installation

from command import find_cwarp, obey  # noqa: E402
from rehearsal import MOST_HOSTS, Lan  # noqa: E402

EXAMPLE = """example, as root:
  %(prog)s lab up 4
  %(prog)s lab delay 0.5
  %(prog)s lab run cwarp run phold --end 100 --hosts lab/hosts
  %(prog)s lab down"""


def between(least: int, most: int, kind: type = float) -> Callable[[str], float]:
    def number(text: str) -> float:
        value: float = kind(text)
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text} is not from {least} to {most}")
        return value

    return number


def ports(text: str) -> range | None:
    if text == "off":
        return None
    ends = re.fullmatch(r"(\d+)-(\d+)", text)
    if not ends or not 0 < int(ends[1]) <= int(ends[2]) < 65536:
        raise argparse.ArgumentTypeError(f"{text} is not a range of ports, like 40000-40099")
    return range(int(ends[1]), int(ends[2]) + 1)


def up(asked: argparse.Namespace) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):  # so that a LAN that is half up is removed
        signal.signal(number, signal.default_int_handler)
    os.umask(0o022)  # the LAN's users read what root writes
    lan = Lan.up(asked.folder, asked.hosts, None if asked.bare else find_cwarp(asked.cwarp),
                 ipv6=asked.ipv6, second_network=asked.second_network, lasting=True)
    print(f"Up: {', '.join(lan.nodes)}. The host file is {asked.folder / lan.host_file.name}")


def run(lan: Lan, node: str, command: list[str]) -> None:
    argv = [*lan.prefix(node), *(command or ["bash"])]
    os.execvp(argv[0], argv)


def status(lan: Lan) -> None:
    for host in lan.hosts:
        if not lan.pid(host):
            state = "removed"
        elif (milliseconds := lan.round_trip(host)) is None:
            state = "no answer"
        else:
            state = f"round trip {milliseconds:.2f} ms"
        print(f"{host:<7} {lan.address(host):<15} {state}")
    print("packets dropped:", ", ".join(f"{why} {count}" for why, count in lan.dropped().items()))


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=EXAMPLE,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="LAN", help="the folder of one LAN")
    verbs = parser.add_subparsers(dest="verb", metavar="VERB", required=True)

    def verb(name: str, purpose: str,
             act: Callable[[Lan, argparse.Namespace], None] | None) -> argparse.ArgumentParser:
        added = verbs.add_parser(name, help=purpose, description=purpose)
        added.set_defaults(act=act)
        return added

    new = verb("up", "make the folder, a head node and N hosts", None)
    new.add_argument("hosts", metavar="N", type=between(1, MOST_HOSTS, int))
    new.add_argument("--cwarp", metavar="PATH", help="the command to put on each host")
    new.add_argument("--bare", action="store_true", help="put no cwarp on the hosts")
    new.add_argument("--ipv6", action="store_true", help="use IPv6 and no IPv4")
    new.add_argument("--second-network", action="store_true",
                     help="give each node a second interface, with a name like host1-b")
    new = verb("run", "run a command, or a shell, on the head node",
               lambda lan, asked: run(lan, "head", asked.command))
    new.add_argument("command", nargs=argparse.REMAINDER)
    new = verb("on", "run a command, or a shell, as root on a host",
               lambda lan, asked: run(lan, asked.host, asked.command))
    new.add_argument("host")
    new.add_argument("command", nargs=argparse.REMAINDER)
    new = verb("delay", "delay every packet by MS milliseconds, give or take JITTER",
               lambda lan, asked: lan.delay(asked.ms, asked.jitter))
    new.add_argument("ms", metavar="MS", type=between(0, 1000))
    new.add_argument("jitter", metavar="JITTER", type=between(0, 1000), nargs="?", default=0)
    new = verb("loss", "drop PERCENT of the packets", lambda lan, asked: lan.loss(asked.percent))
    new.add_argument("percent", metavar="PERCENT", type=between(0, 100))
    new = verb("firewall", "admit connections only to ssh and these ports",
               lambda lan, asked: lan.firewall(asked.ports))
    new.add_argument("ports", metavar="FIRST-LAST|off", type=ports)
    new = verb("cut", "cut a node off from another, or from all",
               lambda lan, asked: lan.cut(asked.node, asked.other))
    new.add_argument("node")
    new.add_argument("other", nargs="?")
    verb("heal", "undo every cut", lambda lan, _: lan.heal())
    new = verb("remove", "make a node vanish, and a host's files with it",
               lambda lan, asked: lan.remove(asked.node))
    new.add_argument("node")
    verb("status", "measure the round trips, and count the dropped packets",
         lambda lan, _: status(lan))
    verb("down", "end every node, and remove all that up made", lambda lan, _: lan.down())
    return parser.parse_args()


def main() -> None:
    asked = parse()
    if asked.act:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # or a command would inherit "ignore"
        asked.act(Lan(asked.folder), asked)
    else:
        up(asked)


if __name__ == "__main__":
    obey(main)
