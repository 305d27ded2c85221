"""A run that is resumed, however it was cut short, equals one that never was."""

import itertools
import os
import random
import re
import shutil
import signal
import subprocess
import time

import pytest
from conftest import PLACEMENTS, REPOSITORY
from runs import (
    OFTEN,
    SLOW,
    ZOO,
    amount,
    assert_resumes,
    assert_same,
    checkpoints,
    freeze,
    freeze_when,
    one_thread,
    paths_in,
    plain_only,
    result,
    resume_command,
    some,
)

WAYS = [
    *PLACEMENTS.values(),
    ("--sync", "timewarp"),
    ("--lps", "1", "--sync", "sequential"),
    ("--lps", "2", "--state-stack", "lmdb"),
    ("--threads", "11"),
]
MIB = 1 << 20


@pytest.fixture
def kept(tmp_path):
    return tmp_path / "kept"


# ---- Kills ----


@pytest.mark.parametrize("seed", range(amount(2, 1, soak=50)))
def test_kills_at_random_moments(cwarp, tmp_path, kept, seed):
    chance = random.Random(seed)
    model = [ZOO, "--seed", seed]
    command = ["run", *model, "-p", "log=kept.log", "--dir", kept, *OFTEN]
    for way in chance.sample(WAYS, amount(len(WAYS), 3, soak=len(WAYS))):
        before = checkpoints(kept)[-1:]
        running = cwarp.start(*command, *way, env=SLOW)
        running.wait_until(kept.exists, "the folder")
        if chance.random() < 0.7 or not before:
            running.wait_until(lambda: checkpoints(kept)[-1:] > before, "a new checkpoint")
        time.sleep(chance.uniform(0, 0.04))  # picks the moment; any will do
        running.signal_group(signal.SIGKILL)
        running.wait(expect=-signal.SIGKILL)
        command = ["resume", kept]
    model += ["-p", "log=whole.log"]
    resumed, whole = assert_resumes(cwarp, kept, *chance.choice(WAYS), model=model)
    assert (tmp_path / "kept.log").read_text() == (tmp_path / "whole.log").read_text()
    assert whole.stdout.endswith(resumed.stdout) and resumed.stdout != whole.stdout


@pytest.mark.parametrize("earlier", some([False, True]))
def test_kill_in_the_middle_of_a_checkpoint(cwarp, kept, earlier):
    model = [ZOO, "-p", f"hoard={MIB // 4}"]

    def writing():
        partial = paths_in(kept, "*.partial/lp-*.mdb")
        newest = checkpoints(kept)[-1:]
        return partial and newest < [partial[0].parent] and bool(newest) == earlier

    def caught_or_missed():
        return writing() or (not earlier and checkpoints(kept))

    while not writing():
        shutil.rmtree(kept, ignore_errors=True)
        running = cwarp.start("run", *model, "--dir", kept, "--lps", 2, *OFTEN, env=SLOW)
        freeze_when(running, caught_or_missed, "a half-written checkpoint")
        running.kill()
    assert_resumes(cwarp, kept, model=model)
    assert not list(kept.glob("*.partial"))


@plain_only
def test_kill_before_any_checkpoint(cwarp, kept):
    running = cwarp.start("run", ZOO, "--dir", kept, "--lps", 2, env=SLOW)
    running.wait_until(lambda: running.stdout, "output")
    running.kill()
    assert not checkpoints(kept)
    resumed, whole = assert_resumes(cwarp, kept)
    assert resumed.stdout == whole.stdout


@plain_only
def test_kill_while_an_empty_folder_is_being_filled(cwarp, tmp_path, kept):
    with open(tmp_path / "salt", "wb") as salt:
        salt.truncate(32 * MIB)

    def filling():
        return (kept / "files").exists() and not (kept / "run.pb").exists()

    while not filling():
        shutil.rmtree(kept, ignore_errors=True)
        kept.mkdir()
        running = cwarp.start("run", ZOO, "-p", "salt=salt", "--dir", kept)
        freeze_when(running, (kept / "files").exists, "the input to be copied")
        running.kill()
    assert "was killed before it began" in cwarp("resume", kept, expect=2).stderr
    cwarp("run", ZOO, "--end", 5, "--dir", kept, expect=0)
    assert not (kept / "files").exists()


def test_ctrl_c_again_and_again_loses_and_repeats_nothing(cwarp, kept):
    command = ["run", ZOO, "--dir", kept]
    printed = ""
    for count, way in enumerate(PLACEMENTS.values(), 1):
        running = cwarp.start(*command, *way, env=SLOW)
        running.wait_until(lambda: running.stdout, "output")
        running.signal_group(signal.SIGINT)
        run = running.wait(expect=130)
        assert run.summary["checkpoints"] == count and not running.processes()
        printed += run.stdout
        command = resume_command(run)[:2]
    resumed, whole = assert_resumes(cwarp, kept)
    assert printed + resumed.stdout == whole.stdout


