"""Damaged, unsuitable and full folders: a clear message, the right status, and nothing lost."""

import random
import resource
import shutil
import subprocess

import pytest
from runs import (
    OFTEN,
    SLOW,
    ZOO,
    amount,
    assert_resumes,
    assert_same,
    checkpoints,
    contents,
    edit_sealed,
    one_thread,
    plain_only,
    resume_command,
    some,
)

MODEL = [ZOO, "-p", "salt=salt", "-p", "log=zoo.log"]
NEWEST = "checkpoint-000002"


@pytest.fixture
def kept(cwarp, tmp_path):
    """A run with checkpoints at the times 10 and 20, the second from two LPs."""
    (tmp_path / "salt").write_text("pepper")
    cwarp("run", *MODEL, "--end", 10, "--dir", "kept", expect=0)
    cwarp("resume", "kept", "--end", 20, "--threads", 2, expect=0)
    return tmp_path / "kept"


@pytest.fixture
def whole(cwarp, kept):
    return cwarp("run", *MODEL, "--end", 30, expect=0)


def flipped(data, bit):
    changed = bytearray(data)
    changed[bit // 8] ^= 1 << bit % 8
    return changed


def damaged_copies(kept, name):
    """Yields a copy of the folder for each way to damage one file."""
    data = (kept / name).read_bytes()
    bits = random.Random(name).sample(range(8 * len(data)), amount(2, 1, soak=40))
    versions = [None, b"", data[: len(data) // 2], *(flipped(data, bit) for bit in bits)]
    for version in versions + amount([data + b"\0"], [], soak=[data + b"\0", data[:-1]]):
        copy = kept.with_name("copy")
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(kept, copy)
        if version is None:
            (copy / name).unlink()
        else:
            (copy / name).write_bytes(version)
        yield copy


def refusal(cwarp, folder, *command):
    """The message of a command that must leave the folder alone."""
    before = contents(folder)
    run = cwarp(*(command or ["resume", folder]), expect=2)
    assert contents(folder) == before and not run.stdout
    return run.stderr


# ---- Damage ----


@pytest.mark.parametrize("name", some(["manifest.pb", "lp-0.mdb", "lp-1.mdb"]))
@one_thread
def test_damaged_checkpoint_falls_back_on_the_one_before(cwarp, kept, whole, name):
    for copy in damaged_copies(kept, f"{NEWEST}/{name}"):
        resumed = cwarp("resume", copy, "--end", 30, expect=0)
        assert f"{NEWEST}/{name}" in resumed.stderr
        assert "going back to checkpoint 1" in resumed.stderr
        assert_same(copy, resumed, whole)
        assert [path.name[-1] for path in checkpoints(copy)] == ["1", "3"]


@pytest.mark.parametrize("name", some(["lp-1.mdb", "manifest.pb"]))
@one_thread
def test_damage_to_the_only_checkpoint_is_refused(cwarp, kept, whole, name):
    shutil.rmtree(checkpoints(kept)[0])
    for copy in damaged_copies(kept, f"{NEWEST}/{name}"):
        message = refusal(cwarp, copy)
        assert f"{NEWEST}/{name}" in message and "no whole checkpoint" in message
    assert f"remove {copy}/checkpoint-*" in message
    shutil.rmtree(copy / NEWEST)
    assert_same(copy, cwarp("resume", copy, "--end", 30, expect=0), whole)


@pytest.mark.parametrize("name", some(["model.so", "source/zoo.c", "files/1-salt", "run.pb"]))
@one_thread
def test_damaged_description_model_or_input_is_refused(cwarp, kept, name):
    for copy in damaged_copies(kept, name):
        assert name in refusal(cwarp, copy)


@pytest.mark.parametrize("name", some(["output.txt", "stream-1"]))
@one_thread
def test_damaged_output_is_refused_or_written_again(cwarp, kept, whole, name):
    data = (kept / name).read_bytes()
    for version in [b"", flipped(data, 9)]:
        (kept / name).write_bytes(version)
        assert f"{name} is truncated or changed" in refusal(cwarp, kept)
    (kept / name).unlink()
    assert f"{name}: No such file" in refusal(cwarp, kept)

    (kept / name).write_bytes(data[: len(data) * 2 // 3])
    resumed = cwarp("resume", kept, "--end", 30, expect=0)
    assert "going back to checkpoint 1" in resumed.stderr
    assert_same(kept, resumed, whole)


@one_thread
def test_checkpoint_of_another_run_is_not_taken(cwarp, tmp_path):
    for seed in [1, 2]:  # phold prints nothing, so the outputs don't tell them apart
        cwarp("run", "phold", "--seed", seed, "--end", 1, "--dir", seed, expect=0)
    shutil.rmtree(tmp_path / "1/checkpoint-000001")
    shutil.move(tmp_path / "2/checkpoint-000001", tmp_path / "1")
    assert "is of another run" in refusal(cwarp, tmp_path / "1")


@one_thread
def test_later_format_and_other_machine_are_refused(cwarp, kept):
    description = kept / "run.pb"
    edit_sealed(description, b"cwarp\n\1\0", b"cwarp\n\2\0")
    assert "format version 2, from a later cwarp" in refusal(cwarp, kept)
    edit_sealed(description, b"cwarp\n\2\0", b"cwarp\n\1\0")
    edit_sealed(description, b"-endian", b"-ENDIAN")
    assert "another kind of machine" in refusal(cwarp, kept)


# ---- A changed model ----


@plain_only
def test_edited_source_and_input_do_not_reach_the_run(cwarp, tmp_path, whole):
    source = tmp_path / "mine.c"
    shutil.copy(ZOO, source)
    cwarp("run", source, *MODEL[1:], "--end", 10, "--dir", "mine", expect=0)
    source.write_text(ZOO.read_text().replace("starts", "begins"))
    (tmp_path / "salt").write_text("sugar")
    resumed = cwarp("resume", "mine", "--end", 30, "--lps", 2, expect=0)
    assert "mine.c has changed since the run began" in resumed.stderr
    assert_same(tmp_path / "mine", resumed, whole)


PARTED = {
    "c": {"m.c": '#include <cwarp.h>\n#include "part.h"\nCW_MODEL(build)\n',
          "part.h": "static void handle(cw_ctx *cw, void *state, const cw_event *e) {}\n"
                    "static const cw_type type = {.handle = handle};\n"
                    "static void build(cw_builder *b) { cw_add(b, &type, 1); }"},
    "lua": {"m.lua": 'return require "part"', "part.lua": 'return atom "Root"'},
    "java": {"M.java": "public class M implements cwarp.Model {\n"
                       "public void build(cwarp.Builder b) { b.add(1, Part::new); } }",
             "Part.java": "class Part extends cwarp.Entity { protected void handle(Object e) {} }"},
}


@plain_only
@pytest.mark.parametrize("language", PARTED)
def test_an_edit_to_any_part_of_a_model_is_noticed(request, cwarp, write_model, language):
    if language != "c":
        request.getfixturevalue(language)
    model, part = (write_model(text, name) for name, text in PARTED[language].items())
    for folder in ("compiled", "cached"):
        cwarp("run", model, "--end", 1, "--dir", folder, expect=0)
    assert "both an input" in cwarp("run", model, "--trace", part, expect=2).stderr
    assert "changed" not in cwarp("resume", "cached", "--end", 2, expect=0).stderr
    part.write_text(part.read_text() + "\n")
    for folder in ("compiled", "cached"):
        warnings = cwarp("resume", folder, "--end", 3, expect=0).stderr
        assert f"{part.name} has changed" in warnings and warnings.count("changed") == 1


@plain_only
def test_an_old_trace_on_the_class_path_is_no_part_of_the_model(cwarp, write_model, java):
    model, _ = (write_model(text, name) for name, text in PARTED["java"].items())
    trace = write_model("of an earlier run", "run.trace")
    cwarp("run", model, "--class-path", ".", "--trace", trace, expect=0)
    assert trace.read_bytes().startswith(b"cwarp trace")


@one_thread
def test_model_that_builds_differently_is_refused(cwarp, write_model, tmp_path):
    model = write_model(
        """
        #include <cwarp.h>
        #include <stdlib.h>
        static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
        static void build(cw_builder *b)
        {
            cw_add(b, &(cw_type){.name = "x", .handle = handle}, getenv("MORE") ? 3 : 2);
        }
        CW_MODEL(build)
        """
    )
    cwarp("run", model, "--dir", "kept", env={"MORE": 1}, expect=0)
    assert "the model has changed" in refusal(cwarp, tmp_path / "kept")


@one_thread
def test_hook_that_misbehaves_does_not_replace_a_checkpoint(cwarp, write_model, tmp_path):
    model = write_model(
        """
        #include <cwarp.h>
        #include <stdlib.h>
        static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
        static void encode(cw_ctx *cw, const void *state)
        {
            if (getenv("MISBEHAVE"))
                cw_send(cw, 0, 1, 0, NULL, 0);
        }
        static void decode(cw_ctx *cw, void *state, const void *data, size_t size) {}
        static void discard(cw_ctx *cw, void *state) {}
        static const cw_hooks hooks = {encode, decode, discard};
        static void build(cw_builder *b)
        {
            cw_add(b, &(cw_type){"x", 8, .handle = handle, .hooks = &hooks}, 1);
        }
        CW_MODEL(build)
        """
    )
    cwarp("run", model, "--dir", "kept", expect=0)
    run = cwarp("resume", "kept", env={"MISBEHAVE": 1})
    assert run.status and "in a state hook" in run.stderr
    assert [path.name for path in checkpoints(tmp_path / "kept")] == ["checkpoint-000001"]


# ---- Unsuitable folders ----


@plain_only
def test_folder_in_use_is_refused(cwarp, tmp_path):
    options = ["--dir", "busy"]
    running = cwarp.start("run", ZOO, *options, "--lps", 2, *OFTEN, env=SLOW)
    running.wait_until(lambda: running.stdout, "output")
    for rival in [cwarp.start("run", ZOO, *options), cwarp.start("resume", "busy")]:
        assert "busy is in use by another run" in rival.wait(expect=2).stderr
    assert running.process.poll() is None
    running.kill()
    assert_resumes(cwarp, tmp_path / "busy")


@plain_only
def test_of_runs_that_race_for_a_folder_one_wins(cwarp, tmp_path):
    whole = cwarp("run", ZOO, "--end", 9, expect=0)
    racers = [cwarp.start("run", ZOO, "--end", 9, "--dir", "prize") for _ in range(4)]
    assert sorted(racer.wait().status for racer in racers) == [0, 2, 2, 2]
    assert [path.name for path in tmp_path.iterdir()] == ["prize"]
    assert (tmp_path / "prize/output.txt").read_text() == whole.stdout


@one_thread
def test_folder_with_another_run_is_refused(cwarp, kept):
    assert "already holds another run" in refusal(cwarp, kept, "run", "phold", "--dir", kept)


@pytest.mark.parametrize("name", some(["thesis.tex", "output.txt", "model.so", ".hidden"]))
@one_thread
def test_folder_with_the_users_files_is_refused(cwarp, tmp_path, name):
    (tmp_path / name).write_text("years of work")
    assert f"not empty (it has {name})" in refusal(cwarp, tmp_path, "run", "phold", "--dir", ".")
    assert "holds no run" in refusal(cwarp, tmp_path)
    assert "Not a directory" in refusal(cwarp, tmp_path, "run", "phold", "--dir", name)


@plain_only
def test_users_files_beside_a_run_are_left_alone(cwarp, kept, whole):
    names = ["notes.txt", "checkpoint-7", "checkpoint-1.partial", "checkpoint-000001.bak"]
    for name in names:
        (kept / name).write_text("mine")
    resumed = cwarp("resume", kept, "--end", 30, expect=0)
    assert_same(kept, resumed, whole)
    assert "warning" not in resumed.stderr
    assert [(kept / name).read_text() for name in names] == ["mine"] * len(names)


@pytest.mark.parametrize("name", some(["run.pb", "output.txt", "stream-1", "source/x"]))
@one_thread
def test_output_file_may_not_be_one_of_the_folders_own(cwarp, tmp_path, name):
    command = ["run", ZOO, "--end", 5, "--dir", "new", "-p", f"log=./new/{name}"]
    assert "the run's folder needs that name" in refusal(cwarp, tmp_path, *command)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["salt", "zoo.c"])
@one_thread
def test_output_file_may_not_be_an_input(cwarp, tmp_path, name):
    shutil.copy(ZOO, tmp_path)
    (tmp_path / "salt").write_text("pepper")
    command = ["run", "zoo.c", "--end", 5, "-p", "salt=salt", "-p", f"log=./{name}"]
    assert "both an input and an output" in refusal(cwarp, tmp_path, *command)


# ---- A full disk ----


def files_up_to(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


def assert_recovers(cwarp, folder, failed, good, whole):
    assert {path: data for path, data in contents(folder).items() if path in good} == good
    assert not list(folder.glob("*.partial"))
    assert_same(folder, cwarp(*resume_command(failed), expect=0), whole)


@pytest.mark.parametrize(
    "culprit, param, end, options",
    [
        ("lp-0.mdb", "hoard=100000", 20, []),
        (".mdb", "hoard=100000", 20, ["--lps", 2]),
        ("state-stack/lp-", "hoard=100000", 20, ["--threads", 2, "--state-stack", "lmdb"]),
        ("output.txt", "hoard=0", 700, ["--threads", 2]),
    ],
)
def test_file_size_limit_spares_the_last_checkpoint(cwarp, tmp_path, culprit, param, end, options):
    folder = tmp_path / "kept"
    cwarp("run", ZOO, "-p", param, "--end", 10, "--dir", folder, expect=0)
    good = contents(checkpoints(folder)[0])
    how = {"stdout": subprocess.DEVNULL, **files_up_to(100000)}
    running = cwarp.start("resume", folder, "--end", end, *options, **how)
    failed = running.wait(expect=3)
    assert "can't write" in failed.stderr and culprit in failed.summary["message"]
    assert not running.processes()
    whole = cwarp("run", ZOO, "-p", param, "--end", end, expect=0)
    assert_recovers(cwarp, folder, failed, good, whole)


@pytest.mark.parametrize("exists", [False, True])
@one_thread
def test_no_room_to_start_leaves_nothing(cwarp, tmp_path, exists):
    if exists:
        (tmp_path / "kept").mkdir()
    run = cwarp("run", "phold", "--dir", "kept", expect=3, **files_up_to(2000))
    assert "model.so: File too large" in run.stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["kept"] * exists


@plain_only
def test_disk_that_really_fills(cwarp, tmp_path):
    (tmp_path / "disk").mkdir()
    mount = "mount -t tmpfs -o size=1400k tmpfs disk"
    if cwarp("-c", f"unshare -Urm {mount}", program="/bin/sh").status:
        pytest.skip("this user may not mount a small disk in a namespace")
    folder = tmp_path / "kept"
    model = [ZOO, "-p", "hoard=100000"]
    cwarp("run", *model, "--end", 10, "--dir", folder, expect=0)
    good = contents(checkpoints(folder)[0])
    script = f'{mount} && mv kept disk && cd disk && "$@"; status=$?; mv kept ..; exit $status'
    prefix = ["unshare", "-Urm", "sh", "-c", script, "sh"]
    failed = cwarp("resume", "kept", "--end", 20, "--lps", 2, prefix=prefix, expect=3)
    assert "No space left" in failed.stderr or "is the disk full?" in failed.stderr
    assert_recovers(cwarp, folder, failed, good, cwarp("run", *model, "--end", 20, expect=0))
