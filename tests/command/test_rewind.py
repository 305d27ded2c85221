"""Kept checkpoints, branches, replays, files of commands, and cwarp inspect."""

import json
import shutil
import subprocess
import sys

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY, SOAK
from runs import PROGRAMS

MODEL = PROGRAMS / "revisited.c"
TANK = REPOSITORY / "examples/steering/tank.c"
SCRIPT = "2 5 1 gain=7\n7 5 1 gain=1\n7 5 1 gain=40\n15 2 1 gain=90\n"
PROTOCOLS = [("--lps", 3), ("--threads", 2, "--sync", "null-message"),
             ("--lps", 3, "--simulated", 1, "--sync", "breathing"),
             ("--threads", 2, "--sync", "colouring"), ("--threads", 3, "--sync", "time-buckets")]


def ctl(cwarp, folder, *order, expect=0):
    return json.loads(cwarp("ctl", folder, *order, "--json", expect=expect).stdout)


def inspect(cwarp, *what, expect=0):
    return json.loads(cwarp("inspect", *what, "--json", expect=expect).stdout)


def times_kept(cwarp, folder):
    return [one["time"] for one in inspect(cwarp, folder)["checkpoints"]]


def files_in(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in [folder, *folder.rglob("*")]}


def result_of(cwarp, run):
    output = cwarp.folder / run.summary["dir"] / "output.txt"
    return run.summary["fingerprint"], output.read_text()


def scripted(cwarp, script, *command, expect=0):
    (cwarp.folder / "script.txt").write_bytes(script.encode() if type(script) is str else script)
    return cwarp(*command, "--commands", "script.txt", expect=expect)


def start_paused(cwarp, folder, *command):
    running = cwarp.start(*command, "--paused")
    running.wait_until((cwarp.folder / folder / "control").exists, "the run to listen")
    return running


@pytest.fixture
def original(cwarp):
    """The result of a run in `old`, which has checkpoints at 6 and 20."""
    scripted(cwarp, SCRIPT, "run", MODEL, "--end", 6, "--dir", "old", "--seed", 9, "--threads", 2,
             "-p", "log=log.txt", "-p", "nodes=12")
    return result_of(cwarp, cwarp("resume", "old", "--end", 20, expect=0))


def test_the_folder_remembers_how_many_checkpoints_to_keep(cwarp):
    cwarp("run", MODEL, "--end", 1, "--dir", "run", "--keep-checkpoints", 3, expect=0)
    for end in 2, 3, 4:
        cwarp("resume", "run", "--end", end, expect=0)
    assert times_kept(cwarp, "run") == [2, 3, 4]
    cwarp("resume", "run", "--end", 5, "--keep-checkpoints", "ALL", expect=0)
    cwarp("resume", "run", "--end", 6, expect=0)
    assert times_kept(cwarp, "run") == [2, 3, 4, 5, 6]
    cwarp("resume", "run", "--end", 7, "--keep-checkpoints", 1, expect=0)
    assert times_kept(cwarp, "run") == [7]


def test_a_run_with_commands_killed_and_resumed_equals_its_replay(cwarp):
    running = start_paused(cwarp, "run", "run", MODEL, "--end", 20, "--dir", "run", "--lps", 2,
                           "--keep-checkpoints", 1)
    ctl(cwarp, "run", "send", 5, 1, "gain=3", "--at", 9)
    ctl(cwarp, "run", "until", 4)
    ctl(cwarp, "run", "checkpoint")
    ctl(cwarp, "run", "until", 11)
    ctl(cwarp, "run", "send", 6, 1, "gain=50")
    running.kill()
    resumed = result_of(cwarp, cwarp("resume", "run", "--threads", 3, expect=0))
    assert "5 got 3 <> 0 0 at 9\n" in resumed[1] and "6 got 50 <> 0 0 at 11\n" in resumed[1]
    assert result_of(cwarp, cwarp("run", MODEL, "--replay", "run", "--dir", "again")) == resumed
    listed = inspect(cwarp, "run")
    assert [(one["time"], one["kept"]) for one in listed["checkpoints"]] == [(4, True), (20, False)]
    assert [(one["time"], one["entity"], one["fields"]) for one in listed["commands"]
            if one["request"] is None] == [(9, 5, {"gain": 3}), (11, 6, {"gain": 50})]