# ---- Nothing but the folder ----


@pytest.mark.parametrize("way", some([[], ["--threads", 3], ["--lps", 3]]))
def test_resume_needs_nothing_but_the_folder(cwarp, tmp_path, kept, way):
    home = tmp_path / "home"
    home.mkdir()
    shutil.copy(ZOO, home)
    (home / "salt").write_text("pepper")
    whole = cwarp("run", ZOO, "--end", 40, "-p", "salt=home/salt", "-p", "log=whole.log", expect=0)
    params = ["-p", "salt=salt", "-p", "log=zoo.log"]
    cwarp("run", "zoo.c", *params, "--end", 20, "--dir", "first", cwd=home, expect=0)
    (home / "first").rename(kept)
    shutil.rmtree(home)

    bare = {"CC": "false", "CWARP_CACHE": tmp_path / "empty"}
    resumed = cwarp("resume", ".", "--end", 40, *way, cwd=kept, env=bare, expect=0)
    assert_same(kept, resumed, whole)
    assert re.search(r"warning: .*home/zoo.log.* \./stream-1", resumed.stderr)
    assert (kept / "stream-1").read_text() == (tmp_path / "whole.log").read_text()


@one_thread
def test_output_file_inside_the_folder_moves_with_it(cwarp, tmp_path, kept):
    cwarp("run", ZOO, "--end", 40, "-p", "log=whole.log", expect=0)
    cwarp("run", ZOO, "--end", 20, "-p", "log=first/zoo.log", "--dir", "first", expect=0)
    (tmp_path / "first").rename(kept)
    assert "warning" not in cwarp("resume", kept, "--end", 40, expect=0).stderr
    assert (kept / "zoo.log").read_text() == (tmp_path / "whole.log").read_text()


@plain_only
def test_bundled_model_resumes(cwarp, kept):
    cwarp("run", "phold", "--end", 3, "--dir", kept, "--lps", 2, expect=0)
    resumed = cwarp("resume", kept, "--end", 6, "--lps", 3, expect=0)
    assert_same(kept, resumed, cwarp("run", "phold", "--end", 6, expect=0))


# ---- The end ----


def test_extending_the_end_from_placement_to_placement(cwarp, kept):
    cwarp("run", ZOO, "--end", 0, "--dir", kept, expect=0)
    for count, way in enumerate(WAYS[:: amount(1, 2, soak=1)], 1):
        resumed = cwarp("resume", kept, "--end", 7 * count, *way, expect=0)
        assert_same(kept, resumed, cwarp("run", ZOO, "--end", 7 * count, expect=0))
        assert (resumed.summary["restarts"], resumed.summary["checkpoints"]) == (count, count + 1)
        assert [int(path.name[-6:]) for path in checkpoints(kept)] == [count, count + 1]


@plain_only
def test_finished_run_only_finishes_again(cwarp, kept, placement):
    whole = cwarp("run", ZOO, "--end", 20, "--dir", kept, "--threads", 2, expect=0)
    resumed = cwarp("resume", kept, *placement, expect=0)
    assert_same(kept, resumed, whole)
    assert resumed.stdout.splitlines() == whole.stdout.splitlines()[-8:]


@plain_only
def test_stop_outlives_checkpoints(cwarp, kept, placement):
    whole = cwarp("run", ZOO, "-p", "stop=12", expect=0)
    assert whole.summary["ending"] == "stopped"
    cwarp("run", ZOO, "-p", "stop=12", "--end", 5, "--dir", kept, *placement, expect=0)
    for end in [50, 60]:
        assert_same(kept, cwarp("resume", kept, "--end", end, *placement, expect=0), whole)


COUNTDOWN = r"""
    #include <cwarp.h>
    static int64_t fatal;
    static void start(cw_ctx *cw, void *state) { cw_send(cw, 1, 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        cw_print(cw, "%g\n", e->time);
        if (e->time == fatal)
            cw_fail(cw, "boom");
        if (e->time < 9)
            cw_send(cw, !cw_self(cw), 1, 0, NULL, 0);
    }
    static void finish(cw_ctx *cw, void *state) { cw_print(cw, "over at %g\n", cw_now(cw)); }
    static void build(cw_builder *b)
    {
        fatal = cw_param_int(b, "fatal", 0, "when to fail");
        cw_add(b, &(cw_type){"clock", 0, start, handle, finish}, 2);
    }
    CW_MODEL(build)
"""


