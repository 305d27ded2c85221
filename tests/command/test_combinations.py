"""Each language with each protocol, placement and feature, held to docs/combinations.md.

A case gives the sequential run's result and shows that its feature ran, unless that page's table
says that it is refused or has no effect. A soak tries them all, and other runs a selection.
"""

import collections
import csv
import io
import itertools
import json
import os
import re
import signal

import pytest
from combinations import idle_options, is_refused
from conftest import SANITIZE, SOAK
from runs import OFTEN, lps_of, paths_in
from steering import ctl
from test_hosts import lab  # noqa: F401
from traces import COUNTED, INCREMENTAL, Player, assert_counts_match, of_kind, read_trace
from trials import (END, LANGUAGES, LPS, PLACEMENTS, PROTOCOLS, TUNINGS, VERBS, WATCHED, Refused,
                    Trial)

# The features. Each takes a Trial.


def plain(t):
    summary = t.run().summary
    if LPS[t.placement] > 1 and t.protocol != "auto":
        own_count = {"timewarp": "states_saved", "null-message": "null_messages"}
        assert summary[own_count.get(t.protocol, "cycles")]
        assert summary["events_crossing"] or t.protocol == "colouring"


def resume(t):
    """The middle leg has another protocol and placement."""
    protocol = "null-message" if t.protocol in ("timewarp", "breathing") else "timewarp"
    other = t.options_for(protocol, "threads" if t.placement == "simulated" else "simulated")
    first = t("run", t.model, "--end", 3, "--dir", "run", *OFTEN, *t.how)
    t("resume", "run", "--end", 5, *other)
    last = t("resume", "run", "--end", END, *t.how)
    t.assert_same(last, folder="run")
    assert first.summary["checkpoints"] and last.summary["restarts"] == 2
    assert 0 < len(last.stdout) < len(t.sequential().stdout)


def recovery(t):
    """An LP process is killed, or else the whole run."""
    running = t.start_paused(*t.how)
    for order in (("until", 3), ("checkpoint",), ("until", 5)):
        ctl(t.cwarp, *order)
    victims = t.lab.processes("b", "serve-lp") if t.placement == "hosts" else lps_of(running)
    assert bool(victims) == (t.placement in ("lps", "hosts"))
    if victims:
        os.kill(victims[-1], signal.SIGKILL)
        running.wait_until(lambda: "going back to the checkpoint" in running.stderr, "the recovery")
        ctl(t.cwarp, "go")
        run = t.finish(running)
    else:
        running.kill()
        run = t("resume", "run", *t.how)
    t.assert_same(run, folder=None if victims else "run")
    assert run.summary["restarts"] == 1


def steer(t, folder, *how):
    """Returns all that was seen, and the run."""
    running = t.start_paused(*how, folder=folder)

    def order(*words, **more):
        return ctl(t.cwarp, *words, folder=folder, **more)

    seen = [order("step", 2)["time"], order("until", 2)["events"], order("query", WATCHED)]
    monitor = t.cwarp.start("ctl", folder, "monitor", WATCHED, "--json")
    monitor.wait_until(lambda: monitor.stdout, "the monitor's first line")
    sent = order("send", WATCHED, t.language.command, "value=30000", "--at", 3,
                 expect=0 if t.takes_commands else 2)
    assert ("error" in sent) == is_refused(["ctl", "send"], ("ctl send", *t.language.facts))
    seen += [order("until", 5)["events"], order("query", WATCHED), order("pause")["time"]]
    order("go")
    run = t.finish(running)
    *sights, last = map(json.loads, monitor.wait(expect=0).stdout.splitlines())
    assert last["fingerprint"] == run.summary["fingerprint"]
    assert len(sights) > 2 and seen[2]["fields"] != seen[4]["fields"]
    return [*seen, *sights], run


def steering(t):
    seen, run = steer(t, "run", *t.how)
    t.assert_same(run, told_at=(3,))
    assert seen == t.once("seen", lambda: steer(t, "sequential")[0])


def commands(t):
    run = t("run", t.model, "--end", END, *t.how, *t.commands(1, 6))
    t.assert_same(run, told_at=(1, 6))
    assert run.summary["commands"] == 2


def pace(t):
    assert t.run("--pace", 20).summary["seconds"] > 0.95 * END / 20


def branch(t):
    run = t("resume", t.original(), "--at", 4, "--into", "run", *t.how, *t.commands_if_taken(6))
    t.assert_same(run, folder="run", told_at=(1, 6))
    assert 0 < len(run.stdout) < len(t.sequential(told_at=(1, 6)).stdout)


def inspect(t):
    def look(folder):
        return json.loads(t.cwarp("inspect", folder, WATCHED, "--at", 4, "--json", expect=0).stdout)

    t("run", t.model, "--end", 4, "--dir", "run", *t.how, *t.commands_if_taken(1))
    expected = t.once("inspected", lambda: look(t.original()))
    assert look("run") == expected and any(name.endswith("heard") for name in expected["fields"])


def replay(t):
    run = t("run", t.model, "--replay", t.original(), *t.how)
    t.assert_same(run, told_at=(1,))
    assert run.summary["commands"] == t.takes_commands


def trace(t):
    summary = t.run("--trace", "run.trace").summary
    recorded = read_trace(t.cwarp)
    assert_counts_match(recorded, summary)
    assert Player(recorded).output == t.sequential().stdout
    assert recorded.lps == LPS[t.placement]
    for name in ("run.json", "run.csv", "run.html"):
        if name == "run.html":
            t.request.getfixturevalue("viewer")
        t.cwarp("view", "run.trace", "-o", name, expect=0)
    assert json.loads((t.cwarp.folder / "run.json").read_text(encoding="utf-8"))["traceEvents"]
    assert len(rows_of((t.cwarp.folder / "run.csv").read_text())) == len(recorded.samples) > 0
    assert t.model.name in (t.cwarp.folder / "run.html").read_text(encoding="utf-8")


