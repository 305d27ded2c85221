"""A run's folder that two machines mount, through FUSE. As with NFS, neither hears of the other's
lock on a folder; and these mounts refuse the memory map that LMDB needs."""

import subprocess

import pytest
from conftest import COMMAND_SECONDS
from runs import OFTEN, SLOW, ZOO, assert_same, checkpoints, end_beyond

from .slurm import need

# The mount is in the command's own namespaces, and ends with it.
MOUNT = 'hostname "$1" && bindfs -o direct_io export mount && shift && "$@"'


def on(machine):
    return "unshare", "--uts", "--mount", "--pid", "--fork", "--mount-proc", "sh", "-c", MOUNT, \
        "sh", machine


def test_a_run_moves_between_machines(cwarp, tmp_path):
    need("bindfs")
    for name in "export", "mount":
        (tmp_path / name).mkdir()
    if subprocess.run([*on("a"), "true"], cwd=tmp_path, timeout=COMMAND_SECONDS).returncode:
        pytest.skip("may not mount through FUSE")
    folder = tmp_path / "export/kept"
    first = cwarp.start("run", ZOO, "--dir", "mount/kept", "--lps", 2, "--state-stack", "lmdb",
                        *OFTEN, env=SLOW, prefix=on("a"))
    first.wait_until(lambda: checkpoints(folder), "a checkpoint")
    refused = cwarp("resume", "mount/kept", prefix=on("b"), expect=2)
    assert "in use by a run on a," in refused.stderr
    first.kill()
    (folder / ".cwarp-holder").unlink()
    end = ("--end", end_beyond(folder))
    resumed = cwarp("resume", "mount/kept", *end, "--checkpoint-every", "never", prefix=on("b"),
                    expect=0)
    assert "warning" not in resumed.stderr and resumed.summary["restarts"] == 1
    assert_same(folder, resumed, cwarp("run", ZOO, *end, expect=0))
