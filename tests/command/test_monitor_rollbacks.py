"""A monitor outlasts a rollback to a state that was saved before the monitor began."""

import json

from conftest import REPOSITORY

GAUGES = REPOSITORY / "tests/models/gauges.c"
ENTITIES = range(16)


def test_a_late_monitor_misses_no_change(cwarp):
    running = cwarp.start("run", GAUGES, "--end", 40, "--dir", "run", "--paused", "--lps", 4,
                          "--simulated", 1, "--save-every", 8)
    cwarp("ctl", "run", "until", 20, "--wait", 60, summary=False, expect=0)
    watcher = cwarp.start("ctl", "run", "monitor", *ENTITIES, "--json", summary=False)
    watcher.wait_until(lambda: watcher.stdout.count("\n") == len(ENTITIES))
    cwarp("ctl", "run", "go", summary=False, expect=0)
    run = running.wait(expect=0)
    assert run.summary["rollbacks"] > 10
    sights = [json.loads(line) for line in watcher.wait().stdout.splitlines()]
    for entity in ENTITIES[:14]:
        seen = [sight["fields"]["seen"] for sight in sights if sight.get("entity") == entity]
        assert seen == list(range(seen[0], int(run.stdout.splitlines()[entity].split()[0]) + 1))
