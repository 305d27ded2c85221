"""Folders of every released format still resume, on other placements too.

tests/samples/format-N is what `host run format-N 10 salt` left (see programs/host.c), with "pepper"
in the file `salt`. The model is part of that program, so the folder holds no compiled code. Never
make a sample again: add one for a new format, and keep the zoo's behaviour as it is.

s390x-1 and i386-1 are what those CPUs left of programs/caravan.c, built into a program, at time 10.
devs-1 is programs/devs_line.c likewise at time 450, and lua-1 is programs/market.lua at time 10.
"""

import shutil

import pytest
from conftest import REPOSITORY
from runs import PROGRAMS, build_host, compile_with_library

SAMPLES = REPOSITORY / "tests/samples"


@pytest.mark.parametrize("threads", [0, 3])
@pytest.mark.parametrize("sample", ["format-1"])
def test_sample_resumes(cwarp, tmp_path, sample, threads):
    host = build_host(cwarp)
    old = shutil.copytree(SAMPLES / sample, tmp_path / "old")
    resumed = cwarp("resume", old, 30, threads, program=host, summary=False)
    if "unlike machines" in resumed.stderr:  # the zoo is not described
        pytest.skip(resumed.stderr.splitlines()[0])
    assert resumed.status == 0, resumed.stderr

    (tmp_path / "salt").write_text("pepper")
    whole = cwarp("run", "new", 30, "salt", program=host, summary=False, expect=0)
    assert resumed.stderr == whole.stderr  # the fingerprint, the events and the statistics
    assert (old / "output.txt").read_text() == whole.stdout
    assert "starts" not in resumed.stdout


@pytest.mark.parametrize("sample", ["s390x-1", "i386-1"])
def test_sample_of_an_unlike_machine_resumes_twice(cwarp, tmp_path, sample):
    caravan = PROGRAMS / "caravan.c"
    host = cwarp.cache.parent / "caravan"
    if not host.exists():
        compile_with_library(cwarp, host, "-fsigned-char", PROGRAMS / "host.c", caravan)
    old = shutil.copytree(SAMPLES / sample, tmp_path / "old")
    cwarp("resume", old, 20, 3, program=host, summary=False, expect=0)
    resumed = cwarp("resume", old, 30, 0, program=host, summary=False, expect=0)
    whole = cwarp("run", caravan, "--end", 30, expect=0)
    assert whole.summary["fingerprint"] in resumed.stderr
    assert (old / "output.txt").read_text() == whole.stdout
    assert "starts" not in resumed.stdout


def test_sample_of_a_devs_model_resumes(cwarp, tmp_path):
    line = PROGRAMS / "devs_line.c"
    host = compile_with_library(cwarp, tmp_path / "line", PROGRAMS / "host.c", line)
    old = shutil.copytree(SAMPLES / "devs-1", tmp_path / "old")
    resumed = cwarp("resume", old, 900, 3, program=host, summary=False, expect=0)
    whole = cwarp("run", line, "--end", 900, expect=0)
    assert resumed.stderr.split() == [whole.summary["fingerprint"], str(whole.summary["events"])]


def test_sample_of_a_lua_model_resumes(cwarp, tmp_path, lua):
    old = shutil.copytree(SAMPLES / "lua-1", tmp_path / "old")
    resumed = cwarp("resume", old, "--end", 20, "--threads", 3, expect=0)
    whole = cwarp("run", old / "source/market.lua", "--end", 20, expect=0)
    assert whole.summary["fingerprint"] == resumed.summary["fingerprint"]
    assert (old / "output.txt").read_text() == whole.stdout != resumed.stdout


def test_command_refuses_a_run_whose_model_is_in_a_program(cwarp, tmp_path):
    (tmp_path / "salt").write_text("pepper")
    cwarp("run", "kept", 5, "salt", program=build_host(cwarp), summary=False, expect=0)
    assert "part of a program" in cwarp("resume", "kept", expect=2).stderr
