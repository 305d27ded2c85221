"""The model gossip in each language, and a Trial, which holds commands to docs/combinations.md."""

import dataclasses
import re

import pytest
from combinations import idle_options, is_refused
from runs import PROGRAMS, result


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
VERBS = ("sweep", "compare", "check")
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
