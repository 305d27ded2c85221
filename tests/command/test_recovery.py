"""A run on --lps that loses LPs, connections or its coordinator ends like one that never did."""

import contextlib
import fcntl
import os
import random
import re
import select
import shlex
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest
from conftest import COMMAND_SECONDS, SANITIZE, SOAK, wait_until
from runs import (
    OFTEN,
    PROGRAMS,
    SLOW,
    ZOO,
    amount,
    assert_goes_on,
    assert_resumes,
    assert_same,
    checkpoints,
    compile_with_library,
    end_beyond,
    freeze,
    freeze_when,
    lps_of,
    one_thread,
    plain_only,
    result,
    soak_only,
    some,
)

MORTAL = PROGRAMS / "mortal.c"
PATIENCE = 3 if SOAK else 1.5
IMPATIENT = ("--patience", PATIENCE)
KEPT = ("--dir", "kept")


def setbacks(stderr):
    return re.findall(r"warning: (.*); going back to", stderr)


def assert_unharmed(cwarp, running, model, restarts):
    """Compares the run with a sequential one. If it has a log, that is log.txt."""
    run = running.wait(expect=0)
    folder = cwarp.folder
    log = (folder / "log.txt").read_text() if "log=log.txt" in model else None
    whole = cwarp("run", *model, expect=0)
    assert run.stdout == whole.stdout
    assert result(run) == result(whole)
    assert log is None or log == (folder / "log.txt").read_text() != ""
    if "--dir" in running.argv:
        assert_same(folder / "kept", run, whole)
        assert not list(folder.glob("kept/*.partial"))
    assert run.summary["restarts"] == len(setbacks(run.stderr)) == restarts, run.stderr
    assert not running.processes()
    assert not list(cwarp.tmpdir.iterdir())
    return run


# ---- Faults at chosen moments ----

MORTAL_RUN = (MORTAL, "--end", 100, "-p", "log=log.txt")
CAUSES = {"9": "died: signal 9", "15": "died: signal 15", "19": "has been silent"}


def start_mortal(cwarp, faults, *options, model=MORTAL_RUN, lps=3):
    kept = "kept" if "--dir" in options else cwarp.tmpdir / "*"
    return cwarp.start("run", *model, "--lps", lps, *options, env={"FAULTS": faults, "KEPT": kept})


def every_moment(number):
    moments = ["build", "start", "handle", "save", "later", "load", "finish"]
    return " ".join(f"{moment}:{number}" for moment in moments if (moment, number) != ("build", 15))


@pytest.mark.parametrize(
    "faults, options",
    some([
        ("finish:9 handle:15", ()),
        ("finish:9 load:9 finish:9", (*KEPT, "--state-stack", "lmdb")),
        ("later:19", (*OFTEN, *IMPATIENT)),
        ("later:9" if SANITIZE else every_moment(9), (*OFTEN, *KEPT)),
    ]) + SOAK * [
        (every_moment(number), (*OFTEN, *IMPATIENT, *kept))
        for number in (9, 15, 19) for kept in ((), KEPT)
    ],
    ids=lambda value: value if isinstance(value, str) else "kept" if "--dir" in value else "",
)
def test_lp_is_lost(cwarp, faults, options):
    causes = [CAUSES[number] for number in re.findall(r"\d+", faults)]
    running = start_mortal(cwarp, faults, *options)
    run = assert_unharmed(cwarp, running, MORTAL_RUN, restarts=len(causes))
    assert all(cause in text for cause, text in zip(causes, setbacks(run.stderr))), run.stderr
    assert ("back to the checkpoint" in run.stderr) == bool(options)


@plain_only
def test_losses_without_end_fail_the_run_and_it_resumes(cwarp, tmp_path):
    run = start_mortal(cwarp, " ".join(["start:9"] * 99), *KEPT, lps=1).wait(expect=3)
    assert "the last 20 attempts got no further than time 0" in run.stderr
    resumed = cwarp("resume", "kept", expect=0)
    assert_same(tmp_path / "kept", resumed, cwarp("run", *MORTAL_RUN, expect=0))