def traced(t, tuning, kind, flag=0):
    """Runs until the trace has such a step."""

    def is_seen(_):
        return any(step.flags & flag == flag for step in of_kind(read_trace(t.cwarp), kind))

    t.run_until_seen(tuning, is_seen, "--trace", "run.trace")


def lazy(t):
    traced(t, "lazy", "doubt")


def mattern(t):
    traced(t, "mattern", "batch_send", COUNTED)


def incremental(t):
    traced(t, "incremental", "save", INCREMENTAL)


def lmdb(t):
    running = t.start_paused(*t.how, *TUNINGS["lmdb"])
    ctl(t.cwarp, "until", 6)
    stacks = paths_in(t.cwarp.folder, "**/state-stack/lp-*.mdb")
    ctl(t.cwarp, "go")
    run = t.finish(running)
    t.assert_same(run)
    if t.has_use_for("lmdb"):
        assert len(stacks) == LPS[t.placement] and run.summary["states_saved"]


def memory(t):
    t.run_until_seen("memory", lambda run: run.summary["memory_stalls"])


def interval(t):
    t.run_until_seen("interval", lambda run: run.summary["events_coasted"])
    if t.has_use_for("interval"):  # with a save before each event there is none to coast over
        assert not t.run("--save-every", 1).summary["events_coasted"]


def rebalance(t):
    """On a pretend network an LP's load is its count of events, and elsewhere their real time."""
    is_pretend = t.placement == "simulated"
    ends = (1000, 4000) if is_pretend else (32, 128, 512)
    t.run_until_seen("rebalance", lambda run: run.summary["entities_migrated"],
                     "-p", f"slow={not is_pretend:d}",
                     ends=ends if t.has_use_for("rebalance") else (END,))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def sweep(t):
    """Its runs tell nothing of how they went, but for the warning of a tuning."""
    each = ("--threads", 2) if t.placement == "hosts" and t.protocol != "sequential" else ()
    t("sweep", t.model, "--end", END, "--replications", 2, "--dir", "study", *t.how, *each,
      *TUNINGS["lazy"])
    first, second = rows_of((t.cwarp.folder / "study/runs.csv").read_text())
    whole = t.sequential()
    assert (first["fingerprint"], second["status"]) == (whole.summary["fingerprint"], "0")
    assert (t.cwarp.folder / "study/runs/point-1/seed-1/output.txt").read_text() == whole.stdout
    assert (t.lab.folder / "logins").exists() == (t.placement == "hosts")


def compare(t):
    run = t("compare", t.model, "--end", END, "--time-limit", 50, "--csv", "-", *t.how,
            *TUNINGS["lazy"], *TUNINGS["incremental"])
    expected = dict.fromkeys(PROTOCOLS, t.sequential().summary["fingerprint"])
    expected |= {"colouring": ""} if t.placement == "lps" else {}
    assert {row["sync"]: row["fingerprint"] for row in rows_of(run.stdout)} == expected


def check(t):
    events = t.sequential().summary["events"]
    assert re.match(f"No findings in .* and {events} events",
                    t("check", t.model, "--end", END, *t.how).stderr)


FEATURES = {feature.__name__: feature for feature in (
    plain, resume, recovery, steering, commands, pace, branch, inspect, replay, trace, lazy,
    mattern, incremental, lmdb, memory, interval, rebalance, sweep, compare, check)}

Case = collections.namedtuple("Case", "feature language protocol placement")
CASES = [Case(feature, *rest) for feature in FEATURES for rest in itertools.product(
    LANGUAGES, [None] if feature in ("compare", "check") else PROTOCOLS, PLACEMENTS)]


def shows_its_feature(case):
    verb = case.feature if case.feature in VERBS else "run"
    words = [verb, *(PLACEMENTS[case.placement] if case.placement != "one" else ()),
             *(("--sync", case.protocol) if case.protocol else ()),
             *TUNINGS.get(case.feature, ("--commands",) if case.feature == "commands" else ())]
    facts = LANGUAGES[case.language].facts
    is_left_to_chance = case.feature in TUNINGS and case.protocol == "auto"
    return not (is_refused(words, facts) or idle_options(words, facts) or is_left_to_chance)


def selection():
    """Each feature in two of the languages that are quick to start, and a few in Java. Protocol and
    placement are chosen for the pairs of values that have been tried least."""
    in_java = {"recovery": "devsjava", "steering": "java", "trace": "devsjava", "lmdb": "java"}
    quick = itertools.cycle(["c", "lua", "devsc"])
    tried = collections.Counter()
    chosen = [Case("trace", "devsc", "auto", "one")]  # no GVT rounds may be counted there
    for feature in FEATURES:
        able = [case for case in CASES if case.feature == feature and shows_its_feature(case)]
        for language in next(quick), next(quick), None if SANITIZE else in_java.get(feature):
            if found := [case for case in able if case.language == language]:
                chosen.append(min(found, key=lambda case: sum(map(
                    tried.__getitem__, itertools.combinations(case, 2)))))
                tried.update(itertools.combinations(chosen[-1], 2))
    return chosen


@pytest.mark.parametrize("case", CASES if SOAK else selection(),
                         ids=lambda case: "-".join(filter(None, case)))
def test_case(request, case):
    try:
        FEATURES[case.feature](Trial(request, *case[1:]))
    except Refused:
        assert not shows_its_feature(case)
