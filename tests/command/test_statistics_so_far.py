"""A running model's statistics are those of a run that ends there, and asking changes nothing."""

import json

import pytest
from conftest import REPOSITORY, SOAK

GAUGES = REPOSITORY / "tests/models/gauges.c"
PLACES = {"sequential": (), "lps": ("--lps", 2)}
if SOAK:
    PLACES |= {"threads": ("--threads", 3), "simulated": ("--lps", 5, "--simulated", 1)}


@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
def test_statistics_so_far(cwarp, place):
    def ask(*order):
        asked = cwarp("ctl", "run", *order, "--json", "--wait", 60, summary=False, expect=0)
        return json.loads(asked.stdout)

    def alone(end):
        return cwarp("run", GAUGES, "--end", end, expect=0).summary

    def assert_as_alone(so_far):
        expected = alone(repr(so_far["time"]))["statistics"]
        assert list(so_far["statistics"]) == ["jump", "<u>level"]
        for name, figures in so_far["statistics"].items():
            assert figures["count"] > 100 and figures == pytest.approx(expected[name], rel=1e-9)

    whole = alone(50)
    running = cwarp.start("run", GAUGES, "--end", 50, "--dir", "run", "--paused", *place)
    assert ask("statistics")["statistics"]["jump"]["mean"] is None
    ask("until", 10)
    paused = ask("statistics")
    assert paused["time"] == 10
    assert_as_alone(paused)
    ask("pace", 0.25)
    ask("go")
    assert_as_alone(ask("statistics"))
    ask("pace", "off")
    summary = running.wait(expect=0).summary
    assert summary["statistics"] == whole["statistics"]
    assert summary["fingerprint"] == whole["fingerprint"]
