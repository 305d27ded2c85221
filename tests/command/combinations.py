"""The table of docs/combinations.md, and what it says of a command line."""

import dataclasses
import itertools
import re

from conftest import REPOSITORY

PAGE = "docs/combinations.md"


@dataclasses.dataclass(frozen=True)
class Exemption:
    this: str
    other: str
    is_refused: bool


def terms_in(cell):
    return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", cell).replace("`", "").strip().split(", ")


def read_table():
    lines = (REPOSITORY / PAGE).read_text(encoding="utf-8").splitlines()
    rows = [line.split("|")[1:4] for line in lines if line.startswith("|")][2:]
    return [Exemption(*pair, {"Refused": True, "No effect": False}[outcome.strip()])
            for these, others, outcome in rows
            for pair in itertools.product(terms_in(these), terms_in(others))]


EXEMPTIONS = read_table()


def terms_of(words, facts=()):
    """The table's terms that hold for a command. `facts` are those that its words don't show."""
    verb, *words = map(str, words)
    options = {word: value for word, value in zip(words, [*words[1:], ""]) if word[:2] == "--"}
    if verb == "sweep":
        options = {name: value for name, value in options.items()
                   if name not in ("--hosts", "--rsh", "--join")}
    terms = {verb, *facts, *options, *map(" ".join, options.items())}
    if verb == "resume":
        terms |= {"--dir"} | (set() if "--into" in terms else {"resume in place"})
    has_hosts = bool(terms & {"--hosts", "--join"})
    lps = int(options.get("--lps", options.get("--threads", 1)))
    if has_hosts or ("--lps" in terms and "--simulated" not in terms):
        terms.add("LP processes")
    terms.add("several LPs" if has_hosts or lps > 1 or verb == "compare" else "one LP")
    for absent in ["--lps", "--hosts", "--trace", "--dir", "--pace or --dir"]:
        terms |= set() if terms & set(absent.split(" or ")) else {f"no {absent}"}
    return terms


def exemptions_for(words, facts=()):
    terms = terms_of(words, facts)
    return [row for row in EXEMPTIONS if row.this in terms and row.other in terms]


def is_refused(words, facts=()):
    return any(row.is_refused for row in exemptions_for(words, facts))


def idle_options(words, facts=()):
    return {row.this for row in exemptions_for(words, facts) if not row.is_refused}
