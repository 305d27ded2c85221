"""What the tests on a rehearsal LAN share. Import the fixtures `make_lan` and `lan` to use them.

    def test_phold(cwarp, lan):
        cwarp("run", "phold", "--end", 9, "--hosts", lan.host_file, prefix=lan.prefix(), expect=0)
"""

import subprocess
import sys

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY

sys.path.insert(0, str(REPOSITORY / "deploy"))

from rehearsal import Lan, obstacle  # noqa: E402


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
