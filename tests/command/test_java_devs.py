"""DEVS models in Java run from the command. The layer's own tests are in bindings/java/test."""

import re

import pytest
from conftest import PLACEMENTS, REPOSITORY
from manual import follow
from runs import result, soak_only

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


def test_command_is_refused(cwarp, tmp_path):
    (tmp_path / "commands").write_text("1 0 Integer value=1\n")
    run = cwarp("run", SHOP, "--commands", "commands", expect=2)
    assert "a DEVS model takes no events from outside" in run.stderr


@soak_only
def test_shop_resumes_on_processes(cwarp):
    whole = cwarp("run", SHOP, expect=0)
    cwarp("run", SHOP, "--end", 4000, "--dir", "kept", "--threads", 2, expect=0)
    resumed = cwarp("resume", "kept", "--end", 1e6, "--lps", 2, expect=0)
    assert resumed.stdout == whole.stdout and result(resumed) == result(whole)
