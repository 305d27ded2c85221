"""cwarp doctor, on hosts that are all this machine. tests/lan has those with a network between."""

import re

import pytest

RSH = """#!/bin/sh
case $1 in
locked) echo "me@locked: Permission denied (publickey)." >&2; exit 255;;
old) { read -r line; echo "99.0/${line#*/}"; } | sh -c "$2"; exit;;
bare*) export CC=absent JAVA_HOME=/absent;;
broken) export CC=false;;
esac
exec sh -c "$2"
"""


@pytest.fixture
def doctor(cwarp, tmp_path):
    (tmp_path / "rsh").write_text(RSH)
    (tmp_path / "rsh").chmod(0o755)

    def examine(hosts, *options, **how):
        (tmp_path / "hosts").write_text("\n".join(hosts))
        run = cwarp("doctor", "--hosts", "hosts", "--rsh", "./rsh", *options, **how)
        table, advice = run.stdout.split("\n\n")
        heading, *rows = (re.split(r"  +", line) for line in table.splitlines())
        return {row[0]: dict(zip(heading, row, strict=True)) for row in rows}, advice

    return examine


def test_a_sound_host(cwarp, doctor):
    table, advice = doctor(["good:999"], expect=0)
    row = table["good"]
    assert (row["state"], row["slots"]) == ("ok", "999")
    assert cwarp("version").stdout == f"cwarp {row['cwarp']}\n"
    assert re.fullmatch(r"(gcc|clang) \d+\.\d+", row["compiler"]) and "endian" in row["machine"]
    assert float(row["round trip"].removesuffix(" ms")) > 0
    assert "note: good: it has 999 slots but" in advice and advice.endswith("1 of 1 host ready.\n")
    assert not list(cwarp.tmpdir.iterdir())


def test_each_fault_has_its_advice_and_hides_no_other(doctor):
    table, advice = doctor(["locked", "old", "bare", "broken", "good"], expect=3)
    assert [row["state"] for row in table.values()] == ["FAULT"] * 4 + ["ok"]
    assert table["bare"]["compiler"] == table["bare"]["JVM"] == "none"
    for text in ("'ssh-copy-id locked'", "has cwarp 99.0", "bare: a .c model needs a C compiler",
                 "broken: the C compiler fails", "Install JDK 17", "1 of 5 hosts ready"):
        assert text in advice


def test_what_hosts_have_in_common_is_said_once(doctor):
    _, advice = doctor(["bare:500", "bare2:500"], expect=3)
    assert advice.count("needs a C compiler") == 1 and "bare, bare2: a .c model" in advice
    assert "note: bare2: it is the same machine as bare\n" in advice
    assert "note: bare, bare2: it has 1,000 slots" in advice


def test_a_tool_that_this_machine_lacks_too_is_no_fault(doctor):
    table, advice = doctor(["bare"], env={"CC": "absent", "JAVA_HOME": "/absent"}, expect=0)
    assert table["bare"]["state"] == "ok" and advice.count("note: bare:") == 2


def test_it_needs_hosts(cwarp):
    assert "needs --hosts FILE" in cwarp("doctor", expect=2).stderr
    assert "absent.txt" in cwarp("doctor", "--hosts", "absent.txt", expect=2).stderr