def test_a_replay_needs_no_module_under_any_protocol(cwarp):
    pytest.importorskip("zmq")
    pytest.importorskip("google.protobuf")
    if not shutil.which("protoc"):
        pytest.skip("there is no protoc")
    subprocess.run(["protoc", f"-I{REPOSITORY}/proto", f"--python_out={cwarp.folder}",
                    "control.proto"], check=True, timeout=COMMAND_SECONDS)
    running = start_paused(cwarp, "run", "run", TANK, "--end", 6, "--dir", "run")
    cwarp(TANK.with_name("controller.py"), "run", 1, 50, program=sys.executable,
          env={"PYTHONPATH": cwarp.folder}, expect=0)
    first = running.wait(0)
    assert "tank 1 holds 50.00" in first.stdout
    for protocol in PROTOCOLS:
        again = cwarp("run", TANK, "--replay", "run", *protocol, expect=0)
        assert (again.stdout, again.summary["fingerprint"]) == (first.stdout,
                                                                first.summary["fingerprint"])
    # A request that is open at the branch waits there for another module.
    branch = start_paused(cwarp, "new", "resume", "run", "--at", 4.5, "--into", "new",
                          "--drop-commands")
    ctl(cwarp, "new", "until", 4.5)
    cwarp(TANK.with_name("controller.py"), "new", 1, 80, program=sys.executable,
          env={"PYTHONPATH": cwarp.folder}, expect=0)
    assert "tank 1 holds 80.00" in branch.wait(0).stdout


def test_a_branch_with_no_new_command_equals_the_original(cwarp, original):
    old, log = cwarp.folder / "old", cwarp.folder / "log.txt"
    subprocess.run(["chmod", "-R", "a-w", old], check=True)
    before = files_in(old), files_in(log)
    for time, protocol in zip([0, 2.5, 6, 7, 20], PROTOCOLS):
        run = cwarp("resume", "old", "--at", time, "--into", f"at{time}", *protocol, expect=0)
        assert result_of(cwarp, run) == original
        assert (run.stdout == original[1]) == (time < 6)  # the others had a checkpoint
        assert (cwarp.folder / f"at{time}/log.txt").read_text() == log.read_text() != ""
    assert result_of(cwarp, cwarp("run", MODEL, "--replay", "old", "--dir", "again")) == original
    assert (files_in(old), files_in(log)) == before
    subprocess.run(["chmod", "-R", "u+w", old], check=True)
    longer = result_of(cwarp, cwarp("resume", "old", "--end", 25, expect=0))
    shutil.rmtree(old)
    assert result_of(cwarp, cwarp("resume", "at7", "--end", 25, "--lps", 2, expect=0)) == longer


def test_a_what_if_equals_the_run_that_had_those_commands(cwarp, original):
    branch = scripted(cwarp, "7 4 1 gain=60", "resume", "old", "--at", 7, "--into", "new",
                      "--drop-commands", "--end", 18, "--threads", 2)
    direct = scripted(cwarp, "2 5 1 gain=7\n7 4 1 gain=60", "run", MODEL, "--end", 18, "--seed", 9,
                      "--dir", "direct", "-p", "nodes=12")
    assert result_of(cwarp, branch) == result_of(cwarp, direct)
    assert "4 got 60" in branch.stdout and "got 40" in original[1]
    assert inspect(cwarp, "new")["branched_at"] == 7


def test_a_branch_is_paced_only_from_its_own_time(cwarp, original):
    run = cwarp("resume", "old", "--at", 19.9999, "--into", "new", "--pace", 0.01,
                "--tolerance", 60)
    assert result_of(cwarp, run) == original  # paced from the checkpoint, it would time out


def test_a_live_run_is_branched_and_inspected_beyond_its_checkpoints(cwarp):
    running = start_paused(cwarp, "old", "run", MODEL, "--end", 20, "--dir", "old", "--lps", 2)
    ctl(cwarp, "old", "send", 5, 1, "gain=3", "--at", 2)
    ctl(cwarp, "old", "until", 9)
    before = files_in(cwarp.folder / "old")
    assert inspect(cwarp, "old", 5, "--at", 9) == ctl(cwarp, "old", "query", 5)
    assert "reached only time 9" in inspect(cwarp, "old", 5, "--at", 9.5, expect=2)["error"]
    start_paused(cwarp, "new", "resume", "old", "--at", 8, "--into", "new").kill()
    (cwarp.folder / "new/control").unlink()
    branch = start_paused(cwarp, "new", "resume", "new")  # which still knows where it begins
    assert ctl(cwarp, "new", "send", 5, 1, "--at", 7.5, expect=2)["earliest"] == 8
    assert ctl(cwarp, "new", "pause")["time"] == 8
    assert files_in(cwarp.folder / "old") == before
    for folder in "old", "new":
        ctl(cwarp, folder, "send", 5, 1, "gain=30", "--at", 12)
        ctl(cwarp, folder, "go")
    assert result_of(cwarp, branch.wait(0)) == result_of(cwarp, running.wait(0))


