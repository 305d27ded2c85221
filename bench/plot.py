"""Draws the main races as a bar chart, with gnuplot."""

import subprocess
from collections.abc import Mapping
from pathlib import Path

from contenders import HEAP_LOOP, Contender, Peer
from measure import Failure

OURS, PEERS, LOOP = 0x2166AC, 0xD6804D, 0x999999


def quoted(text: str) -> str:
    """In single quotes, gnuplot expands nothing."""
    return "'" + " ".join(text.split()).replace("'", "''") + "'"


def panel(title: str, rates: Mapping[Contender, float], labelled: bool) -> list[str]:
    names = ", ".join(f"{quoted(row.name if labelled else '')} {-i}" for i, row in enumerate(rates))
    lines = [f"set title {quoted(title)}", f"set ytics ({names}) scale 0",
             f"set yrange [{0.4 - len(rates)}:0.6]",
             f"set xrange [0:{max(rates.values()) * 1.15e-6}]", "$bars << END"]
    for i, (row, rate) in enumerate(rates.items()):
        colour = PEERS if isinstance(row, Peer) else LOOP if row is HEAP_LOOP else OURS
        if rate:
            lines.append(f"{-i} {rate / 1e6} {colour}")
    return [*lines, "END",
            "plot $bars using ($2/2):1:($2/2):(0.35):3 with boxxyerror lc rgb variable, "
            "$bars using 2:1:(sprintf('%.1f', $2)) with labels left offset 0.4,0"]


def plot(path: Path, tables: Mapping[str, Mapping[Contender, float]]) -> None:
    """`tables` has the rates of each workload."""
    rows = dict.fromkeys(row for rates in tables.values() for row in rates)
    height = 110 + 24 * len(rows)
    script = [f"set terminal svg size 900,{height} font 'sans-serif,12' noenhanced "
              "background 'white'", f"set output {quoted(str(path))}", "unset key", "set border 1",
              "set xtics nomirror", "set style fill solid noborder",
              "set xlabel 'million committed events a second'",
              f"set multiplot layout 1,{len(tables)} margins 0.27,0.98,0.15,0.91 spacing 0.03"]
    for i, (title, rates) in enumerate(tables.items()):
        script += panel(title, {row: rates.get(row, 0) for row in rows}, labelled=i == 0)
    try:
        subprocess.run(["gnuplot"], input="\n".join(script) + "\nunset multiplot\n", text=True,
                       check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise Failure(f"gnuplot did not draw {path}: {error}") from error
