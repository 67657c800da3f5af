#!/usr/bin/env python3
"""Find the regimes of every scale."""

from pathlib import Path

from suture._base.storage import read_table, write_table
from suture.chain.pack import Pack
from suture_paper.scales import boundary_table, find_scales, level_table
from suture_paper.script import main


def tabulate_regimes(*, runs: list[Path], packs: list[Path], boundaries: Path, levels: Path) -> None:
    """Find each scale's boundaries, and its endpoints and tests per λ. PACKS are those that may be maximised."""
    maximized = [pack.name for pack in map(Pack.load, packs) if pack.problem.maximize]
    scales = [scale for table in map(read_table, runs) for scale in find_scales(table, maximized=maximized)]
    write_table(boundaries, boundary_table(scales))
    write_table(levels, level_table(scales))


if __name__ == "__main__":
    main(tabulate_regimes)
