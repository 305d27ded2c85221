"""cwarp sweep: the grid, the intervals, failed runs, and resuming."""

import csv
import functools
import io
import math
import os
import re
import shlex
import shutil
import signal
import statistics
from pathlib import Path

import pytest
from conftest import REPOSITORY, SANITIZE, SOAK, wait_until
from manual import follow

PROGRAMS = Path(__file__).parent / "programs"
SUBJECT = PROGRAMS / "subject.c"
DICE = PROGRAMS / "Dice.java"


def rows_in(text):
    return list(csv.DictReader(io.StringIO(text, newline=""), strict=True))


def rows_of(path):
    return rows_in(path.read_bytes().decode())


def contents(folder, pattern="*"):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob(pattern) if path.is_file()}


def results(folder):
    return contents(folder, "*.csv") | contents(folder / "runs")


@pytest.fixture
def sweep(cwarp):
    return functools.partial(cwarp, "sweep", SUBJECT, expect=0)


@pytest.fixture
def resume(cwarp):
    return functools.partial(cwarp, "resume", summary=False, expect=0)


class Gate:
    """Follows the runs of subject.c, and holds those whose x is 2 until it is opened."""

    def __init__(self, folder):
        self.folder = folder
        self.option = ("-p", f"gate={folder}")
        folder.mkdir()
        (folder / "hold-2").touch()
        (folder / "log").touch()

    def passed(self, x=None):
        """For each run that has come: its x, its draw, and the ids of its runner and deputy."""
        lines = [line.split() for line in (self.folder / "log").read_text().splitlines()]
        return [line for line in lines if x in (None, float(line[0]))]

    def open(self):
        (self.folder / "hold-2").unlink()


@pytest.fixture
def gate(tmp_path):
    return Gate(tmp_path / "gate")


# ---- The grid ----


@pytest.mark.thinned
@pytest.mark.parametrize("params, values", [
    (["b,a", "c", "a"], ["b", "a", "c"]),
    (["0.1..0.7:0.2,5"], ["0.1", "0.3", "0.5", "0.7", "5"]),
    (["1, 2, 4..5"], ["1", "2", "4", "5"]),
    (["-1..1:.5"], ["-1", "-0.5", "0", "0.5", "1"]),
    (["3..1", "10..7:-2", "4..4"], ["3", "2", "1", "10", "8", "4"]),
    (["1e3..2.5e3:1e3,1e-3..2e-3:1e-3"], ["1000", "2000", "0.001", "0.002"]),
    (["9007199254740992..9007199254740993"], ["9007199254740992", "9007199254740993"]),
    ([r"a\,b,1\.\.3,c\\,\d,../e,,f=g"], ["a,b", "1..3", "c\\", r"\d", "../e", "", "f=g"]),
])
def test_values(sweep, params, values):
    options = [word for param in params for word in ("-p", f"word={param}")]
    rows = rows_in(sweep(*options, "--csv", "-").stdout)
    assert [row["word"] for row in rows if row["statistic"] == "events"] == values


@pytest.mark.thinned
@pytest.mark.parametrize("args, cause", [
    ("-p wrod=a,b", 'no parameter "wrod"; did you mean "word"'),
    ("-p x=1,2 -p count=1,two", 'with x=1, count=two: the parameter count needs an integer'),
    ("-p input=/dev/null,absent", 'can\'t read "absent"'),
    ("-p x=0.1..0.9", "needs a step"),
    ("-p x=1..2:0", "never gets to its end"),
    ("-p x=1..2:-1", "never gets to its end"),
    ("-p x=1..2..3", "is not FIRST..LAST"),
    ("-p x=1:5", "a range is written FIRST..LAST"),
    ("-p x=1..", "is not FIRST..LAST"),
    ("-p x=1e-30..1:1", "18 digits"),
    ("-p x=0..1e15", "100,000 points"),
    ("-p x=1..400 -p count=1..400", "100,000 points"),
    ("-p x=1..11 --replications 1000000", "10,000,000 runs"),
    ("--seed 18446744073709551615 --replications 2", "too few seeds"),
    ("--lps 2 --threads 2", "not both"),
    ("--csv absent/table.csv", "can't write --csv"),
    ("-p input=/dev/null,gate/log --csv gate/log", "would overwrite"),
    ("--csv kept/outcomes", "could overwrite"),
    ("--summary s.json", "--csv"),
])
def test_refusal_comes_before_any_run(sweep, gate, tmp_path, args, cause):
    refused = sweep(*gate.option, *args.split(), "--dir", "kept", expect=2)
    assert cause in refused.stderr and not refused.stdout
    assert not gate.passed() and os.listdir(tmp_path) == ["gate"]


