"""A Java model has one result, which is that of the same model in C, and that of theory."""

import csv
import math
import re
import sys

import pytest
from conftest import PLACEMENTS, REPOSITORY
from runs import PROGRAMS, result, soak_only

pytestmark = pytest.mark.usefixtures("java")

EXAMPLES = REPOSITORY / "bindings/java/examples"
BAZAAR = PROGRAMS / "Bazaar.java"
MISHAPS = PROGRAMS / "Mishaps.java"
EPIDEMIC = EXAMPLES / "Epidemic.java"
SIMULATED = PLACEMENTS["simulated"]


def means(run):
    return {name: figures["mean"] for name, figures in run.summary["statistics"].items()}


def assert_equal(run, other):
    assert run.stdout == other.stdout
    assert result(run) == result(other)


# ---- One result ----


def test_c_and_java_print_the_same_bytes(cwarp, tmp_path):
    c = cwarp("run", PROGRAMS / "twin.c", "--seed", 5, "-p", "diary=c.txt", expect=0)
    assert "cancelled" in c.stdout and "late" in c.stdout and c.summary["ending"] == "stopped"
    diary = (tmp_path / "c.txt").read_text()
    assert "rings" in diary
    for way in [(), SIMULATED]:
        java = cwarp("run", PROGRAMS / "Twin.java", "--seed", 5, "-p", "diary=java.txt", *way,
                     env={"LC_ALL": "C"}, expect=0)
        assert_equal(java, c)
        assert (tmp_path / "java.txt").read_text() == diary
    assert java.summary["rollbacks"]


def test_rich_state_has_one_result(cwarp):
    whole = cwarp("run", BAZAAR, "--end", 60, expect=0)
    assert whole.stdout.count("\n") > 80
    for way in [PLACEMENTS["threads"], ("--lps", 2), (*SIMULATED, "--save-every", 1),
                (*SIMULATED, "--save-every", 5, "--state-stack", "lmdb")]:
        run = cwarp("run", BAZAAR, "--end", 60, *way, expect=0)
        assert_equal(run, whole)
        assert run.summary["rollbacks"] > 100 or "--simulated" not in way
    assert run.summary["events_coasted"]


@soak_only
def test_other_jdk_gives_the_same_result_and_no_warning(cwarp, other_jdk):
    env = {"JAVA_HOME": other_jdk}
    run = cwarp("run", BAZAAR, "--end", 30, "--lps", 2, "--quiet", "--dir", "kept", env=env,
                expect=0)
    assert run.stderr == ""
    assert_equal(run, cwarp("run", BAZAAR, "--end", 30, expect=0))
    resumed = cwarp("resume", "kept", expect=0)  # what the newer compiled, the older can run
    assert resumed.summary["fingerprint"] == run.summary["fingerprint"]


# ---- Errors and System.out ----


def sales(days):
    return "".join(f"selling on day {day}\nsold\n" for day in range(1, days + 1))


def test_rollback_takes_back_an_exception_and_system_out(cwarp):
    run = cwarp("run", MISHAPS, "--lps", 2, "--simulated", 1, expect=0)
    assert "about to throw" in run.stderr and "out of stock" not in run.stderr
    assert run.stdout == sales(200)
    assert "building" in run.stderr


@pytest.mark.parametrize("way", [(), ("--lps", 2)], ids=["sequential", "lps"])
def test_committed_exception_shows_the_models_own_trace(cwarp, way):
    run = cwarp("run", MISHAPS, "-p", "mishap=shortage", *way, expect=1)
    assert run.stdout == sales(2) + "selling on day 3\n"
    lines = MISHAPS.read_text().splitlines()
    thrown, called = (1 + next(n for n, line in enumerate(lines) if text in line)
                      for text in ["throw new", " sell();"])
    trace = (f"\tat Mishaps$Shop.sell(Mishaps.java:{thrown})\n"
             f"\tat Mishaps$Shop.handle(Mishaps.java:{called})\n")
    assert ("entity 1 (Shop) at time 3.5: java.lang.IllegalStateException: out of stock\n"
            f"{trace}Caused by: java.lang.ArithmeticException: none\n") in run.stderr
    assert "at cwarp." not in run.stderr


def test_field_that_cannot_be_state_is_refused_with_its_path(cwarp):
    run = cwarp("run", MISHAPS, "-p", "mishap=stream", expect=2)
    assert "Depot.queue[3].socket" in run.stderr and "transient" in run.stderr


# ---- The examples ----


def test_phold_has_the_events_of_the_c_model(cwarp):
    options = ["-p", "entities=50", "-p", "events=3", "-p", "remote=0.5", "--end", 100]
    java, c = (cwarp("run", model, *options, *SIMULATED, expect=0).summary
               for model in [EXAMPLES / "Phold.java", "phold"])
    assert java["events"] == c["events"] > 10000


