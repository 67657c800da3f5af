import lzma
from importlib import import_module

import numpy as np
import pytest
from draw_figure import draw_figure
from made_up_tables import CLAIMS, grid, killed, stored, world
from matplotlib.backends.backend_agg import FigureCanvasAgg
from replot import replot

from suture._base.errors import InputError
from suture._base.storage import read_table
from suture.analysis.regime_plot import sweep_figure
from suture.analysis.regimes import find_regimes
from suture.analysis.style import ARMS, save, styled
from suture.chain.policies import ARMS as POLICIES
from suture_paper.figures.registry import FIGURE_TABLES, needed_tables

PANELS = {
    "generalization": {"a", "b", "c"},
    "blind_ladder": {"a", "a_screen", "b", "b_tests"},
    "regimes": {"a", "b", "c"},
    "encoding": {"a", "b"},
}
GONOGO = {name: world()[name] for name in ("campaigns/gonogo/runs.csv", "protocol.csv")}


def test_every_arm_has_a_colour_and_a_marker_of_its_own():
    assert set(ARMS) == set(POLICIES)
    assert len({look.color for look in ARMS.values()}) == len({look.marker for look in ARMS.values()}) == len(ARMS)


def test_every_figure_has_a_caption_and_its_tables_are_listed():
    for name, tables in FIGURE_TABLES.items():
        assert (CLAIMS.parent.parent / "workflow" / "report" / f"{name}.rst").read_text().strip()
        assert {*tables, "checks/aer.csv"} <= set(needed_tables(CLAIMS))


@pytest.mark.parametrize("name", PANELS)
def test_a_figure_has_all_its_panels_from_its_own_tables_and_fits_its_page(name, tmp_path):
    tables = stored(tmp_path, {table: world()[table] for table in FIGURE_TABLES[name]})
    with styled():
        drawing = import_module(f"suture_paper.figures.{name}").draw(tables)
        canvas = FigureCanvasAgg(drawing.figure)
        canvas.draw()
        ink = np.asarray(canvas.buffer_rgba()) < 255
    assert set(drawing.data["panel"]) == PANELS[name]
    assert not ink[[0, -1]].any()
    assert not ink[:, [0, -1]].any()
    if name == "generalization":  # Every family's cliff is 8 here, and no mark may be moved off it.
        assert {y for line in drawing.figure.axes[1].lines for y in line.get_ydata()} == {8}


def test_attribution_plots_measured_rates_and_is_reproducible(tmp_path):
    for out in ("first", "second"):
        draw_figure(name="attribution", tables=stored(tmp_path, GONOGO).folder, out=tmp_path / out)
    for file in ("attribution.pdf", "attribution.png", "attribution.csv"):
        assert (tmp_path / "first" / file).read_bytes() == (tmp_path / "second" / file).read_bytes()
    data = read_table(tmp_path / "first/attribution.csv")
    assert data["rate"].tolist() == data.eval("arm == 'suture_g' & noise <= 16").tolist()
    assert set(zip(data["qubits"], data["shots"], data["runs"], strict=True)) == {(24, 64, 12)}


@pytest.mark.parametrize("reduced", [0, 1])
def test_only_a_reduced_run_is_labelled(reduced, tmp_path, monkeypatch):
    labels = []
    monkeypatch.setattr("suture_paper.figures.render.save", lambda *_, label: labels.append(label))
    stored(tmp_path, GONOGO | {"protocol.csv": GONOGO["protocol.csv"].assign(reduced=reduced)})
    draw_figure(name="attribution", tables=tmp_path, out=tmp_path)
    assert ("not the paper" in labels[0]) == reduced


def test_a_sweep_of_dead_chains_draws_and_its_title_stays_text(tmp_path):
    runs = killed(grid("mine", "user", [10], [1], ["purify", "suture_c"]), "seed >= 0")
    save(sweep_figure(find_regimes(runs, "suture_c"), r"$\nonsense{$.lp"), tmp_path / "a.b")
    assert read_table(tmp_path / "a.b.csv")["regime"].tolist() == ["IV"]
    assert (tmp_path / "a.b.pdf").read_bytes().startswith(b"%PDF")


def test_replot_reads_compressed_tables_and_names_what_it_leaves_out(tmp_path, capsys):
    folder = stored(tmp_path / "tables", GONOGO).folder
    for name in GONOGO:
        (folder / f"{name}.xz").write_bytes(lzma.compress((folder / name).read_bytes(), preset=0))
        (folder / name).unlink()
    replot(tables=folder, out=tmp_path / "out", claims=CLAIMS)
    assert {path.stem for path in (tmp_path / "out").glob("[!.]*")} == {"attribution", "claims", "report"}
    assert "left out encoding" in capsys.readouterr().err


def test_bad_requests_are_named(tmp_path):
    with pytest.raises(InputError, match="no result tables"):
        replot(tables=tmp_path, out=tmp_path, claims=CLAIMS)
    with pytest.raises(InputError, match="no figure 'style'"):
        draw_figure(name="style", tables=tmp_path, out=tmp_path)
    with pytest.raises(InputError, match="cannot draw attribution: the run has no campaigns/gonogo"):
        draw_figure(name="attribution", tables=tmp_path, out=tmp_path)
