"""The sweep figure of a user's own problem."""

from pathlib import Path

from suture._errors import InputError
from suture._storage import read_table
from suture.analysis.scales import find_scales
from suture.figures.style import save
from suture.figures.sweep import sweeps_figure
from suture.pipeline.regimes import maximized_packs


def draw_sweep(*, runs: Path, pack: Path, out: Path) -> None:
    """Draw a pack's survival and quality against λ, a row per S and repair arm, as OUT.pdf, OUT.png and OUT.csv."""
    table = read_table(runs)
    scales = list(find_scales(table[table["pack"] == pack.stem], maximized=maximized_packs([pack])))
    if not scales:
        raise InputError(f"{runs}: a sweep needs runs of {pack.stem} under purify and under a SUTURE arm")
    save(sweeps_figure(scales), out)