def test_each_run_is_the_one_that_cwarp_run_gives(cwarp, sweep, tmp_path):
    for name in "a", "b":
        (tmp_path / name).mkdir()
        (tmp_path / name / "in.txt").write_text(f"from {name}")
    done = sweep("-p", "x=1,13", "-p", "input=a/in.txt,b/in.txt", "-p", "trace=t.log",
                 "--seed", 7, "--replications", 2, "--dir", "kept")
    assert done.stderr.count("that is unlucky") == 1 and not (tmp_path / "t.log").exists()
    rows = rows_of(tmp_path / "kept/runs.csv")
    assert [(row["x"], row["input"][0], row["seed"]) for row in rows] == [
        (x, name, seed) for x in ("1", "13") for name in "ab" for seed in "78"]
    for row in rows[::1 if SOAK else 3]:
        alone = cwarp("run", SUBJECT, "-p", f"x={row['x']}", "-p", f"input={row['input']}",
                      "-p", "trace=t.log", "--seed", row["seed"], expect=0)
        assert row["fingerprint"] == alone.summary["fingerprint"]
        assert float(row["draw_mean"]) == alone.summary["statistics"]["draw"]["mean"]
        assert contents(tmp_path / f"kept/runs/point-{row['point']}/seed-{row['seed']}") == {
            "output.txt": alone.stdout.encode(), "1-t.log": (tmp_path / "t.log").read_bytes()}


def test_without_a_folder_nothing_is_left_and_no_file_is_lost(cwarp, sweep):
    assert "output was dropped" in sweep().stderr
    assert not os.listdir(cwarp.tmpdir)
    assert "needs a --dir" in sweep("-p", "trace=t.log", expect=2).stderr
    assert sweep("-q").stderr == ""


def test_a_pipe_is_read_once_for_all_the_runs(sweep, tmp_path):
    reader, writer = os.pipe()
    os.write(writer, b"piped")
    os.close(writer)
    sweep("-p", "x=1,2", "-p", "input=/dev/stdin", "--dir", "kept", stdin=reader)
    os.close(reader)
    assert [b"piped" in text for text in contents(tmp_path / "kept/runs").values()] == [True] * 2


def test_results_are_the_same_bytes_on_any_placement(sweep, tmp_path):
    def outcome(name, *placement):
        done = sweep("-p", "x=1..2", "-p", "input=in.txt", "-p", "trace=t", "--replications", 3,
                     "--dir", name, *placement)
        assert not (tmp_path / name / "scratch").exists()
        return done.stdout, results(tmp_path / name)

    (tmp_path / "in.txt").write_text("text")
    first = outcome("one", "--jobs", 1)
    assert outcome("many", "--jobs", 5) == first
    assert outcome("threads", "--threads", 2, "--state-stack", "lmdb") == first
    assert outcome("lps", "--lps", 2) == first


def test_jobs_is_how_many_run_at_once(cwarp, gate):
    running = cwarp.start("sweep", SUBJECT, *gate.option, "-p", "x=2", "--replications", 7,
                          "--jobs", 3)
    running.wait_until(lambda: len(gate.passed()) == 3, "three runs at once")
    gate.open()
    running.wait(0)
    _, _, runners, deputies = zip(*gate.passed())
    assert (len(runners), len(set(runners)), len(set(deputies))) == (7, 7, 3)


