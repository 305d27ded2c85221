"""What the tests on a rehearsal LAN share. Import the fixtures `make_lan` and `lan` to use them.

    def test_a_cut(cwarp, lan):
        trial = Trial(cwarp, lan).start()
        lan.cut("host2")
        assert trial.finish().summary["restarts"] == 1
"""

import contextlib
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY
from runs import PROGRAMS, checkpoints, result, threads_of

sys.path.insert(0, str(REPOSITORY / "deploy"))

from rehearsal import Lan, obstacle  # noqa: E402

C_MODEL, JAVA_MODEL = PROGRAMS / "parcels.c", PROGRAMS / "Parcels.java"
BRAKE = "tmp/cwarp-brake"  # slows the models on a host, so that a run outlasts a test's faults


@pytest.fixture
def make_lan(cwarp_path, tmp_path_factory):
    """make_lan(hosts=4, bare=False, ipv6=False, second_network=False), or a visible skip."""
    if reason := obstacle():
        pytest.skip(reason)
    made = []

    def make(hosts=4, bare=False, **options):
        folder = tmp_path_factory.mktemp("lan") / "lab"
        made.append(Lan.up(folder, hosts, None if bare else cwarp_path, **options))
        return made[-1]

    yield make
    for each in made:
        each.down()


@pytest.fixture
def lan(make_lan):
    return make_lan()


def shell(lan, node, script, expect=0):
    """The output of a script, which on a host runs as root."""
    done = subprocess.run([*lan.prefix(node), "sh", "-c", script], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=COMMAND_SECONDS)
    assert expect in (None, done.returncode), f"{node}: {script}\n{done.stdout}{done.stderr}"
    return done.stdout


def root_of(lan, host):
    return Path(f"/proc/{lan.pid(host)}/root")


def with_thread(lan, node, name):
    """The processes on a node that have a thread of that name, such as "lp" or "cwarp"."""
    found = []
    for pid in lan.processes(node):
        with contextlib.suppress(OSError):
            found += [pid] if name in dict(threads_of(pid)) else []
    return found


class Trial:
    """A run on a LAN's hosts, which is held to the sequential run."""

    def __init__(self, cwarp, lan, model=C_MODEL, end=200):
        self.cwarp, self.lan = cwarp, lan
        self.dir = lan.folder.parent / "kept"
        labels = lan.folder.parent / "labels of $(the) 'depots'"
        labels.write_bytes(bytes(range(256)) * 400)
        self.model = (model, "-p", f"labels={labels}", "--end", end)
        self.running = None

    def launch(self, *options, verb=None):
        verb = verb or ("run", *self.model, "--dir", self.dir)
        self.running = self.cwarp.start(*verb, "--hosts", self.lan.host_file, "--checkpoint-every",
                                        0.5, *options, prefix=self.lan.prefix())
        return self

    def start(self, *options):
        """Launches it slowly, and returns when there is a checkpoint, and an LP on each host."""
        for host in self.lan.hosts:
            (root_of(self.lan, host) / BRAKE).touch()
        self.launch(*options).await_checkpoint()
        assert all(with_thread(self.lan, host, "lp") for host in self.lan.hosts)
        return self

    def await_checkpoint(self):
        """One that comes after now, and so does some output."""
        printed = len(self.running.stdout)
        self.running.wait_until(lambda: len(self.running.stdout) > printed, "more output")
        known = set(checkpoints(self.dir))
        self.running.wait_until(lambda: set(checkpoints(self.dir)) - known, "a checkpoint")

    def await_saying(self, text, times=1):
        self.running.wait_until(lambda: self.running.stderr.count(text) >= times, repr(text))

    def release(self):
        for host in filter(self.lan.pid, self.lan.hosts):
            (root_of(self.lan, host) / BRAKE).unlink(missing_ok=True)

    def sequential(self):
        return self.cwarp("run", *self.model, expect=0)

    def finish(self, resumed=False):
        self.release()
        run, whole = self.running.wait(expect=0, timeout=150), self.sequential()
        assert result(run) == result(whole)
        # Comparing in an assertion would have pytest spend minutes on the difference.
        printed_once = whole.stdout.endswith(run.stdout) if resumed else run.stdout == whole.stdout
        kept_whole = (self.dir / "output.txt").read_text() == whole.stdout
        assert run.stdout and printed_once and kept_whole
        return run
