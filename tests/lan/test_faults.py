"""Runs over real ssh on four hosts, on a network that goes wrong."""

import contextlib
import os
import random
import re
import signal
import time

import pytest
from conftest import wait_until
from lans import C_MODEL, JAVA_MODEL, Trial, root_of, shell, with_thread
from runs import PROGRAMS, amount, paths_in, result

HASTY = ("--patience", 4)
FORBEARING = ("--patience", 60)
BACK = "going back to the checkpoint"


@pytest.fixture(params=["C", "Java"])
def model(request):
    if request.param == "Java":
        request.getfixturevalue("java")
    return C_MODEL if request.param == "C" else JAVA_MODEL


def await_no_cwarp(lan, hosts):
    wait_until(lambda: not any(with_thread(lan, host, "cwarp") for host in hosts), "cwarp to end")


def leftovers(lan, host):
    return shell(lan, host, "find /tmp /var/tmp /dev/shm -mindepth 1 -maxdepth 1").split()


def test_a_calm_run_leaves_nothing_behind(cwarp, lan, model):
    run = Trial(cwarp, lan, model).start().finish()
    assert (run.summary["lps"], run.summary["restarts"]) == (4, 0) and "warning" not in run.stderr
    await_no_cwarp(lan, lan.hosts)
    assert not any(leftovers(lan, host) for host in lan.hosts)


def test_delay_and_jitter(cwarp, lan, model):
    lan.delay(5, 4)
    run = Trial(cwarp, lan, model).launch().finish()
    assert lan.round_trip() > 2 and run.summary["rollbacks"] > 0 and run.summary["restarts"] == 0


def test_packet_loss(cwarp, lan):
    lan.loss(3)
    run = Trial(cwarp, lan, end=50).launch(*FORBEARING).finish()
    assert lan.dropped()["loss"] > 20 and run.summary["restarts"] == 0


@pytest.mark.parametrize("node", ["host2", "head"])
def test_a_partition_that_heals_needs_no_restart(cwarp, lan, node):
    trial = Trial(cwarp, lan).start(*FORBEARING)
    lan.cut(node)
    shell(lan, "host2", "! ping -c3 head")  # an outage of some seconds
    lan.heal()
    run = trial.finish()
    assert lan.dropped()["cut"] > 10 and (run.summary["lps"], run.summary["restarts"]) == (4, 0)


def test_broken_connections_need_no_restart(cwarp, lan):
    """A firewall that forgets them answers with resets, and ssh's connection is among them."""
    trial = Trial(cwarp, lan).start(*FORBEARING)
    shell(lan, "host2", "nft 'add table ip t; add chain ip t c { type filter hook input priority 0;"
                        " }; add rule ip t c meta l4proto tcp reject with tcp reset'")
    shell(lan, "host2", "timeout 1 ping head", expect=124)
    wait_until(lambda: not shell(lan, "host1", "ss -Htn state established dst host2"))
    shell(lan, "host2", "nft flush ruleset")
    assert trial.finish().summary["restarts"] == 0


def test_a_partition_that_lasts_costs_the_host(cwarp, lan):
    trial = Trial(cwarp, lan).start(*HASTY)
    lan.cut("host2")
    run = trial.finish()
    assert run.summary["restarts"] >= 1 and re.search(f"on host2 .*{BACK}", run.stderr)
    await_no_cwarp(lan, lan.hosts)


def test_a_host_that_was_given_up_is_taken_back(cwarp, lan):
    trial = Trial(cwarp, lan).start(*HASTY)
    lan.cut("host2")
    trial.await_saying(BACK)
    lan.heal()
    trial.await_saying("host2 is back")
    lan.remove("host3")
    trial.await_saying(BACK, 2)
    trial.await_checkpoint()
    assert with_thread(lan, "host2", "lp")
    trial.finish()


def test_of_two_hosts_cut_from_each_other_one_stays(cwarp, lan):
    trial = Trial(cwarp, lan).start(*HASTY)
    lan.cut("host2", "host3")
    trial.await_saying("cut off from")
    trial.await_checkpoint()
    working = [host for host in lan.hosts if with_thread(lan, host, "lp")]
    assert working in (["host1", "host2", "host4"], ["host1", "host3", "host4"])
    assert trial.finish().summary["restarts"] >= 1


def test_a_host_vanishes_with_its_files(cwarp, lan, model):
    trial = Trial(cwarp, lan, model).start(*HASTY)
    lan.remove("host1")
    run = trial.finish()
    assert run.summary["restarts"] >= 1 and re.search(f"on host1 .*{BACK}", run.stderr)


def test_more_failures_during_recovery(cwarp, lan):
    trial = Trial(cwarp, lan).start(*HASTY)
    first = with_thread(lan, "host3", "cwarp")
    lan.remove("host1")
    # A new LP is caught as it starts, and holds the recovery up until its host is gone too.
    new = trial.running.wait_until(lambda: set(with_thread(lan, "host3", "cwarp")) - set(first))
    os.kill(new.pop(), signal.SIGSTOP)
    lan.remove("host3")
    trial.await_saying(BACK, 2)
    lan.remove("host4")
    run = trial.finish()
    assert run.summary["restarts"] >= 2 and "host3" in run.stderr and "host4" in run.stderr