# ---- The figures ----

# Two-sided critical values of Student's t, as any table prints them: confidence, freedom, t.
PUBLISHED = [(95, 30, 2.042), (95, 1, 12.706), (95, 2, 4.303), (95, 3, 3.182), (95, 9, 2.262),
             (90, 4, 2.132), (99, 1, 63.657), (99, 29, 2.756), (99.9, 10, 4.587), (50, 5, 0.727)]
if SOAK:
    PUBLISHED += [(95, 120, 1.980), (99, 1000, 2.581)]


def test_intervals_use_the_published_t(resume, sweep):
    sweep("--dir", "kept")
    for confidence, freedom, t in PUBLISHED:
        shown = resume("kept", "--replications", freedom + 1, "--confidence", confidence,
                       "--csv", "-")
        row = rows_in(shown.stdout)[1]
        assert int(row["runs"]) == freedom + 1
        found = float(row["half_width"]) * math.sqrt(freedom + 1) / float(row["deviation"])
        assert found == pytest.approx(t, abs=0.0005)


def test_figures_follow_from_the_runs(sweep, tmp_path):
    done = sweep("-p", "x=1e9", "-p", "word=tenth", "--replications", 10, "--dir", "kept")
    runs = rows_of(tmp_path / "kept/runs.csv")
    table = {row["statistic"]: row for row in rows_of(tmp_path / "kept/table.csv")}

    def column(name):
        return [float(run[name]) for run in runs if run[name]]

    def figures(name, *columns):
        return [float(table[name][column]) for column in columns]

    mean, deviation = statistics.mean(column("draw_mean")), statistics.stdev(column("draw_mean"))
    margin = 2.262157 * deviation / math.sqrt(10)
    assert figures("draw", "mean", "deviation", "low", "high") == pytest.approx(
        [mean, deviation, mean - margin, mean + margin], rel=0, abs=1e-6)

    # A counter's mean says nothing, but its count and sum do.
    ticks = column("ticks_sum")
    assert figures("ticks", "mean", "half_width") == [1, 0]
    assert figures("ticks", "count", "count_half_width", "sum", "sum_half_width") == pytest.approx(
        [statistics.mean(ticks), 2.262157 * statistics.stdev(ticks) / math.sqrt(10)] * 2)

    # A run without samples has no mean, but it has a sum.
    rare = column("rare_mean")
    assert 1 < len(rare) < 10
    assert figures("rare", "runs", "mean", "sum") == pytest.approx(
        [len(rare), statistics.mean(rare), sum(rare) / 10])

    assert figures("tenth", "mean", "half_width") == [0.1, 0]
    assert [line.split()[:2] for line in done.stdout.splitlines()] == [
        ["statistic", "runs"], *([name, row["runs"]] for name, row in table.items())]


def test_one_run_of_a_model_without_statistics(cwarp, tmp_path):
    args = "phold", "-p", "entities=4", "--end", 5
    events = str(cwarp("run", *args, expect=0).summary["events"])
    done = cwarp("sweep", *args, "--csv", "t.csv", expect=0)
    assert done.stdout.splitlines()[1].split() == ["events", "1", events, "-", "-", "-"]
    [row] = rows_of(tmp_path / "t.csv")
    assert (row["mean"], row["half_width"], row["low"]) == (events, "", "")


