"""Where the tests of installing run commands: on this machine, or in a bare Debian root."""

import os
import pwd
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
IS_ROOT = os.geteuid() == 0
SECONDS = 3600  # for one command, which may install packages, build and test
RELEASE = "bookworm"
LOCAL_AUTHORITIES = "etc/local-authorities.pem"


def execute(argv, expect=0, **popen):
    """Returns the output and the errors together, if the status is `expect`."""
    with subprocess.Popen(list(map(str, argv)), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace",
                          start_new_session=True, **popen) as process:
        try:
            said = process.communicate(timeout=SECONDS)[0]
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    if process.returncode != expect:
        news = re.sub(r"(?m)^\[ *\d+%\] .*\n", "", said)[-8000:]
        pytest.fail(f"{argv[-1]}\nended with {process.returncode}:\n{news}", pytrace=False)
    return said


class Account:
    """An ordinary user of this machine with an empty home, whose path has a space."""

    def __init__(self, home):
        self.home = home
        home.mkdir()
        self.env = {"HOME": str(home), "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8"}
        if "JAVA_HOME" in os.environ:
            self.env["JAVA_HOME"] = os.environ["JAVA_HOME"]
        self._identity = {}
        if IS_ROOT:
            nobody = pwd.getpwnam("nobody")
            self._identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self.give(home)

    def give(self, path):
        if IS_ROOT:
            execute(["chown", "-R", "{user}:{group}".format(**self._identity), path])

    def __call__(self, script, expect=0):
        return execute(["sh", "-ec", script], expect, cwd=self.home, env=self.env, **self._identity)

    def copy_in(self, *paths):
        execute(["cp", "-R", *paths, self.home])
        self.give(self.home)


# The mounts and the processes end with their namespaces. A chroot would forbid further ones.
ENTER = """
    mount --bind "$0" "$0"
    cd "$0"
    mount -t proc proc proc
    mount --rbind /sys sys
    mount --rbind /dev dev
    mount -t tmpfs tmpfs dev/shm
    pivot_root . mnt
    umount --lazy /mnt
    "$@"
"""


class Root:
    """A Debian system in a folder, where commands run as root, or as `user` in /home/user."""

    def __init__(self, folder):
        self.folder = folder
        self.home = folder / "home/user"

    def as_root(self, script, expect=0):
        env = {"HOME": "/root", "PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
        env |= {name: text for name, text in os.environ.items() if name.lower().endswith("_proxy")}
        if (self.folder / LOCAL_AUTHORITIES).is_file():
            env["NODE_EXTRA_CA_CERTS"] = f"/{LOCAL_AUTHORITIES}"
        unshare = ["unshare", "--mount", "--propagation", "private", "--pid", "--kill-child"]
        return execute([*unshare, "sh", "-ec", ENTER, self.folder, "sh", "-ec", script], expect,
                       env=env)

    def __call__(self, script, expect=0):
        (self.folder / "tmp/script").write_text(script)
        return self.as_root("chmod a+r /tmp/script; su --login user -c 'sh -e /tmp/script'", expect)

    def copy_in(self, *paths):
        execute(["cp", "-R", *paths, self.home])
        self.as_root("chown -R user: /home/user")


def bootstrap(folder):
    """Debian's least system and make, from the mirror that this machine uses."""
    mirrors = execute(["apt-get", "indextargets", "--format=$(REPO_URI)", "Label: Debian"]).split()
    if not mirrors:
        pytest.skip("apt knows no mirror of Debian here")
    unfinished = folder.with_suffix(".part")
    shutil.rmtree(unfinished, ignore_errors=True)
    execute(["unshare", "--mount", "--propagation", "private", "/usr/sbin/debootstrap",
             "--variant=minbase", "--include=make", RELEASE, unfinished, mirrors[0]])
    unfinished.rename(folder)


def copy_root(bare, folder):
    """A copy with a user, and with what this machine needs to reach the mirror and npm."""
    shutil.rmtree(folder, ignore_errors=True)
    execute(["cp", "-a", bare, folder])
    for name in ("etc/hosts", "etc/resolv.conf"):
        shutil.copy(f"/{name}", folder / name)
    settings = execute(["apt-config", "dump", "--no-empty", "Acquire::http", "Acquire::https",
                        "Acquire::Check-Date", "Acquire::Check-Valid-Until"])
    (folder / "etc/apt/apt.conf.d/50mirror").write_text(settings)
    (folder / "etc/dpkg/dpkg.cfg.d/no-sync").write_text("force-unsafe-io\n")
    if authorities := sorted(Path("/usr/local/share/ca-certificates").glob("*.crt")):
        (folder / LOCAL_AUTHORITIES).write_text("\n".join(map(Path.read_text, authorities)))
    root = Root(folder)
    root.as_root("useradd --create-home user")
    return root
