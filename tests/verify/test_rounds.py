"""Has Spin search every state of rounds.pml. CI takes two small searches, and a soak all."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

MODEL = Path(__file__).with_name("rounds.pml")
SOAK = bool(os.environ.get("CWARP_SOAK"))
SMALLEST = {"LPS": 2, "SENDS": 1, "ROUNDS": 2, "CUTS": 0, "LOOKAHEAD": 0, "EAGER": 1,
            "FIRST": 0b001, "SECOND": 0b100, "WITHOUT": "NOTHING"}

# In 2 rounds a cut can come to rest, and in 3 the run can go on after it.
RUNS = {
    "two rounds": {"EAGER": 0},
    "two rounds and a cut": {"EAGER": 0, "CUTS": 1},
    "a sleeper": {"ROUNDS": 4},
    "a cut": {"ROUNDS": 4, "CUTS": 1, "LOOKAHEAD": 1, "SECOND": 0b010},
    "two cuts": {"ROUNDS": 4, "CUTS": 2},
    "a cut among safe events": {"ROUNDS": 4, "CUTS": 1, "LOOKAHEAD": 2, "FIRST": 0b011,
                                "SECOND": 0b001},
    "an answer": {"SENDS": 2, "ROUNDS": 1, "FIRST": 0b101, "SECOND": 0},
    "a cascade": {"SENDS": 2},
    "three LPs": {"LPS": 3, "ROUNDS": 3, "CUTS": 1},
}

# A part, the run that shows why it is needed, and the claims of which one must then fail.
GVT_IS_WRONG = "gvt_is_below_every_event|gvt_never_falls|nothing_arrives_too_late"
FAULTS = [
    ("MARKS", "two rounds", "gvt_is_below_every_event"),
    ("ACKS", "two rounds", GVT_IS_WRONG),
    ("EARLY_MARKS", "two rounds", GVT_IS_WRONG),
    ("OUTBOX", "two rounds", GVT_IS_WRONG),
    ("WAKING", "a sleeper", GVT_IS_WRONG),
    ("ROUSING", "a sleeper", GVT_IS_WRONG),
    ("FREEZING", "a cut", "the_limit_can_be_reached"),
    ("HIGH_CUT", "a cut among safe events", "the_limit_can_be_reached"),
    ("RETREAT", "a cut", "the_cut_is_clean"),
    ("EMPTY_LINKS", "a cut", "the_cut_is_clean"),
    ("ANSWERS", "an answer", "nothing_arrives_too_late"),
]


def search(folder, **sizes):
    """Spin's report. States are stored whole, so the search misses none."""
    if not shutil.which("spin"):
        pytest.skip("it needs spin, which `make test` installs")
    definitions = [f"-D{name}={value}" for name, value in (SMALLEST | sizes).items()]
    optimisation = "-O2" if SOAK else "-O0"
    for command in (["spin", *definitions, "-a", MODEL],
                    ["cc", optimisation, "-w", "-DSAFETY", "-DNOREDUCE", "-DCOLLAPSE",
                     "-DMEMLIM=8192", "-o", "pan", "pan.c"]):
        subprocess.run(command, cwd=folder, check=True, timeout=240)
    return subprocess.run(["./pan", "-n"], cwd=folder, check=True, capture_output=True, text=True,
                          timeout=3600 if SOAK else 240).stdout


@pytest.mark.parametrize("run", RUNS if SOAK else ["two rounds and a cut"])
def test_no_order_of_steps_breaks_a_claim(tmp_path, run):
    report = search(tmp_path, **RUNS[run])
    assert "errors: 0" in report, report
    assert not re.search("Search not completed|too small", report), report
    states = int(float(re.search(r"(\S+) states, stored", report)[1]))
    assert states > 100_000
    print(f" {states:,} states ", end="")


@pytest.mark.parametrize("part, run, claims", FAULTS if SOAK else FAULTS[:1])
def test_each_part_is_needed(tmp_path, part, run, claims):
    report = search(tmp_path, WITHOUT=part, **RUNS[run])
    assert re.search(f"assertion violated ({claims})", report), report
