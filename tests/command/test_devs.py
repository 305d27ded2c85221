"""Parallel DEVS: published traces and counts, a textbook simulator, lookahead, and bad input."""

import collections
import csv
import json
import math
import re

import pytest
import textbook
from conftest import REPOSITORY, SANITIZE, SOAK
from manual import blocks_of, follow
from runs import PROGRAMS

FLAWS = PROGRAMS / "devs_flaws.c"
SIMULATED = ("--lps", 3, "--simulated", 5)
WAYS = {
    "sequential": (),
    "timewarp-simulated": (*SIMULATED, "--sync", "timewarp"),
    "timewarp-lps": ("--lps", 2, "--sync", "timewarp"),
    "breathing-simulated": (*SIMULATED, "--sync", "breathing"),
    "null-message-simulated": (*SIMULATED, "--sync", "null-message"),
    "time-buckets-simulated": (*SIMULATED, "--sync", "time-buckets"),
    "colouring": ("--threads", 2, "--sync", "colouring"),
    "auto": ("--threads", 2, "--sync", "auto"),
}


def params(**values):
    return [word for name, value in values.items() for word in ("-p", f"{name}={value}")]


def records_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def hundredths(text):
    return round(float(text) * 100) if text != "inf" else math.inf


def published_history(path):
    """For each model: time, step, kind, inputs, outputs, state and next time of each record."""
    history, steps = collections.defaultdict(list), collections.Counter()
    for block in path.read_text().split("Current Time:")[1:]:
        time = hundredths(block.split()[0])
        parts = re.split(r"(\w+) (?:TRANSITION|CONDITIONS) in model <(.*)>", block)[1:]
        for kind, model, text in zip(parts[::3], parts[1::3], parts[2::3]):
            before, state, after = re.split(r"State: (\S+)", text)
            history[model].append(
                (time, steps[time], kind.lower().replace("initial", "start"),
                 before.count("Eventsize = 1"), after.count("Eventsize = 1"), hundredths(state),
                 hundredths(re.search(r"at time (\S+)", after)[1])))
        steps[time] += 1
    return history


@pytest.mark.diagonal
@pytest.mark.parametrize("declare", [0, 1])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name, delay", [("normal", 66), ("multi", 50), ("confluent", 100),
                                         ("zeroLookahead", 0)])
def test_published_trace_is_matched(cwarp, data, tmp_path, name, delay, way, declare):
    cwarp("run", PROGRAMS / "devs_line.c", "--end", 4001, *WAYS[way],
          *params(delay=delay, declare=declare, transitions_json="t"), expect=0)
    history, outputs = collections.defaultdict(list), collections.Counter()
    for r in records_in(tmp_path / "t"):
        if r["kind"] == "output":
            outputs[r["model"]] += 1
        else:
            history[r["model"]].append(
                (r["time"], r["step"], r["kind"], len(r["messages"]), outputs.pop(r["model"], 0),
                 float(r["state"]["remaining"]), float(r["next"])))
    assert history == published_history(data / "devs" / name)


