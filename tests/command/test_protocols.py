"""Every protocol, as a user meets it: one result on each placement, whatever happens on the way."""

import os
import re
import signal
from pathlib import Path

import pytest
from conftest import PLACEMENTS, REPOSITORY, SOAK
from runs import (
    OFTEN,
    PROGRAMS,
    ZOO,
    assert_same,
    checkpoints,
    lps_of,
    one_thread,
    plain_only,
    result,
    resume_command,
    soak_only,
)
from test_crash import RACE, misleading

MESH = PROGRAMS / "mesh.c"
THREADS, SIMULATED, PROCESSES = PLACEMENTS["threads"], PLACEMENTS["simulated"], ("--lps", 2)
CONSERVATIVE = ["null-message", "time-buckets", "colouring"]
SYNCS = ["timewarp", "breathing", *CONSERVATIVE, "auto"]
NEW = SYNCS[1:]  # other files put Time Warp through all this
PARTITIONED = [sync for sync in NEW if sync != "colouring"]
OPTIONS = "--gvt mattern --cancellation lazy --state-saving incremental --rebalance".split()
HOT_SPOT = (REPOSITORY / "bench/hotspot.c",
            *"-p entities=128 -p hot=16 -p work=0 -p period=200 --end 200".split())


def few(cases, count=1):
    """All of them under `make soak`."""
    return cases if SOAK else cases[:count]


def assert_equal(run, whole):
    assert run.summary, run.stderr
    assert (run.status, run.summary["message"]) == (whole.status, whole.summary["message"])
    assert run.stdout == whole.stdout
    # A run outlives a crash, so one of the engine's own would otherwise pass unseen.
    assert not run.summary["reruns"] or "crashed" in whole.stderr
    assert whole.status or result(run) == result(whole)


def summary_of(cwarp, model, *how):
    """Of a run that is held to the sequential one."""
    run = cwarp("run", *model, *how, expect=0)
    assert_equal(run, cwarp("run", *model, expect=0))
    return run.summary


# ---- One result ----


@pytest.mark.parametrize("sync", SYNCS)
def test_one_result_with_every_option(cwarp, sync):
    places = [THREADS] + [PROCESSES] * (sync != "colouring") + [SIMULATED] * SOAK
    for model in [(ZOO, "--end", 10), (MESH, "--end", 30)]:
        whole = cwarp("run", *model, expect=0)
        for place in places:
            for options in few([(*OPTIONS, *OFTEN), (), ("--state-stack", "lmdb")]):
                run = cwarp("run", *model, *place, "--sync", sync, *options)
                assert_equal(run, whole)
                warned = "warning: the model declares no lookahead" in run.stderr
                assert warned == (model[0] == ZOO and sync in CONSERVATIVE)


@pytest.mark.parametrize("flaw, says", [
    ("fail", "it broke"), ("early", "had promised that the link is busy"), ("stop", "was stopped"),
    pytest.param("crash", "SIGSEGV", marks=plain_only),
])
def test_a_run_ends_alike_under_each(cwarp, flaw, says):
    model = (MESH, "-p", f"flaw={flaw}")
    whole = cwarp("run", *model)
    assert says in whole.stderr
    for sync in NEW:
        for place in few([THREADS, SIMULATED] + [PROCESSES] * (sync != "colouring")):
            assert_equal(cwarp("run", *model, *place, "--sync", sync), whole)


@pytest.mark.parametrize("entities, lps", few([(1, 3), (16, 64), (200, 64)], 2))
def test_more_lps_than_entities(cwarp, entities, lps):
    model = (MESH, "-p", f"entities={entities}", "--end", 2)
    whole = cwarp("run", *model, expect=0)
    for sync in NEW:
        for place in few([("--threads", lps), ("--lps", lps, "--simulated", 1)]):
            assert_equal(cwarp("run", *model, *place, "--sync", sync), whole)


def test_colouring_shares_out_slow_events(cwarp):
    model = (MESH, "-p", "entities=32", "-p", "pace=50", "--end", 6)
    summary = summary_of(cwarp, model, *THREADS, "--sync", "colouring", *OFTEN)
    assert sum(lp["events"] > 0 for lp in summary["per_lp"]) > 1


# ---- Checkpoints and failures ----


def start_endless(cwarp, tmp_path, *how):
    running = cwarp.start("run", MESH, "-p", "pace=10", "--dir", "kept", "--checkpoint-every", 0.02,
                          *how)
    running.wait_until(lambda: running.stdout and checkpoints(tmp_path / "kept"), "a checkpoint")
    return running


def interrupt_and_finish(cwarp, tmp_path, running):
    running.signal_group(signal.SIGINT)
    stopped = running.wait(expect=130)
    end = ("--end", int(stopped.summary["time"]) + 3)
    resumed = cwarp(*resume_command(stopped), *end, expect=0)
    assert not stopped.summary["reruns"] and not resumed.summary["reruns"]
    assert_same(tmp_path / "kept", resumed, cwarp("run", MESH, *end, expect=0))
    return stopped


@pytest.mark.parametrize("sync", NEW)
def test_interrupt(cwarp, tmp_path, sync):
    running = start_endless(cwarp, tmp_path, *THREADS, "--sync", sync, "--rebalance")
    stopped = interrupt_and_finish(cwarp, tmp_path, running)
    assert resume_command(stopped)[-3:] == ["--sync", sync, "--rebalance"]


