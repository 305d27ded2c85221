"""Handlers that crash, call exit or never return. The models are programs/race.c and Race.java."""

import os
import re
import resource
import signal

import pytest
from conftest import PLACEMENTS, SANITIZE, SOAK
from runs import PROGRAMS, SLOW, assert_same, compile_with_library, plain_only, result

RACE = ["run", PROGRAMS / "race.c", "--end", 100]
JAVA_RACE = ["run", PROGRAMS / "Race.java", "--jvm", "-Xmx24m"]
SEQUENTIAL, THREADS, LPS, _ = PLACEMENTS.values()
SIMULATED = ("--lps", "3", "--simulated", "1")
RERUN = "to run that stretch without speculating"
SEGV = "crashed with signal 11 (SIGSEGV: Segmentation fault)"
ABORT = "crashed with signal 6 (SIGABRT: Aborted)"

CAUSES = {"abort": ABORT, "thread": ABORT, "exit": "called exit(0)", "fail, then abort": "no table"}
if not SANITIZE:  # which reports these itself
    CAUSES |= {"null": SEGV, "recurse": SEGV, "overrun": SEGV, "free": ABORT, "bus": "SIGBUS"}
    CAUSES |= {"overrun the state": SEGV}
    CAUSES |= {"divide": "SIGFPE"} if os.uname().machine == "x86_64" else {}

soak_only = pytest.mark.skipif(not SOAK, reason="takes long, or much memory")


def cases(fates, placements):
    """A soak tries each fate in each placement. Otherwise the placements take turns."""
    return [pytest.param(fate, placement, id=f"{fate} {' '.join(placement)}")
            for i, fate in enumerate(fates) for j, placement in enumerate(placements)
            if SOAK or j == i % len(placements)]


