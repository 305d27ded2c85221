"""What the tests of checkpoints and of failures share. Their model is programs/zoo.c."""

import contextlib
import ctypes
import glob
import os
import shlex
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import SOAK, wait_until

PROGRAMS = Path(__file__).with_name("programs")
ZOO = PROGRAMS / "zoo.c"
SANITIZE = os.environ.get("CWARP_SANITIZE")
SLOW = {"PACE": 10}  # keeps an endless run from getting far
OFTEN = ("--checkpoint-every", 0.001)

# Processes start slowly under a sanitizer, so it gets only the tests that can show it something.
plain_only = pytest.mark.skipif(bool(SANITIZE), reason="adds nothing under a sanitizer")
soak_only = pytest.mark.skipif(not SOAK, reason="for make soak")
one_thread = pytest.mark.skipif(SANITIZE == "thread", reason="has no races to find")


def some(cases):
    """Under a sanitizer, only the last."""
    return cases[-1:] if SANITIZE else cases


def amount(usual, sanitized, soak):
    return soak if os.environ.get("CWARP_SOAK") else sanitized if SANITIZE else usual


def result(run):
    """All in a summary that must not depend on how the run went."""
    keys = ["status", "fingerprint", "events", "statistics", "time", "ending"]
    return {key: run.summary[key] for key in keys}


def checkpoints(folder):
    return sorted(paths_in(folder, "checkpoint-*[0-9]"))


def paths_in(folder, pattern):
    """Like Path.glob, which fails if the run removes or renames a folder that it has just seen."""
    names = glob.glob(pattern, root_dir=folder, recursive=True, include_hidden=True)
    return [folder / name for name in names]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def resume_command(run):
    """The arguments of the command that a run printed."""
    return shlex.split(run.stderr.partition("To continue from the last checkpoint:\n")[2])[1:]


def assert_same(folder, resumed, whole):
    assert result(resumed) == result(whole)
    assert (folder / "output.txt").read_text() == whole.stdout


def end_beyond(folder):
    """A time that the zoo in `folder` has not reached, since it prints 8 lines in a unit."""
    return (folder / "output.txt").read_text().count("\n") // 6 + 50


def assert_resumes(cwarp, folder, *options, model=(ZOO,)):
    """Gives an endless run of the zoo an end. Returns the resumed run and an uninterrupted one."""
    end = ["--end", end_beyond(folder)]
    resumed = cwarp("resume", folder, *end, "--checkpoint-every", "never", *options, expect=0)
    whole = cwarp("run", *model, *end, expect=0)
    assert_same(folder, resumed, whole)
    assert "warning" not in resumed.stderr
    return resumed, whole


def threads_of(pid):
    """The name and the fields of /proc's stat from the state on, for each thread."""
    threads = []
    for task in paths_in(Path(f"/proc/{pid}/task"), "*"):
        try:
            head, _, rest = (task / "stat").read_text().rpartition(")")
        except OSError:
            continue
        threads.append((head.partition("(")[2], rest.split()))
    return threads


def lps_of(running):
    return [pid for pid in running.processes() if pid != running.pid]


def listening(pids):
    """Each process's listening TCP sockets, as /proc/net writes their addresses."""
    tables = [path for path in map(Path, ["/proc/net/tcp", "/proc/net/tcp6"]) if path.exists()]
    rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
    listeners = {f"socket:[{row[9]}]": row[1] for row in rows if row[3] == "0A"}
    found = {}
    for pid in pids:
        found[pid] = []
        for descriptor in Path(f"/proc/{pid}/fd").iterdir():
            with contextlib.suppress(OSError, KeyError):
                found[pid].append(listeners[os.readlink(descriptor)])
    return found


def assert_goes_on(running):
    so_far = running.stdout.count("\n")
    running.wait_until(lambda: running.stdout.count("\n") > so_far + 50, "more output")


def freeze(running):
    running.signal_group(signal.SIGSTOP)

    def frozen():
        return all(stat[0] in "TZX" for pid in running.processes() for _, stat in threads_of(pid))

    wait_until(frozen, "the run to stand still")


def freeze_when(running, condition, what):
    """Leaves the run stopped at a moment when `condition` holds."""

    def caught():
        if not condition():
            return False
        freeze(running)
        if condition():
            return True
        running.signal_group(signal.SIGCONT)
        return False

    running.wait_until(caught, what)


def edit_sealed(path, old, new):
    """Replaces bytes in run.pb or a manifest, and makes its checksum right again."""
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    xxh3.argtypes, xxh3.restype = [ctypes.c_char_p, ctypes.c_size_t], ctypes.c_uint64
    body = path.read_bytes()[:-8]
    assert old in body
    body = body.replace(old, new)
    path.write_bytes(body + xxh3(body, len(body)).to_bytes(8, "little"))


def compile_with_library(cwarp, output, *arguments):
    prefix = cwarp.path.resolve().parents[1]
    command = [*shlex.split(os.environ.get("CC", "cc")), "-ffp-contract=off", *arguments]
    command += [f"-I{PROGRAMS.parents[2]}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    command += [f"-fsanitize={SANITIZE}"] if SANITIZE else []
    subprocess.run([*command, "-lcwarp", "-o", output], check=True, timeout=60)
    return output


def build_host(cwarp):
    """programs/host.c, compiled once for each file of tests."""
    host = cwarp.cache.parent / "host"
    return host if host.exists() else compile_with_library(cwarp, host, PROGRAMS / "host.c", ZOO)
