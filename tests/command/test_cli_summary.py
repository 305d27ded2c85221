"""What a run says of itself: the closing summary, its advice, and the JSON of --summary."""

import json
import os
import re
from pathlib import Path

import pytest

SHOP = r"""
    #include <cwarp.h>
    #include <math.h>
    #include <string.h>

    static cw_stat wait, unused, extreme;
    static const char *how;

    static void start(cw_ctx *cw, void *state) { cw_send(cw, cw_self(cw), 1, 0, NULL, 0); }

    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        cw_observe(cw, wait, e->time);
        cw_observe(cw, extreme, 1.7e308);
        cw_print(cw, "%g\n", e->time);
        if (e->time == 2 && !strcmp(how, "stop"))
            cw_stop(cw, 0);
        if (e->time == 2 && !strcmp(how, "fail"))
            cw_fail(cw, "\"quoted\" \\ \x01 \xff \xc3\xa9");
        if (e->time < 3)
            cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
    }

    static void build(cw_builder *b)
    {
        how = cw_param_text(b, "how", "", "stop or fail");
        wait = cw_statistic(b, "wait", "time in the queue");
        unused = cw_statistic(b, "unused", "never observed");
        extreme = cw_statistic(b, "extreme", "overflows");
        cw_add(b, &(cw_type){.name = "till", .start = start, .handle = handle}, 1);
    }
    CW_MODEL(build)
"""

KEYS = """status message ending model dir seed entities time events fingerprint seconds sync lps
cores rollbacks events_rolled_back events_coasted anti_messages states_saved gvt_rounds
gvt_messages checkpoints restarts reruns events_sent events_crossing least_crossing_delay
memory_stalls lp_messages null_messages cycles cancels_spared migrations entities_migrated commands
greatest_lag choices statistics per_lp""".split()


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    path = tmp_path_factory.mktemp("shop") / "shop.c"
    path.write_text(SHOP)
    return path


def test_both_summaries_agree(cwarp, placement):
    run = cwarp("run", "phold", "-p", "entities=64", "--end", 9, "--seed", 5, *placement, expect=0)
    summary = run.summary
    assert list(summary) == KEYS
    assert (summary["status"], summary["model"], summary["seed"]) == (0, "phold", 5)
    assert (summary["entities"], summary["time"]) == (64, 9)
    assert summary["sync"] == ("timewarp" if placement else "sequential")
    assert summary["lps"] == len(summary["per_lp"]) == (int(placement[1]) if placement else 1)
    assert sum(lp["events"] for lp in summary["per_lp"]) == summary["events"] > 5000
    assert sum(lp["entities"] for lp in summary["per_lp"]) == 64
    assert re.fullmatch("[0-9a-f]{16}", summary["fingerprint"])
    assert summary["gvt_messages"] >= 3 * summary["gvt_rounds"]  # start, report and broadcast

    assert f"fingerprint  {summary['fingerprint']}\n" in run.stderr
    assert re.search(rf"events +{summary['events']:,} in [\d.]+ s \(.* events/s\)", run.stderr)
    rollbacks = f"{summary['rollbacks']:,}, undoing {summary['events_rolled_back']:,} event"
    assert (rollbacks in run.stderr) == bool(placement)
    assert "\r" not in run.stderr and "\x1b" not in run.stderr
    assert not os.listdir(cwarp.tmpdir)


@pytest.mark.parametrize(
    "options, ending, words",
    [
        ([], "out_of_events", "ran out of events by time 3."),
        (["--end", 2.5], "reached_end", "reached the end time 2.5."),
        (["-p", "how=stop"], "stopped", "was stopped by the model at time 2."),
    ],
)
def test_why_the_run_ended(cwarp, shop, options, ending, words):
    run = cwarp("run", shop, *options, expect=0)
    assert run.summary["ending"] == ending and words in run.stderr


def test_statistics(cwarp, shop):
    run = cwarp("run", shop, expect=0)
    assert re.search(r"statistic +count +mean +deviation +min +max\n", run.stderr)
    assert re.search(r"wait +3 +2 +[\d.]+ +1 +3\n", run.stderr)
    assert re.search(r"unused +0 +- +- +- +-\n", run.stderr)
    statistics = run.summary["statistics"]
    assert statistics["wait"].items() >= {"count": 3, "sum": 6, "mean": 2, "max": 3}.items()
    assert statistics["unused"]["mean"] is None  # NaN
    assert statistics["extreme"]["sum"] is None  # infinity


def test_summary_of_a_model_error_holds_any_text(cwarp, shop):
    run = cwarp("run", shop, "-p", "how=fail", expect=1)
    assert run.stdout == "1\n2\n"
    assert "met a model error" in run.stderr and "fingerprint" not in run.stderr
    assert run.summary.items() >= {"status": 1, "fingerprint": None, "ending": None}.items()
    assert '"quoted" \\ \x01 \ufffd é' in run.summary["message"]


@pytest.mark.parametrize("seed", [0, 2**53, 2**53 + 1, 2**64 - 1])
@pytest.mark.thinned
def test_every_seed_survives_json(cwarp, shop, seed):
    written = cwarp("run", shop, "--seed", seed, expect=0).summary["seed"]
    assert written == (seed if seed <= 2**53 else str(seed))


def test_quiet_keeps_only_errors(cwarp, shop):
    run = cwarp("run", shop, "--quiet", expect=0)
    assert (run.stdout, run.stderr, run.summary["events"]) == ("1\n2\n3\n", "", 3)
    failed = cwarp("run", shop, "--quiet", "-p", "how=fail", expect=1)
    assert failed.stderr.startswith("cwarp: ") and "quoted" in failed.stderr


