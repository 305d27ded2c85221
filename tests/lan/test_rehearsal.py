"""The rehearsal LAN itself, since the other tests lean on what it promises."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import REPOSITORY, wait_until
from lans import Lan, shell

DEPLOY = REPOSITORY / "deploy"


@pytest.fixture
def rehearse(cwarp, make_lan, tmp_path):
    """Calls the command on the LAN `my lab`."""

    def call(*args, expect=0, **how):
        return cwarp("my lab", *args, program=DEPLOY / "rehearse.py", expect=expect, **how)

    yield call
    call("down", expect=None)


def answers(lan, node, other):
    return " 0 received" not in shell(lan, node, f"ping -c1 -w2 {other}", expect=None)


def nodes_under(folder):
    return subprocess.run(["pgrep", "-f", f"rehearsal_node.sh {folder}/"], text=True,
                          capture_output=True).stdout.split()


def test_a_session_as_a_user_has_it(rehearse, cwarp, tmp_path):
    def machine():
        return [Path(path).read_text() for path in ("/etc/hosts", "/etc/passwd")], os.uname()

    before = machine()
    rehearse("up", 2, "--cwarp", cwarp.path)
    assert "exists" in rehearse("up", 2, expect=2).stderr
    assert (tmp_path / "my lab/hosts").read_text() == "host1\nhost2\n"
    assert rehearse("run", "ssh", "host2", "hostname; whoami; cwarp version").stdout == (
        f"host2\nguest\n{cwarp('version').stdout}")
    assert rehearse("run", "sh", "-c", "hostname; pwd; exit 7", expect=7).stdout == (
        f"head\n{tmp_path}\n")
    assert rehearse("on", "host1", "whoami").stdout == "root\n"
    assert "no host3" in rehearse("cut", "host3", expect=2).stderr
    rehearse("cut", "host1")
    rehearse("remove", "host2")
    status = rehearse("status").stdout.splitlines()
    assert status[0].endswith("no answer") and status[1].endswith("removed")
    rehearse("heal")
    wait_until(lambda: "round trip" in rehearse("status").stdout)
    assert machine() == before and nodes_under(tmp_path)

    sleeper = cwarp.start("my lab", "run", "sleep", 1000, program=DEPLOY / "rehearse.py")
    wait_until(lambda: sleeper.pid in Lan(tmp_path / "my lab").processes("head"))
    rehearse("down")
    assert sleeper.wait().status == -signal.SIGKILL
    assert not nodes_under(tmp_path) and not list(tmp_path.iterdir())
    assert "holds no rehearsal LAN" in rehearse("down", expect=2).stderr


def test_under_sudo_the_head_node_is_the_users(rehearse):
    folder = Path(f"/tmp/cwarp-test-{os.getpid()}")  # the test's own is closed to other users
    folder.mkdir(mode=0o755)
    try:
        rehearse("up", 1, "--bare", env={"SUDO_UID": 65534}, cwd=folder, umask=0o077)
        assert rehearse("run", "sh", "-c", "id -u; ssh host1 hostname",
                        cwd=folder).stdout == "65534\nhost1\n"
    finally:
        rehearse("down", cwd=folder)
        folder.rmdir()


def test_without_root_it_refuses(cwarp, tmp_path):
    unprivileged = ["setpriv", "--euid=65534", "--securebits=+no_setuid_fixup",
                    "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
    run = cwarp("lab", "up", 2, "--bare", program=DEPLOY / "rehearse.py", prefix=unprivileged,
                expect=2)
    assert "needs root" in run.stderr and not list(tmp_path.iterdir())


def test_a_failed_start_leaves_nothing(rehearse, tmp_path):
    (tmp_path / "command").touch(mode=0o755)  # with no bin/cwarp to copy
    run = rehearse("up", 3, "--cwarp", "./command", expect=3)
    assert "host1 did not start" in run.stderr and not (tmp_path / "my lab").exists()
    wait_until(lambda: not nodes_under(tmp_path))


def test_a_lan_ends_with_the_program_that_made_it(cwarp, make_lan, tmp_path):
    script = ("import pathlib, rehearsal, signal; rehearsal.Lan.up(pathlib.Path('lab'), 1, None);"
              "print('up', flush=True); signal.pause()")
    maker = cwarp.start("-Bc", script, program=sys.executable, env={"PYTHONPATH": DEPLOY})
    maker.wait_until(lambda: maker.stdout)
    made = Lan(tmp_path / "lab")
    pids = [pid for node in ("switch", *made.nodes) for pid in made.processes(node)]
    maker.signal(signal.SIGKILL)
    wait_until(lambda: not any(os.path.exists(f"/proc/{pid}/ns/net") for pid in pids))
    assert len(pids) > 6


def test_hosts_and_lans_share_no_files(make_lan, tmp_path):
    one, other = make_lan(2), make_lan(1)
    places = "/tmp/mark /home/guest/mark /usr/cwarp-mark /var/tmp/mark /dev/shm/mark"
    shell(one, "host1", f"touch {places}")
    for where in ((one, "host2"), (other, "host1")):
        assert shell(*where, f"ls -d {places} {tmp_path} {REPOSITORY}", expect=2) == ""
    assert not Path("/usr/cwarp-mark").exists()
    one.cut("host1")
    assert answers(other, "head", "host1") and not answers(one, "head", "host1")


@pytest.mark.parametrize("options", [{}, {"ipv6": True, "second_network": True}])
def test_faults_do_what_they_say(make_lan, options):
    made = make_lan(3, **options)
    for milliseconds in (0.2, 5):
        made.delay(milliseconds)
        assert made.round_trip() >= 2 * milliseconds
    made.cut("host1", "host2")
    assert not answers(made, "host2", "host1-b" if options else "host1")
    assert answers(made, "host1", "host3") and answers(made, "head", "host2")
    made.heal()
    wait_until(lambda: answers(made, "host1", "host2"))
    made.loss(100)
    assert made.round_trip() is None
    made.loss(0)
    made.firewall(range(4000, 4002))
    probe = "timeout 2 bash -c ': </dev/tcp/host1/{}'"
    for port, status in ((22, 0), (4001, 1), (4002, 124)):  # open, refused, unanswered
        shell(made, "head", probe.format(port), expect=status)
    assert all(made.dropped().values())
