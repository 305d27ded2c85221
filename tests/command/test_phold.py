"""The PHOLD model, and the benchmark that runs it."""

import json
import re
import shlex
import subprocess
import sys

import pytest
from conftest import REPOSITORY
from runs import plain_only


@pytest.fixture
def phold(cwarp):
    def run(*options, model="phold", end=20, expect=0, **parameters):
        pairs = ({"entities": 64, "events": 4} | parameters).items()
        words = [word for name, value in pairs for word in ("-p", f"{name}={value}")]
        return cwarp("run", model, *words, "--end", end, *options, expect=expect)

    return run


def result(run):
    return run.summary["events"], run.summary["fingerprint"]


def test_defaults(cwarp, phold):
    run = cwarp("run", "phold", "--end", 20, expect=0)
    assert run.stdout == ""
    assert run.summary["events"] == pytest.approx(1024 * 16 * 20, rel=0.02)  # a delay averages 1
    spelt_out = phold(entities=1024, events=16, remote=0.25, lookahead=0.1, mean=0.9, declare=1,
                      work=0, state=8, payload=0)
    assert result(spelt_out) == result(run)


def test_delays(phold):
    assert phold(lookahead=2, mean=0).summary["events"] == 64 * 4 * 9  # at 2, 4, ..., 18
    events = phold(lookahead=0, mean=0.25).summary["events"]
    assert events == pytest.approx(64 * 4 * 20 / 0.25, rel=0.05)


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"declare": 0},
        {"remote": 1, "lookahead": 0},
        {"mean": 0, "lookahead": 1},
        {"state": 1000, "payload": 300, "work": 50},
        {"state": 0, "entities": 2},
    ],
    ids=str,
)
@pytest.mark.thinned
@pytest.mark.diagonal
def test_every_mode_gives_the_sequential_result(phold, placement, parameters):
    assert result(phold(*placement, **parameters)) == result(phold(**parameters))


def test_only_remote_events_cause_rollbacks(phold):
    network = ("--lps", 4, "--simulated", 1)
    assert phold(*network, remote=0, declare=0).summary["rollbacks"] == 0
    assert phold(*network, remote=0.5, declare=0, state=1000).summary["rollbacks"] > 0


def test_state_payload_and_work_reach_the_fingerprint_and_change_nothing_else(phold):
    loads = [{}, {"state": 0}, {"state": 65}, {"payload": 1}, {"payload": 65}, {"work": 10}]
    events, fingerprints = zip(*(result(phold(**load)) for load in loads))
    assert len(set(events)) == 1
    assert len(set(fingerprints)) == len(loads)


def test_declaring_the_lookahead_changes_nothing(phold):
    assert result(phold(declare=0)) == result(phold(declare=1))


def test_source_file_gives_the_bundled_result(phold):
    assert result(phold(model=REPOSITORY / "models/phold.c")) == result(phold())


def test_model_passes_the_check(cwarp):
    cwarp("check", "phold", "-p", "entities=16", "-p", "payload=100", "--end", 5, expect=0)


@pytest.mark.parametrize(
    "name, value",
    [("entities", 0), ("events", -1), ("remote", 1.5), ("lookahead", -1), ("mean", -1),
     ("declare", 2), ("work", -1), ("state", 2**28 + 1), ("payload", 2**24 + 1)],
)
@pytest.mark.thinned
def test_bad_parameter(phold, name, value):
    assert f"{name} must be" in phold(expect=2, **{name: value}).stderr


def test_time_must_advance(phold):
    assert "can't both be 0" in phold(expect=2, lookahead=0, mean=0).stderr


@plain_only
def test_heap_loop_runs_the_same_model(cwarp_path, phold):
    command = [cwarp_path.with_name("cwarp-heap-loop"), "1001", "7", "20"]
    events = json.loads(subprocess.check_output(command, timeout=60))["events"]
    assert events == pytest.approx(phold(entities=1001, events=7).summary["events"], rel=0.02)


@plain_only
def test_benchmark_judges_the_rows_that_it_is_asked_for(cwarp, cwarp_path):
    bench = cwarp(REPOSITORY / "bench/run.py", cwarp_path.parents[1], "--repeat", 1,
                  "--scale", 0.002, "--only", "small sequential",
                  program=sys.executable, expect=0)
    figures, targets = bench.stdout.split("Targets\n")
    rows = re.findall(r"^  (\w.*?)  +\d", figures, re.MULTILINE)
    assert rows == ["heap loop", "sequential", "sequential"]
    assert "small, sequential: at least 3 x heap loop" in targets
    assert "small, sequential: flat memory" in targets
    assert "large" not in bench.stdout


@plain_only
def test_benchmark_runs_a_peer_and_doubts_one_that_does_other_work(cwarp, cwarp_path, tmp_path):
    def bench(command, expect):
        (tmp_path / "peers.ini").write_text(f"[Other]\nrival = sequential\nsmall = {command}\n")
        return cwarp(REPOSITORY / "bench/run.py", cwarp_path.parents[1], "--repeat", 1,
                     "--scale", 0.004, "--only", "speed small sequential",
                     "--peers", "peers.ini", program=sys.executable, expect=expect)

    loop = shlex.quote(str(cwarp_path.parent / "cwarp-heap-loop"))
    assert "at least 2 x Other" in bench(loop, 0).stdout
    idler = """sh -c 'echo {\\"events\\": 5, \\"seconds\\": 1}'"""
    assert "not running the same PHOLD" in bench(idler, 1).stderr
