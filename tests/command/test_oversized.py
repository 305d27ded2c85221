"""Files past a limit are refused for that limit, within a cap on memory and on CPU time."""

import os

import pytest

pytestmark = pytest.mark.skipif(bool(os.environ.get("CWARP_SANITIZE")),
                                reason="a sanitizer can't run under a cap on memory")

CAPS = ("prlimit", f"--as={256 << 20}", "--cpu=5")
NETLIST = ("run", "circuit", "-p", "netlist=big", "-p", "cycles=1")
MAP = ("run", "network", "-p", "topology=big")
MANY = 1_500_000


@pytest.mark.parametrize("command", [NETLIST, MAP, ("view", "big", "-o", "page.html")],
                         ids=["netlist", "map", "trace"])
def test_a_file_over_1_gib_is_not_read(cwarp, tmp_path, command):
    with open(tmp_path / "big", "wb") as sparse:
        sparse.truncate((1 << 30) + 1)
    assert "over the limit of 1 GiB" in cwarp(*command, prefix=CAPS, expect=2).stderr


@pytest.mark.parametrize("command, head, piece, message", [
    (NETLIST, "", "a", "the limit is 1000"),
    (NETLIST, "x = AND(", "a,", "AND takes 1 to 65535 inputs"),
    (MAP, "", "a[", "nested at most 100 deep"),
    (MAP, "<graphml>", "<a>", "nested at most 100 deep"),
], ids=["name", "fan-in", "GML", "GraphML"])
def test_one_endless_line(cwarp, tmp_path, command, head, piece, message):
    (tmp_path / "big").write_text(head + piece * MANY + "a)")
    assert message in cwarp(*command, prefix=CAPS, expect=2).stderr


def test_a_comment_costs_a_netlist_no_memory(cwarp, tmp_path):
    (tmp_path / "big").write_text("OUTPUT(y)\ny = NOT(loose) #" + "," * 4 * MANY)
    assert cwarp(*NETLIST, prefix=CAPS, expect=0).stdout == "1\n"
