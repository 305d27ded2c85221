"""Lua atoms: against a bare heap loop in Lua, with large states, in parallel, and in numbers."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from statistics import median

from measure import measure
from sheet import Sheet, print_row

MODELS = Path(__file__).with_name("lua")
SPECULATING = ("--lps", "2", "--simulated", "1")  # so that every write is logged
MOST_COST_OF_FIELDS = 3
LEAST_SPEED_UP = 1.6
MOST_MIB = 300


def run(sheet: Sheet, model: str, end: float, *options: str,
        by_cpu: bool = True) -> tuple[int, float, float]:
    """Events, seconds and peak MiB."""
    file = sheet.scratch / "atoms.json"
    usage = measure([str(sheet.build / "bin/cwarp"), "run", str(MODELS / model), "--end", str(end),
                     "--summary", str(file), "--checkpoint-every", "never", *options])
    summary = json.loads(file.read_text())
    seconds = usage.own_cpu_seconds if by_cpu else summary["seconds"]
    return summary["events"], seconds, usage.peak_mib


def rate(sheet: Sheet, model: str, end: float, *options: str, by_cpu: bool = True) -> float:
    """Less the making of the atoms, which a run that ends at once measures."""
    events, seconds, _ = run(sheet, model, end * sheet.scale, *options, by_cpu=by_cpu)
    early_events, early_seconds, _ = run(sheet, model, 1e-9, *options, by_cpu=by_cpu)
    return (events - early_events) / max(seconds - early_seconds, 1e-9)


def heap_loop_rate(end: float) -> float:
    usage = measure(["lua5.4", str(MODELS / "heap_loop.lua"), str(end)])
    events, seconds = map(float, usage.stdout.split())
    return events / max(seconds, 1e-9)


def race(sheet: Sheet, title: str, rows: dict[str, Callable[[], float]]) -> list[float]:
    """Each row's median rate over the first's."""
    turns = [[lap() for lap in rows.values()] for _ in range(sheet.repeat)]
    rates = [median(column) for column in zip(*turns)]
    print(f"\nLua, {title}: medians of {sheet.repeat}")
    print_row("", "M events/s", "x first")
    for name, each in zip(rows, rates):
        print_row(name, f"{each / 1e6:.3f}", f"{each / rates[0]:.2f}")
    return [each / rates[0] for each in rates]


def phold(sheet: Sheet) -> None:
    if not shutil.which("lua5.4"):
        print("\nThere is no lua5.4, so Lua's heap loop is left out.")
        return
    _, ratio = race(sheet, "PHOLD", {"heap loop in Lua": lambda: heap_loop_rate(60 * sheet.scale),
                                     "atoms": lambda: rate(sheet, "phold.lua", 60)})
    sheet.verdicts.append((ratio >= 1, f"Lua PHOLD: at least 1 x a heap loop in Lua ({ratio:.2f})"))


def fields(sheet: Sheet) -> None:
    def with_fields(count: int) -> Callable[[], float]:
        return lambda: rate(sheet, "fields.lua", 2e5, "-p", f"fields={count}", *SPECULATING)

    _, ratio = race(sheet, "one write under Time Warp",
                    {"10 fields": with_fields(10), "100,000 fields": with_fields(100_000)})
    sheet.verdicts.append((1 / ratio < MOST_COST_OF_FIELDS, f"Lua, 100,000 fields: under "
                           f"{MOST_COST_OF_FIELDS} x the cost of 10 ({1 / ratio:.2f})"))


def parallel(sheet: Sheet) -> None:
    trial = 4000
    work = round(trial * 20e-6 * rate(sheet, "phold.lua", 1 / sheet.scale, "-p", f"work={trial}"))

    def placed(*options: str) -> Callable[[], float]:
        return lambda: rate(sheet, "phold.lua", 5, "-p", f"work={work}", *options, by_cpu=False)

    rows = {"sequential": placed(), "threads 2": placed("--threads", "2"),
            "lps 2": placed("--lps", "2")}
    for name, ratio in list(zip(rows, race(sheet, "20 µs an event", rows)))[1:]:
        sheet.verdicts.append((ratio >= LEAST_SPEED_UP, f"Lua, {name}: at least {LEAST_SPEED_UP} "
                                                        f"x sequential ({ratio:.2f})"))


def memory(sheet: Sheet) -> None:
    peak = run(sheet, "fields.lua", 5 * sheet.scale, "-p", "atoms=100000", "-p", "fields=4")[2]
    print("\nLua, memory: peak MiB")
    print_row("100,000 atoms", f"{peak:.1f}")
    sheet.verdicts.append((peak < MOST_MIB, f"Lua, 100,000 atoms: under {MOST_MIB} MiB "
                                            f"({peak:.0f})"))


def run_all(sheet: Sheet) -> None:
    if b"was built without Lua" in (sheet.build / "bin/cwarp").read_bytes():
        print("\nThis build has no Lua, so its rows are left out.")
        return
    for section in (phold, fields, parallel, memory):
        if sheet.wanted(f"lua {section.__name__}"):
            section(sheet)
