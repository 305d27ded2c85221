"""What checkpoints cost, and how soon a killed LP is back at work."""

import dataclasses
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from contenders import JAVA_LPS, LARGE, LPS, SEQUENTIAL, SMALL, THREADS, Contender, Workload
from measure import LIMIT_SECONDS, Failure, children_of
from sheet import Sheet, print_row

USUAL_SECONDS, MOST_SHARE = 10, 0.03
OFTEN = ("--checkpoint-every", "0.1")
MOST_RECOVERY_SECONDS = 2


def checkpoints(sheet: Sheet) -> None:
    """One in 10 s would drown in the noise, so the cost of one is taken from many."""
    rows = [row for row in (SEQUENTIAL, THREADS, LPS) if sheet.wanted(f"checkpoints {row.name}")]
    if not rows:
        return
    print(f"\nCheckpoints, large: medians of {sheet.repeat}")
    print_row("", "taken", "s each", f"of {USUAL_SECONDS} s")
    for row in rows:
        never, often = (dataclasses.replace(row, options=row.options + options)
                        for options in (("--checkpoint-every", "never"), OFTEN))
        runs = sheet.take_turns([never, often], LARGE, 0, 4 * LARGE.end * sheet.scale)
        pairs = list(zip(runs[never], runs[often]))
        taken = median(slow.counts["checkpoints"] for _, slow in pairs)
        each = median((slow.seconds - fast.seconds) / max(slow.counts["checkpoints"], 1)
                      for fast, slow in pairs)
        share = each / USUAL_SECONDS
        print_row(row.name, f"{taken:g}", f"{each:.3f}", f"{share:.1%}")
        sheet.verdicts.append((taken > 0 and share < MOST_SHARE, f"large, {row.name}: a checkpoint "
                               f"every {USUAL_SECONDS} s under {MOST_SHARE:.0%} ({share:.1%})"))


def newest_checkpoint(folder: Path) -> int:
    numbers = (path.name.removeprefix("checkpoint-") for path in folder.glob("checkpoint-*"))
    return max((int(number) for number in numbers if number.isdigit()), default=0)


def time_recovery(sheet: Sheet, row: Contender, work: Workload) -> float:
    """From the kill until a new checkpoint is whole, which it is only after new events."""
    with tempfile.TemporaryDirectory(dir=sheet.scratch) as scratch:
        folder, log = Path(scratch, "run"), Path(scratch, "log")
        argv = [*sheet.runner.command(row, work), "--dir", str(folder), *OFTEN]
        with log.open("w") as errors:
            run = subprocess.Popen(argv, stdin=subprocess.DEVNULL, stderr=errors)

        def wait_until(condition: Callable[[], bool]) -> None:
            deadline = time.monotonic() + LIMIT_SECONDS
            while not condition():
                if run.poll() is not None or time.monotonic() > deadline:
                    raise Failure(f"{work.name}, {row.name} did not recover:\n{log.read_text()}")
                time.sleep(0.005)

        try:
            wait_until(lambda: newest_checkpoint(folder) >= 2)
            began = time.perf_counter()
            os.kill(children_of(run.pid)[-1], signal.SIGKILL)
            wait_until(lambda: "going back" in log.read_text())
            resumed = newest_checkpoint(folder)
            wait_until(lambda: newest_checkpoint(folder) > resumed)
            return time.perf_counter() - began
        finally:
            run.terminate()
            run.wait()


def recovery(sheet: Sheet, has_java: bool) -> None:
    cases = [(row, work) for row in (LPS, JAVA_LPS)[:1 + has_java] for work in (SMALL, LARGE)
             if sheet.wanted(f"recovery {work.name} {row.name}")]
    if cases:
        print(f"\nRecovery: from killing an LP to the next checkpoint, medians of {sheet.repeat}")
    for row, work in cases:
        seconds = median(time_recovery(sheet, row, work) for _ in range(sheet.repeat))
        print_row(f"{work.name}, {row.name}", f"{seconds:.2f} s")
        sheet.verdicts.append((seconds <= MOST_RECOVERY_SECONDS, f"{work.name}, {row.name}: back "
                               f"at work within {MOST_RECOVERY_SECONDS} s ({seconds:.2f})"))