def test_text_stays_text_in_csv(sweep, tmp_path):
    words = {'say "a"': 'say "a"', "two\r\nlines": "two\r\nlines", "-1.5e3": "-1.5e3", "ü;": "ü;",
             "events": "events", "=1+2": "'=1+2", "+A1": "'+A1", "-2+3": "'-2+3", "@x": "'@x",
             "\t=1": "'\t=1"}
    done = sweep("-p", f"word={','.join(words)}", "-p", "count=2", "--dir", "kept",
                 "--csv", "t.csv")
    table = rows_of(tmp_path / "t.csv")
    assert [(row["word"], row["statistic"]) for row in table[4::5]] == [
        (shown, shown) for shown in words.values()]
    assert (table[0]["statistic"], table[0]["param_count"]) == ("all_events", "2")
    assert (tmp_path / "t.csv").read_bytes().count(b"95\r\n") == len(table)
    assert done.stdout.count("\n") == len(table) + 1 and "\r" not in done.stdout
    runs = rows_of(tmp_path / "kept/runs.csv")
    assert [run["'=1+2_mean"] for run in runs] == [""] * 5 + ["0.1"] + [""] * 4


# ---- Runs that fail ----


def test_failed_run_is_told_with_its_command_and_the_rest_go_on(cwarp, sweep, tmp_path):
    done = sweep("-p", "fault=none,fail", "-p", "risk=0.5", "-p", "word=it's $odd", "--end", 2.5,
                 "--replications", 6, "--dir", "kept", "-q", expect=1)
    failed = [run for run in rows_of(tmp_path / "kept/runs.csv") if run["status"] != "0"]
    assert 0 < len(failed) < 6 and f"{len(failed)} of 12 runs failed" in done.stderr
    assert [row["runs"] for row in rows_of(tmp_path / "kept/table.csv")[::5]] == [
        "6", str(6 - len(failed))]
    told = re.findall(r"the run with fault=fail, seed (\d+) failed: (.*)\n.*it: (.*)", done.stderr)
    assert sorted(each[:2] for each in told) == [(run["seed"], run["message"]) for run in failed]
    _, message, command = told[0]
    assert message in cwarp(*shlex.split(command)[1:], expect=1).stderr


@pytest.mark.parametrize("fault, status, tries, cause", [
    ("crash", 1, 1, "signal 6"), ("exit", 1, 1, "exit"), ("kill", 3, 3, "signal 9")])
def test_run_that_takes_its_process_with_it(sweep, gate, fault, status, tries, cause):
    done = sweep(*gate.option, "-p", f"fault={fault},none", "--jobs", 1, expect=status)
    assert re.search(f"the run with fault={fault}, seed 1 failed: .*{cause}", done.stderr)
    assert re.search(r"none +events +1 +2 ", done.stdout)
    assert len(gate.passed()) == tries + 1
    assert ("resume" in done.stderr) == (status == 3)


def test_crash_in_build_names_its_point(sweep, tmp_path):
    crashed = sweep("-p", "x=1,666", "--dir", "kept", expect=1)
    assert "with x=666" in crashed.stderr and "in build: crashed with signal 6" in crashed.stderr
    assert not os.listdir(tmp_path)


def test_crash_that_speculation_may_have_caused_gets_a_sequential_try(sweep, tmp_path):
    sweep("-p", "fault=once", "--threads", 2, "--dir", "kept")
    assert (tmp_path / "crashed").exists()
    assert (tmp_path / "kept/runs/point-1/seed-1/output.txt").read_text().count("\n") == 1


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_lost_slot_costs_no_run(cwarp, gate, tmp_path, number):
    running = cwarp.start("sweep", SUBJECT, *gate.option, "-p", "x=2", "--jobs", 1, "--dir", "kept",
                          "--patience", 1)
    os.kill(int(running.wait_until(gate.passed)[0][3]), number)
    running.wait_until(lambda: len(gate.passed()) == 2, "the second try")
    gate.open()
    assert "lost a slot" in running.wait(0).stderr
    assert (tmp_path / "kept/runs/point-1/seed-1/output.txt").read_text().count("\n") == 1
    assert not running.processes()


def test_results_that_cannot_be_written_are_not_lost(resume, sweep, gate):
    failed = sweep(*gate.option, "--csv", "/dev/full", expect=3)
    folder = re.search(r"resume (\S+)", failed.stderr)[1]
    assert resume(folder).stdout == failed.stdout
    assert len(gate.passed()) == 1


# ---- Resuming ----

