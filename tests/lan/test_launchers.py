"""A real Slurm, MPICH's mpirun and Open MPI's, on three nodes that share no files."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest
from conftest import REPOSITORY, wait_until
from lans import Lan, obstacle
from runs import PROGRAMS, ZOO, checkpoints, result

from .slurm import Cluster, need

ALLOCATE = ("salloc", "--quiet", "--nodes=3", "--ntasks=4")
LAUNCHERS = {
    "salloc": ALLOCATE,
    "salloc, one node": ("salloc", "--quiet", "--nodes=1", "--ntasks=4"),
    "srun": ("srun", "--quiet", "--nodes=3", "--ntasks=4"),
    "srun, one node": ("srun", "--quiet", "--nodes=1", "--ntasks=4"),
    "srun pmi2": ("srun", "--quiet", "--nodes=3", "--ntasks=4", "--mpi=pmi2"),
    "srun pmix": ("srun", "--quiet", "--nodes=3", "--ntasks=4", "--mpi=pmix"),
    "mpich": (*ALLOCATE, "mpirun.mpich", "-n", "4"),
    "mpich, one node": ("mpirun.mpich", "-n", "4"),
    "open mpi": (*ALLOCATE, "mpirun.openmpi", "-n", "4"),
}
LONG = ("zoo.c", "--end", 400)
PACED = ("env", "PACE=500")  # so that LONG takes a few seconds
OFTEN = ("--checkpoint-every", 0.2)


@pytest.fixture(scope="module")
def cluster(cwarp_path, tmp_path_factory):
    need("mpirun.mpich", "mpirun.openmpi")
    if reason := obstacle():
        pytest.skip(reason)
    with Lan.up(tmp_path_factory.mktemp("lan") / "lab", 3, cwarp_path) as lan:
        made = Cluster(lan)
        for file in (ZOO, PROGRAMS / "Twin.java", REPOSITORY / "deploy/slurm.sh"):
            shutil.copy(file, made.path(file.name))
        yield made


@pytest.fixture
def start(cwarp, cluster):
    """Starts a command as the user. Every test must leave the cluster idle, and no cwarp behind."""
    for left in ("kept", "run.json"):
        cluster.as_root(cluster.first, "rm", "-rf", f"/home/guest/{left}")
    yield lambda program, *args: cwarp.start(*args, program=program, prefix=cluster.as_user(),
                                             summary=False)
    wait_until(cluster.is_idle, "the jobs to end")
    wait_until(lambda: not any(processes(cluster, host, "") for host in cluster.lan.hosts),
               "every cwarp to end")


def command_line(pid):
    try:
        return Path(f"/proc/{pid}/cmdline").read_text().split("\0")
    except OSError:
        return [""]


def processes(cluster, host, verb):
    return [pid for pid in cluster.lan.processes(host)
            if (words := command_line(pid))[0].endswith("cwarp") and words[1].startswith(verb)]


def summary_in(cluster):
    return json.loads(cluster.path("run.json").read_text())


def assert_like_sequential(cwarp, cluster, output, *model):
    whole = cwarp("run", *model, cwd=PROGRAMS, expect=0)
    summary = summary_in(cluster)
    assert output == whole.stdout and {key: summary[key] for key in result(whole)} == result(whole)
    return summary


def start_long(start, cluster, launcher):
    running = start(*PACED, *launcher, "cwarp", "run", *LONG, *OFTEN, "--dir", "kept", "--summary",
                    "run.json")
    running.wait_until(lambda: checkpoints(cluster.path("kept")), "a checkpoint")
    return running


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_one_run_on_all_tasks(cwarp, cluster, start, launcher):
    model = ("zoo.c", "--end", 30)
    run = start(*LAUNCHERS[launcher], "cwarp", "run", *model, "--summary", "run.json").wait(0)
    assert assert_like_sequential(cwarp, cluster, run.stdout, *model)["lps"] == 4
    assert run.stderr.count("fingerprint") == 1 and "warning" not in run.stderr


@pytest.mark.parametrize("launcher", ["salloc", "mpich"])
def test_a_java_model(cwarp, cluster, start, java, launcher):
    model = ("Twin.java", "--end", 10)
    run = start(*LAUNCHERS[launcher], "cwarp", "run", *model, "--summary", "run.json").wait(0)
    assert assert_like_sequential(cwarp, cluster, run.stdout, *model)["lps"] == 4


@pytest.mark.parametrize("launcher", ["srun", "srun pmi2", "srun pmix", "mpich", "open mpi"])
def test_a_refusal_is_given_once_with_its_status(start, launcher):
    run = start(*LAUNCHERS[launcher], "cwarp", "run", "zoo.c", "-p", "pears=2").wait(2)
    assert run.stderr.count("cwarp: ") == 1 and "pears" in run.stderr


@pytest.mark.parametrize("launcher", ["salloc", "srun", "mpich", "open mpi"])
def test_a_killed_lp_is_replaced(cwarp, cluster, start, launcher):
    running = start_long(start, cluster, LAUNCHERS[launcher])
    lps = [processes(cluster, host, "serve-lp") for host in cluster.lan.hosts]
    assert list(map(len, lps)) == [2, 1, 1]
    os.kill(lps[2][0], signal.SIGKILL)
    assert assert_like_sequential(cwarp, cluster, running.wait(0).stdout, *LONG)["restarts"] == 1


def test_slurm_spares_the_rest_when_an_agent_is_killed(cwarp, cluster, start):
    running = start_long(start, cluster, ALLOCATE)
    (spared,) = processes(cluster, "host2", "agent")
    (killed,) = processes(cluster, "host3", "agent")
    os.kill(killed, signal.SIGKILL)
    running.wait_until(lambda: "host3 is back" in running.stderr, "another srun")
    assert processes(cluster, "host2", "agent") == [spared]
    assert assert_like_sequential(cwarp, cluster, running.wait(0).stdout, *LONG)["restarts"] >= 1


def test_a_job_outlives_a_node_that_slurm_takes_down(cwarp, cluster, start):
    running = start_long(start, cluster, (*ALLOCATE, "--no-kill"))
    update = (cluster.first, "scontrol", "update", "NodeName=host3")
    cluster.as_root(*update, "State=DOWN", "Reason=test")
    try:
        summary = assert_like_sequential(cwarp, cluster, running.wait(0).stdout, *LONG)
    finally:
        cluster.as_root(*update, "State=RESUME")
    assert summary["restarts"] >= 1 and summary["lps"] == 3


def test_a_job_outlives_a_node_that_goes_silent(cwarp, cluster, start):
    running = start_long(start, cluster, ALLOCATE)
    cluster.lan.cut("host3")
    try:
        running.wait_until(lambda: "fingerprint" in running.stderr, "the end of the run")
    finally:
        cluster.lan.heal()
    assert assert_like_sequential(cwarp, cluster, running.wait(0).stdout, *LONG)["lps"] == 3


def test_ranks_that_cannot_reach_each_other_fail_the_launch(cluster, start):
    cluster.lan.cut("host3", "host2")
    try:
        run = start(*LAUNCHERS["srun pmi2"], "cwarp", "run", "phold", "--end", 5).wait(3)
    finally:
        cluster.lan.heal()
    assert re.search(r"can't launch on host[23] \(rank [23]\): .* can't reach", run.stderr)


@pytest.mark.parametrize("script, warnings", [
    ("cwarp run phold --end 2 --seed $SLURM_PROCID; true", 1),
    ("exec cwarp run phold --end 2 --seed $SLURM_PROCID", 1),
    ("CWARP_CLUSTER=off exec cwarp run phold --end 2 --seed $SLURM_PROCID", 0)])
def test_tasks_with_work_of_their_own_run_apart(start, script, warnings):
    run = start(*LAUNCHERS["srun"], "sh", "-c", script).wait(0)
    assert len(set(re.findall(r"fingerprint +(\w+)", run.stderr))) == 4
    assert run.stderr.count("sequential,") == 4 and run.stderr.count("warning") == warnings


@pytest.mark.parametrize("launcher", ["salloc", "mpich"])
def test_a_sweep(cwarp, start, launcher):
    sweep = ("sweep", "phold", "-p", "entities=8,16", "--end", 5, "--replications", 3)
    run = start(*LAUNCHERS[launcher], "cwarp", *sweep).wait(0)
    assert run.stdout == cwarp(*sweep, expect=0).stdout


def test_doctor_in_an_allocation(cluster, start):
    command = cluster.path("/usr/local/bin/cwarp", "host2")
    command.chmod(0o600)
    try:
        run = start(*ALLOCATE, "cwarp", "doctor").wait(3)
    finally:
        command.chmod(0o755)
    assert re.findall(r"(?m)^host\d +(\w+)", run.stdout) == ["ok", "FAULT", "ok"]


def submit(start, *options):
    job = start(*PACED, "sbatch", "--parsable", "--nodes=3", "--ntasks=4", "slurm.sh", *options)
    return job.wait(0).stdout.strip()


def state_of(cluster, job):
    shown = cluster.as_root(cluster.first, "scontrol", "show", "job", job)
    return dict(re.findall(r"(JobState|Restarts|ExitCode)=(\S+)", shown))


def test_the_batch_script_goes_on_when_its_time_is_up(cwarp, cluster, start):
    model = (*LONG, "-p", "pairs=5", "--seed=3")
    job = submit(start, *model, *OFTEN, "--summary", "run.json")
    folder = cluster.path(f"cwarp-{job}")
    wait_until(lambda: checkpoints(folder), "a checkpoint")
    cluster.as_root(cluster.first, "scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: state_of(cluster, job)["JobState"] == "PENDING", "the job to queue again")
    assert summary_in(cluster)["status"] == 130
    # Slurm holds such a job back for as long as its old credential might be valid. A new
    # one must be of a later second than the old one's revocation.
    cluster.as_root(cluster.first, "scontrol", "update", f"JobId={job}", "StartTime=now+3")
    wait_until(lambda: state_of(cluster, job)["JobState"] == "COMPLETED", "the job", timeout=170)
    summary = assert_like_sequential(cwarp, cluster, (folder / "output.txt").read_text(), *model)
    assert (summary["restarts"], summary["lps"]) == (1, 4)


def test_the_batch_script_ends_with_the_runs_status(cluster, start):
    job = submit(start, "absent.c")
    wait_until(lambda: state_of(cluster, job)["JobState"] == "FAILED", "the job")
    assert state_of(cluster, job) == {"JobState": "FAILED", "Restarts": "0", "ExitCode": "2:0"}
