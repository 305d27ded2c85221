"""Traces under each protocol and option: they play by the rules, and have its own steps."""

import collections
import json
import re

import pytest
from conftest import SOAK
from runs import PROGRAMS, ZOO, amount, one_thread, plain_only
from test_exports import assert_slices_nest, sentences
from test_hosts import Lab
from test_trace import run_and_play
from traces import COUNTED, DOUBTED, FROM_BOARD, HELD, INCREMENTAL, of_kind

PHOLD = ("phold", "-p", "entities=24", "-p", "events=2", "--end", amount(8, 4, 30))
OPTIONS = {
    "null-message": ("--sync", "null-message"),
    "time-buckets": ("--sync", "time-buckets"),
    "breathing": ("--sync", "breathing"),
    "colouring": ("--sync", "colouring"),
    "lazy": ("--cancellation", "lazy"),
    "mattern": ("--gvt", "mattern"),
    "incremental": ("--state-saving", "incremental"),
}
SEEDS = range(1, amount(2, 2, 12))


def play(cwarp, *command):
    run, trace, player = run_and_play(cwarp, "run", *command)
    kinds = collections.Counter(step.kind for step in trace.steps)
    assert kinds["null_send"] >= run.summary["null_messages"]  # some follow the last reports
    assert kinds["confirm"] == run.summary["cancels_spared"]
    assert sum(step.count for step in of_kind(trace, "migrate")) == run.summary["entities_migrated"]
    assert player.output == run.stdout or not kinds["output"]
    return run.summary, trace, kinds


def flagged(trace, kind, flag):
    return [step for step in of_kind(trace, kind) if step.flags & flag]


@one_thread
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", OPTIONS)
def test_each_has_its_own_steps(cwarp, viewer, name, seed):
    model = PHOLD if name in ("null-message", "time-buckets", "colouring") else (ZOO, "--end", 10)
    command = (*model, *OPTIONS[name], "--lps", 3, "--simulated", seed)
    summary, trace, kinds = play(cwarp, *command)
    plain = cwarp("run", *command, expect=0).summary
    assert all(plain[key] == summary[key] for key in ("rollbacks", "gvt_rounds", "cycles"))
    text = "\n".join(sentences(cwarp))
    if name == "null-message":
        assert kinds["null_take"] > summary["null_messages"] - 6 > 0
        assert kinds["wait"] and not kinds["save"]
    elif name == "time-buckets":
        windows = [step for step in of_kind(trace, "window") if step.time < step.time2]
        assert sum(step.lp == 0 for step in windows) - summary["cycles"] in (0, 1)
    elif name == "breathing":
        assert kinds["release"] and flagged(trace, "withdraw", HELD)
        assert "marks it for deletion" in text and "anti-message" not in text
        assert sum(step.lp == 0 for step in of_kind(trace, "horizon")) >= summary["cycles"] > 0
    elif name == "colouring":
        assert kinds["colour"] == summary["cycles"] and kinds["green"] == summary["events"]
        helped = any(step.lp for step in flagged(trace, "execute", FROM_BOARD))
        assert kinds["red"] and (helped or seed > 1)  # on a slow network LP 0 does it all
    elif name == "lazy":
        assert kinds["confirm"] and flagged(trace, "anti", DOUBTED)
    elif name == "mattern":
        assert flagged(trace, "batch_send", COUNTED) and not re.search(r"\backs?\b", text)
    else:
        assert flagged(trace, "save", INCREMENTAL) and kinds["restore"]
    cwarp("view", "run.trace", "-o", "run.json", expect=0)
    events = json.loads((cwarp.folder / "run.json").read_text(encoding="utf-8"))["traceEvents"]
    assert_slices_nest(event for event in events if event["ph"] == "X")
    arrows = collections.Counter(event["name"] for event in events if event["ph"] == "s")
    assert (arrows["null message"], arrows["vote"]) == (kinds["null_take"], kinds["vote_take"])


@pytest.mark.parametrize("name, driver", [
    (name, driver) for name in OPTIONS for driver in ("--threads", "--lps")
    if (name, driver) != ("colouring", "--lps")
    and (SOAK or (driver == "--lps") == (name in ("null-message", "breathing")))])
def test_real_drivers(cwarp, name, driver):
    play(cwarp, ZOO, "--end", amount(4, 3, 20), *OPTIONS[name], driver, 2)


@plain_only
@pytest.mark.parametrize("name", OPTIONS if SOAK else ["colouring"])
def test_java(cwarp, java, name):
    play(cwarp, PROGRAMS / "Relay.java", "--end", 5, *OPTIONS[name], "--threads", 2)


@one_thread
@pytest.mark.parametrize("name", OPTIONS if SOAK else ["breathing", "lazy"])
def test_cuts_and_a_resume(cwarp, name):
    options = (*OPTIONS[name], "--lps", 3, "--simulated", 2)
    end = 30 if name == "colouring" else 5  # it waits for no network
    _, _, kinds = play(cwarp, ZOO, "--end", end, *options, "--checkpoint-every", 0.0002,
                       "--dir", "kept")
    assert kinds["checkpoint"] > 1
    _, trace, _ = run_and_play(cwarp, "resume", "kept", "--end", end + 2, *options)
    assert of_kind(trace, "pending")


@one_thread
@pytest.mark.parametrize("seed", SEEDS)
def test_regrouping(cwarp, seed):
    model = ("phold", "-p", "entities=16", "-p", "events=1", "--end", 600)
    summary, trace, kinds = play(cwarp, *model, "--sync", "auto", "--lps", 2, "--simulated", seed)
    assert "sequential" in {step.text for step in of_kind(trace, "regroup")}
    assert kinds["migrate"] and kinds["forward"]


@pytest.mark.skipif(not SOAK, reason="it takes a long run to regroup on a real clock")
@pytest.mark.parametrize("options", [(), (*OPTIONS["lazy"], *OPTIONS["mattern"])], ids=len)
@pytest.mark.parametrize("driver", ["--threads", "--lps", "--hosts"])
def test_regrouping_on_real_drivers(cwarp, driver, options):
    where = Lab(cwarp).options if driver == "--hosts" else (driver, 2)
    model = ("phold", "-p", "entities=16", "-p", "events=1", "--end", 700)
    _, _, kinds = play(cwarp, *model, "--sync", "auto", *where, *options)
    assert kinds["regroup"]