GRID = ("-p", "x=0..3", "--replications", 2, "--confidence", 90)


def start_held(cwarp, gate, *args):
    """Leaves both slots with a run that is held, when five of the eight have finished."""
    running = cwarp.start("sweep", SUBJECT, *gate.option, *GRID, "--jobs", 2, *args)
    running.wait_until(lambda: len(gate.passed(2)) == 2, "the held runs")
    return running


@pytest.mark.parametrize("how", ["resume", "repeat"])
def test_killed_sweep_goes_on(cwarp, resume, sweep, gate, tmp_path, how):
    running = start_held(cwarp, gate, "--dir", "kept")
    if how == "repeat":
        assert "in use" in sweep(*gate.option, *GRID, "--dir", "kept", expect=2).stderr
    running.signal(signal.SIGKILL)
    wait_until(lambda: not running.processes(), "its children to go")
    gate.open()
    if how == "repeat":
        resumed = sweep(*gate.option, *GRID, "--dir", "kept")
    else:
        resumed = resume(tmp_path / "kept", cwd="/")
    assert "5 of 8 done before" in resumed.stderr and len(gate.passed()) == 8 + 2
    assert resumed.stdout == sweep(*gate.option, *GRID, "--dir", "whole").stdout
    assert results(tmp_path / "kept") == results(tmp_path / "whole")


def test_interrupted_sweep_keeps_a_folder_of_its_own(cwarp, resume, sweep, gate, tmp_path):
    running = start_held(cwarp, gate, "--csv", "t.csv")
    running.signal_group(signal.SIGINT)
    interrupted = running.wait(130)
    assert not running.processes() and not interrupted.stdout
    gate.open()
    resumed = resume(*shlex.split(interrupted.stderr.splitlines()[-1])[2:])
    assert len(gate.passed()) == 8 + 2 and (tmp_path / "t.csv").exists()
    assert resumed.stdout == sweep(*GRID).stdout


def test_replications_can_be_raised_and_lowered(resume, sweep, gate):
    def table(replications):
        return sweep(*gate.option, "-p", "x=0,1", "--replications", replications, "--dir",
                     "kept").stdout

    two, four = table(2), table(4)
    assert resume("kept").stdout == four
    assert (table(2), table(4)) == (two, four) and len(gate.passed()) == 8
    assert four == sweep("-p", "x=0,1", "--replications", 4).stdout


def test_folder_of_another_sweep_is_refused(cwarp, resume, tmp_path):
    model = Path(shutil.copy(SUBJECT, tmp_path))
    (tmp_path / "in.txt").write_text("first")
    command = "sweep", model, "-p", "x=1,2", "-p", "input=in.txt", "--dir", "kept"
    cwarp(*command, expect=0)
    before = contents(tmp_path / "kept")

    def refusal(*args):
        return cwarp(*args, expect=2).stderr

    command += "--replications", 2
    assert "other parameters" in refusal(*command, "-p", "x=3")
    assert "another --seed" in refusal(*command, "--seed", 2)
    assert "another --end" in refusal(*command, "--end", 2)
    for option in ("--end=2", "--pace=1"):
        assert "not a sweep" in resume("kept", option, expect=2).stderr
    assert "already holds" in refusal("run", model, "--dir", "kept")
    (tmp_path / "in.txt").write_text("second")
    assert "another version of in.txt" in refusal(*command)
    model.write_text(model.read_text().replace("x + number", "x - number"))
    assert "another model" in refusal(*command)
    assert contents(tmp_path / "kept") == before

    resumed = resume("kept", "--replications", 2)
    assert "subject.c has changed" in resumed.stderr
    assert "first" in (tmp_path / "kept/runs/point-1/seed-2/output.txt").read_text()
    assert all(float(run["draw_mean"]) > int(run["x"])
               for run in rows_of(tmp_path / "kept/runs.csv"))