def test_with_every_host_gone_the_run_can_be_resumed(cwarp, lan):
    trial = Trial(cwarp, lan).start(*HASTY)
    lan.cut("head")
    stopped = trial.running.wait(expect=3)
    assert "no host is left" in stopped.stderr and "cwarp resume" in stopped.stderr
    await_no_cwarp(lan, lan.hosts)
    lan.heal()
    trial.launch(verb=("resume", trial.dir)).finish(resumed=True)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=["killed", "interrupted"])
def test_the_coordinator_ends_and_the_run_is_resumed(cwarp, lan, model, number):
    trial = Trial(cwarp, lan, model).start(*FORBEARING)
    if number == signal.SIGINT:
        trial.running.signal_group(number)
    else:
        trial.running.signal(number)
    trial.running.wait(expect=130 if number == signal.SIGINT else -number)
    wait_until(lambda: not any(with_thread(lan, node, name) for node in lan.nodes
                               for name in ("cwarp", "lp", "ssh")), "all to end", timeout=30)
    trial.release()
    assert all("cwarp-mirror-" in path for host in lan.hosts for path in leftovers(lan, host))
    lan.host_file.write_text("host1 slots=2\nhost2\nhost3\nhost4\n")
    run = trial.launch(verb=("resume", trial.dir)).finish(resumed=True)
    assert run.summary["lps"] == 5 and len(run.stdout) < len(trial.sequential().stdout)
    assert not any(leftovers(lan, host) for host in lan.hosts)


def test_the_head_node_vanishes_and_a_host_has_the_run(cwarp, lan):
    def copies():
        manifests = "var/tmp/cwarp-mirror-*/checkpoint-*[0-9]/manifest.pb"
        return [(host, manifest.parents[1].name) for host in lan.hosts
                for manifest in paths_in(root_of(lan, host), manifests)]

    trial = Trial(cwarp, lan).start(*HASTY)
    host, mirror = trial.running.wait_until(copies, "a mirror")[0]
    lan.remove("head")
    await_no_cwarp(lan, lan.hosts)
    trial.release()
    rest = shell(lan, host, f"runuser -u guest cwarp resume /var/tmp/{mirror}")
    kept, whole = shell(lan, host, f"cat /var/tmp/{mirror}/output.txt"), trial.sequential().stdout
    assert (kept == whole, 0 < len(rest) < len(whole)) == (True, True)


@pytest.mark.parametrize("seed", range(amount(1, 1, 10)))
def test_random_faults_on_top_of_each_other(cwarp, make_lan, seed):
    lan = make_lan(5, second_network=seed % 2 == 1)
    trial = Trial(cwarp, lan, end=400).start("--patience", 2)
    chance = random.Random(seed)

    def send(number):
        pids = with_thread(lan, chance.choice(lan.hosts[1:]), chance.choice(["cwarp", "lp"]))
        with contextlib.suppress(ProcessLookupError, IndexError):
            os.kill(chance.choice(pids), number)

    faults = [lambda: send(signal.SIGKILL), lambda: send(signal.SIGTERM),
              lambda: lan.cut(chance.choice(lan.hosts[1:])),
              lambda: lan.cut(*chance.sample(lan.nodes[2:], 2)),
              lambda: lan.cut("head", chance.choice(lan.hosts[1:])),
              lambda: lan.delay(chance.uniform(0, 5), 2), lambda: lan.loss(chance.uniform(0, 2)),
              lan.heal, lan.heal]
    for fault in chance.sample(faults * 4, 4 * len(faults)):
        fault()
        time.sleep(chance.expovariate(1))  # the moment is part of the fault
    lan.loss(0)
    lan.delay(0)
    assert trial.finish().summary["restarts"] >= 2


@pytest.mark.parametrize("sync", ["breathing", "auto"])
def test_a_steered_lua_run_loses_a_host_and_keeps_the_coordinators_own(cwarp, lan, lua, sync):
    model = (PROGRAMS / "gossip/gossip.lua", "--end", 40)
    lan.host_file.write_text("localhost\nhost[1-2]\n")  # head refuses guest, so ssh would fail
    running = cwarp.start("run", *model, "--hosts", lan.host_file, "--sync", sync, "--dir", "kept",
                          "--paused", *HASTY, prefix=lan.prefix())

    def order(*words):
        return cwarp("ctl", "kept", *words, "--wait", 60, prefix=lan.prefix(), expect=0).stdout

    assert "paused at time 10" in order("until", 10)
    order("checkpoint")
    lan.remove("host2")
    order("go")
    run, whole = running.wait(expect=0), cwarp("run", *model, expect=0)
    assert (run.stdout, result(run)) == (whole.stdout, result(whole))
    assert run.summary["restarts"] >= 1 or run.summary["lps"] == 1 and sync == "auto"
