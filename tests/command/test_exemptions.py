"""Each row of the table in docs/combinations.md holds, and the table lacks none."""

import itertools
import re

import pytest
from combinations import EXEMPTIONS, PAGE
from manual import follow
from runs import plain_only, result, soak_only
from steering import ctl
from test_hosts import lab  # noqa: F401
from trials import DEVS, END, PROTOCOLS, TUNINGS, VERBS, Refused, Trial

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
