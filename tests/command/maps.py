"""Maps for the tests of the network model, and what they should give, worked out independently."""

import dataclasses
import math
import random


@dataclasses.dataclass
class Map:
    places: list[tuple[float, float] | None]  # by id: latitude and longitude
    edges: list[tuple[int, int]]

    @classmethod
    def random(cls, seed: int, size: int = 40) -> "Map":
        """With unplaced and coinciding nodes, loops, duplicate edges and several components."""
        rng = random.Random(seed)
        places = [(rng.uniform(35, 60), rng.uniform(-10, 30)) for _ in range(size)]
        edges = [(i, rng.randrange(max(0, i - 6), i)) for i in range(1, size - 3)]
        edges += [(rng.randrange(size - 3), rng.randrange(size - 3)) for _ in range(size // 4)]
        edges += [(size - 3, size - 2), (4, 4), edges[5], edges[6][::-1]]
        return cls([None, places[2], *places[2:]], edges)

    def gml(self) -> str:
        lines = [f'node [ id {i} label "x" ' + (f"Latitude {p[0]} Longitude {p[1]} ]" if p else "]")
                 for i, p in enumerate(self.places)]
        lines += [f"edge [ source {a} target {b} ]" for a, b in self.edges]
        return "graph [\n" + "\n".join(lines) + "\n]\n"

    def graphml(self) -> str:
        """In another order than the GML, edges first."""
        lines = [f'<node id="{i}">'
                 + (f'<data key="x">{p[1]}</data><data key="y">{p[0]}</data>' if p else "")
                 + "</node>" for i, p in enumerate(self.places)]
        lines += [f'<edge source="{b}" target="{a}"/>' for a, b in self.edges]
        return ('<?xml version="1.0" encoding="utf-8"?>\n'
                '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
                '<key id="y" for="node" attr.name="Latitude"/>\n'
                '<key id="x" for="node" attr.name="Longitude"/>\n'
                '<graph edgedefault="undirected">\n' + "\n".join(reversed(lines))
                + "\n</graph>\n</graphml>\n")

    def counts(self) -> dict[str, int]:
        """By a breadth-first search from every node."""
        links = {frozenset(edge) for edge in self.edges if edge[0] != edge[1]}
        distances = []
        for origin in range(len(self.places)):
            seen, ring, hops = {origin}, {origin}, 0
            while ring := {node for link in links if link & ring for node in link} - seen:
                hops += 1
                seen |= ring
                distances += [hops] * len(ring)
        return {"nodes": len(self.places), "links": len(links), "sent": len(distances),
                "delivered": len(distances), "dropped": 0, "hops": sum(distances)}


def kilometres(a: tuple[float, float], b: tuple[float, float]) -> float:
    """By Vincenty's formula for a sphere."""
    lat1, lat2, apart = math.radians(a[0]), math.radians(b[0]), math.radians(b[1] - a[1])
    east = math.cos(lat2) * math.sin(apart)
    north = math.cos(lat1) * math.sin(lat2) - math.sin(lat1) * math.cos(lat2) * math.cos(apart)
    up = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(apart)
    return 6371 * math.atan2(math.hypot(east, north), up)


def figures(stdout: str) -> dict[str, float]:
    return {name: float(value) for name, value in map(str.split, stdout.splitlines())}
