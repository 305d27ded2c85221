"""A run's folder on a network file system, which programs/nfs.c imitates."""

import os
import signal
import subprocess

import pytest
from runs import OFTEN, PROGRAMS, SLOW, ZOO, assert_same, checkpoints, one_thread

pytestmark = one_thread


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """client(name) is the environment of a machine that mounts it."""
    library = tmp_path_factory.mktemp("imitation") / "imitation.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, PROGRAMS / "nfs.c"], check=True)
    preloaded = {"LD_PRELOAD": library,
                 "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}
    return lambda name, **more: preloaded | {"NFS_CLIENT": name} | more


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "nfs").mkdir()
    return tmp_path / "nfs/kept"


def start_endless(cwarp, folder, env):
    running = cwarp.start("run", ZOO, "--dir", folder, *OFTEN, env=env | SLOW)
    running.wait_until(lambda: checkpoints(folder), "a checkpoint")
    return running


def test_lmdb_never_opens_a_file_there(cwarp, client, folder):
    cwarp("run", ZOO, "--end", 10, "--dir", folder, "--lps", 2, "--state-stack", "lmdb",
          env=client("a"), expect=0)
    assert (folder / ".cwarp-lock").exists()
    resumed = cwarp("resume", folder, "--end", 20, env=client("b"), expect=0)
    assert resumed.summary["restarts"] == 1 and "warning" not in resumed.stderr
    whole = cwarp("run", ZOO, "--end", 20, expect=0)
    assert_same(folder, resumed, whole)
    assert_same(folder, cwarp("resume", folder, expect=0), whole)  # as if copied to a laptop
    assert not list(cwarp.tmpdir.iterdir())


def test_tmpdir_there_too(cwarp, client, folder):
    cwarp("run", ZOO, "--end", 10, "--threads", 2, "--state-stack", "lmdb",
          env=client("a", TMPDIR=folder.parent), expect=0)
    assert not list(folder.parent.iterdir())


def test_another_machine_is_kept_out_until_the_holder_dies(cwarp, client, folder):
    holder = start_endless(cwarp, folder, client("a"))
    refused = cwarp("resume", folder, "--end", 0, env=client("b"), expect=2)
    assert "in use by a run on another machine" in refused.stderr
    holder.kill()
    cwarp("resume", folder, "--end", 500, "--checkpoint-every", "never", env=client("b"), expect=0)


def test_without_locks_the_holder_is_named(cwarp, client, folder):
    mark = folder / ".cwarp-holder"
    start_endless(cwarp, folder, client("a", NFS_NO_LOCKS=1)).kill()
    for other in client("b", NFS_NO_LOCKS=1), client("b"):
        refused = cwarp("resume", folder, "--end", 0, env=other, expect=2)
        assert "by a run on a," in refused.stderr and f"remove {mark}" in refused.stderr
    killed_at = checkpoints(folder)
    again = cwarp.start("resume", folder, env=client("a", NFS_NO_LOCKS=1) | SLOW)
    again.wait_until(lambda: checkpoints(folder) > killed_at, "another checkpoint")
    assert mark.read_text() == "a"
    again.signal(signal.SIGINT)
    again.wait(130)
    assert not mark.exists()