@plain_only
@pytest.mark.parametrize("sync", few(PARTITIONED[::-1], 2))
def test_killed_lp_is_replaced(cwarp, tmp_path, sync):
    running = start_endless(cwarp, tmp_path, *PROCESSES, "--sync", sync)
    victims = lps_of(running)
    os.kill(victims[-1], signal.SIGKILL)
    running.wait_until(lambda: set(lps_of(running)) - set(victims), "new LPs")
    printed = len(running.stdout)
    running.wait_until(lambda: len(running.stdout) > printed + 500, "more output")
    assert interrupt_and_finish(cwarp, tmp_path, running).summary["restarts"] == 1


@plain_only
def test_breathing_survives_a_speculative_crash(cwarp):
    run = cwarp(*RACE, *THREADS, "--sync", "breathing", env=misleading("abort", THREADS), expect=0)
    whole = cwarp(*RACE, expect=0)
    assert (run.stdout, result(run)) == (whole.stdout, result(whole))
    assert run.summary["reruns"] and run.summary["sync"] == "breathing"


# ---- What each is for ----


@one_thread
def test_null_messages_jump_over_idle_time(cwarp):
    model = (MESH, "-p", "tokens=1", "-p", "gap=1e6", "--end", 1e8)
    summary = summary_of(cwarp, model, *SIMULATED, "--sync", "null-message")
    assert 0 < summary["null_messages"] < 20 * summary["events"] and not summary["rollbacks"]


@one_thread
def test_lazy_cancellation_sends_fewer_anti_messages(cwarp):
    eager, lazy = (summary_of(cwarp, (MESH, "--end", 100), *SIMULATED, "--cancellation", kind)
                   for kind in ["aggressive", "lazy"])
    assert lazy["anti_messages"] < eager["anti_messages"] / 2 and lazy["cancels_spared"] > 100


@one_thread
def test_links_place_entities_better_than_blocks(cwarp):
    """In blocks of 250, every link of this ring would join two LPs."""
    model = (MESH, "-p", "entities=1000", "-p", "stride=381", "--end", 2)
    summary = summary_of(cwarp, model, *SIMULATED)
    assert 0 < summary["events_crossing"] < summary["events_sent"] / 20
    assert all(200 < lp["entities"] < 300 for lp in summary["per_lp"])


@one_thread
@pytest.mark.parametrize("sync", few(["timewarp", "null-message", "breathing", "time-buckets"], 2))
def test_entities_follow_a_hot_spot(cwarp, sync):
    summary = summary_of(cwarp, HOT_SPOT, "--lps", 2, "--simulated", 7, "--sync", sync,
                         "--rebalance")
    assert summary["migrations"] > 1 and summary["entities_migrated"] > 20


@one_thread
def test_auto_gives_a_lone_token_one_lp(cwarp):
    model = (MESH, "-p", "tokens=1", "-p", "quiet=1", "--end", 20000)
    summary = summary_of(cwarp, model, *SIMULATED, "--sync", "auto")
    chosen = [choice["sync"] for choice in summary["choices"]]
    assert (chosen[0], chosen[-1], summary["lps"]) == ("null-message", "sequential", 1)
    assert summary["entities_migrated"] >= 12


@soak_only
def test_entity_larger_than_a_frame_moves_between_processes(cwarp):
    model = (ZOO, "-p", "pairs=1", "-p", "hoard=25000000", "--end", 3000)
    summary = summary_of(cwarp, model, *PROCESSES, "--sync", "auto", "--save-every", 1000)
    assert summary["entities_migrated"]


def peak_mib(running):
    status = Path(f"/proc/{running.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def time_printed(running):
    lines = running.stdout.splitlines()
    return int(lines[-2].split()[0]) if len(lines) > 1 else 0


@plain_only
def test_colouring_of_100000_entities_is_small(cwarp):
    running = cwarp.start("run", MESH, "-p", "entities=100000", "-p", "stride=38197", *THREADS,
                          "--sync", "colouring")
    running.wait_until(lambda: time_printed(running) >= 1, "time 1")
    assert peak_mib(running) < 200


@plain_only
@pytest.mark.parametrize("sync", few(["null-message", "time-buckets", "breathing", "auto"]))
def test_source_that_nothing_reaches_does_not_flood(cwarp, sync):
    running = cwarp.start("run", MESH, "-p", "source=1", "-p", "pace=100", "--threads", 2,
                          "--sync", sync)
    running.wait_until(lambda: time_printed(running) >= 100, "time 100")
    assert peak_mib(running) < 64


# ---- Advice, and check ----


@plain_only
@pytest.mark.parametrize("sync", ["time-buckets", "colouring"])
def test_advice_blames_lookahead(cwarp, sync):
    """On one core, three LPs must wait for two thirds of the time."""
    core = {min(os.sched_getaffinity(0))}
    run = cwarp("run", MESH, "-p", "quiet=1", "--end", 400, *THREADS, "--sync", sync, expect=0,
                preexec_fn=lambda: os.sched_setaffinity(0, core))
    assert "too little lookahead" in run.stderr and "--sync auto" in run.stderr
    assert "rolled back" not in run.stderr
    assert ("between LPs" in run.stderr) == (sync != "colouring")


@plain_only
def test_check_counts_a_promise_as_state(cwarp):
    cwarp("check", MESH, "--end", 12, expect=0)
    run = cwarp("check", MESH, "--end", 20, "-p", "flaw=fickle", expect=1)
    assert "promised other times" in run.stderr


@pytest.mark.parametrize("sync", ["null-message", "time-buckets"])
def test_a_run_that_crawls_for_want_of_lookahead_goes_on_with_one_lp(cwarp, sync):
    model = ("phold", "--end", 8, "-p", "declare=0")
    run = cwarp("run", *model, "--lps", 2, "--simulated", 4, "--sync", sync)
    assert_equal(run, cwarp("run", *model))
    assert "the run goes on with one LP" in run.stderr
    assert [lp["entities"] for lp in run.summary["per_lp"]] == [1024, 0]