@plain_only
def test_run_that_ran_out_of_events_or_failed_does_so_again(cwarp, write_model, tmp_path, kept):
    model = write_model(COUNTDOWN)
    whole = cwarp("run", model, "--dir", kept, expect=0)
    assert whole.summary["ending"] == "out_of_events"
    assert_same(kept, cwarp("resume", kept, "--lps", 3, expect=0), whole)

    whole = cwarp("run", model, "-p", "fatal=7", expect=1)
    cwarp("run", model, "-p", "fatal=7", "--end", 4, "--dir", "doomed", expect=0)
    for way in PLACEMENTS.values():
        resumed = cwarp("resume", "doomed", "--end", 99, *way, expect=1)
        assert resumed.summary["message"] == whole.summary["message"]
        assert (tmp_path / "doomed/output.txt").read_text() == whole.stdout


@one_thread
def test_end_before_the_checkpoint_is_refused(cwarp, kept):
    whole = cwarp("run", ZOO, "--end", 20, "--dir", kept, expect=0)
    assert "--end 10 is too early" in cwarp("resume", kept, "--end", 10, expect=2).stderr
    assert_same(kept, cwarp("resume", kept, expect=0), whole)


@plain_only
def test_temporary_folder_goes_away_on_success(cwarp):
    run = cwarp("run", ZOO, "--end", 20, *OFTEN, "--lps", 2, "--simulated", 1, expect=0)
    assert run.summary["checkpoints"] > 0
    assert run.summary["dir"] is None and not list(cwarp.tmpdir.iterdir())


# ---- Sizes ----


@pytest.mark.parametrize("param", ["hoard", "payload"])
def test_largest_states_and_payloads_make_the_map_grow(cwarp, kept, param):
    size = amount(16 * MIB, 3 * MIB, soak=16 * MIB)
    model = [ZOO, "-p", "pairs=1", "-p", f"{param}={size}"]
    cwarp("run", *model, "--end", 0.5, "--dir", kept, expect=0)
    assert (checkpoints(kept)[-1] / "lp-0.mdb").stat().st_size > 2 * size > 4 * MIB
    resumed = cwarp("resume", kept, "--end", 1.5, "--lps", 2, expect=0)
    assert_same(kept, resumed, cwarp("run", *model, "--end", 1.5, expect=0))


@one_thread
def test_many_entities_span_many_records(cwarp, kept):
    model = [ZOO, "-p", f"pairs={amount(15000, 4000, soak=200000)}"]
    cwarp("run", *model, "--end", 0.5, "--dir", kept, expect=0)
    assert len(records(checkpoints(kept)[-1] / "lp-0.mdb")) > 2
    resumed = cwarp("resume", kept, "--end", 1, "--threads", 2, expect=0)
    assert_same(kept, resumed, cwarp("run", *model, "--end", 1, expect=0))


# ---- The state stack in LMDB ----


def records(path):
    dump = subprocess.run(["mdb_dump", "-n", path], capture_output=True, check=True, timeout=60)
    lines = [bytes.fromhex(line) for line in dump.stdout.decode().splitlines() if line[0] == " "]
    return dict(zip(lines[::2], lines[1::2]))


@pytest.mark.parametrize("every", some([1, 5]))
def test_rollbacks_restore_states_from_lmdb(cwarp, every):
    model = [ZOO, "--end", 60, "-p", "hoard=5000"]
    whole = cwarp("run", *model, expect=0)
    for name in ["simulated", "threads", "lps"]:
        options = ["--state-stack", "lmdb", "--save-every", every, *PLACEMENTS[name]]
        run = cwarp("run", *model, *options, expect=0)
        assert (result(run), run.stdout) == (result(whole), whole.stdout)
        if name == "simulated":
            assert run.summary["rollbacks"] and bool(run.summary["events_coasted"]) == (every > 1)


def test_state_stack_can_be_inspected_and_loses_its_fossils(cwarp, kept):
    options = ["--lps", 2, "--state-stack", "lmdb", "--save-every", 1, "--dir", kept]
    running = cwarp.start("run", ZOO, *options)
    running.wait_until(lambda: running.stdout, "output")

    def stack_without_its_fossils():
        freeze(running)
        saved = records(shutil.copy(kept / "state-stack/lp-1.mdb", kept.with_name("copy.mdb")))
        running.signal_group(signal.SIGCONT)
        return saved if saved and int.from_bytes(min(saved), "big") > 500 else None

    saved = running.wait_until(stack_without_its_fossils, "early states to be erased")
    assert all(value.startswith(b"\x08\x01\x12") for value in saved.values())  # version, entities


# ---- The manual ----


@plain_only
def test_examples_in_the_manual_run(cwarp):
    manual = (REPOSITORY / "docs/checkpoints.md").read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL))
    env = {"PATH": f"{cwarp.path.parent}:{os.environ['PATH']}"}
    run = cwarp("-ec", script, program="/bin/sh", env=env, expect=0)
    fingerprints = re.findall(r"fingerprint +(\w+)", run.stderr)
    assert [len(list(same)) for _, same in itertools.groupby(fingerprints)] == [1, 4]
    assert run.stdout.count("DATA=END") == 2
