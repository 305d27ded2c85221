"""A Java run that is resumed, however it was cut short, equals one that never was."""

import shutil
import signal

import pytest
from conftest import REPOSITORY
from runs import PROGRAMS, assert_same, checkpoints, threads_of

pytestmark = pytest.mark.usefixtures("java")

BAZAAR = PROGRAMS / "Bazaar.java"
PIPELINE = ["cs2ib", "ib2iq", "lp", "ob2cs", "oq2ob"]


def assert_each_lp_is_a_jvm_with_the_pipeline(running, count):
    lps = [pid for pid in running.processes() if pid != running.pid]
    assert len(lps) == count
    for pid in lps:
        names = [name for name, _ in threads_of(pid)]
        assert sorted(name for name in names if name in PIPELINE) == PIPELINE
        assert "VM Thread" in names


def test_killed_on_three_lps_and_resumed_on_two_without_sources(cwarp, tmp_path):
    home, kept = tmp_path / "home", tmp_path / "kept"
    home.mkdir()
    shutil.copy(BAZAAR, home)
    running = cwarp.start("run", "Bazaar.java", "--lps", 3, "--dir", kept,
                          "--checkpoint-every", 0.05, cwd=home)
    running.wait_until(lambda: running.stdout.count("\n") > 100, "output")
    assert_each_lp_is_a_jvm_with_the_pipeline(running, 3)
    before = checkpoints(kept)[-1:]
    running.wait_until(lambda: checkpoints(kept)[-1:] > before, "a new checkpoint")
    saved = len(running.stdout)
    running.wait_until(lambda: len(running.stdout) > saved, "output after it")
    running.kill()
    running.wait(expect=-signal.SIGKILL)

    reached = int((kept / "output.txt").read_text().splitlines()[-2].split()[0])
    end = ["--end", reached + 50]
    whole = cwarp("run", "Bazaar.java", *end, cwd=home, expect=0)
    shutil.rmtree(home)
    resumed = cwarp("resume", kept, *end, "--lps", 2, env={"CWARP_CACHE": tmp_path / "empty"},
                    expect=0)
    assert_same(kept, resumed, whole)
    assert whole.stdout.endswith(resumed.stdout) and "opens" not in resumed.stdout
    assert "warning" not in resumed.stderr.lower()


def test_sample_resumes(cwarp, java, tmp_path):
    """tests/samples/java-1 is what `java BazaarHost run java-1 10` left. As with the samples in
    test_format.py, never make it again: add one for a new encoding of Java's objects."""
    sources = [BAZAAR, PROGRAMS / "BazaarHost.java"]
    cwarp("-cp", java.jar, "-d", ".", *sources, program=java.tool("javac"), expect=0)

    def host(*arguments):
        return cwarp("--enable-native-access=ALL-UNNAMED", "-cp", f"{java.jar}:.", "BazaarHost",
                     *arguments, program=java.tool("java"))

    old = shutil.copytree(REPOSITORY / "tests/samples/java-1", tmp_path / "old")
    resumed = host("resume", old, 30)
    whole = host("run", "new", 30)
    assert (resumed.status, whole.status) == (0, 0), resumed.stderr + whole.stderr
    assert resumed.stderr == whole.stderr  # the fingerprint and the statistics
    assert (old / "output.txt").read_text() == whole.stdout
    assert "opens" in whole.stdout and "opens" not in resumed.stdout
