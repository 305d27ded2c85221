"""Measures cwarp beside bare loops and other engines, and says which targets it meets.

Contenders take turns, so a busy spell of the machine falls on them alike. The status is 0 whether
or not the targets are met, and 1 if a run fails or two runs differ in their fingerprint.
"""

import argparse
import math
import os
import platform
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import atoms
import devs
import network
import protocols
import races
import resilience
import steering
from contenders import (C_MODEL, HEAP_LOOP, JAVA_MODEL, LARGE, SEQUENTIAL, TRIVIAL, Contender, Peer,
                        Run, Workload, read_peers)
from measure import Failure, read_proc
from plot import plot
from races import Race
from sheet import Sheet, print_row

FLAT_GROWTH, FLAT_SLACK_MIB = 1.25, 4  # memory is flat if it grows by no more than both together
MOST_MIB_ON_LARGE = 300
START_UP = Contender("lps 4", C_MODEL, ("--lps", "4"))
START_UP_SECONDS = 0.3
MOST_BYTES_EACH = 64
MOST_COST_OF_TENFOLD = 1.5


class Bench(Sheet):
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        super().__init__(options, scratch)
        self.has_java = (options.build / "lib/cwarp.jar").is_file()
        self.peers = read_peers(options.peers) if options.peers else []
        self.peers_file: Path | None = options.peers
        self.rates: dict[str, dict[Contender, float]] = {}  # for the plot

    def speed(self, race: Race) -> None:
        work = race.work
        rows = [row for row in race.rows if self.wanted(f"{race.section} {work.name} {row.name}")]
        if not rows:
            return
        targets = [target for target in race.targets if target.row in rows]
        begin = work.end * self.scale * race.warm_up if race.warm_up else 0
        print(f"\n{race.section.capitalize()}, {work.name}: medians of {self.repeat}")
        print_row("", "M events/s", "range", "x first", "rolled back", "peak MiB")
        runs = self.take_turns([race.baseline, *rows, *(target.rival for target in targets)], work,
                               begin, begin + work.end * self.scale)

        rates = {row: median(run.rate for run in done) for row, done in runs.items()}
        for row, done in runs.items():
            print_speed(row, done, rates[race.baseline])
        for target in targets:
            ratio = rates[target.row] / rates[target.rival] if rates[target.rival] else math.nan
            self.verdicts.append((ratio >= target.ratio, f"{work.name}, {target.row.name}: at "
                                  f"least {target.ratio:g} x {target.rival.name} ({ratio:.2f})"))
        if race.baseline is HEAP_LOOP:
            self.rates[work.name] = rates
        if race.baseline is HEAP_LOOP and work is LARGE:
            peak = max((run.usage.peak_mib for row in rows if row.model for run in runs[row]),
                       default=0)
            self.verdicts.append((peak < MOST_MIB_ON_LARGE,
                                  f"large: under {MOST_MIB_ON_LARGE} MiB ({peak:.0f})"))

    def memory(self, race: Race) -> None:
        work = race.work
        rows = [row for row in race.rows
                if not isinstance(row, Peer) and self.wanted(f"memory {work.name} {row.name}")]
        if not rows:
            return
        end = work.memory_end * self.scale
        print(f"\nMemory, {work.name}: peak MiB over all processes")
        print_row("", f"--end {end:g}", f"--end {10 * end:g}", "growth")
        for row in rows:
            short, long = (self.lap(row, work, 0, time).usage.peak_mib for time in (end, 10 * end))
            print_row(row.name, f"{short:.1f}", f"{long:.1f}",
                      f"{long / short:.2f}" if short else "-")
            most = short * FLAT_GROWTH + FLAT_SLACK_MIB
            self.verdicts.append((long <= most, f"{work.name}, {row.name}: flat memory, at most "
                                                f"{most:.1f} MiB in the longer run ({long:.1f})"))

    def calibrate_work(self) -> int:
        """PHOLD's `work` that takes 5 microseconds here."""
        trial = 5000
        run = self.lap(SEQUENTIAL, Workload("calibration", params=(f"work={trial}",)), 0, 4)
        return round(trial * 5e-6 * run.rate)

    def scaling(self) -> None:
        if not self.wanted("scaling"):
            return
        print("\nScaling: sequential, with 8-byte states and payloads")
        print_row("entities x events", "M events/s", "peak MiB")
        many = max(round(1e7 * self.scale), 10)
        runs = {}
        for entities, each in ((many // 10, 1), (many, 1), (many, 2)):
            work = Workload("scaling", entities, each, params=("payload=8",))
            run = runs[entities, each] = self.lap(SEQUENTIAL, work, 0, 3 / each)
            print_row(f"{entities:,} x {each}", f"{run.rate / 1e6:.2f}",
                      f"{run.usage.peak_mib:.1f}")
        one, two = (runs[many, each].usage.peak_mib * 2**20 / many for each in (1, 2))
        event, entity = two - one, one - (two - one) - 8
        cost = runs[many // 10, 1].rate / runs[many, 1].rate
        self.verdicts += [
            (entity <= MOST_BYTES_EACH,
             f"an entity: at most {MOST_BYTES_EACH} bytes ({entity:.0f})"),
            (event <= MOST_BYTES_EACH, f"an event: at most {MOST_BYTES_EACH} bytes ({event:.0f})"),
            (cost <= MOST_COST_OF_TENFOLD, f"ten times the entities: at most "
                                           f"{MOST_COST_OF_TENFOLD} x the cost ({cost:.2f})")]

    def start_up(self) -> None:
        if not self.wanted(f"start-up {START_UP.name}"):
            return
        seconds = median(self.lap(START_UP, TRIVIAL, 0, TRIVIAL.end).usage.wall_seconds
                         for _ in range(self.repeat))
        print(f"\nStart-up: wall time of a trivial run, median of {self.repeat}")
        print_row(START_UP.name, f"{seconds:.3f} s")
        self.verdicts.append((seconds <= START_UP_SECONDS, f"trivial, {START_UP.name}: within "
                                                           f"{START_UP_SECONDS} s ({seconds:.3f})"))

    def run_all(self) -> None:
        print(describe_machine())
        if not self.has_java:
            print(f"This build has no Java, so the rows of {JAVA_MODEL.name} are left out.")
        if not races.CIRCUITS.is_dir():
            print(f"There is no {races.CIRCUITS}, so the circuits are left out.")
        phold = races.main_races(self.peers) + (races.java_races() if self.has_java else [])
        for race in phold:
            self.speed(race)
        work = self.calibrate_work()
        for race in races.model_races(work) + races.cliff_races():
            self.speed(race)
        protocols.choices(self, work)
        protocols.state_saving(self)
        for race in phold:
            self.memory(race)
        devs.speed(self, self.peers_file)
        devs.memory(self)
        self.scaling()
        atoms.run_all(self)
        self.start_up()
        resilience.checkpoints(self)
        resilience.recovery(self, self.has_java)
        steering.monitors(self)
        steering.queries(self)
        steering.pacing(self)
        network.encryption(self)
        network.delay(self)
        network.traffic(self)
        if self.verdicts:
            print("\nTargets")
        for met, target in self.verdicts:
            print(f"  {'met' if met else 'MISSED':8}{target}")


def print_speed(row: Contender, runs: list[Run], baseline: float) -> None:
    rates = [run.rate / 1e6 for run in runs]
    wasted = [run.waste for run in runs if run.rolled_back is not None]
    print_row(row.name, f"{median(rates):.2f}", f"{min(rates):.1f}-{max(rates):.1f}",
              f"{median(rates) * 1e6 / baseline:.2f}" if baseline else "-",
              f"{median(wasted):.1%}" if wasted else "-",
              f"{median(run.usage.peak_mib for run in runs):.1f}")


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
                             "names are like 'speed large lps 2', 'cliffs one hot entity lps 2' "
                             "and 'memory small java sequential'")
    parser.add_argument("--repeat", type=int, default=3, metavar="N",
                        help="runs for each median (default: 3)")
    parser.add_argument("--scale", type=float, default=1, metavar="X",
                        help="multiplies every --end (default: 1)")
    parser.add_argument("--peers", type=Path, metavar="FILE", help="the commands of other engines")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draws PHOLD's rates as SVG")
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
        try:
            bench = Bench(options, Path(scratch))
            bench.run_all()
            if options.plot and bench.rates:
                plot(options.plot, bench.rates)
                print(f"\nThe plot is in {options.plot}")
        except Failure as failure:
            print(f"run.py: {failure}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    if not bench.measured:
        print(f"run.py: no row's name has {options.only} in it; see --help", file=sys.stderr)
    return 0 if bench.measured else 2


if __name__ == "__main__":
    sys.exit(main())
