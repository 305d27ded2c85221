"""Each language with each protocol, placement and feature, held to docs/combinations.md.

A case gives the sequential run's result and shows that its feature ran, unless that page's table
says that it is refused or has no effect. A soak tries them all, and other runs a selection.
"""

import collections
import csv
import dataclasses
import io
import itertools
import json
import os
import re
import signal

import pytest
from combinations import EXEMPTIONS, PAGE, idle_options, is_refused
from conftest import SANITIZE, SOAK
from manual import follow
from runs import OFTEN, PROGRAMS, lps_of, plain_only, result, soak_only
from steering import ctl
from test_hosts import lab  # noqa: F401
from traces import COUNTED, INCREMENTAL, Player, assert_counts_match, of_kind, read_trace


@dataclasses.dataclass(frozen=True)
class Language:
    file: str
    needs: str | None  # a fixture that skips without it
    facts: tuple  # in the table's terms
    command: str  # that makes WATCHED print what it hears; DEVS refuses it

    @property
    def model(self):
        return PROGRAMS / "gossip" / self.file


NO_JVM, DEVS = "a model not in Java", "a DEVS model"
LANGUAGES = {
    "c": Language("gossip.c", None, (NO_JVM,), "1"),
    "lua": Language("gossip.lua", "lua", (NO_JVM, "a Lua model"), "news"),
    "devsc": Language("devs_gossip.c", None, (NO_JVM, DEVS), "0"),
    "java": Language("Gossip.java", "java", (), "News"),
    "devsjava": Language("DevsGossip.java", "java", (DEVS,), "Integer"),
}
PROTOCOLS = "sequential timewarp breathing null-message time-buckets colouring auto".split()
PLACEMENTS = {"one": ("--threads", 1), "threads": ("--threads", 3), "lps": ("--lps", 2),
              "simulated": ("--lps", 3, "--simulated", 7), "hosts": ("--hosts", "FILE")}
LPS = {"one": 1, "threads": 3, "lps": 2, "simulated": 3, "hosts": 2}
END, WATCHED = 8, 5
TUNINGS = {"lazy": ("--cancellation", "lazy"), "mattern": ("--gvt", "mattern"),
           "incremental": ("--state-saving", "incremental"), "lmdb": ("--state-stack", "lmdb"),
           "memory": ("--memory", "8K"), "interval": ("--save-every", 5),
           "rebalance": ("--rebalance",)}


class Refused(Exception):
    """As the table says, so the case is over."""


