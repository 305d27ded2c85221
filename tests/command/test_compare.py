"""cwarp compare: a row for each protocol, whatever becomes of the others."""

import csv
import io
import os
import signal

import pytest
from runs import PROGRAMS, ZOO, plain_only

MESH = PROGRAMS / "mesh.c"
SYNCS = "sequential timewarp breathing null-message time-buckets colouring auto".split()
PATIENT = ("--time-limit", 50)  # so that a busy machine cuts off no row

# The second process that builds it, which is Time Warp's, does as the parameter says.
MOODY = """
    #include <cwarp.h>
    #include <signal.h>
    #include <sys/stat.h>
    #include <unistd.h>

    static int64_t mood;
    static void start(cw_ctx *cw, void *state) { cw_send(cw, cw_self(cw), 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e) {
        if (mood == 1) raise(SIGKILL);
        if (mood == 2) { mkdir("stuck", 0777); for (;;) pause(); }
        if (mood == 3 && mkdir("crashed", 0777) == 0) raise(SIGSEGV);
    }
    static void build(cw_builder *b) {
        mood = cw_param_int(b, "mood", 0, "1 dies, 2 hangs, 3 crashes once");
        if (mkdir("first", 0777) == 0 || mkdir("second", 0777) != 0) mood = 0;
        cw_add(b, &(cw_type){.name = "node", .start = start, .handle = handle}, 2);
        cw_lookahead(b, 1);
    }
    CW_MODEL(build)
"""


def rows_in(text):
    return {row["sync"]: row for row in csv.DictReader(io.StringIO(text))}


def outcomes(run):
    return [row["outcome"] for row in rows_in(run.stdout).values()]


def test_table_and_csv_have_each_protocols_figures(cwarp, tmp_path):
    model = (MESH, "--end", 30, "--lps", 3, "--simulated", 7)
    run = cwarp("compare", *model, *PATIENT, "--csv", "table.csv", expect=0)
    rows = rows_in((tmp_path / "table.csv").read_text())
    table = [line.split() for line in run.stdout.splitlines()[1:]]
    assert [line[0] for line in table] == list(rows) == SYNCS
    for sync, key, column in [("timewarp", "anti_messages", 4), ("breathing", "rollbacks", 3),
                              ("null-message", "null_messages", 5)]:
        alone = cwarp("run", *model, "--sync", sync, expect=0).summary
        assert int(rows[sync][key]) == alone[key] > 0
        assert table[SYNCS.index(sync)][column] == f"{alone[key]:,}"
    assert {row["fingerprint"].lstrip("'") for row in rows.values()} == {alone["fingerprint"]}
    assert all(int(row["peak_bytes"]) > 1e6 for row in rows.values())
    assert "Fastest" not in run.stderr  # on a pretend network


def test_names_the_fastest_and_leaves_output_and_files_alone(cwarp, tmp_path):
    (tmp_path / "log.txt").write_text("mine")
    run = cwarp("compare", ZOO, "--end", 5, "-p", "log=log.txt", *PATIENT, "--csv", "-", expect=0)
    rows = rows_in(run.stdout)
    assert outcomes(run) == ["done"] * len(SYNCS)
    fastest = min(rows, key=lambda sync: float(rows[sync]["seconds"]))
    assert fastest in run.stderr.partition("Fastest: ")[2].splitlines()[0]
    assert "declares no lookahead" in run.stderr
    assert (tmp_path / "log.txt").read_text() == "mine" and not list(cwarp.tmpdir.iterdir())


@plain_only
def test_says_why_colouring_is_left_out_on_processes(cwarp):
    run = cwarp("compare", MESH, "--end", 2, "--lps", 2, *PATIENT, expect=0)
    assert "colouring    left out: it needs shared memory" in run.stdout
    assert "6 runs of" in run.stderr


def test_runs_that_disagree(cwarp):
    run = cwarp("compare", MESH, "--end", 20, "-p", "flaw=pid", *PATIENT, expect=1)
    assert run.stdout.count("DIFFERS") == len(SYNCS) - 1
    assert "cwarp check" in run.stderr and "Fastest" not in run.stderr


@pytest.mark.parametrize("flaw, cause", [("fail", "it broke"),
                                         pytest.param("crash", "SIGSEGV", marks=plain_only)])
def test_model_error_ends_it(cwarp, flaw, cause):
    run = cwarp("compare", MESH, "-p", f"flaw={flaw}", expect=1)
    assert run.stdout == "" and "entity 15" in run.stderr and cause in run.stderr
    assert not list(cwarp.tmpdir.iterdir())


@plain_only
@pytest.mark.parametrize("mood, outcome, status",
                         [(1, "failed", 3), (2, "cut off", 0), (3, "done", 0)])
def test_trouble_stays_in_its_row(cwarp, write_model, tmp_path, mood, outcome, status):
    run = cwarp("compare", write_model(MOODY), "-p", f"mood={mood}", "--csv", "-", expect=status)
    assert outcomes(run) == ["done", outcome] + ["done"] * 5
    assert (tmp_path / "crashed").exists() == (mood == 3)
    assert not list(cwarp.tmpdir.iterdir())


def test_interrupt_keeps_the_rows_so_far(cwarp, write_model, tmp_path):
    running = cwarp.start("compare", write_model(MOODY), "-p", "mood=2", *PATIENT,
                          "--csv", "-")
    running.wait_until((tmp_path / "stuck").exists)
    running.signal_group(signal.SIGINT)
    assert outcomes(running.wait(expect=130)) == ["done", "interrupted"]
    assert not running.processes() and not list(cwarp.tmpdir.iterdir())


def test_endless_model_is_told_to_give_an_end(cwarp):
    running = cwarp.start("compare", "phold")
    running.wait_until(lambda: list(cwarp.tmpdir.iterdir()), "the first run")
    running.signal(signal.SIGINT)
    assert "give it an --end" in running.wait(expect=130).stderr
    assert "give it an --end" in cwarp("compare", "phold", "--time-limit", 0.01, expect=2).stderr


@pytest.mark.parametrize("options, complaint", [
    ("--sync auto", "tries every protocol"), ("--lps 2 --threads 2", "not both"),
    ("--simulated 1", "needs --lps"), ("--gvt matern", '"mattern"'), ("-p size=1", "size"),
    ("--csv no/table.csv", "can't write"), ("-p input=pipe", "is a pipe"),
])
def test_bad_usage(cwarp, tmp_path, options, complaint):
    os.mkfifo(tmp_path / "pipe")
    run = cwarp("compare", "phold", *options.split(), expect=2)
    assert complaint in run.stderr and run.stdout == ""
