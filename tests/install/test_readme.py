"""The README's two commands, in a Debian 12 that has nothing but make."""

import re

import pytest

from .places import REPOSITORY, execute

CLONE = "cd '/home/user/my cwarp'"


@pytest.fixture(scope="module")
def root(new_root, snapshot):
    root = new_root("readme")
    execute(["git", "clone", snapshot, root.home / "my cwarp"])
    root.as_root("chown -R user: /home/user")
    assert root("for tool in make cc cmake python3 java; do command -v $tool || :; done") == (
        "/usr/bin/make\n")
    return root


def test_these_are_the_readmes_commands():
    block = re.search(r"(?ms)^```sh\n(.*?)^```", (REPOSITORY / "README.md").read_text())[1]
    assert re.findall(r"(?m)^make \w+", block) == ["make demo", "make test"]


def test_a_user_without_sudo_is_told_what_to_install(root):
    said = root(f"{CLONE}; make demo", expect=2)
    assert "apt-get update && apt-get install -y --no-install-recommends gcc" in said


def test_make_demo(root):
    said = root.as_root(f"{CLONE}; make demo")
    assert said.count("The fingerprints are equal") == 2
    assert "Going on without" not in said and ": warning:" not in said


def test_make_test(root):
    said = root.as_root(f"{CLONE}; make test")
    print(said[said.index("Test project"):])  # with the cases that were skipped
    assert "100% tests passed" in said and "Going on without" not in said
    for program in ("unit.one_result", "command.lua", "java.junit", "browser"):
        assert re.search(rf"{program} \.+ +Passed", said)