@soak_only
def test_benchmark_judges_java_against_its_loop_and_c(cwarp, cwarp_path):
    bench = cwarp(REPOSITORY / "bench/run.py", cwarp_path.parents[1], "--repeat", 1,
                  "--scale", 0.002, "--only", "speed small java sequential",
                  program=sys.executable, expect=0)
    rows = re.findall(r"^  (\w.*?)  +(?:[\d.]+|nan) ", bench.stdout, re.MULTILINE)
    assert rows == ["java PriorityQueue loop", "java sequential", "sequential"]
    assert "at least 2 x java PriorityQueue loop" in bench.stdout
    assert "at least 0.5 x sequential" in bench.stdout


def erlang_c(servers, load):
    """The chance of waiting in an M/M/c queue."""
    all_busy = load**servers / math.factorial(servers) * servers / (servers - load)
    return all_busy / (all_busy + sum(load**k / math.factorial(k) for k in range(servers)))


@pytest.mark.parametrize("servers, rate, service, onward", [(3, 1.2, 1, 0.5), (1, 0.3, 2, 0)])
def test_queue_network_agrees_with_theory(cwarp, servers, rate, service, onward):
    params = {"servers": servers, "rate": rate, "service": service, "onward": onward, "travel": 2}
    options = [word for name, value in params.items() for word in ("-p", f"{name}={value}")]
    run = cwarp("run", EXAMPLES / "QueueNetwork.java", *options, "--end", 30000, expect=0)
    visits = 1 / (1 - onward)
    load = rate * visits * service
    wait = erlang_c(servers, load) * service / (servers - load)
    assert means(run) == {
        "wait": pytest.approx(wait, rel=0.04),
        "queued": pytest.approx(rate * visits * wait, rel=0.04),  # Little's law
        "busy": pytest.approx(load, rel=0.01),
        "sojourn": pytest.approx(visits * (wait + service) + (visits - 1) * 2, rel=0.03),
    }


def test_epidemic_reaches_the_final_size_of_theory(cwarp):
    run = cwarp("run", EPIDEMIC, "-p", "people=30000", "--threads", 2, expect=0)
    degree, rate, infectious = 8, 0.1, 4
    reproduction = degree * rate / (rate + 1 / infectious)
    size = 1
    for _ in range(100):
        size = 1 - math.exp(-reproduction * size)
    assert means(run)["attacked"] == pytest.approx(size, abs=0.015)


def test_epidemic_follows_the_edges_of_a_file(cwarp, tmp_path):
    edges = "# a path, and a pair apart\n70 5\n\n9,5\n9\t9\n5 70 # again\n 9 ; 12345678901\n1 2"
    (tmp_path / "edges").write_text(edges, encoding="utf-16", newline="\r\n")
    certain = ["-p", "rate=1e9", "-p", "infectious=1e9", "-p", "seeds=1"]
    run = cwarp("run", EPIDEMIC, "-p", "graph=edges", "-p", "cases=cases.csv", *certain, expect=0)
    assert list(csv.reader((tmp_path / "cases.csv").read_text().splitlines())) == [
        ["day", "person", "source", "generation"],
        ["0.000", "70", "70", "0"],
        ["2.000", "5", "70", "1"],
        ["4.000", "9", "5", "2"],
        ["6.000", "12345678901", "9", "3"],
    ]
    assert means(run)["attacked"] == pytest.approx(4 / 6)

    (tmp_path / "edges").write_text("1 2\n\n3 four\n")
    refused = cwarp("run", EPIDEMIC, "-p", "graph=edges", expect=2)
    assert re.search(r'graph, line 3: expected .*, not "3 four"', refused.stderr)


MISUSER = """
    public class Misuser implements cwarp.Model {
        public void build(cwarp.Builder b) {
            int slip = b.intParam("slip", 0, "");
            b.add(2, () -> new cwarp.Entity() {
                protected void handle(Object event) {}
                protected void start() {
                    if (slip == 0) send(0, -1, null);
                    if (slip == 1) exponential(-1);
                    if (slip == 2) send(1, 1, null); // which is queued, and has no link
                    println("after");
                }
            });
            b.link(1, 0, 1);
        }
    }
"""


@pytest.mark.parametrize("slip, cause, lines", [
    (0, "negative delay", ["8"]), (1, ": exponential: mean is -1", ["9"]), (2, "no link", [])])
def test_a_misuse_names_its_own_line_or_none(cwarp, write_model, slip, cause, lines):
    run = cwarp("run", write_model(MISUSER, "Misuser.java"), "-p", f"slip={slip}", expect=1)
    assert cause in run.stderr
    assert re.findall(r"\(Misuser\.java:(\d+)\)", run.stderr) == lines
