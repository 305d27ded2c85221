"""What every installation must do. `user` runs a script in a home that has a copy of models/."""

import re
from pathlib import Path

MODELS = Path(__file__).parent / "models"
CONSUMER = Path(__file__).parent / "consumer"
RING = "80038bdf599c9a17"  # its fingerprint at --end 50, whatever built or runs it


def fingerprint_in(said):
    return re.search(r"fingerprint +(\w+)", said)[1]


def try_c(user, cwarp):
    assert fingerprint_in(user(f"{cwarp} run models/ring.c --end 50 --lps 2")) == RING


def try_java(user, cwarp):
    assert fingerprint_in(user(f"{cwarp} run models/Ring.java --end 50 --lps 2")) == RING


def try_lua(user, cwarp):
    assert "sum\t42\n" in user(f"{cwarp} run models/sum.lua --lps 2")


def try_lesson(user, cwarp):
    assert "straggler" in user(f"{cwarp} learn straggler --explain")
    assert "web/diagram/diagram.js" in user(f"{cwarp} learn straggler -o -")


TRIALS = {"c": try_c, "java": try_java, "lua": try_lua, "lesson": try_lesson}


def try_all(user, cwarp):
    for trial in TRIALS.values():
        trial(user, cwarp)