@soak_only
def test_losses_do_not_end_a_run_that_is_catching_up(cwarp, tmp_path):
    running = cwarp.start("run", ZOO, "--lps", 2, *KEPT, env={"PACE": 1000})
    running.wait_until(lambda: running.stdout.count("\n") > 5000, "a long stretch")
    for losses in range(25):
        before = checkpoints(tmp_path / "kept")[-1:]
        if losses > 2:  # by now they come often
            running.wait_until(lambda: checkpoints(tmp_path / "kept")[-1:] > before, "a checkpoint")
        os.kill(running.wait_until(lambda: lps_of(running), "an LP")[0], signal.SIGKILL)
        running.wait_until(lambda: len(setbacks(running.stderr)) > losses, "a recovery")
    assert "without speculating" not in running.stderr


FICKLE = r"""
    #include <cwarp.h>
    #include <signal.h>
    #include <sys/stat.h>
    #include <unistd.h>
    static void start(cw_ctx *cw, void *state) { cw_print(cw, "%9d\n", getpid()); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
    static void finish(cw_ctx *cw, void *state) { if (mkdir("once", 0777) == 0) raise(SIGKILL); }
    static void build(cw_builder *b) { cw_add(b, &(cw_type){"pid", 0, start, handle, finish}, 1); }
    CW_MODEL(build)
"""


@plain_only
def test_other_output_the_second_time_is_reported(cwarp, write_model):
    run = cwarp("run", write_model(FICKLE), "--lps", 1, expect=0)
    assert run.stderr.count("printed other text than before") == run.stdout.count("\n") == 1


@plain_only
@pytest.mark.parametrize("moment", SOAK * ["build"] + ["handle"])
def test_killed_coordinator_takes_a_busy_lp_along_and_resumes(cwarp, tmp_path, moment):
    running = start_mortal(cwarp, f"{moment}:0", *KEPT, *OFTEN)
    running.wait_until((tmp_path / "fault-0").exists, "the LP to be held up")
    running.signal(signal.SIGKILL)
    wait_until(lambda: not running.processes(), "the LPs to go")
    resumed = cwarp("resume", "kept", "--lps", 2, expect=0)
    assert_same(tmp_path / "kept", resumed, cwarp("run", *MORTAL_RUN, expect=0))
    assert resumed.summary["restarts"] == 1


# ---- Faults from outside ----


class Reader:
    """A run that writes to a small pipe, and so can't end before the test has read its output."""

    def __init__(self, cwarp, *arguments, **how):
        self._pipe, end = os.pipe()
        fcntl.fcntl(end, fcntl.F_SETPIPE_SZ, 4096)
        self.running = cwarp.start("run", *arguments, stdout=end, **how)
        os.close(end)

    def read(self, size=float("inf")):
        with open(self.running.stdout_file, "ab") as file:
            while size > 0:
                assert select.select([self._pipe], [], [], COMMAND_SECONDS)[0], self.running.stderr
                if not (piece := os.read(self._pipe, min(size, 4096))):
                    assert size == float("inf"), f"it ended early:\n{self.running.stderr}"
                    os.close(self._pipe)
                    break
                size -= file.write(piece)
        return self.running


ZOO_RUN = (ZOO, "--end", 200, "-p", "log=log.txt")  # 30 kB of output
BAZAAR_RUN = (PROGRAMS / "Bazaar.java", "--end", 40)


