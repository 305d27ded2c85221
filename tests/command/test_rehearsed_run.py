"""One run over real ssh, with the worst fault. tests/lan has the others."""

from lans import Trial, lan, make_lan  # noqa: F401
from runs import plain_only


@plain_only
def test_a_run_outlives_a_host_and_its_files(cwarp, lan):  # noqa: F811
    trial = Trial(cwarp, lan, end=100).start("--patience", 2)
    lan.remove("host2")
    run = trial.finish()
    assert run.summary["restarts"] >= 1
    assert "host2" in run.stderr and "going back to the checkpoint" in run.stderr
