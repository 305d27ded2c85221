"""Measures cwarp on PHOLD beside a bare binary-heap loop, and says which targets it meets.

Contenders take turns, so a busy spell of the machine falls on them alike. The status is 0 whether
or not the targets are met, and 1 if a run fails or two runs differ in their fingerprint.
"""

import argparse
import dataclasses
import json
import math
import os
import platform
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from measure import Failure, Usage, measure, read_proc

MODEL = Path(__file__).resolve().parents[1] / "models" / "phold.c"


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
    options: tuple[str, ...] = ()  # of `cwarp run`


@dataclasses.dataclass(frozen=True)
class Run:
    events_per_second: float
    rolled_back: float | None  # for each committed event
    usage: Usage


SMALL = Size("small", 1024, 16, end=1000, memory_end=200)
LARGE = Size("large", 262144, 4, end=10, memory_end=3)
SIZES = (SMALL, LARGE)

LOOP = Contender("heap loop")  # the one that is not cwarp
CONTENDERS = (
    Contender("sequential"),
    Contender("threads 2", ("--threads", "2")),
    Contender("threads 2, no lookahead", ("--threads", "2", "-p", "declare=0")),
    Contender("lps 2", ("--lps", "2")),
    Contender("lps 2, no lookahead", ("--lps", "2", "-p", "declare=0")),
)

# The least ratio to the loop, by size and contender.
SPEED_TARGETS = {("small", "sequential"): 2, ("large", "sequential"): 3, ("large", "lps 2"): 1.5}
FLAT_GROWTH, FLAT_SLACK_MIB = 1.25, 4  # memory is flat if it grows by no more than both together
TRIVIAL = Size("trivial", 4, 1, end=1, memory_end=1)
START_UP = Contender("lps 4", ("--lps", "4"))
START_UP_SECONDS = 0.3


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.bin: Path = options.build.absolute() / "bin"
        self.repeat: int = options.repeat
        self.scale: float = options.scale
        self.words: list[str] = options.only
        self.summary_file = scratch / "summary.json"
        self.fingerprints: dict[tuple[Size, float], str] = {}
        self.verdicts: list[tuple[bool, str]] = []

    def wanted(self, section: str, size: Size, contender: Contender) -> bool:
        return all(word in f"{section} {size.name} {contender.name}" for word in self.words)

    def run(self, contender: Contender, size: Size, end: float) -> Run:
        if contender is LOOP:
            usage = measure([str(self.bin / "cwarp-heap-loop"),
                             str(size.entities), str(size.events_each), str(end)])
            counts = json.loads(usage.stdout)
            return Run(counts["events"] / counts["seconds"], None, usage)

        usage = measure([str(self.bin / "cwarp"), "run", str(MODEL),
                         "-p", f"entities={size.entities}", "-p", f"events={size.events_each}",
                         "--end", str(end), "--summary", str(self.summary_file),
                         *contender.options])
        summary = json.loads(self.summary_file.read_text(encoding="utf-8"))
        fingerprint = summary["fingerprint"]
        if self.fingerprints.setdefault((size, end), fingerprint) != fingerprint:
            raise Failure(f"{size.name}, {contender.name}: the fingerprint is unlike the others'")
        events = summary["events"]
        return Run(events / summary["seconds"] if events else 0,
                   summary["events_rolled_back"] / max(events, 1), usage)

    def speed(self, size: Size) -> None:
        rows = [row for row in CONTENDERS if self.wanted("speed", size, row)]
        if not rows and not self.wanted("speed", size, LOOP):
            return
        end = size.end * self.scale
        print(f"\nSpeed, {size.name}: {size.entities:,} entities x {size.events_each} events, "
              f"--end {end:g}, medians of {self.repeat}")
        print_row("", "M events/s", "range", "x loop", "rolled back", "peak MiB")
        runs: dict[Contender, list[Run]] = {row: [] for row in (LOOP, *rows)}
        for _ in range(self.repeat):
            for row in runs:
                runs[row].append(self.run(row, size, end))

        loop_rate = median(run.events_per_second for run in runs[LOOP])
        for row, done in runs.items():
            rates = [run.events_per_second for run in done]
            ratio = median(rates) / loop_rate if loop_rate else math.nan
            wasted = [run.rolled_back for run in done if run.rolled_back is not None]
            print_row(row.name, f"{median(rates) / 1e6:.2f}",
                      f"{min(rates) / 1e6:.1f}-{max(rates) / 1e6:.1f}", f"{ratio:.2f}",
                      f"{median(wasted):.1%}" if wasted else "-",
                      f"{median(run.usage.peak_mib for run in done):.1f}")
            if target := SPEED_TARGETS.get((size.name, row.name)):
                self.verdicts.append((ratio >= target, f"{size.name}, {row.name}: at least "
                                                       f"{target:g} x the loop ({ratio:.2f})"))

    def memory(self, size: Size) -> None:
        rows = [row for row in CONTENDERS if self.wanted("memory", size, row)]
        if not rows:
            return
        end = size.memory_end * self.scale
        print(f"\nMemory, {size.name}: peak MiB over all processes")
        print_row("", f"--end {end:g}", f"--end {10 * end:g}", "growth")
        for row in rows:
            short, long = (self.run(row, size, time).usage.peak_mib for time in (end, 10 * end))
            print_row(row.name, f"{short:.1f}", f"{long:.1f}",
                      f"{long / short:.2f}" if short else "-")
            most = short * FLAT_GROWTH + FLAT_SLACK_MIB
            self.verdicts.append((long <= most, f"{size.name}, {row.name}: flat memory, at most "
                                                f"{most:.1f} MiB in the longer run ({long:.1f})"))

    def start_up(self) -> None:
        if not self.wanted("start-up", TRIVIAL, START_UP):
            return
        seconds = median(self.run(START_UP, TRIVIAL, TRIVIAL.end).usage.wall_seconds
                         for _ in range(self.repeat))
        print(f"\nStart-up: wall time of a trivial run, median of {self.repeat}")
        print_row(START_UP.name, f"{seconds:.3f} s")
        self.verdicts.append((seconds <= START_UP_SECONDS, f"trivial, {START_UP.name}: within "
                                                           f"{START_UP_SECONDS} s ({seconds:.3f})"))

    def run_all(self) -> None:
        self.run(CONTENDERS[0], TRIVIAL, TRIVIAL.end)  # so that no figure includes the compiler
        print(describe_machine())
        for section in (self.speed, self.memory):
            for size in SIZES:
                section(size)
        self.start_up()
        if self.verdicts:
            print("\nTargets")
        for met, target in self.verdicts:
            print(f"  {'met' if met else 'MISSED':8}{target}")

    def selects_any(self) -> bool:
        rows = [("start-up", TRIVIAL, START_UP)]
        rows += [("speed", size, row) for size in SIZES for row in (LOOP, *CONTENDERS)]
        rows += [("memory", size, row) for size in SIZES for row in CONTENDERS]
        return any(self.wanted(*row) for row in rows)


