#!/usr/bin/env python3
"""Draw the sweep of one problem."""

from pathlib import Path

from suture._base.errors import InputError
from suture._base.storage import read_table
from suture.analysis.regime_plot import short_title, sweep_rows
from suture.analysis.style import Drawing, save
from suture.chain.pack import Pack
from suture_paper.scales import find_scales, level_table
from suture_paper.script import main


def draw_sweep(*, runs: Path, pack: Path, out: Path) -> None:
    """Draw a pack's survival and quality against λ, a row per S and repair arm, as OUT.pdf, OUT.png and OUT.csv."""
    table = read_table(runs)
    scales = list(
        find_scales(table[table["pack"] == pack.stem], maximized=[pack.stem] * Pack.load(pack).problem.maximize)
    )
    if not scales:
        raise InputError(f"{runs}: a sweep needs runs of {pack.stem} under purify and under a SUTURE arm")
    rows = [(scale.regimes, f"{short_title(scale.name)}, {scale.qubits} q, S = {scale.shots}") for scale in scales]
    save(Drawing(sweep_rows(rows), level_table(scales)), out)


if __name__ == "__main__":
    main(draw_sweep)