@plain_only
@pytest.mark.parametrize("kept", [KEPT] + SOAK * [()], ids=len)
@pytest.mark.parametrize("language", ["java", "c"])
def test_one_lp_is_killed_and_then_all(cwarp, request, language, kept):
    if language == "java":
        request.getfixturevalue("java")
    model = BAZAAR_RUN if language == "java" else ZOO_RUN
    reader = Reader(cwarp, *model, "--lps", 2, *OFTEN, *kept, *(IMPATIENT if SOAK else ()))
    plan = [(signal.SIGKILL, 1), (signal.SIGKILL, 2)] + SOAK * [(signal.SIGSTOP, 1)]
    plan = plan[1:] if language == "java" and not SOAK else plan  # JVMs are slow to start
    for done, (number, victims) in enumerate(plan):
        running = reader.read(1000)
        while len(setbacks(running.stderr)) < done:
            reader.read(1000)
        running.wait_until(lambda: len(lps_of(running)) == 2, "both LPs")
        for pid in lps_of(running)[:victims]:
            with contextlib.suppress(ProcessLookupError):  # the coordinator may be quicker
                os.kill(pid, number)
    assert_unharmed(cwarp, reader.read(), model, restarts=len(plan))


@plain_only
def test_new_lps_get_the_model_as_it_was(cwarp, tmp_path):
    model = compile_with_library(cwarp, tmp_path / "zoo.so", "-shared", "-fPIC", ZOO)
    reader = Reader(cwarp, model, *ZOO_RUN[1:], "--lps", 2)
    victim = lps_of(reader.read(1))[0]
    model.unlink()  # as a linker does
    model.write_text("half written")
    os.kill(victim, signal.SIGKILL)
    assert_unharmed(cwarp, reader.read(), ZOO_RUN, restarts=1)


@plain_only
def test_waiting_is_no_loss(cwarp, tmp_path):
    """A slow handler, a reader like `less`, and Ctrl-Z, side by side since each takes a while."""
    model = ZOO_RUN[:3]
    slow = start_mortal(cwarp, "start:0", *IMPATIENT)
    blocked, stopped = (Reader(cwarp, *model, "--lps", 2, *IMPATIENT) for _ in range(2))
    slow.wait_until((tmp_path / "fault-0").exists, "the handler")
    blocked.read(1)
    freeze(stopped.read(8000))
    time.sleep(1.25 * PATIENCE)
    stopped.running.signal(signal.SIGCONT)  # the coordinator may well be the first to wake
    stopped.running.signal_group(signal.SIGCONT)
    (tmp_path / "go").touch()
    blocked.read(8000)
    time.sleep(0.6)  # in which a complaint would be judged
    runs = [(blocked.read(), model), (stopped.read(), model), (slow, MORTAL_RUN)]
    for running, _ in runs:
        running.wait(expect=0)
    for running, model in runs:
        assert_unharmed(cwarp, running, model, restarts=0)


# ---- Broken connections, in a network namespace of the run's own ----


