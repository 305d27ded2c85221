"""The workloads, the programs that run them, and one run of one of them."""

import configparser
import dataclasses
import json
import math
import os
import shlex
from pathlib import Path

from measure import Failure, Usage, measure

REPOSITORY = Path(__file__).resolve().parents[1]
C_MODEL = REPOSITORY / "models/phold.c"
JAVA_MODEL = REPOSITORY / "bindings/java/examples/Phold.java"


@dataclasses.dataclass(frozen=True)
class Workload:
    """PHOLD of some size, unless it has a model of its own."""

    name: str
    entities: int = 1024
    events_each: int = 16
    end: float = math.inf
    memory_end: float = 0  # memory is measured at this, and at ten times this
    params: tuple[str, ...] = ()
    model: Path | str | None = None

    def arguments(self, phold: Path) -> list[str]:
        size = [] if self.model else [f"entities={self.entities}", f"events={self.events_each}"]
        params = [word for param in (*size, *self.params) for word in ("-p", param)]
        return [str(self.model or phold), *params]


@dataclasses.dataclass(frozen=True)
class Contender:
    name: str
    model: Path | None = None  # None for a bare loop or a peer
    options: tuple[str, ...] = ()  # of `cwarp run`
    prefix: tuple[str, ...] = ()  # a command that runs it


@dataclasses.dataclass(frozen=True)
class Peer(Contender):
    """Another engine, built outside the project."""

    rival: str = ""  # the name of the row of ours that has the same cores
    commands: tuple[tuple[str, str], ...] = ()  # by workload
    share: float = 1  # of --end; a slow peer needs less to show its rate


@dataclasses.dataclass(frozen=True)
class Run:
    events: int
    seconds: float
    rolled_back: int | None  # events; None if it isn't cwarp
    usage: Usage
    counts: dict[str, int] = dataclasses.field(default_factory=dict)  # from cwarp's summary

    @property
    def rate(self) -> float:
        return self.events / self.seconds if self.seconds > 0 else math.nan

    @property
    def waste(self) -> float:
        return (self.rolled_back or 0) / max(self.events, 1)

    def beyond(self, shorter: "Run") -> "Run":
        """What this run did after the end of a shorter one. Their start-up and warm-up cancel."""
        rolled_back = self.rolled_back and max(self.rolled_back - (shorter.rolled_back or 0), 0)
        return Run(self.events - shorter.events, self.seconds - shorter.seconds, rolled_back,
                   self.usage)


SMALL = Workload("small", 1024, 16, end=1000, memory_end=200)
LARGE = Workload("large", 262144, 4, end=10, memory_end=3)
TRIVIAL = Workload("trivial", 4, 1, end=1)

HEAP_LOOP = Contender("heap loop")
SEQUENTIAL = Contender("sequential", C_MODEL)
THREADS = Contender("threads 2", C_MODEL, ("--threads", "2"))
LPS = Contender("lps 2", C_MODEL, ("--lps", "2"))
BLIND_THREADS, BLIND_LPS = (
    Contender(f"{row.name}, no lookahead", C_MODEL, (*row.options, "-p", "declare=0"))
    for row in (THREADS, LPS))

QUEUE_LOOP = Contender("java PriorityQueue loop")
JAVA_SEQUENTIAL, JAVA_THREADS, JAVA_LPS = JAVA_ROWS = tuple(
    Contender(f"java {row.name}", JAVA_MODEL, row.options) for row in (SEQUENTIAL, THREADS, LPS))

PEER_RIVALS = {"sequential": SEQUENTIAL, "threads": BLIND_THREADS, "lps": BLIND_LPS}


def read_ini(path: Path) -> configparser.ConfigParser:
    parser = configparser.ConfigParser(interpolation=None)
    data = path.read_bytes()
    wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    parser.read_string(data.decode("utf-16" if wide else "utf-8-sig"), str(path))
    return parser


def read_peers(path: Path) -> list[Peer]:
    """docs/performance.md describes the file."""
    peers = []
    try:
        parser = read_ini(path)
        for name in parser.sections():
            section = parser[name]
            if "devs" in section:  # see devs.py
                continue
            rival = PEER_RIVALS.get(section.get("rival", "").lower())
            commands = tuple((size.name, section[size.name]) for size in (SMALL, LARGE)
                             if size.name in section)
            share = section.getfloat("share", 1)
            if not rival or not commands or not 0 < share <= 1:
                raise ValueError(f"[{name}] needs a rival ({', '.join(PEER_RIVALS)}), a command "
                                 "for small or large, and a share, if any, from 0 to 1")
            peers.append(Peer(name, rival=rival.name, commands=commands, share=share))
    except (OSError, ValueError, configparser.Error) as error:
        raise Failure(f"{path}: {error}") from error
    return peers


class Runner:
    """Runs contenders, and checks that those which should do the same work did."""

    def __init__(self, build: Path, scratch: Path) -> None:
        self.bin = build.absolute() / "bin"
        self.summary_file = scratch / "summary.json"
        self.fingerprints: dict[tuple[Path, Workload, float], str] = {}
        self.events: dict[tuple[Workload, float], int] = {}

    def outsider_command(self, outsider: Contender, work: Workload) -> list[str]:
        if isinstance(outsider, Peer):
            return shlex.split(dict(outsider.commands)[work.name])
        if outsider is HEAP_LOOP:
            return [str(self.bin / "cwarp-heap-loop")]
        home = os.environ.get("JAVA_HOME")
        return [f"{home}/bin/java" if home else "java", str(REPOSITORY / "bench/QueueLoop.java")]

    def run_outsider(self, outsider: Contender, work: Workload, end: float) -> Run:
        end *= outsider.share if isinstance(outsider, Peer) else 1
        try:
            usage = measure([*self.outsider_command(outsider, work),
                             str(work.entities), str(work.events_each), f"{end:g}"])
            counts = json.loads(usage.stdout.splitlines()[-1])
            run = Run(int(counts["events"]), float(counts["seconds"]), None, usage)
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise Failure(f"{outsider.name} printed no events and seconds: {error}") from error
        expected = work.entities * work.events_each * end  # a delay averages 1
        if end >= 2 and abs(run.events - expected) > expected / 10:
            raise Failure(f"{outsider.name} handled {run.events:,} events, not about "
                          f"{expected:,.0f}, so it is not running the same PHOLD")
        return run

    def command(self, ours: Contender, work: Workload) -> list[str]:
        assert ours.model
        return [*ours.prefix, str(self.bin / "cwarp"), "run", *work.arguments(ours.model),
                *ours.options]

    def run(self, contender: Contender, work: Workload, end: float) -> Run:
        if contender.model is None:
            return self.run_outsider(contender, work, end)
        usage = measure([*self.command(contender, work), "--summary", str(self.summary_file),
                         *(("--end", str(end)) if end < math.inf else ())])
        summary = json.loads(self.summary_file.read_text(encoding="utf-8"))
        fingerprint, events = summary["fingerprint"], summary["events"]
        if self.fingerprints.setdefault((contender.model, work, end), fingerprint) != fingerprint:
            raise Failure(f"{work.name}, {contender.name}: the fingerprint is unlike the others'")
        if self.events.setdefault((work, end), events) != events:
            raise Failure(f"{work.name}, {contender.name}: C and Java differ in their events")
        counts = {key: value for key, value in summary.items() if isinstance(value, int)}
        return Run(events, summary["seconds"], summary["events_rolled_back"], usage, counts)
