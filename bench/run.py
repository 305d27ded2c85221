"""Measures cwarp on PHOLD, in C and Java, beside bare loops, and says which targets it meets.

Contenders take turns, so a busy spell of the machine falls on them alike. The status is 0 whether
or not the targets are met, and 1 if a run fails or two runs differ in their fingerprint.
"""

import argparse
import dataclasses
import math
import os
import platform
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from contenders import (C_MODEL, C_ROWS, HEAP_LOOP, JAVA_LPS, JAVA_ROWS, JAVA_SEQUENTIAL, LARGE,
                        LPS, QUEUE_LOOP, SEQUENTIAL, SMALL, TRIVIAL, Contender, Run, Runner, Size)
from measure import Failure, read_proc

SIZES = (SMALL, LARGE)


@dataclasses.dataclass(frozen=True)
class Target:
    """A row must reach `ratio` times its rival's rate."""

    row: Contender
    ratio: float
    rival: Contender
    sizes: tuple[Size, ...] = SIZES


@dataclasses.dataclass(frozen=True)
class Race:
    """One table of speeds. The rivals in its rows' targets run in it too."""

    title: str
    loop: Contender
    rows: tuple[Contender, ...]
    targets: tuple[Target, ...]
    warm_up: float = 0  # the virtual time that is not measured, as a share of what is


C_RACE = Race("Speed", HEAP_LOOP, C_ROWS, (
    Target(SEQUENTIAL, 2, HEAP_LOOP, (SMALL,)),
    Target(SEQUENTIAL, 3, HEAP_LOOP, (LARGE,)),
    Target(LPS, 1.5, HEAP_LOOP, (LARGE,)),
))
JAVA_RACE = Race("Java speed", QUEUE_LOOP, JAVA_ROWS, warm_up=1, targets=(
    Target(JAVA_SEQUENTIAL, 2, QUEUE_LOOP),
    Target(JAVA_SEQUENTIAL, 0.5, SEQUENTIAL),
    Target(JAVA_LPS, 0.4, LPS),
))
FLAT_GROWTH, FLAT_SLACK_MIB = 1.25, 4  # memory is flat if it grows by no more than both together
START_UP = Contender("lps 4", C_MODEL, ("--lps", "4"))
START_UP_SECONDS = 0.3


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.run = Runner(options.build, scratch).run
        self.has_java = (options.build / "lib/cwarp.jar").is_file()
        self.races = (C_RACE, JAVA_RACE) if self.has_java else (C_RACE,)
        self.repeat: int = options.repeat
        self.scale: float = options.scale
        self.words: list[str] = options.only
        self.verdicts: list[tuple[bool, str]] = []

    def wanted(self, section: str, size: Size, contender: Contender) -> bool:
        return all(word in f"{section} {size.name} {contender.name}" for word in self.words)

    def lap(self, contender: Contender, size: Size, begin: float, end: float) -> Run:
        whole = self.run(contender, size, end)
        return whole.beyond(self.run(contender, size, begin)) if begin else whole

    def speed(self, race: Race, size: Size) -> None:
        rows = [row for row in race.rows if self.wanted("speed", size, row)]
        if not rows and not self.wanted("speed", size, race.loop):
            return
        targets = [target for target in race.targets if target.row in rows and size in target.sizes]
        begin = size.end * self.scale * race.warm_up
        end = begin + size.end * self.scale
        print(f"\n{race.title}, {size.name}: {size.entities:,} entities x {size.events_each} "
              f"events, from time {begin:g} to {end:g}, medians of {self.repeat}")
        print_row("", "M events/s", "range", "x loop", "rolled back", "peak MiB")
        runs: dict[Contender, list[Run]] = {
            row: [] for row in (race.loop, *rows, *(target.rival for target in targets))}
        for _ in range(self.repeat):
            for row in runs:
                runs[row].append(self.lap(row, size, begin, end))

        for row, done in runs.items():
            print_speed(row, done, runs[race.loop])
        for target in targets:
            ratio = speed_ratio(runs[target.row], runs[target.rival])
            rival = "the loop" if target.rival is race.loop else f"C's {target.rival.name}"
            self.verdicts.append((ratio >= target.ratio, f"{size.name}, {target.row.name}: at "
                                  f"least {target.ratio:g} x {rival} ({ratio:.2f})"))

    def memory(self, race: Race, size: Size) -> None:
        rows = [row for row in race.rows if self.wanted("memory", size, row)]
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
        print(describe_machine())
        if not self.has_java:
            print("This build has no Java, so those rows are left out.")
        self.run(SEQUENTIAL, TRIVIAL, TRIVIAL.end)  # so that no figure includes a compiler
        if self.has_java and self.selects_from(JAVA_RACE):
            self.run(JAVA_SEQUENTIAL, TRIVIAL, TRIVIAL.end)
        for race in self.races:
            for section in (self.speed, self.memory):
                for size in SIZES:
                    section(race, size)
        self.start_up()
        if self.verdicts:
            print("\nTargets")
        for met, target in self.verdicts:
            print(f"  {'met' if met else 'MISSED':8}{target}")

    def selects_from(self, race: Race) -> bool:
        rows = [("speed", size, row) for size in SIZES for row in (race.loop, *race.rows)]
        rows += [("memory", size, row) for size in SIZES for row in race.rows]
        return any(self.wanted(*row) for row in rows)

    def selects_any(self) -> bool:
        return self.wanted("start-up", TRIVIAL, START_UP) or any(map(self.selects_from, self.races))


def speed_ratio(runs: list[Run], rivals: list[Run]) -> float:
    rival_rate = median(run.rate for run in rivals)
    return median(run.rate for run in runs) / rival_rate if rival_rate else math.nan


def print_speed(row: Contender, runs: list[Run], loops: list[Run]) -> None:
    rates = [run.rate / 1e6 for run in runs]
    wasted = [run.rolled_back / max(run.events, 1) for run in runs if run.rolled_back is not None]
    print_row(row.name, f"{median(rates):.2f}", f"{min(rates):.1f}-{max(rates):.1f}",
              f"{speed_ratio(runs, loops):.2f}", f"{median(wasted):.1%}" if wasted else "-",
              f"{median(run.usage.peak_mib for run in runs):.1f}")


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
                             "names are like 'speed large lps 2' and "
                             "'memory small java sequential'")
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
