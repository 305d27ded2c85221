"""scripts/install_packages.sh, on a pretend machine whose PATH holds only stand-ins."""

import shutil
import subprocess

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY

INSTALL = "install -y --no-install-recommends cmake liblmdb-dev"


class Machine:
    """Debian, as root, with all that a build needs but CMake and LMDB."""

    def __init__(self, folder):
        self.folder = folder
        self.log = folder / "log"
        self.log.touch()
        for real in ("bash", "env", "uname", "ln"):
            (folder / real).symlink_to(shutil.which(real))
        for tool in ("cc", "make", "protoc-c"):
            self.add(tool, "true")
        self.add("id", "echo 0")
        self.add("pkg-config", '[ "$2" != lmdb ] || [ -e cmake ]')
        self.add("apt-get", 'echo "$*" >>log; case $* in *install*) ln -s make cmake; esac')

    def add(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    def prepare(self, purposes="build"):
        return subprocess.run(
            [REPOSITORY / "scripts/install_packages.sh", *purposes.split()], cwd=self.folder,
            env={"PATH": str(self.folder)}, stdin=subprocess.DEVNULL, capture_output=True,
            text=True, timeout=COMMAND_SECONDS,
        )


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_root_installs_what_is_missing_and_only_once(machine):
    assert machine.prepare().returncode == 0
    again = machine.prepare()
    assert (again.returncode, again.stdout, again.stderr) == (0, "", "")
    update, install = machine.log.read_text().splitlines()
    assert update.endswith("update") and install.endswith(INSTALL)


@pytest.mark.parametrize("javac, installs", [("true", False), ("false", True)])
def test_a_jdk_is_installed_unless_one_is_new_enough(machine, javac, installs):
    machine.add("javac", javac)
    machine.prepare("java")
    assert ("default-jdk-headless" in machine.log.read_text()) == installs


def test_an_optional_part_that_cannot_be_had_stops_nothing(machine):
    done = machine.prepare("build --optional java lua")
    assert done.returncode == 0
    assert done.stderr.count("Going on without") == 1 and "part 'java'" in done.stderr
    assert machine.prepare("java --optional lua").returncode == 1


def test_a_user_installs_through_sudo(machine):
    machine.add("id", "echo 1000")
    machine.add("sudo", '[ "$1" = -n ] || { printf "sudo " >>log; "$@"; }')
    assert machine.prepare().returncode == 0
    install = machine.log.read_text().splitlines()[-1]
    assert install.startswith("sudo ") and install.endswith(INSTALL)


@pytest.mark.parametrize("sudo", ["absent", "refusing"])
def test_a_user_who_may_not_install_gets_the_line(machine, sudo):
    machine.add("id", "echo 1000")
    if sudo == "refusing":
        machine.add("sudo", "false")
    done = machine.prepare()
    assert done.returncode == 1 and f"apt-get {INSTALL}\n" in done.stderr
    assert machine.log.read_text() == ""


@pytest.mark.parametrize(
    "script, message", [("false", f"apt-get {INSTALL}\n"), ("true", "still not found: cmake")]
)
def test_a_failed_installation_stops_the_build(machine, script, message):
    machine.add("apt-get", script)
    done = machine.prepare()
    assert done.returncode == 1 and message in done.stderr


def test_another_distribution_gets_the_names(machine):
    (machine.folder / "apt-get").unlink()
    done = machine.prepare()
    assert done.returncode == 1
    assert "cmake liblmdb-dev" in done.stderr and "apt-get" not in done.stderr