def test_folder_of_a_run_is_refused(cwarp, resume, sweep):
    cwarp("run", SUBJECT, "--dir", "kept", expect=0)
    assert "already holds another run" in sweep("--dir", "kept", expect=2).stderr
    assert "holds one run" in resume("kept", "--replications", 2, expect=2).stderr


def test_torn_record_costs_only_its_own_runs(resume, sweep, gate, tmp_path):
    table = sweep(*gate.option, "--replications", 3, "--dir", "kept").stdout
    record = tmp_path / "kept/outcomes"
    whole, kept = record.read_bytes(), results(record.parent)
    flipped = whole[:-8] + bytes([whole[-8] ^ 1]) + whole[-7:]  # within a number
    cases = [(whole[:-1], 1), (flipped, 1), (whole + bytes(100), 0), (whole[:5], 3)]
    for damaged, redone in cases:
        record.write_bytes(damaged)
        runs = len(gate.passed())
        resumed = resume("kept")
        assert resumed.stdout == table and "torn or damaged" in resumed.stderr
        assert len(gate.passed()) == runs + redone and record.stat().st_size == len(whole)
        assert results(record.parent) == kept

    later = whole.replace(b"outcomes 1", b"outcomes 2")
    record.write_bytes(later)
    assert "later cwarp" in resume("kept", expect=2).stderr
    assert record.read_bytes() == later


@pytest.mark.skipif(not SOAK, reason="only in a soak")
def test_kills_at_any_moment(cwarp, sweep, tmp_path):
    grid = "-p", "x=1..20", "-p", "trace=t", "--replications", 100
    record = tmp_path / "kept/outcomes"
    for kill in range(40):
        running = cwarp.start("sweep", SUBJECT, *grid, "--jobs", 1 + kill % 4, "--dir", "kept")
        running.wait_until(lambda: record.exists() and record.stat().st_size > 7000 * kill)
        running.signal(signal.SIGKILL)
        wait_until(lambda: not running.processes(), "its children to go")
    assert "done before" in sweep(*grid, "--dir", "kept").stderr
    sweep(*grid, "--dir", "whole")
    assert results(tmp_path / "kept") == results(tmp_path / "whole")


# ---- Java ----


def test_java_runs_share_a_jvm_but_no_statics(cwarp, java, tmp_path):
    command = "sweep", DICE, "-p", "sides=1,6", "--end", 4, "--jobs", 1, "--dir", "kept"
    assert "no such die" in cwarp(*command, expect=1).stderr
    # Compiled anew, it is still the same model.
    cwarp(*command, "--replications", 2, env={"CWARP_CACHE": tmp_path / "empty"}, expect=1)
    alone = cwarp("run", DICE, "--end", 4, "--seed", 2, expect=0)
    assert rows_of(tmp_path / "kept/runs.csv")[-1]["fingerprint"] == alone.summary["fingerprint"]


def test_sample_resumes(cwarp, resume, java, tmp_path):
    """tests/samples/sweep-1 is what `cwarp sweep dice.jar -p sides=6,20 --end 4 --replications 2
    --dir sweep-1` left, less its CSV. Never make it again: add one for a new format."""
    old = shutil.copytree(REPOSITORY / "tests/samples/sweep-1", tmp_path / "old")
    resumed = resume(old, "--replications", 3)
    assert "4 of 6 done before" in resumed.stderr
    cwarp("sweep", DICE, "-p", "sides=6,20", "--end", 4, "--replications", 3, "--jobs", 1,
          "--dir", "new", expect=0)
    assert results(old) == results(tmp_path / "new")


# ---- The manual ----


@pytest.mark.skipif(bool(SANITIZE), reason="other tests take these paths")
def test_page_shows_what_happens(cwarp, tmp_path):
    assert len(follow(cwarp, tmp_path, "docs/sweep.md")) >= 3
    waits = [row for row in rows_of(tmp_path / "study/table.csv") if row["statistic"] == "wait"]
    assert len(waits) == 3
    for row in waits:
        load = float(row["load"])
        assert float(row["low"]) < load / (1 - load) < float(row["high"])
