"""What the links between LPs cost: encryption, delay, bytes, and the coordinator's messages."""

import dataclasses
import re
import sys
from pathlib import Path
from statistics import median

from contenders import BLIND_LPS, C_MODEL, LARGE, REPOSITORY, SMALL, Contender
from measure import Failure, measure, read_proc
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


def delay(sheet: Sheet) -> None:
    """On a rehearsal LAN of two hosts, whose delay line shares the cores with their LPs."""
    delays = [ms for ms in (0, 0.2, 1, 5) if sheet.wanted(f"delay {ms:g} ms")]
    if not delays:
        return
    folder = sheet.scratch / "lan"
    rehearse = (sys.executable, str(REPOSITORY / "deploy/rehearse.py"), str(folder))
    try:
        measure([*rehearse, "up", "2", "--cwarp", str(sheet.build / "bin/cwarp")])
    except Failure as failure:
        print(f"\nThe delays are left out: {str(failure).splitlines()[-1]}")
        return
    row = Contender("2 hosts", C_MODEL, ("--hosts", str(folder / "hosts"), "-p", "declare=0"),
                    prefix=(*rehearse, "run"))
    print(f"\nDelay, {row.name}, no lookahead: M events/s, medians of {sheet.repeat}")
    print_row("one way", "round trip", "small", "rolled back", "large", "rolled back")
    try:
        for ms in delays:
            measure([*rehearse, "delay", str(ms)])
            cells = re.findall(r"round trip (.*)", measure([*rehearse, "status"]).stdout)[:1]
            for work in (SMALL, LARGE):
                end = work.end * sheet.scale / (1 + ms if work is SMALL else 1)
                runs = sheet.take_turns([row], work, 0, end)[row]
                cells += [f"{median(run.rate for run in runs) / 1e6:.2f}",
                          f"{median(run.waste for run in runs):.1%}"]
            print_row(f"{ms:g} ms", *cells)
    finally:
        measure([*rehearse, "down"])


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
