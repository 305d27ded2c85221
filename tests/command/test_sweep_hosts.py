"""cwarp sweep --hosts, on a rehearsal LAN. Each host's /tmp is the gate of subject.c."""

import functools
import signal

import pytest
from conftest import SOAK, wait_until
from lans import make_lan, shell  # noqa: F401
from test_sweep import DICE, SUBJECT, results

HELD = ("sweep", SUBJECT, "-p", "gate=/tmp", "-p", "x=2")

in_a_soak = pytest.mark.skipif(not SOAK, reason="only in a soak")


@pytest.fixture
def lan(make_lan):  # noqa: F811
    return make_lan(hosts=2)


@pytest.fixture
def on_hosts(cwarp, lan):
    return lambda *args: cwarp.start(*args, "--hosts", lan.host_file, prefix=lan.prefix(),
                                     summary=False)


def runs_begun(lan, host):
    return int(shell(lan, host, "cat /tmp/log 2>/dev/null | wc -l"))


def hold(lan, *hosts):
    for host in hosts:
        shell(lan, host, "touch /tmp/hold-2")


def without_gate(found):
    return {name: text.replace(b",/tmp,", b",,") for name, text in found.items()}


def test_a_lost_hosts_runs_go_to_the_others(cwarp, lan, on_hosts, tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(f"from {name}")
    grid = "-p", "input=a,b", "-p", "trace=t", "--replications", 4
    lan.host_file.write_text("host1\nhost2 slots=2\n")
    hold(lan, "host1", "host2")
    running = on_hosts(*HELD, *grid, "--dir", "spread", "--patience", 1.5)
    running.wait_until(lambda: runs_begun(lan, "host1") and runs_begun(lan, "host2") >= 2,
                       "a run in each slot")
    lan.remove("host2")
    shell(lan, "host1", "rm /tmp/hold-2")
    spread = running.wait(0)
    assert "lost a slot on host2" in spread.stderr and runs_begun(lan, "host1") >= 8

    here = cwarp("sweep", SUBJECT, "-p", "gate=", "-p", "x=2", *grid, "--dir", "here", expect=0)
    assert spread.stdout == here.stdout
    assert without_gate(results(tmp_path / "spread")) == results(tmp_path / "here")


@in_a_soak
def test_a_host_that_comes_back_gets_runs_again(lan, on_hosts):
    hold(lan, *lan.hosts)
    running = on_hosts(*HELD, "--replications", 2, "--patience", 2)
    running.wait_until(lambda: all(runs_begun(lan, host) for host in lan.hosts))
    lan.cut("host2")
    running.wait_until(lambda: "lost a slot on host2" in running.stderr)
    lan.heal()
    running.wait_until(lambda: runs_begun(lan, "host2") == 2, "the run to start over there")
    for host in lan.hosts:
        shell(lan, host, "rm /tmp/hold-2")
    assert "2 of 2 runs finished" in running.wait(0).stderr


@in_a_soak
def test_losing_the_coordinator_or_every_host(lan, on_hosts):
    idle = {host: lan.processes(host) for host in lan.hosts}
    hold(lan, *lan.hosts)
    begun = functools.partial(runs_begun, lan, "host1")
    running = on_hosts(*HELD, "--replications", 2, "--dir", "kept", "--patience", 2)
    running.wait_until(lambda: begun() == 1)
    running.signal(signal.SIGKILL)
    wait_until(lambda: all(lan.processes(host) == idle[host] for host in lan.hosts),
               "the hosts' processes to go")

    running = on_hosts("resume", "kept", "--patience", 2)
    running.wait_until(lambda: begun() == 2)
    lan.cut("head")
    assert "resume kept" in running.wait(3).stderr
    lan.heal()
    for host in lan.hosts:
        shell(lan, host, "rm /tmp/hold-2")
    assert "2 of 2 runs finished" in on_hosts("resume", "kept").wait(0).stderr


@in_a_soak
def test_a_host_without_java_is_left_out(cwarp, java, lan, on_hosts):
    shell(lan, "host1", "mount -t tmpfs tmpfs /usr/lib/jvm")
    command = "sweep", DICE, "-p", "sides=6,20", "--end", 4, "--replications", 20
    spread = on_hosts(*command).wait(0)
    assert "lost a slot on host1" in spread.stderr
    assert spread.stdout == cwarp(*command, expect=0).stdout


@in_a_soak
def test_runs_may_have_lps_of_their_own_there(cwarp, on_hosts):
    command = "sweep", "phold", "-p", "entities=8,16", "--end", 20, "--replications", 3
    assert on_hosts(*command, "--lps", 2).wait(0).stdout == cwarp(*command, expect=0).stdout


@in_a_soak
def test_a_failed_launch_leaves_no_folder(lan, on_hosts, tmp_path):
    lan.host_file.write_text("host1\nabsent\n")
    assert "absent" in on_hosts("sweep", "phold", "--end", 1, "--dir", "kept").wait(3).stderr
    assert not (tmp_path / "kept").exists()