@pytest.mark.parametrize("turn, way", enumerate(WAYS), ids=list(WAYS))
def test_devstone_counts(cwarp, data, turn, way):
    with open(data / "devs/devstone.tsv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) == 15
    largest = [] if turn or SANITIZE else rows[14:]
    for row in rows if SOAK else rows[turn:14:len(WAYS)] + largest:
        run = cwarp("run", "devstone", *WAYS[way],
                    *params(type=row["type"], width=row["width"], depth=row["depth"]), expect=0)
        assert run.stdout == "".join(f"{key} {row[key]}\n"
                                     for key in ("atomics", "transitions", "events"))


def history_in(path):
    history = collections.defaultdict(list)
    for r in records_in(path):
        messages = [(m["port"], m["value"]["inner.value"]) for m in r["messages"]]
        state = (r["state"]["hash"], float(r["next"])) if "state" in r else (None, None)
        history[r["model"]].append((r["time"], r["step"], r["kind"], messages, *state))
    return history


def run_random_model(cwarp, tmp_path, seed, end, *options):
    root, listing = textbook.random_model(seed, 30)
    (tmp_path / "model.txt").write_text(listing)
    run = cwarp("run", PROGRAMS / "devs_random.c", "--end", end, *options,
                *params(model="model.txt", transitions_json="t", group=[1, 3, 1, 7][seed % 4]),
                expect=0)
    return root, run


def test_random_models_equal_the_textbook(cwarp, tmp_path):
    kinds, rollbacks = collections.Counter(), 0
    for seed in range(400 if SOAK else 8):
        root, run = run_random_model(cwarp, tmp_path, seed, 25,
                                     *list(WAYS.values())[(seed + seed // 8) % len(WAYS)])
        expected = textbook.Run(root, 25).history
        assert history_in(tmp_path / "t") == expected, f"seed {seed}"
        kinds.update(record[2] for records in expected.values() for record in records)
        rollbacks += run.summary["rollbacks"]
    assert rollbacks > 10 and len(kinds) == 6 and min(kinds.values()) > 10, kinds


BREEDING_SEED = 5


def test_dynamic_structure_survives_rollbacks_and_a_resume(cwarp, tmp_path):
    root, run = run_random_model(cwarp, tmp_path, BREEDING_SEED, 20, *SIMULATED, "--dir", "kept")
    cwarp("resume", "kept", "--end", 40, "--threads", 2, expect=0)
    expected = textbook.Run(root, 40).history
    assert history_in(tmp_path / "t") == expected
    assert run.summary["rollbacks"] > 0
    assert any(records[0][0] < 20 < records[-1][0] and records[-1][2] == "removed"
               for records in expected.values())


BUNDLED = {
    "devs-chain": (*params(width=5, depth=4, jitter=25), "--end", 6000),
    "devs-phold": (*params(nodes=12, events=4, declare=1), "--end", 12),
    "devs-interconnect": (*params(width=8), "--end", 2000),
    "devs-priority": (*params(p=0.5), "--end", 3000),
    "devs-shop": params(customers=60),
}


@pytest.mark.diagonal
@pytest.mark.parametrize("way", list(WAYS)[1:])
@pytest.mark.parametrize("model", BUNDLED)
def test_bundled_model_has_one_result(cwarp, model, way):
    alone, spread, grouped = (cwarp("run", model, *BUNDLED[model], *more, expect=0)
                              for more in ((), WAYS[way], params(group=1000)))
    assert alone.stdout == spread.stdout == grouped.stdout and re.search(r" [1-9]", alone.stdout)
    assert alone.summary["fingerprint"] == spread.summary["fingerprint"]


def test_lookahead_reaches_the_engine(cwarp):
    declared, hidden = (cwarp("run", "devs-phold", *params(nodes=8, declare=declare), "--end", 3,
                              *WAYS["time-buckets-simulated"], expect=0) for declare in (1, 0))
    assert "warning" in hidden.stderr and "warning" not in declared.stderr
    assert declared.stdout == hidden.stdout
    assert declared.summary["cycles"] * 20 < hidden.summary["cycles"]


def test_interconnect_finishes_under_time_warp(cwarp):
    run = cwarp("run", "devs-interconnect", *params(width=40, jitter=0, declare=0), "--end", 1001,
                *WAYS["timewarp-simulated"], expect=0)
    assert run.stdout == "".join(f"node[{i}] sent 10 received 390\n" for i in range(40))
    assert run.summary["rollbacks"] > 0


@pytest.mark.parametrize("way", WAYS)
def test_termination_is_at_one_point(cwarp, way):
    run = cwarp("run", FLAWS, *params(span=2), *WAYS[way], expect=0)
    assert run.stdout == "12 a\n22 b\n32 b\n42 b\n"  # the third is enough, and the delay is 10


def test_whole_times_are_exact(cwarp):
    run = cwarp("run", FLAWS, *params(period=2**51 + 1), expect=0)
    assert run.stdout.split()[::2] == [str((2**51 + 1) * n + 2) for n in (1, 2, 3)]
    run = cwarp("run", FLAWS, *params(period=2**52), expect=1)
    assert "clock: reached the time 2^53" in run.stderr


@pytest.mark.thinned
@pytest.mark.parametrize("flaw, status, words", [
    ("missing", 2, "there is no port shop.till[2].inn. Its model has: in, out, bell"),
    ("unlike", 2, "shop.till[2].bell (nothing) to shop.out (text): their types differ"),
    ("twin", 2, "clock.out to annex.in: each has a description of its own for text"),
    ("unended", 2, "cw_devs_begin, but not cw_devs_end"),
    ("self", 2, "shop.till[2].out to shop.till[2].in: a model can't be coupled to itself"),
    ("far", 2, "clock.out to shop.till[2].in: they are neither siblings"),
    ("backwards", 2, "to clock.out: a coupling to a sibling goes from an output to an input"),
    ("partial", 2, "shop.safe uses the data type \"station\", but its fields leave out a member"),
    ("x span=-1", 2, "shop.till[2] was given a lookahead of -1"),
    ("x group=-1", 2, "group must be from 0"),
    ("negative", 1, "shop.till[2]: its time advance is -1"),
    ("nan", 1, "shop.till[2]: its time advance is nan"),
    ("draw", 1, "shop.till[2]: cw_exponential"),
    ("zeno", 1, "shop.till[2]: never lets time pass"),
    ("port", 1, "shop.till[2].in (text) sent 1 bytes, but it is an input"),
    ("size", 1, "shop.till[2].bell (nothing) sent 1 bytes, but that is not the size"),
    ("send", 1, "shop.till[2]: sent a message, which only `output` may"),
    ("static", 1, "shop.till[2]: changed the structure, but is in no coupled model that is_dyn"),
    ("undeclared", 1, "shop.new is of a type that build neither used nor gave"),
    ("outside", 1, "shop.till[2]: cw_devs_remove was given the component 1, which is gone, or"),
    ("gone", 1, "can't uncouple shop.till[2].bell from shop.bell"),
    ("x span=5", 1, "shop.till[2]: broke its lookahead of 5: it gave an output within"),
    ("late span=15", 1, "shop.till[2]: broke its lookahead of 15: input put off an output"),
    ("changed span=15", 1, "shop.till[2]: broke its lookahead of 15: input changed an output"),
])
def test_mistake_is_named_with_its_path(cwarp, flaw, status, words):
    options = [word for setting in f"flaw={flaw}".split() for word in ("-p", setting)]
    assert words in cwarp("run", FLAWS, *options, expect=status).stderr


def test_tracers_keep_names_and_messages_as_text(cwarp, tmp_path):
    cwarp("run", FLAWS, "--end", 13, *params(transitions="t", transitions_json="j", graph="g"),
          expect=0)
    assert ('10 #0 shop.till[2] external in"\\"tick\\"\\n" -> {remaining=2 seen=1} next 12'
            in (tmp_path / "t").read_text().splitlines())
    assert records_in(tmp_path / "j")[-1] == {
        "time": 12, "step": 0, "model": 'the "log"', "kind": "external", "next": "inf",
        "messages": [{"port": "in", "value": "a"}], "state": {"remaining": 0, "seen": 1}}
    graph = (tmp_path / "g").read_text()
    assert re.findall(r"(\w+) -> (\w+)", graph) == [("n1", "n2_0"), ("n2_0", "n3"), ("n2_1", "n4"),
                                                    ("n3", "n2_1")]
    assert 'n3 [label="till[2]"]\n}\nn4 [label="the \\"log\\""]' in graph


@pytest.mark.skipif(bool(SANITIZE), reason="a check is slow under a sanitizer")
@pytest.mark.parametrize("model", ["devs-shop", "devs-chain"])
def test_check_finds_nothing(cwarp, model):
    cwarp("check", model, *BUNDLED[model], expect=0)


def test_manual_shows_what_happens(cwarp, tmp_path):
    assert ("c", (REPOSITORY / "models/devs/shop.c").read_text()) in blocks_of("docs/devs.md")
    assert len(follow(cwarp, tmp_path, "docs/devs.md", wanted=lambda line: "ava" not in line)) >= 5


def test_query_shows_each_atomic_and_a_command_is_refused(cwarp):
    run = cwarp.start("run", "devs-shop", "--dir", "kept", "--paused", "--threads", 2)
    cwarp("ctl", "kept", "until", 8, expect=0)
    shown = cwarp("ctl", "kept", "query", 1, expect=0).stdout
    assert re.findall(r"shop\.till\[(\d)\]\.number\W+(\d)", shown) == [("1", "1"), ("2", "2")]
    assert "no events from outside" in cwarp("ctl", "kept", "send", 1, expect=2).stderr
    assert "paused at time 9" in cwarp("ctl", "kept", "until", 9, expect=0).stdout
    cwarp("ctl", "kept", "stop", expect=0)
    run.wait()