def test_inspect_shows_the_sequential_state(cwarp, original):
    sequential = cwarp("run", MODEL, "--replay", "old", expect=0).stdout
    told = [[float(word) for word in line.split()[1:]] for line in sequential.splitlines()
            if line.startswith("told ")]
    before = files_in(cwarp.folder)
    for time in [0, 2, 4.25, 6, 7, 7.001, None]:
        shown = inspect(cwarp, "old", 5, *(() if time is None else ("--at", time)))
        time = 20 if time is None else time
        _, seen, total = [[0, 0, 0], *(line for line in told if line[0] < time)][-1]
        assert (shown["time"], shown["fields"]["seen"], shown["fields"]["sum"]) == (
            time, seen, total)
    assert "no entity 12" in inspect(cwarp, "old", 12, expect=2)["error"]
    assert files_in(cwarp.folder) == before and not list(cwarp.tmpdir.iterdir())


def test_a_branch_passes_over_a_damaged_checkpoint(cwarp, original):
    (cwarp.folder / "old/checkpoint-000002/lp-0.mdb").write_bytes(b"junk")
    run = cwarp("resume", "old", "--into", "new", expect=0)
    assert "checkpoint 2 of old is damaged" in run.stderr
    assert result_of(cwarp, run) == original


def test_refusals_leave_nothing(cwarp, original):
    (cwarp.folder / "early.txt").write_text("# too early\n6.5 5 1 gain=1\n")
    (cwarp.folder / "full").mkdir()
    (cwarp.folder / "full/notes").touch()
    before = files_in(cwarp.folder)
    for command, cause in [
        ("resume old --at 20.5 --into new", "has reached only time 20"),
        ("resume old --at 7", "needs --into"),
        ("resume old --into old", "leaves old untouched"),
        ("resume old --into old/a/b", "leaves old untouched"),
        ("resume old --into full", "full is not empty"),
        ("resume full --into new", "full holds no run"),
        ("resume old --at 7 --end 5 --into new", "--end 5 is before the branch"),
        ("resume old --at 7 --into new --commands early.txt", "early.txt:2: time 6.5 is before"),
        ("resume old --commands early.txt", "for a new run or a branch"),
        ("run phold --replay old --dir new", "log"),
        ("run MODEL --replay old --dir new -p nodes=13", "not the model of the run in old"),
        ("run MODEL --replay old --seed 4", "give no --seed"),
        ("run MODEL --commands absent.txt", "can't read absent.txt"),
        ("inspect old --at 3", "needs an ENTITY"),
    ]:
        words = [MODEL if word == "MODEL" else word for word in command.split()]
        assert cause in cwarp(*words, expect=2).stderr, command
    assert files_in(cwarp.folder) == before


def test_commands_as_people_save_them(cwarp):
    text = ("# what if\r\n\r\n 1.5\t5  1 gain=-2 note=\"né # x\" pair=[3, 4] # why\r"
            "1 6 1 note=O'Neil")
    for encoding in ["utf-8-sig", "utf-16"]:
        run = scripted(cwarp, text.encode(encoding), "run", MODEL, "--end", 2)
        assert [line for line in run.stdout.splitlines() if " got " in line] == [
            "6 got 0 <O'Neil> 0 0 at 1", "5 got -2 <né # x> 3 4 at 1.5"]
    for line, cause in [("soon 5 1", "is not a time"), ("-1 5 1", "is not a time"),
                        ("1", "an entity's number"), ("1 16 1", "no entity 16"),
                        ("1 5 1 gian=2", 'did you mean "gain"'), ("1 5 1 note='x", "left open")]:
        error = scripted(cwarp, f"1 5 1\r\n\r\n{line}\n", "run", MODEL, "--end", 2, expect=2).stderr
        assert "script.txt:3: " in error and cause in error


GAUGE = """
    import cwarp.*;

    public class Gauge implements Model {
        record Add(int amount) {}

        static class Dial extends Entity {
            int total;

            protected void handle(Object event) {
                total += ((Add) event).amount();
                println(now() + " " + total);
            }
        }

        public void build(Builder b) {
            b.add(2, Dial::new);
        }
    }
"""


def test_a_java_model(cwarp, write_model, java):
    scripted(cwarp, "1 1 Add amount=5\n3 1 Add amount=7", "run", write_model(GAUGE, "Gauge.java"),
             "--end", 9, "--dir", "old")
    assert inspect(cwarp, "old", 1, "--at", 2)["fields"] == {"total": 5}
    branch = scripted(cwarp, "2 1 Add amount=100", "resume", "old", "--at", 2, "--into", "new",
                      *(("--lps", 2) if SOAK else ()))
    assert branch.stdout == "1.0 5\n2.0 105\n3.0 112\n"