class Trial:
    """Runs commands on one model, and holds each to the table."""

    known = {}  # what sequential runs have given, for all the tests

    def __init__(self, request, language, protocol=None, placement="one"):
        self.cwarp, self.lab = map(request.getfixturevalue, ("cwarp", "lab"))
        self.language, self.protocol, self.placement = LANGUAGES[language], protocol, placement
        if self.language.needs:
            request.getfixturevalue(self.language.needs)
        self.request = request
        self.model = self.language.model
        self.takes_commands = DEVS not in self.language.facts
        self.lab.list("a", "b")
        self.how = self.options_for(protocol, placement)

    def options_for(self, protocol, placement):
        where = self.lab.options if placement == "hosts" else PLACEMENTS[placement]
        if placement == "one" and protocol != "auto":  # which would take every core
            where = ()
        return (*where, "--sync", protocol) if protocol else where

    def files(self):
        return {path: path.stat().st_mtime_ns for folder in (self.cwarp.folder, self.cwarp.tmpdir)
                for path in folder.rglob("*") if path.is_file() or folder == self.cwarp.folder}

    def start(self, *words, facts=()):
        facts = (*self.language.facts, *facts)
        before = self.files()
        running = self.cwarp.start(*words, summary=not is_refused(words, facts))
        running.idle = idle_options(words, facts)
        if not is_refused(words, facts):
            return running
        refusal = running.wait(expect=2)
        assert not refusal.stdout and re.fullmatch(r"cwarp: .*\n", refusal.stderr), refusal.stderr
        assert self.files() == before and not list(self.cwarp.tmpdir.iterdir())
        raise Refused(refusal.stderr)

    def finish(self, running):
        run = running.wait(expect=0)
        assert set(re.findall("warning: (.*) has no effect", run.stderr)) == running.idle
        return run

    def __call__(self, *words, facts=()):
        return self.finish(self.start(*words, facts=facts))

    def once(self, name, make):
        if (self.model, name) not in self.known:
            self.known[self.model, name] = make()
        return self.known[self.model, name]

    def commands(self, *times):
        """The options for a file that tells WATCHED a number at each of these times."""
        path = self.cwarp.folder / f"commands-{len(times)}.txt"
        path.write_text("".join(f"{time} {WATCHED} {self.language.command} value={time}0000\n"
                                for time in times))
        return ("--commands", path)

    def commands_if_taken(self, *times):
        return self.commands(*times) if times and self.takes_commands else ()

    def sequential(self, end=END, told_at=()):
        def make():
            run = self("run", self.model, "--end", end, *self.commands_if_taken(*told_at))
            assert run.stdout.count("heard") > 5 * end
            assert all((f"heard {time}0000" in run.stdout) == self.takes_commands
                       for time in told_at)
            return run

        return self.once((end, told_at), make)

    def assert_same(self, run, folder=None, **which):
        """The output is that in the folder, if the run printed only a part of it."""
        whole = self.sequential(**which)
        output = (self.cwarp.folder / folder / "output.txt").read_text() if folder else run.stdout
        is_same = output == whole.stdout  # pytest would take minutes to show a long difference
        assert is_same and whole.stdout.endswith(run.stdout) and result(run) == result(whole)
        self.assert_placed(run)

    def assert_placed(self, run):
        summary = run.summary
        assert not summary["reruns"], run.stderr  # or a crash of the engine's would pass unseen
        assert (self.lab.folder / "logins").exists() or self.placement != "hosts"
        if self.protocol == "auto":
            assert summary["choices"]
        elif self.protocol and "goes on with one LP" not in run.stderr:
            assert (summary["sync"], summary["lps"]) == (self.protocol, LPS[self.placement])

    def run(self, *options, end=END):
        run = self("run", self.model, "--end", end, *self.how, *options)
        self.assert_same(run, end=end)
        return run

    def start_paused(self, *options, folder="run"):
        running = self.start("run", self.model, "--end", END, "--dir", folder, "--paused", *options)
        running.wait_until((self.cwarp.folder / folder / "control").exists, "the run to listen")
        return running

    def original(self):
        """The folder of a sequential run with a command at 1, and checkpoints at 3 and the end."""

        def make():
            folder = self.request.getfixturevalue("tmp_path_factory").mktemp("original")
            self("run", self.model, "--end", 3, "--dir", folder, *self.commands_if_taken(1))
            self("resume", folder, "--end", END)
            return folder

        return self.once("original", make)

    def has_use_for(self, tuning):
        """Under `auto` that depends on what it happens to choose."""
        words = ("run", *self.how, *TUNINGS[tuning])
        return not idle_options(words, self.language.facts) and self.protocol != "auto"

    def run_until_seen(self, tuning, is_seen, *options, ends=(END, 32, 128, 512)):
        """What depends on timing may take a longer run to happen."""
        for end in ends:
            run = self.run(*TUNINGS[tuning], *options, end=end)
            if not self.has_use_for(tuning) or is_seen(run):
                return
        pytest.fail(f"{tuning} left no mark on {run.summary}")


# ---- The features. Each takes a Trial. ----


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
    stacks = list(t.cwarp.folder.rglob("state-stack/lp-*.mdb"))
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
VERBS = ("sweep", "compare", "check")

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


# ---- The table itself ----

OTHER_TESTS = {"ranks of mpirun or srun", "unlike machines"}  # test_cluster.py, test_unlike.py


def examples(t):
    """The words for each of the table's terms, and for each option of `run`."""
    values = {
        "--lps": 2, "--threads": 2, "--simulated": 1, "--join": 1, "--rsh": "true",
        "--sync": "timewarp", "--memory": "1M", "--save-every": 3, "--patience": 30,
        "--ports": "20000-30000", "--trace": "run.trace", "--trace-limit": 100000,
        "--summary": "run.json", "--pace": 1000, "--tolerance": 30, "--dir": "run",
        "--checkpoint-every": 0.01, "--keep-checkpoints": 1, "--replay": t.original(), "--at": 1,
        "--into": "branch", "--seed": 5, "--param": "size=1", "--max-steps": 1000, "--jvm": "-Xrs",
        "--class-path": ".", "--model-class": "Gossip"}
    words = {option: (option, value) for option, value in values.items()}
    return words | {"--hosts": t.lab.options, "--commands": t.commands(1),
                    "several LPs": ("--threads", 2), "LP processes": ("--lps", 2)}


