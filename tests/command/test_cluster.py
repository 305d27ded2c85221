"""Allocations and ranks, with stand-ins for srun and mpirun. tests/lan has the real ones."""

import json
import os
import subprocess
import sys

import pytest
from conftest import REPOSITORY, SOAK
from runs import PROGRAMS, ZOO, plain_only, result, some

SMALL = ("phold", "-p", "entities=16", "--end", 3)
NO_NETWORK = ("unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh")
SRUN = """#!/bin/sh
while case $1 in --*) true;; *) false;; esac; do
    case $1 in --nodelist=*) node=${1#*=};; esac
    shift
done
echo "$node" >>"$0.log"
[ "$node" != broken ] || { echo "srun: error: Unable to create step" >&2; exit 1; }
exec "$@"
"""


@pytest.fixture(autouse=True)
def only_pretend_clusters(cwarp):
    cwarp.env = {name: value for name, value in cwarp.env.items()
                 if not name.startswith(("CWARP_CLUSTER", "SLURM_", "PMI"))}


@pytest.fixture
def allocation(tmp_path):
    """allocation(nodes, tasks) is the environment of a batch script."""
    (tmp_path / "srun").write_text(SRUN)
    (tmp_path / "srun").chmod(0o755)
    return lambda nodes, tasks: {
        "PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": 7, "SLURM_PROCID": 0,
        "SLURM_JOB_NODELIST": nodes, "SLURM_TASKS_PER_NODE": tasks}


def nodes_used(tmp_path):
    log = tmp_path / "srun.log"
    return sorted(log.read_text().split()) if log.exists() else []


def launcher(kind, size):
    return sys.executable, PROGRAMS / "launcher.py", kind, size


def statuses(run):
    return [int(status) for status in run.stderr.rpartition("statuses")[2].split()]


@pytest.fixture(scope="module")
def no_network():
    """A run with ranks listens beyond loopback."""
    if subprocess.run([*NO_NETWORK, "true"], capture_output=True).returncode:
        pytest.skip("may not make a network namespace")
    return NO_NETWORK


@pytest.mark.parametrize("options, lps, nodes", some([
    (("--sync", "sequential"), 1, []),
    (("--threads", 2), 2, []),
    (("--lps", 2), 2, ["n09", "n10"]),
    ((), 6, ["gpu", "n09", "n10", "r1x2"]),
]))
def test_an_allocation_places_a_run_unless_the_user_does(cwarp, allocation, tmp_path, options, lps,
                                                         nodes):
    env = allocation("n[09-10],r[1]x[2],gpu", "2(x2),1(x2)")
    run = cwarp("run", *SMALL, *options, env=env, expect=0)
    assert (run.summary["lps"], nodes_used(tmp_path)) == (lps, nodes)
    assert result(run) == result(cwarp("run", *SMALL, expect=0))


@plain_only
@pytest.mark.parametrize("change", [
    {"SLURM_TASKS_PER_NODE": "1"},
    {"CWARP_CLUSTER": "off"},
    {"SLURM_STEP_ID": 0, "SLURM_STEP_NUM_TASKS": 1},
], ids=["one task", "off", "srun -n1"])
def test_what_leaves_an_allocation_unused(cwarp, allocation, tmp_path, change):
    run = cwarp("run", *SMALL, env=allocation("a,b", "2,2") | change, expect=0)
    assert run.summary["sync"] == "sequential" and "warning" not in run.stderr


@pytest.mark.thinned
@pytest.mark.parametrize("nodes, tasks", [
    ("n[1-", "2"), ("n[3-1]", "2"), ("n[1-4000000000]", "2"), ("a,,b", "2"), ("a", "2,2"),
    ("a", "2(y"), ("a,b", "1000(x2)")])
def test_an_allocation_that_makes_no_sense_is_refused(cwarp, allocation, nodes, tasks):
    refused = cwarp("run", *SMALL, env=allocation(nodes, tasks), expect=2)
    assert f"SLURM_JOB_NODELIST={nodes} " in refused.stderr


