"""What `cwarp view` makes of a trace besides the page: sentences, Perfetto's JSON and CSV."""

import collections
import csv
import json
import re
from pathlib import Path

import pytest
from conftest import REPOSITORY

UNRULY = Path(__file__).parent / "programs/unruly.c"
SIMULATED = ("--lps", 3, "--simulated", 1, "--save-every", 3)


@pytest.fixture
def summary(cwarp):
    """Of the run that leaves run.trace."""
    return cwarp("run", UNRULY, *SIMULATED, "--trace", "run.trace", expect=0).summary


def sentences(cwarp):
    lines = cwarp("view", "run.trace", "--explain", expect=0).stdout.split("\n")[:-1]
    parts = [re.fullmatch(r" *(\d+)  ([A-Z].*\.)  \[[\w/]+\.[ch]\]", line) for line in lines]
    assert [int(part[1]) for part in parts] == list(range(len(lines)))
    return [part[2] for part in parts]


def test_sentences_tell_what_the_summary_counts(cwarp, viewer, summary, tmp_path):
    text = "\n".join(sentences(cwarp))
    undone = [int(count) for count in re.findall(r"It undoes (\d+) event", text)]
    assert text.count("It undoes ") == text.count(" gets back ") == summary["rollbacks"]
    assert sum(undone) == summary["events_rolled_back"] and min(undone) > 0
    assert len(re.findall(r"sends LP \d an anti-message", text)) == summary["anti_messages"] > 0
    assert text.count("starts GVT round") == summary["gvt_rounds"]
    assert not re.search(r"\b1 \w*(event|message|byte)s|\b[2-9] (event|message|byte)\b", text)
    assert not list(tmp_path.glob("*.html"))


def test_times_have_the_digits_that_tell_them_apart(cwarp, viewer, summary):
    text = "\n".join(sentences(cwarp))
    pairs = re.findall(r"is at (\S+) and receives an event for (\S+): a straggler", text)
    assert all(float(reached) > float(late) for reached, late in pairs)
    assert any(len(late) > 10 for _, late in pairs) and any(len(late) == 3 for _, late in pairs)
    sent = re.findall(r"an event for (\S+)\. ", text)
    odd = ["1.25e-12", "0.000125", "0.125", "0.3", "1000000000000000.0", "1.125e+21"]
    assert set(odd) <= set(sent)


def test_a_model_cannot_send_control_codes_to_the_terminal(cwarp, viewer):
    cwarp("run", UNRULY, "-p", "fail=1", "--trace", "run.trace", expect=1)
    told = sentences(cwarp)
    assert all(sentence.isprintable() for sentence in told)
    assert r'<b>\x1b]0; 0 prints "\x1b[2J\x9b\x0d</script>\né" on starting' in "".join(told)
    assert re.fullmatch(r"The run ends.* with status 1: .*bell.*", told[-1])


def test_sentences_end_quietly_with_their_reader(cwarp, viewer):
    cwarp("run", "phold", "-p", "entities=64", "--end", 3, "--trace", "run.trace", expect=0)
    script = f"set -o pipefail; '{cwarp.path}' view run.trace --explain | head -1"
    run = cwarp("-c", script, program="bash", expect=0)
    assert "The run begins on 1 LP." in run.stdout and not run.stderr
    full = cwarp("-c", script.replace("| head -1", ">/dev/full"), program="bash", expect=3)
    assert "No space left" in full.stderr


# The steps that are noted elsewhere on a file's behalf, and the code in it that does them.
NOTED_ELSEWHERE = {
    "pending": "cw_pending_add",
    "batch_arrive": "CW_BATCH",
    "ack_send": "cw_message_create(CW_ACK",
    "ack_arrive": "== CW_ACK",
    "gvt_asked": "CW_GVT_START",
    "gvt_told": "CW_GVT_BROADCAST",
}


def recording_functions():
    """The body of each function that notes a step."""
    text = "".join((REPOSITORY / name).read_text()
                   for name in ("core/notes.c", "runtime/trace/recorder.c"))
    return dict(re.findall(r"^void (cw_\w+)\((.*?)^}", text, re.MULTILINE | re.DOTALL))


