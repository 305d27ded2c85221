"""Java entities change threads, contexts and processes under the protocols, and keep one result."""

import pytest
from conftest import PLACEMENTS
from runs import PROGRAMS, assert_same, result, soak_only

pytestmark = pytest.mark.usefixtures("java")

SYNCS = "timewarp breathing null-message time-buckets colouring auto".split()
OPTIONS = "--gvt mattern --cancellation lazy --state-saving incremental --rebalance".split()


def test_colouring_hands_entities_from_thread_to_thread(cwarp):
    model = ("-p", "flaw=early", "--end", 40)
    c = cwarp("run", PROGRAMS / "mesh.c", *model, expect=1)
    java = cwarp("run", PROGRAMS / "Mesh.java", *model, *PLACEMENTS["simulated"], "--sync",
                 "colouring", expect=1)
    assert java.stdout == c.stdout
    assert c.summary["message"].partition(": ")[2] in java.summary["message"]  # a broken promise
    assert sum(lp["events"] > 0 for lp in java.summary["per_lp"]) > 1


@soak_only
def test_colouring_of_more_entities_than_fit_the_cache(cwarp):
    """Then an LP reads ahead, and must leave alone the entities that another thread has."""
    model = ("-p", "entities=9000", "--end", 60)
    java = cwarp("run", PROGRAMS / "Mesh.java", *model, "--threads", 2, "--sync", "colouring",
                 expect=0)
    assert result(java) == result(cwarp("run", PROGRAMS / "mesh.c", *model, expect=0))
    assert java.summary["lp_messages"] and not java.summary["reruns"]


@soak_only
def test_compare(cwarp):
    c = cwarp("run", PROGRAMS / "mesh.c", "--end", 200, expect=0)
    java = cwarp("compare", PROGRAMS / "Mesh.java", "--end", 200, "--time-limit", 50, expect=0)
    assert "7 runs of" in java.stderr and c.summary["fingerprint"] in java.stderr


@soak_only
@pytest.mark.parametrize("sync", SYNCS)
def test_rich_state_under_every_option(cwarp, tmp_path, sync):
    model = PROGRAMS / "Bazaar.java"
    end = 300 if sync in ["timewarp", "breathing", "auto"] else 9  # the rest need lookahead
    whole = cwarp("run", model, "--end", end, expect=0)
    for name in ["threads", "simulated"] + ["lps"] * (sync != "colouring"):
        how = (*PLACEMENTS[name], "--sync", sync, *OPTIONS)
        first = cwarp("run", model, "--end", end / 2, "--dir", name, *how, expect=0)
        resumed = cwarp("resume", name, "--end", end, *how, expect=0)
        assert_same(tmp_path / name, resumed, whole)
        assert first.summary["reruns"] == resumed.summary["reruns"] == 0