@plain_only
def test_the_batch_script_gives_a_resume_none_of_the_inputs(cwarp, tmp_path):
    (tmp_path / "run.pb").touch()
    given = "a.c b.c --end 5 -p n=1 --commands list --dir . --seed=2 -q".split()
    run = cwarp(*given, program=REPOSITORY / "deploy/slurm.sh", expect=0,
                env={"CWARP": "echo", "SLURM_JOB_ID": 7, "SLURM_RESTART_COUNT": 1})
    assert run.stdout == "resume --end 5 -q -- .\n"


def test_a_node_that_fails_is_named(cwarp, allocation):
    failed = cwarp("run", *SMALL, env=allocation("a,broken", "1,1"), expect=3)
    assert "broken: srun ended with status 1:\n  srun: error: Unable" in failed.stderr


@pytest.mark.parametrize("kind", ["pmi", "srun"])
def test_ranks_are_one_run(cwarp, no_network, kind):
    run = cwarp("run", ZOO, "--end", 5, prefix=(*no_network, *launcher(kind, 3), "timeout", 100),
                expect=0)
    whole = cwarp("run", ZOO, "--end", 5, expect=0)
    assert statuses(run) == [0, 0, 0] and run.summary["lps"] == 3
    assert (run.stdout, result(run)) == (whole.stdout, result(whole))


@pytest.mark.parametrize("kind, option, complaint", some([
    ("srun", "--threads=2", "no --threads"), ("pmi", "--bogus", "unknown option")]))
def test_rank_0_alone_refuses(cwarp, kind, option, complaint):
    run = cwarp("run", *SMALL, option, prefix=launcher(kind, 3), expect=0)
    assert statuses(run) == [2, 0, 0] and run.stderr.count(complaint) == 1


@plain_only
@pytest.mark.parametrize("kind", ["pmi", "srun"])
def test_ranks_end_if_rank_0_dies_before_the_run(cwarp, write_model, kind):
    model = write_model("""
        #include <cwarp.h>
        #include <signal.h>
        static void build(cw_builder *b) { (void)b; raise(SIGKILL); }
        CW_MODEL(build)
    """)
    assert statuses(cwarp("run", model, prefix=launcher(kind, 2), expect=0)) == [-9, 3]


@pytest.mark.skipif(not SOAK, reason="waits for time-outs")
@pytest.mark.parametrize("second, first_says", [
    ('unshare --net "$@"', "a guest: it did not come"), ("true", "Does each of them run cwarp?")])
def test_a_rank_that_stays_away_is_given_up_on(cwarp, no_network, second, first_says):
    script = f'[ $RANK = 0 ] && exec "$@"; exec {second}'
    run = cwarp("run", *SMALL, prefix=(*no_network, *launcher("pmi", 2), "sh", "-c", script, "sh"),
                expect=0, timeout=120)
    assert statuses(run) == [3, 0] and first_says in run.stderr


@plain_only
@pytest.mark.parametrize("kind, script, warning", [
    ("pmi", 'exec "$@" --seed $RANK --summary $RANK/run.json', "ranks differ"),
    ("srun", 'cd $RANK && exec "$@" --summary run.json', "ranks differ"),
    ("pmi", '"$@" --summary $RANK/run.json; true', "a script of one of 2 ranks"),
])
def test_ranks_with_work_of_their_own_run_apart(cwarp, tmp_path, kind, script, warning):
    for rank in "01":
        (tmp_path / rank).mkdir()
    run = cwarp("run", *SMALL, prefix=(*launcher(kind, 2), "sh", "-c", script, "sh"),
                summary=False, expect=0)
    assert statuses(run) == [0, 0] and run.stderr.count(warning) == 1
    for rank in "01":
        assert json.loads((tmp_path / rank / "run.json").read_text())["lps"] == 1


@pytest.mark.parametrize("env, status", [
    ({"PMI_RANK": 1, "PMI_SIZE": 2}, 3), ({"PMIX_RANK": 0}, 2)])
def test_a_launcher_that_offers_nothing_is_refused(cwarp, env, status):
    refused = cwarp("run", *SMALL, env=env, expect=status)
    assert "Start cwarp once instead" in refused.stderr and not refused.summary