def test_each_step_names_the_file_that_does_it():
    table = (REPOSITORY / "viewer/sentences/templates.c").read_text()
    rows = re.findall(r'\{CW_STEP_(\w+), (NULL|"\S+"), "(\S+)",', table)
    header = (REPOSITORY / "include/cwarp_trace.h").read_text()
    kinds = re.findall(r"^    CW_STEP_(\w+),", header, re.MULTILINE)
    assert [kind for kind, when, _ in rows if when == "NULL"] == kinds and len(kinds) > 40
    bodies = recording_functions()
    for kind, _, path in rows:
        source = (REPOSITORY / path).read_text()
        called = "".join(body for name, body in bodies.items() if f"{name}(" in source)
        if kind.lower() in NOTED_ELSEWHERE:
            assert NOTED_ELSEWHERE[kind.lower()] in source, (kind, path)
        else:
            assert re.search(rf"\bCW_STEP_{kind}\b", source + called), (kind, path)


def nanoseconds(event, key="ts"):
    return round(event[key] * 1000)


def assert_slices_nest(slices):
    open_ends = collections.defaultdict(list)
    for event in slices:
        ends, start = open_ends[event["tid"]], nanoseconds(event)
        while ends and ends[-1] <= start:
            ends.pop()
        end = start + nanoseconds(event, "dur")
        assert start < end <= min(ends, default=end), event
        assert bool(ends) >= (event["name"] in ("undo", "restore", "coast")), event
        ends.append(end)


def test_perfetto_has_every_step_and_its_arrows(cwarp, placement, tmp_path):
    summary = cwarp("run", UNRULY, *placement, "--trace", "run.trace", expect=0).summary
    cwarp("view", "run.trace", "-o", "Run.JSON", expect=0)
    by_phase = collections.defaultdict(list)
    for event in json.loads((tmp_path / "Run.JSON").read_text(encoding="utf-8"))["traceEvents"]:
        by_phase[event["ph"]].append(event)

    slices = by_phase["X"]
    assert [event["args"]["step"] for event in slices] == list(range(len(slices)))
    names = collections.Counter(event["name"] for event in slices)
    assert names["execute"] == summary["events"]
    assert names["execute (undone)"] == summary["events_rolled_back"]
    assert_slices_nest(slices)

    at = {(event["tid"], event["ts"]): event for event in slices}
    assert len(at) == len(slices) and len(by_phase["s"]) == len(by_phase["f"])
    for start, finish in zip(by_phase["s"], by_phase["f"]):
        cause, effect = (at[end["tid"], end["ts"]] for end in (start, finish))
        assert start["id"] == finish["id"] and start["ts"] < finish["ts"]
        assert effect["args"]["cause"] == cause["args"]["step"] and cause["pid"] != effect["pid"]
    if "--simulated" in placement:
        assert {"message", "anti-message"} <= {arrow["name"] for arrow in by_phase["s"]}
        assert {"LVT", "GVT", "history"} <= {counter["name"] for counter in by_phase["C"]}
    processes = [event["args"]["name"] for event in by_phase["M"] if "process" in event["name"]]
    assert processes == ["master", *(f"LP {lp}" for lp in range(summary["lps"]))]


def test_csv_covers_the_whole_run_when_the_steps_do_not(cwarp, tmp_path):
    limited = ("--trace", "run.trace", "--trace-limit", 100)
    summary = cwarp("run", UNRULY, *SIMULATED, *limited, expect=0).summary
    cwarp("view", "run.trace", "-o", "run.csv", expect=0)
    with open(tmp_path / "run.csv", newline="") as file:
        rows = list(csv.DictReader(file, strict=True))
    seconds = [float(row["seconds"]) for row in rows]
    assert seconds == sorted(seconds) and rows[0]["gvt"] == ""
    last = {row["lp"]: row for row in rows}.values()
    totals = {name: sum(int(row[name]) for row in last) for name in ("executed", "rolled_back")}
    assert totals["rolled_back"] == summary["events_rolled_back"] > 0
    assert totals["executed"] - totals["rolled_back"] == summary["events"]
    manual = (REPOSITORY / "docs/trace.md").read_text(encoding="utf-8")
    assert all(f"`{column}`" in manual for column in rows[0])


def test_an_export_never_overwrites_its_trace(cwarp, summary, tmp_path):
    trace = (tmp_path / "run.trace").rename(tmp_path / "run.json")
    before = trace.read_bytes()
    assert "would overwrite" in cwarp("view", trace, "-o", "run.json", expect=2).stderr
    assert "No such file" in cwarp("view", trace, "-o", "absent/run.csv", expect=2).stderr
    assert trace.read_bytes() == before
