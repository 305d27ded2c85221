"""What the parts of the benchmark share: which rows are wanted, their runs, and the verdicts."""

import argparse
from pathlib import Path

from contenders import TRIVIAL, Contender, Run, Runner, Workload


class Sheet:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.build: Path = options.build.absolute()
        self.scratch = scratch
        self.runner = Runner(options.build, scratch)
        self.repeat: int = options.repeat
        self.scale: float = options.scale
        self.words: list[str] = options.only
        self.verdicts: list[tuple[bool, str]] = []
        self.measured = False

    def wanted(self, name: str) -> bool:
        wanted = all(word in name for word in self.words)
        self.measured |= wanted
        return wanted

    def lap(self, row: Contender, work: Workload, begin: float, end: float) -> Run:
        run = self.runner.run
        if row.model:
            run(row, work if work.model else TRIVIAL, 0)  # so that no figure has a compiler
        whole = run(row, work, end)
        return whole.beyond(run(row, work, begin)) if begin else whole

    def take_turns(self, rows: list[Contender], work: Workload, begin: float,
                   end: float) -> dict[Contender, list[Run]]:
        runs: dict[Contender, list[Run]] = {row: [] for row in rows}
        for _ in range(self.repeat):
            for row, done in runs.items():
                done.append(self.lap(row, work, begin, end))
        return runs


def print_row(name: str, *cells: str) -> None:
    print(f"  {name:30}" + "".join(f"{cell:>13}" for cell in cells), flush=True)