def print_row(name: str, *cells: str) -> None:
    print(f"  {name:26}" + "".join(f"{cell:>13}" for cell in cells), flush=True)


def describe_machine() -> str:
    lines = read_proc(Path("/proc/cpuinfo")).splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (f"{next(names, platform.machine())}, {len(os.sched_getaffinity(0))} cores, "
            f"load average {os.getloadavg()[0]:.2f}")


def parse_options(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, metavar="BUILD_DIR", help="a Release build")
    parser.add_argument("--only", action="append", default=[], metavar="TEXT",
                        help="only the rows whose name has this in it, and any other --only; "
                             "names are like 'speed large lps 2' and 'memory small sequential'")
    parser.add_argument("--repeat", type=int, default=3, metavar="N",
                        help="runs for each median (default: 3)")
    parser.add_argument("--scale", type=float, default=1, metavar="X",
                        help="multiplies every --end (default: 1)")
    options = parser.parse_args(arguments)
    if options.repeat < 1 or not 0 < options.scale < math.inf:
        parser.error("--repeat and --scale must be positive")
    for program in ("cwarp", "cwarp-heap-loop"):
        if not (options.build / "bin" / program).is_file():
            parser.error(f"{options.build / 'bin' / program} is missing: build it first")
    return options


def main() -> int:
    options = parse_options(sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        if not bench.selects_any():
            print(f"run.py: no row's name has {options.only} in it; see --help", file=sys.stderr)
            return 2
        try:
            bench.run_all()
        except Failure as failure:
            print(f"run.py: {failure}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
