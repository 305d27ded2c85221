"""Models at the extremes, with no option to help them."""

import os
import re
import sys

import pytest
from conftest import PLACEMENTS, REPOSITORY

MODELS = REPOSITORY / "tests" / "models"
MIB = 1 << 20
SANITIZED = bool(os.environ.get("CWARP_SANITIZE"))
LARGEST = MIB if SANITIZED else 16 * MIB
PARALLEL = [("--threads", 2), ("--lps", 2)]

needs_true_memory = pytest.mark.skipif(SANITIZED, reason="a sanitizer distorts memory use")

# The kernel reports the largest of a process and its descendants, once they have been reaped.
MEASURE = ("import resource, subprocess, sys;"
           "status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL);"
           "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss);"
           "sys.exit(status)")


def peak_mib(cwarp, model, *options):
    """Returns the peak of the run's largest process, and its summary."""
    cwarp("run", model, "--help", expect=0)  # so that the compiler isn't measured
    run = cwarp("run", model, *options, prefix=(sys.executable, "-c", MEASURE), expect=0)
    return int(run.stdout) / 1024, run.summary


@needs_true_memory
@pytest.mark.diagonal
@pytest.mark.parametrize("where", PARALLEL, ids=["threads", "lps"])
@pytest.mark.parametrize("events, params", [
    (2_000_000, []),
    (2_000_000, ["-p", "declare=1"]),
    (15_000, ["-p", "payload=10000", "-p", "work=20000"]),
    (15_000, ["-p", "print=10000", "-p", "work=20000"]),
], ids=["small", "linked", "payloads", "output"])
def test_a_flood_is_held_back(cwarp, where, events, params):
    peak, summary = peak_mib(cwarp, MODELS / "flood.c", "--end", events, *params, *where)
    assert summary["events"] == 2 * events - 3
    assert peak < 80


def test_memory_option_bounds_optimism(cwarp):
    flood = ("run", MODELS / "flood.c", "--end", 20000, "-p", "payload=100")
    tight = cwarp(*flood, "--lps", 2, "--simulated", 1, "--memory", "16K", expect=0).summary
    roomy = cwarp(*flood, "--lps", 2, "--simulated", 1, expect=0).summary
    assert tight["fingerprint"] == roomy["fingerprint"]
    assert tight["memory_stalls"] > 100 and roomy["memory_stalls"] == 0


@needs_true_memory
@pytest.mark.parametrize("where", [(), ("--threads", 2)], ids=["sequential", "threads"])
def test_cancelled_timers_do_not_pile_up(cwarp, where):
    peak, summary = peak_mib(cwarp, MODELS / "watchdog.c", "--end", 10000, *where)
    assert summary["events"] * 40 > 90 * MIB  # what they would take if they did
    assert peak < 60


@pytest.mark.parametrize("size", ["state=0", f"state={LARGEST}", f"payload={LARGEST}"])
def test_the_smallest_and_largest_sizes(cwarp, size):
    model = ("run", "phold", "-p", "entities=3", "-p", "events=1", "-p", "remote=1",
             "-p", "declare=0", "-p", size, "--end", 4)
    runs = [cwarp(*model, *where, expect=0).summary for where in PLACEMENTS.values()]
    assert runs[0]["events"] > 5
    assert len({run["fingerprint"] for run in runs}) == 1


def test_a_long_zero_delay_chain_is_fine(cwarp, placement):
    hops = 50_000 if SANITIZED else 1_000_000
    run = cwarp("run", MODELS / "relay.c", "-p", f"hops={hops}", "-p", "runners=20000",
                *placement, expect=0)
    assert run.stdout == f"{hops} hops by time 1\n"


def test_an_endless_loop_is_stopped_at_the_default_limit(cwarp):
    run = cwarp("run", MODELS / "relay.c", expect=1)
    assert "2000000 zero-delay steps" in run.stderr


@pytest.mark.parametrize("params", [[], ["-p", "begin=1e20", "-p", "delay=1"]],
                         ids=["zero", "lost in rounding"])
def test_an_endless_loop_names_its_entities(cwarp, placement, params):
    run = cwarp("run", MODELS / "relay.c", "-p", "runners=3", *params, "--max-steps", 300,
                *placement, expect=1)
    loop = run.stderr.partition("the endless loop runs through")[2]
    assert sorted(re.findall(r"entity (\d+) \(runner\)", loop)) == ["0", "1", "2"]