@pytest.fixture(autouse=True)
def no_core_dumps():
    before = resource.getrlimit(resource.RLIMIT_CORE)
    resource.setrlimit(resource.RLIMIT_CORE, (0, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_CORE, before)


def impatient(placement):
    """On a busy machine an LP process may be silent for longer than the least patience."""
    return "--patience", 1.5 if placement == LPS else 0.5


def misleading(fate, placement):
    """On a pretend network the porter must not wait, and the seed sees to it that it is late."""
    return {"FATE": fate, "WAIT": None if placement == SIMULATED else 1}


def assert_survived(run, whole):
    assert (run.stdout, result(run)) == (whole.stdout, result(whole))
    assert run.summary["reruns"] == run.stderr.count(RERUN) >= 1
    assert (run.summary["restarts"], run.summary["lps"], run.summary["sync"]) == (0, 3, "timewarp")


def last_line(run):
    return run.stderr.splitlines()[-1]


# ---- Speculation's doing ----


@pytest.mark.parametrize("fate, placement", cases(CAUSES, [THREADS, LPS, SIMULATED]))
def test_a_speculative_crash_is_survived(cwarp, fate, placement):
    run = cwarp(*RACE, *placement, env=misleading(fate, placement), expect=0)
    assert_survived(run, cwarp(*RACE, expect=0))
    assert run.stderr.count("the race is on") == 1
    assert os.listdir(cwarp.tmpdir) == []


@pytest.mark.parametrize("placement", [THREADS, LPS, SIMULATED], ids=" ".join)
@pytest.mark.thinned
def test_a_speculative_handler_that_never_returns_is_given_up(cwarp, placement):
    run = cwarp(*RACE, "--end", 30, *placement, *impatient(placement),
                env=misleading("hang", placement), expect=0)
    assert_survived(run, cwarp(*RACE, "--end", 30, expect=0))
    assert "entity 2 (party) at time 20.75: its handler is speculative" in run.stderr


@plain_only
def test_one_that_hangs_beyond_an_error_does_not_hide_it(cwarp):
    run = cwarp(*RACE, "--end", 21, *THREADS, *impatient(THREADS),
                env=misleading("hang", THREADS) | {"STRIKE": 1}, expect=1)
    assert RERUN in run.stderr and last_line(run).endswith("at time 20.25: on strike")


@soak_only
def test_losses_that_keep_coming_get_a_detour_too(cwarp):
    run = cwarp(*RACE, "--end", 21, *LPS, env={"FATE": "kill", "SLOW": 0.2}, expect=0)
    assert run.summary["reruns"] == 1 and run.summary["restarts"] >= 10


@soak_only
@pytest.mark.parametrize("placement", [THREADS, LPS], ids=" ".join)
def test_one_that_fills_the_memory_is_given_up_sooner(cwarp, placement):
    run = cwarp(*RACE, "--end", 30, *placement, "--patience", 30,
                env=misleading("flood", placement), expect=0)
    assert_survived(run, cwarp(*RACE, "--end", 30, expect=0))
    assert "has taken much of the memory" in run.stderr


@pytest.mark.parametrize("placement", [THREADS, *[LPS] * SOAK], ids=" ".join)
def test_the_run_goes_back_to_its_lps_and_writes_all_once(cwarp, tmp_path, placement):
    model = ["run", RACE[1], "-p", "every=600", "-p", "ledger=ledger.txt", "--end", 1199]
    whole = cwarp(*model, expect=0)
    ledger = (tmp_path / "ledger.txt").read_text()
    run = cwarp(*model, *placement, "--dir", "kept",
                env=misleading("abort", placement) | {"PACE": 250}, expect=0)
    assert_survived(run, whole)
    assert run.summary["checkpoints"] == 2  # where the detour ended, and the last
    assert [lp["entities"] for lp in run.summary["per_lp"]] == [1, 1, 1]
    assert (tmp_path / "ledger.txt").read_text() == ledger
    assert (tmp_path / "kept/output.txt").read_text() == whole.stdout


@pytest.mark.parametrize("placement", [SIMULATED, *[THREADS, LPS] * SOAK], ids=" ".join)
def test_a_model_that_is_always_misled_finishes(cwarp, placement):
    model = ["run", RACE[1], "-p", "every=1", "--end", 3000]
    run = cwarp(*model, *placement, env={"FATE": "abort", "PACE": 50}, expect=0)
    assert_survived(run, cwarp(*model, expect=0))
    assert run.summary["reruns"] < 12


@soak_only
def test_the_model_is_loaded_again_from_its_own_place(cwarp, tmp_path):
    compile_with_library(cwarp, tmp_path / "libnear.so", "-shared", "-xc", os.devnull, "-xnone")
    model = compile_with_library(cwarp, tmp_path / "race.so", "-shared", "-fPIC", RACE[1],
                                 f"-L{tmp_path}", "-Wl,--no-as-needed,-rpath,$ORIGIN", "-lnear")
    run = cwarp("run", model, "--end", 100, *SIMULATED, env={"FATE": "abort"}, expect=0)
    assert_survived(run, cwarp(*RACE, expect=0))


def test_a_resume_survives_one_too(cwarp, tmp_path):
    cwarp(*RACE, "--end", 10, "--dir", "kept", expect=0)
    run = cwarp("resume", "kept", "--end", 100, *THREADS, env=misleading("abort", THREADS),
                expect=0)
    assert f"going back to the checkpoint at time 9, {RERUN}" in run.stderr
    assert run.summary["restarts"] == 1
    whole = cwarp(*RACE, expect=0)
    assert_same(tmp_path / "kept", run, whole)


@soak_only
def test_ctrl_c_is_not_lost_with_the_process(cwarp, tmp_path):
    running = cwarp.start("run", RACE[1], *THREADS, *impatient(THREADS),
                          env=misleading("hang", THREADS))
    running.wait_until((tmp_path / "misled").exists, "the handler to hang")
    running.signal(signal.SIGINT)
    assert "To continue" in running.wait(expect=130).stderr


# ---- The model's own ----


@pytest.mark.thinned
@pytest.mark.parametrize("fate, placement", cases(CAUSES, [SEQUENTIAL, LPS, THREADS, SIMULATED]))
def test_a_certain_crash_is_a_model_error(cwarp, tmp_path, fate, placement):
    model = ["run", RACE[1], "-p", "every=5000", "-p", "ledger=ledger.txt"]
    failed = cwarp(*model, env={"FATE": "fail", "CERTAIN": 40000.75}, expect=1)
    ledger = (tmp_path / "ledger.txt").read_text()
    run = cwarp(*model, *placement, env={"FATE": fate, "CERTAIN": 40000.75}, expect=1)
    assert last_line(run).startswith("cwarp: entity 2 (party) at time 40000.75: ")
    assert CAUSES[fate] in last_line(run)
    assert run.stdout == failed.stdout and run.stdout.endswith("work at 40000.75\n")
    assert (tmp_path / "ledger.txt").read_text() == ledger
    assert (run.summary["status"], run.summary["time"]) == (1, 40000.75)
    assert bool(run.summary["reruns"]) == bool(placement)
    assert os.listdir(cwarp.tmpdir) == []


@pytest.mark.parametrize("placement", [SEQUENTIAL, ("--lps", "1", "--sync", "sequential")])
def test_output_that_was_just_leaving_is_not_lost(cwarp, placement):
    """A GVT round begins while the porter is slow, and the crash comes right after the report."""
    run = cwarp(*RACE, *placement, env={"FATE": "abort", "CERTAIN": 20.75, "SLOW": 0.1}, expect=1)
    assert run.stdout == cwarp(*RACE, expect=0).stdout.partition("tick 21")[0]


@plain_only
@pytest.mark.parametrize("placement", [SEQUENTIAL, SIMULATED], ids=" ".join)
def test_one_that_ruins_the_heap_is_still_named(cwarp, placement):
    failed = cwarp(*RACE, env={"FATE": "fail", "CERTAIN": 40.75}, expect=1)
    run = cwarp(*RACE, *placement, env={"FATE": "overrun a block", "CERTAIN": 40.75}, expect=1)
    assert last_line(run).startswith("cwarp: entity 2 (party) at time 40.75: crashed with signal")
    assert failed.stdout.startswith(run.stdout)


@pytest.mark.parametrize("where, placement",
                         cases(["start", "finish"], [LPS, SEQUENTIAL, THREADS, SIMULATED]))
@pytest.mark.thinned
def test_a_crash_outside_events_is_named(cwarp, placement, where):
    model = [*RACE, "-p", "every=1000"]
    failed = cwarp(*model, env={"FATE": "fail", "CERTAIN": where}, expect=1)
    run = cwarp(*model, *placement, env={"FATE": "abort", "CERTAIN": where}, expect=1)
    assert run.stdout == failed.stdout
    assert last_line(run) == last_line(failed).replace("no table", ABORT)


@pytest.mark.parametrize("arguments", [RACE, [*RACE, *LPS], ["check", RACE[1]], [*RACE, "--help"],
                                       ["sweep", *RACE[1:]]])
@pytest.mark.thinned
def test_a_crash_in_build_is_named(cwarp, arguments):
    run = cwarp(*arguments, env={"FATE": "abort", "CERTAIN": "build"}, expect=1)
    assert last_line(run) == f"cwarp: in build: {ABORT}"


@plain_only
def test_a_crash_in_a_check_is_the_models_error(cwarp):
    run = cwarp("check", RACE[1], "--end", 30, env={"FATE": "null", "CERTAIN": 20.75}, expect=1)
    assert re.search(r"entity 2 .party. at time 20.75,.*\n +crashed at \w+.c:\d+ with", run.stderr)


@plain_only
@pytest.mark.parametrize("certain", [20.75, *[None] * SOAK])
def test_the_runs_of_a_sweep_are_watched_too(cwarp, tmp_path, certain):
    env = misleading("abort" if certain else "hang", THREADS) | {"CERTAIN": certain}
    run = cwarp("sweep", RACE[1], "--end", 30, *THREADS, *impatient(THREADS), env=env,
                expect=1 if certain else 0)
    assert (tmp_path / "misled").exists()
    assert (f"entity 2 (party) at time 20.75: {ABORT}" in run.stderr) == bool(certain)


def test_a_folder_can_be_resumed_once_the_cause_is_gone(cwarp, tmp_path):
    cwarp(*RACE, "--dir", "kept", env={"FATE": "exit", "CERTAIN": 40.75}, expect=1)
    assert cwarp("resume", "kept", expect=0).stdout == cwarp(*RACE, expect=0).stdout


@plain_only
def test_a_crash_is_named_even_if_the_model_cannot_be_built_again(cwarp):
    run = cwarp(*RACE, env={"FATE": "abort", "CERTAIN": 20.75, "FICKLE": 1}, expect=1)
    assert re.search(f"time 20.75: {re.escape(ABORT)}; .* has changed", run.stderr)


def test_an_lp_that_leaves_without_a_word_is_tried_again(cwarp):
    run = cwarp(*RACE, *LPS, env={"FATE": "vanish", "CERTAIN": 20.75}, expect=3)
    # Nobody knows at what time it left, so a first rerun may end too soon.
    assert run.summary["reruns"] >= 1 and "died: exit status 0" in run.stderr


# ---- Neither ----


@pytest.mark.parametrize("placement", [LPS, *[THREADS] * SOAK], ids=" ".join)
@plain_only
def test_a_slow_handler_that_is_sure_to_stand_is_waited_for(cwarp, placement):
    model = [*RACE, "--end", 30]
    patience = impatient(placement)
    run = cwarp(*model, *placement, *patience, env={"SLOW": 1.5 * patience[1]}, expect=0)
    assert result(run) == result(cwarp(*model, expect=0))
    assert (run.summary["restarts"], run.summary["reruns"]) == (0, 0)


@soak_only
@pytest.mark.parametrize("placement", [THREADS, LPS, SIMULATED], ids=" ".join)
def test_slow_handlers_that_overlap_cost_one_rerun(cwarp, placement):
    model = ["run", RACE[1], "-p", "every=10", "--end", 32]
    patience = impatient(placement)
    run = cwarp(*model, *placement, *patience, env={"SLOW": 3, "SLOW_WORK": 1}, expect=0)
    assert_survived(run, cwarp(*model, expect=0))
    assert run.summary["reruns"] == 1


@plain_only
def test_a_signal_from_outside_is_a_loss(cwarp, tmp_path):
    running = cwarp.start("run", RACE[1], *LPS, "--dir", "kept", env=SLOW)
    running.wait_until(lambda: "tick 100\n" in running.stdout, "some output")
    os.kill(max(set(running.processes()) - {running.pid}), signal.SIGSEGV)
    running.wait_until(lambda: "going back" in running.stderr, "the recovery")
    running.signal(signal.SIGINT)
    run = running.wait(expect=130)
    assert re.search(r"LP \d \(process \d+\) died: signal 11", run.stderr)
    assert (run.summary["restarts"], run.summary["reruns"]) == (1, 0)

    running = cwarp.start("resume", "kept", env=SLOW)
    running.wait_until(lambda: running.stdout, "more output")
    running.signal(signal.SIGSEGV)
    running.wait(expect=-signal.SIGSEGV)


# ---- Java ----

JAVA_CAUSES = {"exit": "called System.exit(0)", "grab": "OutOfMemoryError", "hoard": "-Xmx",
               "null": SEGV}


@plain_only
@pytest.mark.parametrize("fate, placement", cases(["hang", *JAVA_CAUSES], [THREADS, LPS])
                         if SOAK else [("exit", THREADS)])
def test_java_survives_speculation(cwarp, java, fate, placement):
    run = cwarp(*JAVA_RACE, *placement, *impatient(placement) * (fate == "hang"),
                env=misleading(fate, placement), expect=0)
    assert_survived(run, cwarp(*JAVA_RACE, expect=0))


@plain_only
@pytest.mark.parametrize("fate, placement", cases(JAVA_CAUSES, [SEQUENTIAL, THREADS, LPS])
                         if SOAK else [("null", SEQUENTIAL)])
def test_a_certain_crash_in_java_is_a_model_error(cwarp, java, tmp_path, fate, placement):
    run = cwarp(*JAVA_RACE, *placement, env={"FATE": fate, "CERTAIN": 1}, expect=1)
    assert run.stdout == "fetch at 1.0\ntable at 2.0\nuse at 3.0\n"
    assert last_line(run).startswith("cwarp: entity 2 (Party) at time 3: ")
    assert JAVA_CAUSES[fate] in last_line(run)
    assert os.listdir(tmp_path) == ["misled"]
