"""What the links between LPs cost: encryption, delay, bytes, and the coordinator's messages."""

import dataclasses
from pathlib import Path
from statistics import median

from contenders import BLIND_LPS, C_MODEL, LARGE, SMALL, Contender
from measure import read_proc
from sheet import Sheet, print_row


def encryption(sheet: Sheet) -> None:
    plain = dataclasses.replace(BLIND_LPS, name="without CURVE", prefix=(
        "env", f"LD_PRELOAD={sheet.build / 'bench/libno_curve.so'}"))
    sizes = [work for work in (SMALL, LARGE) if sheet.wanted(f"encryption {work.name}")]
    if sizes:
        print(f"\nEncryption, {BLIND_LPS.name}: M events/s, medians of {sheet.repeat}")
        print_row("", "CURVE", "none", "cost")
    for work in sizes:
        runs = sheet.take_turns([BLIND_LPS, plain], work, 0, 2 * work.end * sheet.scale)
        secure, bare = (median(run.rate for run in done) / 1e6 for done in runs.values())
        print_row(work.name, f"{secure:.2f}", f"{bare:.2f}", f"{1 - secure / bare:.0%}")


def loopback_bytes() -> int:
    lines = read_proc(Path("/proc/net/dev")).splitlines()
    return sum(int(line.split()[1]) for line in lines if line.split()[0] == "lo:")


def traffic(sheet: Sheet) -> None:
    """The bytes are all that loopback carried, so nothing else should be using it."""
    cases = [(work, end, lps) for work, end in ((SMALL, 200), (LARGE, 10)) for lps in (2, 8, 64)
             if sheet.wanted(f"traffic {work.name} lps {lps}")]
    if cases:
        print("\nTraffic: bytes for an event that crosses LPs; the coordinator's GVT messages")
        print_row("", "bytes", "rounds", "a round", "CPU us each")
    for work, end, lps in cases:
        row = Contender(f"lps {lps}", C_MODEL, ("--lps", str(lps), "-p", "declare=0"))
        before = loopback_bytes()
        run = sheet.runner.run(row, work, end * sheet.scale)
        carried = loopback_bytes() - before
        rounds, messages = run.counts["gvt_rounds"], run.counts["gvt_messages"]
        print_row(f"{work.name}, {row.name}",
                  f"{carried / max(run.counts['events_crossing'], 1):.0f}", f"{rounds:,}",
                  f"{messages / rounds:.1f}", f"{run.usage.own_cpu_seconds * 1e6 / messages:.0f}")