def test_resume_counts_on(cwarp, shop):
    cwarp("run", shop, "--end", 2.5, "--dir", "kept", expect=0)
    run = cwarp("resume", "kept", "--end", 9, "--threads", 2, "--max-steps", 5, expect=0)
    assert run.stdout == "3\n" and "3, the last 1 in" in run.stderr
    assert run.summary.items() >= {"events": 3, "restarts": 1, "lps": 2}.items()


@pytest.mark.parametrize("path", ["absent/summary.json", ".", "file/summary.json"])
def test_unwritable_summary_is_refused_before_the_run(cwarp, shop, tmp_path, path):
    (tmp_path / "file").touch()
    run = cwarp("run", shop, "--summary", path, "--dir", "kept", expect=2)
    assert f"--summary {path}" in run.stderr
    assert run.stdout == "" and not (tmp_path / "kept").exists()


def test_refused_run_leaves_the_summary_as_it_was(cwarp, shop, tmp_path):
    old = tmp_path / "old.json"
    old.write_text(json.dumps({"precious": "x" * 9999}))
    assert "precious" in cwarp("run", shop, "-p", "no=1", "--summary", old, expect=2).summary
    assert cwarp("run", shop, "-p", "no=1", "--summary", "new.json", expect=2).summary is None
    assert os.listdir(tmp_path) == ["old.json"]
    assert list(cwarp("run", shop, "--summary", old, expect=0).summary) == KEYS


def test_summary_may_not_replace_an_input(cwarp, write_model, tmp_path):
    model = write_model(SHOP)
    (tmp_path / "input").write_text("precious")
    for victim in [model, tmp_path / "input"]:
        before = victim.read_text()
        run = cwarp("run", model, "-p", "how=input", "--summary", victim, summary=False, expect=2)
        assert "would overwrite" in run.stderr and victim.read_text() == before


def test_summary_inside_a_dir_that_the_run_makes(cwarp, shop):
    run = cwarp("run", shop, "--dir", "kept/", "--summary", "kept/summary.json", expect=0)
    assert run.summary["events"] == 3


def test_summary_may_not_replace_a_file_of_the_run(cwarp, shop, tmp_path):
    def refused(*args):
        return "the run's own files" in cwarp(*args, summary=False, expect=2).stderr

    assert refused("run", shop, "--dir", "kept", "--summary", "kept/output.txt")
    cwarp("run", shop, "--end", 2.5, "--dir", "kept", expect=0)
    (tmp_path / "link.json").symlink_to("kept/output.txt")
    for path in [*filter(Path.is_file, (tmp_path / "kept").rglob("*")), "link.json"]:
        assert refused("resume", "kept", "--summary", path)
    run = cwarp("resume", "kept", "--end", 9, "--summary", "kept/summary.json", expect=0)
    assert run.summary["events"] == 3


def test_summary_on_standard_output_follows_the_output(cwarp, shop):
    run = cwarp("run", shop, "--summary", "/dev/stdout", summary=False, expect=0)
    assert json.loads(run.stdout.removeprefix("1\n2\n3\n"))["events"] == 3


def test_summary_on_a_full_disk(cwarp, shop):
    run = cwarp("run", shop, "--summary", "/dev/full", expect=3)
    assert "--summary /dev/full: No space left" in run.stderr and "fingerprint" in run.stderr


SOLO = r"""
    #include <cwarp.h>

    static void start(cw_ctx *cw, void *state)
    {
        if (cw_self(cw) == 3)
            cw_send(cw, 3, 1, 0, NULL, 0);
    }
    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        for (int i = 0; i < 200; i++)
            cw_bits(cw);
        cw_send(cw, 3, 1, 0, NULL, 0);
    }
    static void build(cw_builder *b)
    {
        cw_add(b, &(cw_type){.name = "solo", .start = start, .handle = handle}, 4);
    }
    CW_MODEL(build)
"""


def test_advice_names_the_busiest_lp(cwarp, write_model):
    one_core = {min(os.sched_getaffinity(0))}
    options = ["--end", 200000, "--threads", 4]
    run = cwarp(
        "run", write_model(SOLO), *options, preexec_fn=lambda: os.sched_setaffinity(0, one_core)
    )
    assert "Likeliest cause: the load is uneven: LP 3 had 100% of the work" in run.stderr
    assert "Also: there are more LPs than cores: 4 on 1.\n  Try a sequential run." in run.stderr


def test_advice_for_much_rolled_back(cwarp):
    model = "phold -p entities=8 -p events=2 -p remote=1 -p lookahead=0 --end 1000".split()
    run = cwarp("run", *model, "--lps", 4, "--simulated", 7, expect=0)
    summary = run.summary
    assert summary["events_rolled_back"] > summary["events"] / 3
    crossing = summary["events_crossing"] / summary["events_sent"]
    assert f"Likeliest cause: {crossing:.0%} of the events cross" in run.stderr
    assert f"smallest delay is {summary['least_crossing_delay']:.6g}" in run.stderr
    assert "cores" not in run.stderr  # a pretend network needs but one


@pytest.mark.parametrize("options", ["", "--lps 4 --simulated 7"])
def test_no_advice_for_an_efficient_run(cwarp, options):
    run = cwarp("run", "phold", "-p", "remote=0", "--end", 3, *options.split(), expect=0)
    assert run.summary["events"] > 10000
    assert "inefficient" not in run.stderr and "cause" not in run.stderr
