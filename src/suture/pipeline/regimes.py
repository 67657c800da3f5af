"""Step 7: Stage 3 for every scale."""

import gc
from pathlib import Path

from suture._storage import read_table, write_table
from suture.analysis.scales import boundary_table, find_scales, level_table
from suture.chain.pack import Pack


def tabulate_regimes(*, runs: list[Path], packs: list[Path], boundaries: Path, levels: Path) -> None:
    """Find each scale's boundaries, and its endpoints and tests per λ. PACKS are those that may be maximised."""
    gc.freeze()  # statsmodels collects garbage in every Holm correction.
    maximized = maximized_packs(packs)
    scales = [scale for table in map(read_table, runs) for scale in find_scales(table, maximized=maximized)]
    write_table(boundaries, boundary_table(scales))
    write_table(levels, level_table(scales))


def maximized_packs(packs: list[Path]) -> list[str]:
    return [pack.name for pack in map(Pack.load, packs) if pack.problem.maximize]
