"""The protocols against each other, `--sync auto` against the best, and Time Warp's options."""

import dataclasses
from statistics import median

from contenders import C_MODEL, REPOSITORY, SEQUENTIAL, Contender, Workload
from races import CIRCUITS
from sheet import Sheet, print_row

KDL = REPOSITORY.parent / "shared/data/networks/Kdl.gml"
NEED_LOOKAHEAD = ("null-message", "time-buckets", "colouring")
LEAST_SHARE_FOR_AUTO, LEAST_GAIN_OF_MIGRATION, LEAST_SPEED_UP = 0.9, 1.3, 1.6
LEAST_GAIN_OF_INCREMENTS = 3


def on_threads(sync: str, *options: str) -> Contender:
    return Contender(" ".join((sync, *options)).replace("--", ""), C_MODEL,
                     ("--threads", "2", "--sync", sync, *options))


PARALLEL = tuple(map(on_threads, ("timewarp", "breathing", *NEED_LOOKAHEAD)))
AUTO = on_threads("auto")
REBALANCED = on_threads("timewarp", "--rebalance")
HOT_SPOT = Workload("hot spot", end=80, model=REPOSITORY / "bench/hotspot.c", params=("period=80",))


def workloads(heavy: Workload) -> list[Workload]:
    found = [Workload("phold", end=4000), Workload("no lookahead", end=4000, params=("declare=0",)),
             heavy, HOT_SPOT]
    if (netlist := CIRCUITS / "s38417.bench").is_file():
        found.append(Workload("circuit", model="circuit",
                              params=(f"netlist={netlist}", "cycles=5000")))
    if KDL.is_file():
        found.append(Workload("network", end=4000, model="network",
                              params=(f"topology={KDL}", "traffic=random")))
    return found


def race(sheet: Sheet, work: Workload,
         rows: list[Contender]) -> dict[Contender, tuple[float, float]]:
    """Each row's rate and peak memory."""
    print(f"\nProtocols, {work.name}: medians of {sheet.repeat}")
    print_row("", "M events/s", "range", "x first", "peak MiB")
    medians = {}
    for row, runs in sheet.take_turns(rows, work, 0, work.end * sheet.scale).items():
        rates = [run.rate / 1e6 for run in runs]
        medians[row] = median(rates), median(run.usage.peak_mib for run in runs)
        print_row(row.name, f"{medians[row][0]:.3g}", f"{min(rates):.3g}-{max(rates):.3g}",
                  f"{medians[row][0] / medians[rows[0]][0]:.2f}", f"{medians[row][1]:.1f}")
    return medians


def judge(sheet: Sheet, what: str, ratio: float, least: float) -> None:
    sheet.verdicts.append((ratio >= least, f"{what}: at least {least:g} x ({ratio:.2f})"))


def choices(sheet: Sheet, work_for_5_microseconds: int) -> None:
    heavy = Workload("5 us of work", end=50, params=(f"work={work_for_5_microseconds}",))
    for work in workloads(heavy):
        if not sheet.wanted(f"protocols {work.name}"):
            continue
        fixed = [SEQUENTIAL, *(row for row in PARALLEL
                               if "declare=0" not in work.params or row.name not in NEED_LOOKAHEAD)]
        fixed += [REBALANCED] if work is HOT_SPOT else []
        rates = {row: rate for row, (rate, _) in race(sheet, work, [*fixed, AUTO]).items()}
        best = max(fixed, key=rates.__getitem__)
        judge(sheet, f"{work.name}, auto against {best.name}", rates[AUTO] / rates[best],
              LEAST_SHARE_FOR_AUTO)
        if work is HOT_SPOT:
            judge(sheet, "hot spot, migration against none", rates[REBALANCED] / rates[PARALLEL[0]],
                  LEAST_GAIN_OF_MIGRATION)
        for row in PARALLEL if work is heavy else ():
            judge(sheet, f"{work.name}, {row.name} against sequential",
                  rates[row] / rates[SEQUENTIAL], LEAST_SPEED_UP)


def state_saving(sheet: Sheet) -> None:
    full = dataclasses.replace(on_threads("timewarp", "--save-every", "1"),
                               name="full, every event")
    periodic = dataclasses.replace(PARALLEL[0], name="full, periodic")
    incremental = dataclasses.replace(on_threads("timewarp", "--state-saving", "incremental"),
                                      name="incremental")
    for entities in (32, 128):
        work = Workload(f"{entities} states of 64 KiB", end=128000 / entities,
                        model=REPOSITORY / "bench/large_state.c", params=(f"entities={entities}",))
        if not sheet.wanted(f"protocols {work.name}"):
            continue
        medians = race(sheet, work, [full, periodic, incremental, SEQUENTIAL])
        extra = {row: mib - medians[SEQUENTIAL][1] for row, (_, mib) in medians.items()}
        judge(sheet, f"{work.name}, incremental against full, in speed",
              medians[incremental][0] / medians[full][0], LEAST_GAIN_OF_INCREMENTS)
        judge(sheet, f"{work.name}, full against incremental, in memory beyond sequential's",
              extra[full] / max(extra[incremental], 0.1), LEAST_GAIN_OF_INCREMENTS)
