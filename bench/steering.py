"""What monitors cost, how soon a query is answered, and how closely a run keeps its pace."""

import contextlib
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from contenders import LARGE, LPS, SEQUENTIAL, SMALL, THREADS, Contender, Workload
from measure import LIMIT_SECONDS, Failure
from sheet import Sheet, print_row

ROWS = (SEQUENTIAL, THREADS, LPS)
MONITORS, MOST_COST = 10, 0.05
QUERIES, MOST_QUERY_SECONDS = 20, 0.05
PACE, PACED_SECONDS, MOST_LAG_SECONDS = 20, 2, 0.01


class Steered:
    """A run, through `cwarp ctl`."""

    def __init__(self, sheet: Sheet, folder: Path) -> None:
        self.command = [str(sheet.runner.bin / "cwarp"), "ctl", str(folder), "--json"]

    def order(self, *words: object) -> Any:
        done = subprocess.run([*self.command, "--wait", "60", *map(str, words)], text=True,
                              capture_output=True, timeout=LIMIT_SECONDS)
        if done.returncode:
            raise Failure(f"cwarp ctl {words[0]} failed: {done.stdout}{done.stderr}")
        return json.loads(done.stdout)

    def timed(self, *words: object) -> float:
        began = time.perf_counter()
        self.order(*words)
        return time.perf_counter() - began

    @contextlib.contextmanager
    def watched(self, entities: range) -> Iterator[None]:
        with tempfile.NamedTemporaryFile() as lines:
            watcher = subprocess.Popen([*self.command, "monitor", *map(str, entities)],
                                       stdout=lines)
            try:
                while Path(lines.name).read_bytes().count(b"\n") < len(entities):
                    if watcher.poll() is not None:
                        raise Failure("cwarp ctl monitor failed")
                    time.sleep(0.005)
                yield
                if Path(lines.name).read_bytes().count(b"\n") <= len(entities):
                    raise Failure("the monitors showed no change")
            finally:
                watcher.terminate()
                watcher.wait()


@contextlib.contextmanager
def paused(sheet: Sheet, row: Contender, work: Workload) -> Iterator[Steered]:
    with tempfile.TemporaryDirectory(dir=sheet.scratch) as scratch:
        folder = Path(scratch, "run")
        process = subprocess.Popen(
            [*sheet.runner.command(row, work), "--dir", str(folder), "--paused",
             "--checkpoint-every", "never"], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            run = Steered(sheet, folder)
            run.order("until", 1)
            yield run
        finally:
            process.terminate()
            process.wait()


def cost_of_monitors(sheet: Sheet, row: Contender, work: Workload) -> float:
    """Stretches of one run, watched and not, take turns."""
    stretch, ratios = 2 * work.end * sheet.scale, []
    entities = range(0, work.entities, work.entities // MONITORS)[:MONITORS]
    with paused(sheet, row, work) as run:
        for turn in range(2 * sheet.repeat):
            alone = run.timed("until", 1 + (2 * turn + 1) * stretch)
            with run.watched(entities):
                ratios.append(run.timed("until", 1 + (2 * turn + 2) * stretch) / alone)
    return median(ratios) - 1


def monitors(sheet: Sheet) -> None:
    cases = [(row, work) for row in ROWS for work in (SMALL, LARGE)
             if sheet.wanted(f"steering monitors {row.name} {work.name}")]
    if cases:
        print(f"\nSteering: the cost of {MONITORS} monitors, medians of {2 * sheet.repeat}")
    for row, work in cases:
        cost = cost_of_monitors(sheet, row, work)
        print_row(f"{work.name}, {row.name}", f"{cost:.1%}")
        sheet.verdicts.append((cost < MOST_COST, f"{work.name}, {row.name}: {MONITORS} monitors "
                                                 f"cost under {MOST_COST:.0%} ({cost:.1%})"))


def queries(sheet: Sheet) -> None:
    cases = [(row, work) for row in ROWS for work in (SMALL, LARGE)
             if sheet.wanted(f"steering queries {row.name} {work.name}")]
    if cases:
        print(f"\nSteering: {QUERIES} times `cwarp ctl query` on a run at full speed")
        print_row("", "median ms", "slowest ms")
    for row, work in cases:
        with paused(sheet, row, work) as run:
            run.order("go")
            times = [run.timed("query", entity) for entity in range(QUERIES)]
        print_row(f"{work.name}, {row.name}", f"{1e3 * median(times):.0f}",
                  f"{1e3 * max(times):.0f}")
        sheet.verdicts.append((median(times) <= MOST_QUERY_SECONDS, f"{work.name}, {row.name}: a "
                               f"query within {MOST_QUERY_SECONDS} s ({median(times):.3f})"))


def greatest_lag(sheet: Sheet, row: Contender) -> float:
    with paused(sheet, row, SMALL) as run:
        run.order("pace", PACE)
        return float(run.order("until", 1 + PACE * PACED_SECONDS * sheet.scale)["greatest_lag"])


def pacing(sheet: Sheet) -> None:
    rows = [row for row in ROWS if sheet.wanted(f"steering pacing {row.name}")]
    if rows:
        print(f"\nSteering: the greatest lag at --pace {PACE}, medians of {sheet.repeat}")
    for row in rows:
        lag = median(greatest_lag(sheet, row) for _ in range(sheet.repeat))
        print_row(f"small, {row.name}", f"{1e3 * lag:.1f} ms")
        sheet.verdicts.append((lag <= MOST_LAG_SECONDS, f"small, {row.name}: within "
                               f"{MOST_LAG_SECONDS} s of its pace ({lag:.4f})"))
