"""The sizes of PHOLD, the programs that run it, and one run of one of them."""

import dataclasses
import json
import math
import os
from pathlib import Path

from measure import Failure, Usage, measure

REPOSITORY = Path(__file__).resolve().parents[1]
C_MODEL = REPOSITORY / "models/phold.c"
JAVA_MODEL = REPOSITORY / "bindings/java/examples/Phold.java"


@dataclasses.dataclass(frozen=True)
class Size:
    name: str
    entities: int
    events_each: int
    end: float  # for speed
    memory_end: float  # for memory, which is measured at ten times this too


@dataclasses.dataclass(frozen=True)
class Contender:
    name: str
    model: Path | None = None  # None for a bare loop
    options: tuple[str, ...] = ()  # of `cwarp run`


@dataclasses.dataclass(frozen=True)
class Run:
    events: int
    seconds: float
    rolled_back: int | None  # events; None for a bare loop
    usage: Usage

    @property
    def rate(self) -> float:
        return self.events / self.seconds if self.seconds > 0 else math.nan

    def beyond(self, shorter: "Run") -> "Run":
        """What this run did after the end of a shorter one. Their start-up and warm-up cancel."""
        rolled_back = self.rolled_back and max(self.rolled_back - (shorter.rolled_back or 0), 0)
        return Run(self.events - shorter.events, self.seconds - shorter.seconds, rolled_back,
                   self.usage)


SMALL = Size("small", 1024, 16, end=1000, memory_end=200)
LARGE = Size("large", 262144, 4, end=10, memory_end=3)
TRIVIAL = Size("trivial", 4, 1, end=1, memory_end=1)

HEAP_LOOP = Contender("heap loop")
SEQUENTIAL = Contender("sequential", C_MODEL)
THREADS = Contender("threads 2", C_MODEL, ("--threads", "2"))
LPS = Contender("lps 2", C_MODEL, ("--lps", "2"))
C_ROWS = (
    SEQUENTIAL,
    THREADS,
    Contender("threads 2, no lookahead", C_MODEL, (*THREADS.options, "-p", "declare=0")),
    LPS,
    Contender("lps 2, no lookahead", C_MODEL, (*LPS.options, "-p", "declare=0")),
)

QUEUE_LOOP = Contender("java PriorityQueue loop")
JAVA_SEQUENTIAL, JAVA_THREADS, JAVA_LPS = JAVA_ROWS = tuple(
    Contender(f"java {row.name}", JAVA_MODEL, row.options) for row in (SEQUENTIAL, THREADS, LPS))


class Runner:
    """Runs contenders, and checks that those which should do the same work did."""

    def __init__(self, build: Path, scratch: Path) -> None:
        self.bin = build.absolute() / "bin"
        self.summary_file = scratch / "summary.json"
        self.fingerprints: dict[tuple[Path, Size, float], str] = {}
        self.events: dict[tuple[Size, float], int] = {}

    def loop_command(self, loop: Contender) -> list[str]:
        if loop is HEAP_LOOP:
            return [str(self.bin / "cwarp-heap-loop")]
        home = os.environ.get("JAVA_HOME")
        return [f"{home}/bin/java" if home else "java", str(REPOSITORY / "bench/QueueLoop.java")]

    def run(self, contender: Contender, size: Size, end: float) -> Run:
        if contender.model is None:
            usage = measure([*self.loop_command(contender),
                             str(size.entities), str(size.events_each), str(end)])
            counts = json.loads(usage.stdout)
            return Run(counts["events"], counts["seconds"], None, usage)

        usage = measure([str(self.bin / "cwarp"), "run", str(contender.model),
                         "-p", f"entities={size.entities}", "-p", f"events={size.events_each}",
                         "--end", str(end), "--summary", str(self.summary_file),
                         *contender.options])
        summary = json.loads(self.summary_file.read_text(encoding="utf-8"))
        fingerprint, events = summary["fingerprint"], summary["events"]
        if self.fingerprints.setdefault((contender.model, size, end), fingerprint) != fingerprint:
            raise Failure(f"{size.name}, {contender.name}: the fingerprint is unlike the others'")
        if self.events.setdefault((size, end), events) != events:
            raise Failure(f"{size.name}, {contender.name}: C and Java differ in their events")
        return Run(events, summary["seconds"], summary["events_rolled_back"], usage)
