"""Parallel DEVS: its rate beside a peer's, and its memory."""

import configparser
import json
import shlex
from pathlib import Path
from statistics import median

from contenders import Contender, Workload, read_ini
from measure import Failure, measure
from sheet import Sheet, print_row

LEAST_RATIO = 1.5
PHOLD_NODES, PHOLD_EVENTS, PHOLD_END = 256, 16, 400
ALONE = Contender("sequential", Path())
ONE_GROUP = Contender("sequential, one group", Path(), ("-p", "group=1000000"))
DECLARED = Contender("sequential, with lookahead", Path(), ("-p", "declare=1"))
OPTIMISTIC = Contender("threads 4", Path(), ("--threads", "4", "--sync", "timewarp"))


def read_peers(path: Path | None) -> dict[str, str]:
    """The command of each section that has one for `devs`."""
    try:
        sections = read_ini(path) if path else configparser.ConfigParser()
    except (OSError, ValueError, configparser.Error) as error:
        raise Failure(f"{path}: {error}") from error
    return {name: sections[name]["devs"] for name in sections.sections()
            if "devs" in sections[name]}


def peer_seconds(name: str, command: str, arguments: list[str], transitions: int) -> float:
    try:
        counts = json.loads(measure([*shlex.split(command), *arguments]).stdout.splitlines()[-1])
        done, seconds = int(counts["transitions"]), float(counts["seconds"])
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise Failure(f"{name} printed no transitions and seconds: {error}") from error
    if abs(done - transitions) > transitions / 20 or seconds <= 0:
        raise Failure(f"{name} made {done:,} transitions in {seconds} s, not about {transitions:,}")
    return seconds


def race(sheet: Sheet, peers: dict[str, str], work: Workload, rows: list[Contender],
         arguments: list[str], transitions: int) -> None:
    if not sheet.wanted(f"devs {work.name}"):
        return
    seconds: dict[str, list[float]] = {name: [] for name in [*(r.name for r in rows), *peers]}
    for _ in range(sheet.repeat):
        for row in rows:
            sheet.runner.fingerprints.clear()  # the rows host the atomics differently
            sheet.runner.events.clear()
            seconds[row.name].append(sheet.runner.run(row, work, work.end).seconds)
        for name, command in peers.items():
            seconds[name].append(peer_seconds(name, command, arguments, transitions))
    print(f"\nDEVS, {work.name}: M internal transitions/s, medians of {sheet.repeat}")
    for name, times in seconds.items():
        print_row(name, f"{transitions / median(times) / 1e6:.2f}")
    for name in peers:
        ratio = median(seconds[name]) / median(seconds[ALONE.name])
        sheet.verdicts.append((ratio >= LEAST_RATIO,
                               f"{work.name}: at least {LEAST_RATIO} x {name} ({ratio:.2f})"))


def speed(sheet: Sheet, peers_file: Path | None) -> None:
    peers = read_peers(peers_file)
    for shape in ("HI", "HO"):
        for size, usual_rounds in ((40, 50), (200, 1)):
            rounds = max(round(usual_rounds * sheet.scale), 1)
            work = Workload(f"DEVStone {shape} {size} x {size}", model="devstone", params=(
                f"type={shape}", f"width={size}", f"depth={size}", f"rounds={rounds}"))
            race(sheet, peers, work, [ALONE], [shape, str(size), str(size), str(rounds)],
                 rounds * (size * (size - 1)**2 // 2 + 1))
    end = PHOLD_END * sheet.scale
    work = Workload("DEVS PHOLD", end=end, model="devs-phold",
                    params=(f"nodes={PHOLD_NODES}", f"events={PHOLD_EVENTS}"))
    race(sheet, peers, work, [ALONE, ONE_GROUP, DECLARED],
         ["PHOLD", str(PHOLD_NODES), str(PHOLD_EVENTS), f"{end:g}"],
         round(PHOLD_NODES * PHOLD_EVENTS * end))


def memory(sheet: Sheet) -> None:
    if not sheet.wanted("devs memory"):
        return
    print("\nDEVS: peak MiB")

    def peak(row: Contender, work: Workload, end: float) -> float:
        mib = sheet.runner.run(row, work, end * sheet.scale).usage.peak_mib
        print_row(f"{work.name}, {row.name}", f"--end {end * sheet.scale:g}", f"{mib:.1f}")
        return mib

    for row, most in ((ALONE, 20), (OPTIMISTIC, 64)):
        mib = peak(row, Workload("chain", model="devs-chain"), 5e5)
        sheet.verdicts.append((mib < most, f"DEVS chain, {row.name}: under {most} MiB ({mib:.0f})"))
    work = Workload("Interconnect", model="devs-interconnect", params=("declare=0",))
    short, long = (peak(OPTIMISTIC, work, end) for end in (2e4, 2e5))
    sheet.verdicts.append((long <= short * 1.25 + 4,
                           f"Interconnect, Time Warp: flat memory ({short:.0f}, then {long:.0f})"))
