"""DEVS models in Java run from the command. The layer's own tests are in bindings/java/test."""

import re

import pytest
from conftest import PLACEMENTS, REPOSITORY
from manual import follow
from runs import result, soak_only
from steering import ctl, start_paused

pytestmark = pytest.mark.usefixtures("java")

SHOP = REPOSITORY / "bindings/java/examples/Shop.java"


def test_manual_shows_what_happens(cwarp, tmp_path):
    assert follow(cwarp, tmp_path, "docs/devs.md", wanted=lambda command: ".java" in command)


def test_shop_opens_and_closes_tills_and_terminates(cwarp):
    run = cwarp("run", SHOP, "-p", "sales=300", *PLACEMENTS["simulated"], expect=0)
    assert run.stdout.startswith("300 sales of ") and run.summary["ending"] == "stopped"
    tills = re.findall(r"opened (\d+) tills and closed (\d+)", run.stdout)
    assert len(tills) == 4 and all(0 < int(closed) < int(opened) for opened, closed in tills)
    assert run.summary["rollbacks"] > 0


def test_query_shows_each_atomic_and_a_command_is_refused(cwarp):
    running = start_paused(cwarp, model=SHOP)
    ctl(cwarp, "until", 300)
    fields = ctl(cwarp, "query", 2)["fields"]
    assert all(name.startswith("shop.branch[0].") for name in fields)
    assert "shop.branch[0].till[0]:next" in fields
    assert fields["shop.branch[0].manager.opened"] == 5
    refusal = ctl(cwarp, "send", 0, "Integer", "value=1", expect=2)
    assert refusal["error"] == "a DEVS model takes no events from outside"
    ctl(cwarp, "stop")
    running.wait()


@soak_only
def test_shop_resumes_on_processes(cwarp):
    whole = cwarp("run", SHOP, expect=0)
    cwarp("run", SHOP, "--end", 4000, "--dir", "kept", "--threads", 2, expect=0)
    resumed = cwarp("resume", "kept", "--end", 1e6, "--lps", 2, expect=0)
    assert resumed.stdout == whole.stdout and result(resumed) == result(whole)
