"""Handlers that crash or hang on another machine; tests/command/test_crash.py has the rest."""

import pytest
from test_crash import ABORT, RACE, RERUN, last_line


@pytest.fixture
def run_on_hosts(cwarp, make_lan, write_model):
    """The model's environment has to go through ssh."""
    lan = make_lan(hosts=3)

    def run(variables, expect):
        rsh = write_model(f'#!/bin/sh\nexec ssh "$1" "export {variables}; $2"\n', "rsh")
        rsh.chmod(0o755)
        return cwarp(*RACE, "--end", 30, "--hosts", lan.host_file, "--rsh", rsh, "--patience", 3,
                     prefix=lan.prefix(), expect=expect)

    return run


def test_crashes_on_hosts(cwarp, run_on_hosts):
    whole = cwarp(*RACE, "--end", 30, expect=0)
    for variables, reruns in [("FATE=null SLOW=1", 1), ("FATE=hang SLOW=1", 1), ("SLOW=5", 0)]:
        run = run_on_hosts(variables, expect=0)
        assert run.stdout == whole.stdout
        assert run.summary["fingerprint"] == whole.summary["fingerprint"]
        assert (run.summary["restarts"], run.stderr.count(RERUN)) == (0, reruns)

    run = run_on_hosts("FATE=abort CERTAIN=20.75", expect=1)
    assert last_line(run) == f"cwarp: entity 2 (party) at time 20.75: {ABORT}"
    assert run.stdout == whole.stdout.partition("tick 21")[0]
