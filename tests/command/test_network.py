"""The network model's results, against public data, a search written here and queueing theory."""

import csv

import pytest
from conftest import PLACEMENTS, SOAK
from maps import Map, figures, kilometres
from test_hosts import Lab

AWKWARD = "Ai3 Arpanet19728 DialtelecomCz Interoute Janetbackbone Marnet Ntt Padi".split()
PLAIN_OR_LARGE = "Abilene Chinanet Cogentco Geant2012 Kdl Pern".split()
PAIR = Map([None, None], [(0, 1)])
CONGESTED = ("-p", "traffic=random", "-p", "rate=50", "-p", "queue=3", "--end", 150)


@pytest.fixture
def simulate(cwarp, tmp_path):
    def run(network, *options, verb="run"):
        (tmp_path / "map.gml").write_text(network.gml())
        return cwarp(verb, "network", "-p", "topology=map.gml", *options, expect=0)

    return run


def result(run):
    return run.stdout, run.summary["fingerprint"], run.summary["statistics"]


def statistic(run, name):
    return run.summary["statistics"][name]


@pytest.mark.thinned
@pytest.mark.parametrize("name", AWKWARD + (PLAIN_OR_LARGE if SOAK else []))
def test_zoo_map_gives_the_expected_counts_in_either_format(cwarp, data, name):
    with open(data / "networks/expected.tsv") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t")
                if row["file"].startswith(f"{name}.")]
    results = []
    for row in rows:
        run = cwarp("run", "network", "-p", f"topology={data}/networks/{row['file']}", expect=0)
        for line in ("nodes {nodes}", "links {links}", "delivered {pairs}", "hops {sum_hops}"):
            assert line.format(**row) in run.stdout.splitlines()
        assert statistic(run, "hops")["max"] == int(row["diameter"])
        results.append(result(run))
    assert results and results[0] == results[-1]


# Slow links and a floor of 0 make adverts overtake each other in other ways.
@pytest.mark.thinned
@pytest.mark.parametrize("seed", range(100 if SOAK else 4))
def test_routes_have_the_least_hops(simulate, seed):
    network = Map.random(seed)
    options = [(), ("-p", "floor=0"), ("-p", "rate=1"), ("-p", "floor=1000")][seed % 4]
    assert figures(simulate(network, *options).stdout).items() >= network.counts().items()


def test_a_lone_router_has_nothing_to_do(simulate):
    run = simulate(Map([None], []), "-p", "traffic=random")
    assert run.stdout == "nodes 1\nlinks 0\nsent 0\ndelivered 0\ndropped 0\nhops 0\nuntil 0\n"


@pytest.mark.thinned
@pytest.mark.parametrize("a, b", [
    ((40.71427, -74.00597), (51.50853, -0.12574)),
    ((-36.8, 174.8), (21.3, -157.9)),
    ((10, 20), (-10, -160)),
    ((90, 0), (-33.9, 359)),
    ((48.1, -360), (48.1001, 0)),
])
def test_delay_follows_the_great_circle(simulate, a, b):
    run = simulate(Map([a, b], [(0, 1)]), "-p", "floor=0", "-p", "rate=100", "-p", "size=1000")
    assert statistic(run, "latency")["max"] == pytest.approx(kilometres(a, b) / 200 + 0.08,
                                                             abs=1e-11)


@pytest.mark.parametrize("places", [[None, (50, 8)], [(50, 8), (50, 8)], [(50, 8), (51, 8)]])
def test_short_and_unplaced_links_get_the_floor(simulate, places):
    run = simulate(Map(places, [(0, 1)]), "-p", "floor=2")
    assert figures(run.stdout)["latency_mean"] == 2.0012


def test_a_queue_waits_as_theory_says(simulate):
    """Each way is M/D/1 at half its capacity, where the mean wait is half a service time."""
    run = simulate(PAIR, "-p", "traffic=random", "-p", "rate=12", "-p", "load=0.5", "-p", "floor=3",
                   "-p", "report=1000", "--end", 100_000)
    assert figures(run.stdout)["latency_mean"] == pytest.approx(3 + 1 + 0.5, abs=0.03)
    assert figures(run.stdout)["dropped"] == 0


def test_a_link_without_a_queue_loses_as_theory_says(simulate):
    """Erlang's formula for one server: a / (1 + a) of the packets, at a load of a."""
    seen = figures(simulate(PAIR, "-p", "traffic=random", "-p", "rate=12", "-p", "load=3",
                            "-p", "queue=0", "--end", 5000).stdout)
    assert seen["dropped"] / seen["sent"] == pytest.approx(0.75, abs=0.01)
    assert seen["latency_max"] == 1.1


def test_a_full_queue_drops_and_bounds_the_wait(simulate):
    run = simulate(PAIR, "-p", "traffic=random", "-p", "rate=12", "-p", "load=20", "-p", "queue=5",
                   "--end", 106)
    seen = figures(run.stdout)
    assert "ends only at --end" in run.stderr
    assert seen["until"] == 100 and 196 <= seen["delivered"] <= 200
    assert 6 < seen["latency_max"] <= 6.1
    assert 10 <= seen["sent"] - seen["delivered"] - seen["dropped"] <= 14  # on their way
    assert seen["dropped"] < statistic(run, "drops")["count"]  # which goes on to the end


@pytest.mark.parametrize("options", [(), CONGESTED], ids=["pairs", "random"])
def test_every_placement_gives_one_result(simulate, options):
    network = Map.random(seed=1)
    runs = {name: simulate(network, *options, *placement) for name, placement in PLACEMENTS.items()}
    runs["with work"] = simulate(network, *options, "-p", "work=100")
    runs["rolled back"] = simulate(network, *options, *PLACEMENTS["simulated"], "--sync",
                                   "timewarp")
    for name, run in runs.items():
        assert result(run) == result(runs["sequential"]), name
    assert runs["rolled back"].summary["rollbacks"] > 0
    assert bool(figures(runs["sequential"].stdout)["dropped"]) == bool(options)


def test_graphml_on_hosts_gives_what_gml_gives_here(cwarp, simulate, tmp_path):
    network = Map.random(seed=2)
    (tmp_path / "map.graphml").write_text(network.graphml())
    run = cwarp("run", "network", "-p", "topology=map.graphml", *Lab(cwarp).options, expect=0)
    assert result(run) == result(simulate(network))


def test_a_run_resumes_while_routes_are_being_learnt(cwarp, simulate):
    network = Map.random(seed=3)
    assert figures(simulate(network, "--end", 20, "--dir", "kept").stdout)["delivered"] <= 2
    assert result(cwarp("resume", "kept", "--end", 500, expect=0)) == result(
        simulate(network, "--end", 500))


@pytest.mark.parametrize("options", [(), CONGESTED], ids=["pairs", "random"])
def test_the_model_is_sound(simulate, options):
    network = Map.random(seed=4, size=12)
    events = simulate(network, *options).summary["events"]
    assert f" {events} events" in simulate(network, *options, verb="check").stderr.replace(",", "")
