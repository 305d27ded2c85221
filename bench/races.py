"""Who runs against whom, on what, and the targets."""

import dataclasses
from collections.abc import Sequence

from contenders import (BLIND_LPS, BLIND_THREADS, C_MODEL, HEAP_LOOP, JAVA_LPS, JAVA_ROWS,
                        JAVA_SEQUENTIAL, LARGE, LPS, PEER_RIVALS, QUEUE_LOOP, REPOSITORY,
                        SEQUENTIAL, SMALL, THREADS, Contender, Peer, Workload)

CIRCUITS = REPOSITORY.parent / "shared/data/circuits"
OURS = (SEQUENTIAL, THREADS, LPS)


@dataclasses.dataclass(frozen=True)
class Target:
    """A row must reach `ratio` times its rival's rate."""

    row: Contender
    ratio: float
    rival: Contender


@dataclasses.dataclass(frozen=True)
class Race:
    """One table of speeds. The rivals in its rows' targets run in it too."""

    section: str
    work: Workload
    baseline: Contender
    rows: tuple[Contender, ...]
    targets: tuple[Target, ...] = ()
    warm_up: float = 0  # the virtual time that is not measured, as a share of what is


def main_races(peers: Sequence[Peer]) -> list[Race]:
    ours = {row.name: row for row in PEER_RIVALS.values()}
    races = []
    for work, ratios in ((SMALL, (3, 2.7, 1)), (LARGE, (5, 4, 3))):
        present = [peer for peer in peers if work.name in dict(peer.commands)]
        targets = [Target(row, ratio, HEAP_LOOP) for row, ratio in zip(ours.values(), ratios)]
        targets += [Target(ours[peer.rival], 2, peer) for peer in present]
        races.append(Race("speed", work, HEAP_LOOP, (*OURS, BLIND_THREADS, BLIND_LPS, *present),
                          tuple(targets)))
    return races


def java_races() -> list[Race]:
    targets = (Target(JAVA_SEQUENTIAL, 2, QUEUE_LOOP), Target(JAVA_SEQUENTIAL, 0.5, SEQUENTIAL),
               Target(JAVA_LPS, 0.4, LPS))
    return [Race("speed", work, QUEUE_LOOP, JAVA_ROWS, targets, warm_up=1)
            for work in (SMALL, LARGE)]


def model_races(work_for_5_microseconds: int) -> list[Race]:
    heavy = Workload("5 us of work", end=20,
                     params=(f"work={work_for_5_microseconds}", "declare=0"))
    races = [Race("models", heavy, SEQUENTIAL, (THREADS, LPS),
                  (Target(THREADS, 1.8, SEQUENTIAL), Target(LPS, 1.7, SEQUENTIAL)))]
    for name in ("s38417", "s35932"):
        if (netlist := CIRCUITS / f"{name}.bench").is_file():
            work = Workload(name, model="circuit", params=(f"netlist={netlist}", "cycles=1000"))
            races.append(Race("models", work, SEQUENTIAL, (THREADS, LPS),
                              (Target(THREADS, 1, SEQUENTIAL),)))
    return races


def cliff_races() -> list[Race]:
    def awkward(name: str, shape: str, end: float) -> Workload:
        return Workload(name, end=end, model=REPOSITORY / "bench/awkward.c",
                        params=(f"shape={shape}",))

    def phold(name: str, param: str, end: float) -> Workload:
        return Workload(name, end=end, params=(param, "declare=0"))

    races = [Race("cliffs", work, SEQUENTIAL, (THREADS, LPS)) for work in (
        awkward("all events at one time", "one-time", 1),
        awkward("delays over nine orders", "nine-orders", 200),
        awkward("one hot entity", "hot", 300),
        phold("100% remote", "remote=1", 300),
        phold("4 KiB states", "state=4096", 100),
        phold("1 KiB payloads", "payload=1024", 100),
        awkward("a single event", "lone", 1e5))]
    for size, end in ((SMALL, 300), (LARGE, 10)):
        work = dataclasses.replace(size, name=f"8 LPs, {size.name}", end=end, params=("declare=0",))
        targets = tuple(Target(Contender(f"{kind} 8", C_MODEL, (f"--{kind}", "8")), 0.5, two)
                        for kind, two in (("threads", THREADS), ("lps", LPS)))
        races.append(Race("cliffs", work, SEQUENTIAL, tuple(t.row for t in targets), targets))
    return races