@pytest.fixture
def alone(cwarp):
    """The prefix that starts a command in one."""
    prefix = ["unshare", "-Urn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if cwarp("-c", shlex.join([*prefix, "ss"]), program="/bin/sh").status:
        pytest.skip("it needs iproute2, and the right to make a network namespace")
    return prefix


def beside(running, *command):
    enter = ["nsenter", "-U", "-n", "--preserve-credentials", "-t", str(running.pid)]
    return subprocess.run([*enter, *command], check=True, capture_output=True, text=True,
                          timeout=COMMAND_SECONDS).stdout


def connections(running, *options):
    """For each, the bytes that it has yet to deliver."""
    table = beside(running, "ss", "-tnH", *options, "state", "established")
    return [int(line.split()[1]) for line in table.splitlines()]


def test_broken_connections_lose_and_repeat_nothing(cwarp, alone):
    running = cwarp.start("run", ZOO, "--lps", 3, *KEPT, *OFTEN, env=SLOW, prefix=alone)
    for outage in range(amount(2, 1, soak=30)):
        assert_goes_on(running)
        beside(running, "ip", "link", "set", "lo", "down")
        running.wait_until(lambda: any(connections(running)), "frames to be held up")
        if outage == 10:
            time.sleep(4)  # so long that TCP gives up by itself
        elif not any(connections(running, "-K")):
            pytest.skip("this kernel can't destroy a connection")
        beside(running, "ip", "link", "set", "lo", "up")
    assert_goes_on(running)
    running.signal(signal.SIGINT)
    run = running.wait(expect=130)
    assert run.summary["restarts"] == 0, run.stderr
    resumed, whole = assert_resumes(cwarp, cwarp.folder / "kept")
    assert run.stdout + resumed.stdout == whole.stdout


@soak_only
def test_lasting_outage_is_a_loss(cwarp, alone):
    running = cwarp.start("run", ZOO, "--lps", 2, *KEPT, *IMPATIENT, env=SLOW, prefix=alone)
    assert_goes_on(running)
    beside(running, "ip", "link", "set", "lo", "down")
    running.wait_until(lambda: "has been cut off from" in running.stderr, "a loss")
    beside(running, "ip", "link", "set", "lo", "up")
    assert_goes_on(running)
    running.kill()
    assert assert_resumes(cwarp, cwarp.folder / "kept")[1].stdout.startswith(running.stdout)


# ---- Shares that travel, from agents on this machine ----


@pytest.fixture
def on_hosts(tmp_path):
    """on_hosts(lps) gives the options for so many hosts."""

    def options(lps):
        (tmp_path / "hosts").write_text("".join(f"host{i}\n" for i in range(lps)))
        return "--hosts", "hosts", "--rsh", """sh -c 'exec sh -c "$1"'"""

    return options


def most_memory(running):
    """In MiB, of the coordinator alone and without the files that it maps, until the run ends."""
    most = 0
    while running.process.poll() is None:
        found = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{running.pid}/status").read_text())
        most = max(most, int(found[1]) // 1024 if found else 0)
        time.sleep(0.002)
    return most


@soak_only
@pytest.mark.parametrize(
    "entities, events, state, mebibytes",
    [(2, 1, 1 << 28, 1600), (262144, 4, 8, 48), (1024, 1, 1 << 17, 48)],
)
def test_large_shares_travel(cwarp, alone, on_hosts, entities, events, state, mebibytes):
    model = ["phold", f"--param=entities={entities}", f"--param=events={events}",
             f"--param=state={state}"]
    for command, lps in [(["run", *model, *KEPT, "--end", 0.5], 2),
                         (["resume", "kept", "--end", 1], 3)]:
        running = cwarp.start(*command, *IMPATIENT, *on_hosts(lps), prefix=alone)
        assert 0 < most_memory(running) < mebibytes
        run = running.wait(expect=0)
        assert "warning" not in run.stderr
    assert sum(p.stat().st_size for p in cwarp.folder.glob("kept/*/*.mdb")) > 2 * entities * state
    assert result(run) == result(cwarp("run", *model, "--end", 1, expect=0))


@one_thread
@pytest.mark.parametrize("number", [9] + SOAK * [19])
def test_lp_is_lost_while_its_share_travels(cwarp, alone, on_hosts, number):
    faults = f"save:{number} later:{number} load:{number}"
    running = cwarp.start("run", *MORTAL_RUN, *KEPT, *OFTEN, *(IMPATIENT if SOAK else ()),
                          *on_hosts(2), prefix=alone,
                          env={"FAULTS": faults, "KEPT": cwarp.folder / "kept"})
    assert_unharmed(cwarp, running, MORTAL_RUN, restarts=3)


# ---- Random kills ----

VICTIMS = (["an LP", "all LPs", "the coordinator"], [6, 1, 3])


def assert_pieces_make_up(whole, pieces):
    """What the first run and each resume printed: a resume may repeat, but none may skip."""
    shown = 0
    for piece in pieces:
        start = whole.rfind(piece, 0, shown + len(piece))
        assert start >= 0, f"after {shown} bytes, this is wrong or leaves a gap:\n{piece[:500]}"
        shown = max(shown, start + len(piece))
    assert shown == len(whole)


def is_writing_checkpoint(folder):
    newest = max(os.listdir(folder), key=lambda name: (name.startswith("checkpoint-"), name))
    return newest.endswith(".partial")


@plain_only
def test_random_kills(cwarp, tmp_path):
    seed = int(os.environ.get("CWARP_SEED", random.randrange(2**32) if SOAK else 1))
    print(f"CWARP_SEED={seed}")
    chance, kept, counts, pieces = random.Random(seed), tmp_path / "kept", Counter(), []
    model, pace = (ZOO, "-p", "log=log.txt"), {"PACE": 100}
    running = cwarp.start("run", *model, "--lps", 3, *KEPT, *OFTEN, env=pace)
    for kill in range(200 if SOAK else 6):
        if kill % 4 == 0:
            assert_goes_on(running)
        time.sleep(chance.uniform(0, 0.1))
        if chance.random() < 0.35:
            before = checkpoints(kept)[-1:]  # an earlier kill may have left a partial one
            running.wait_until(lambda: checkpoints(kept)[-1:] > before, "a checkpoint")
            freeze_when(running, lambda: is_writing_checkpoint(kept), "the next")
            counts["during a checkpoint"] += 1
        lps = running.wait_until(lambda: lps_of(running), "an LP")
        victim = "the coordinator" if kill == 2 else chance.choices(*VICTIMS)[0]
        counts[victim] += 1
        targets = {"an LP": [chance.choice(lps)], "all LPs": lps}.get(victim, [running.pid])
        losses = len(setbacks(running.stderr))
        for pid in targets:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        running.signal_group(signal.SIGCONT)
        if victim != "the coordinator":
            running.wait_until(lambda: len(setbacks(running.stderr)) > losses, "a recovery")
            continue
        pieces.append(running.wait(expect=-signal.SIGKILL).stdout)
        wait_until(lambda: not running.processes(), "the LPs to go")
        running = cwarp.start("resume", kept, "--lps", chance.randint(1, 4), env=pace)
    assert_goes_on(running)
    running.signal(signal.SIGINT)
    run = running.wait(expect=130)
    end = ["--end", end_beyond(kept)]
    resumed = cwarp("resume", kept, *end, expect=0)
    log = (tmp_path / "log.txt").read_text()
    whole = cwarp("run", *model, *end, expect=0)
    assert_same(kept, resumed, whole)
    assert_pieces_make_up(whole.stdout, [*pieces, run.stdout, resumed.stdout])
    assert log == (tmp_path / "log.txt").read_text()
    assert run.summary["restarts"] == kill + 1
    print(dict(counts), whole.stdout.count("\n"), "lines")


# ---- Many LPs ----


@plain_only
def test_1024_simulated_lps(cwarp):
    model = ("phold", "-p", "entities=2048", "-p", "events=1", "--end", 20 if SOAK else 2)
    run = cwarp("run", *model, "--lps", 1024, "--simulated", 3, expect=0)
    assert all(lp["entities"] == 2 for lp in run.summary["per_lp"]) and run.summary["lps"] == 1024
    assert result(run) == result(cwarp("run", *model, expect=0))


@soak_only
def test_64_processes_of_which_one_is_killed(cwarp):
    model = (MORTAL, "-p", "pairs=64", "--end", 15)
    running = start_mortal(cwarp, "handle:9", "--checkpoint-every", 2, model=model, lps=64)
    running.wait(expect=0, timeout=150)
    run = assert_unharmed(cwarp, running, model, restarts=1)
    assert [lp["events"] > 0 for lp in run.summary["per_lp"]] == [True] * 64


@soak_only
def test_64_processes_that_all_connect_at_once(cwarp):
    model = ("phold", "--end", 3)
    running = cwarp.start("run", *model, "--lps", 64)
    running.wait(expect=0, timeout=150)
    assert "warning" not in assert_unharmed(cwarp, running, model, restarts=0).stderr
