"""Runs one command, and measures its time and the memory of all its processes."""

import dataclasses
import os
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

SAMPLE_SECONDS = 0.02
LIMIT_SECONDS = 600


class Failure(Exception):
    """A run gave no figure, or one that can't be trusted."""


@dataclasses.dataclass(frozen=True)
class Usage:
    stdout: str
    wall_seconds: float
    peak_mib: float  # each process's peak resident set, summed; shared pages count in each
    own_cpu_seconds: float  # of the first process alone


def read_proc(path: Path) -> str:
    """Empty once the process has ended."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def children_of(pid: int) -> list[int]:
    try:
        threads = list(Path(f"/proc/{pid}/task").iterdir())
    except OSError:
        return []
    return [int(child) for thread in threads for child in read_proc(thread / "children").split()]


def note_peaks(pid: int, peaks_kib: dict[int, int]) -> None:
    """Records the kernel's high-water mark for a process and its descendants."""
    for line in read_proc(Path(f"/proc/{pid}/status")).splitlines():
        if line.startswith("VmHWM:"):
            peaks_kib[pid] = int(line.split()[1])
    for child in children_of(pid):
        note_peaks(child, peaks_kib)


def own_cpu_seconds(pid: int) -> float:
    fields = read_proc(Path(f"/proc/{pid}/stat")).rpartition(")")[2].split()
    return sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK")  # utime and stime


def measure(argv: Sequence[str]) -> Usage:
    """Memory is sampled, so what a process gains in its last SAMPLE_SECONDS is missed."""
    peaks_kib: dict[int, int] = {}
    ended = threading.Event()

    def watch(process: subprocess.Popen[bytes], began: float) -> None:
        while not ended.wait(SAMPLE_SECONDS):
            note_peaks(process.pid, peaks_kib)
            if time.perf_counter() - began > LIMIT_SECONDS:
                process.kill()

    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        with subprocess.Popen(argv, stdin=subprocess.DEVNULL, stdout=out, stderr=err) as process:
            watcher = threading.Thread(target=watch, args=(process, began))
            watcher.start()
            try:
                os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
                wall_seconds = time.perf_counter() - began
                cpu_seconds = own_cpu_seconds(process.pid)
                status = process.wait()
            finally:
                ended.set()
                watcher.join()
        out.seek(0)
        err.seek(0)
        if wall_seconds > LIMIT_SECONDS:
            raise Failure(f"{shlex.join(argv)} took over {LIMIT_SECONDS} s")
        if status != 0:
            raise Failure(f"{shlex.join(argv)} ended with status {status}:\n{err.read()}")
        return Usage(out.read(), wall_seconds, sum(peaks_kib.values()) / 1024, cpu_seconds)