def words_for(term, known):
    return known.get(term, term.split() if term.startswith("--") else ())


@plain_only
@pytest.mark.parametrize("other", sorted({row.other for row in EXEMPTIONS} - OTHER_TESTS))
def test_each_row_holds(request, other):
    t = Trial(request, {DEVS: "devsc", "a Lua model": "lua"}.get(other, "c"))
    known = examples(t)
    verb = (other if other in VERBS else "run", t.model, "--end", 1)
    if other.endswith("of a sweep"):
        t("sweep", *verb[1:], "--dir", "study")
        verb = ("resume", "study")
    elif other in ("resume in place", "--into"):
        verb = ("resume", t.original())
    for row in (row for row in EXEMPTIONS if row.other == other and row.this != "ctl send"):
        words = (*verb, *words_for(row.this, known), *words_for(other, known))
        if other == "the folder of a sweep":
            words = (row.this, "study", *{"ctl": ["status"], "inspect": [0]}.get(row.this, []))
        if not row.is_refused:
            running = t.start(*words, *(("--threads", 2) if other != "one LP" else ()))
            assert running.idle == {row.this} and t.finish(running)
            continue
        with pytest.raises(Refused) as refusal:
            t(*words, facts=[other])
        names = re.findall(r"--[\w-]+|DEVS|sweep$", f"{row.this} {other}")
        assert any(name in str(refusal.value) for name in names), row


@pytest.mark.parametrize("language", ["c", "lua"])
def test_a_folder_whose_model_is_not_in_java_takes_no_jvm(request, language):
    t = Trial(request, language)
    t("sweep", t.model, "--end", 1, "--dir", "study")
    kept = t.original()
    before = t.files()
    for words in (("resume", kept), ("resume", "study"), ("inspect", kept, 0)):
        run = t.cwarp.start(*words, "--jvm", "-Xrs", summary=False).wait(2)
        assert "--jvm is for Java models" in run.stderr
    assert t.files() == before


@soak_only
@pytest.mark.parametrize("first", range(36))
def test_no_other_pair_of_options_is_refused_or_ignored(request, first):
    t = Trial(request, "c")
    known = examples(t)
    terms = {*known, "--paused", *(" ".join(map(str, words)) for words in TUNINGS.values()),
             *(f"--sync {protocol}" for protocol in PROTOCOLS)}
    offered = set(re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", t.cwarp("help", "run").stdout))
    assert offered - {term.split()[0] for term in terms} == {"--end", "--quiet", "--help"}
    terms = sorted(term for term in terms if term.split()[0] in offered
                   and term not in ("--join", "--param", "--sync", "--memory", "--save-every"))
    for one, other in itertools.product(terms[first::36], terms):
        if one >= other or one.split()[0] in words_for(other, known) or (
                other in words_for(one, known)):
            continue
        words = (*words_for(one, known), *words_for(other, known))
        words = [f"run-{terms.index(one)}-{terms.index(other)}" if word == "run" else word
                 for word in words]
        if "--sync auto" in (one, other) and not {"--lps", "--threads", "--hosts"} & {*words}:
            words += ["--threads", 2]
        try:
            running = t.start("run", t.model, "--end", END, *words)
        except Refused:
            continue
        if "--paused" in words:
            ctl(t.cwarp, "go", "--wait", 60, folder=words[words.index("--dir") + 1])
        run = t.finish(running)
        told = sum(option in words for option in ("--commands", "--replay"))
        assert run.summary["commands"] == told
        if "--seed" not in words and told < 2:
            assert result(run) == result(t.sequential(told_at=(1,) * told)), words


def test_manual_shows_what_happens(cwarp, tmp_path):
    assert follow(cwarp, tmp_path, PAGE)
