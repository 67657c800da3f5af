from functools import cache
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from made_up_tables import changed, grid, killed, stored, world
from matplotlib.backends.backend_agg import FigureCanvasAgg
from tabulate_extension import tabulate_extension

from suture._base.errors import InputError
from suture.analysis.style import styled
from suture_paper.extensions.cliffs import cliff_tables, lean_tables
from suture_paper.extensions.contribution import contribution_tables
from suture_paper.extensions.scaling import scaling_tables, screen_tables
from suture_paper.extensions.shared import emulated_yield
from suture_paper.extensions.summary import summary_page
from suture_paper.figures.registry import FIGURE_TABLES

NOISE = [1, 2, 4, 8]
BASE = killed(
    grid("base", "soft_edge", [10, 20, 30, 40], NOISE, ["purify", "suture_g", "a0"]),
    "arm == 'purify' & noise >= 4 & qubits < 40",
)
PACKS = list(BASE["pack"].unique())


def borrowed(campaign, where):
    return BASE.query(where).assign(campaign=campaign)


def predictions(campaign, predicted):
    table = pd.DataFrame({"campaign": campaign, "pack": PACKS, "shots": 64, "predicted": predicted})
    return table.assign(interpolated=0.75 * table["predicted"], survival_before=0.6, survival_at=0.3)


def campaigns(idle=1.25, converged=0.5):
    """Purification has an ARG of 2 and SUTURE of 1, each plus a little by seed."""
    base = changed(BASE, "arm == 'purify' & completed == 1", register_arg=2.0)
    trained = changed(borrowed("converged", "arm != 'a0'"), "arm == 'suture_g'", register_arg=converged)
    runs = {
        "base": base,
        "lean": killed(grid("base", "soft_edge", [10], NOISE, ["purify", "suture_g"]), "arm == 'purify' & noise == 8"),
        "component": borrowed("component", "arm == 'suture_g'"),
        "screen": changed(borrowed("screen", "arm == 'a0' & noise == 1"), "qubits == 10", decoder_proper=1),
        "idle": borrowed("idle", "arm == 'suture_g' & noise < 8").assign(arm="idle", register_arg=idle),
        "converged": trained.assign(pack=trained["pack"] + "-converged"),
    }
    tables = {
        f"campaigns/{name}/runs.csv": table.assign(
            campaign=name, register_arg=table["register_arg"] + table["seed"] / 64
        )
        for name, table in runs.items()
    }
    return tables | {
        "campaigns/base/packs.csv": pd.DataFrame({"campaign": "base", "pack": PACKS, "can_move": [1, 1, 1, 0]}),
        "campaigns/base/cliffs.csv": predictions("base", [4, 1, np.nan, np.nan]),
        "campaigns/base/cliff_times.csv": pd.DataFrame({"pack": PACKS, "seconds": 0.5}),
        "campaigns/lean/cliffs.csv": predictions("lean", 8),
    }


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("campaigns"), campaigns())


@cache
def emulated():
    cells = [(48, "path", style, 8, gates) for style, gates in (("paper", 800), ("lean", 200))]
    table = pd.DataFrame(cells, columns=["qubits", "layout", "style", "width", "two_qubit_gates"])
    return table.assign(emulated=1, segments=[2, 10], shots=5, measured_feasible=[0, 20])


@pytest.fixture(scope="module")
def reduced(tables, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reduced")
    parts = {"predicted": ["base"], "lean": ["lean"], "scaling": ["base", "component"], "screen": ["screen"]}
    for part, names in (parts | {"contribution": ["idle", "converged"]}).items():
        tabulate_extension(part=part, campaigns=names, tables=tables.folder, out=folder / "extensions")
    decoders = pd.DataFrame({"qubits": 30, "arm": "suture_g", "errors": [1, 2, 4]})
    others = {
        "extensions/circuits.csv": pd.DataFrame({"style": ["paper", "lean"], "width": 2, "cx": [6, 2], "intact": 0.9}),
        "extensions/decoders.csv": decoders.assign(shots=9, repaired=[9, 9, 0], decoder_bytes=2000, dense_bytes=9000),
        "extensions/decoder_times.csv": decoders.assign(microseconds=[3, 5, 1]),
        "hardware/lean.csv": emulated(),
        "hardware/lean_circuits.csv": emulated(),
    }
    return stored(folder, others | {"protocol.csv": world()["protocol.csv"]})


def test_misses_are_counted_in_grid_steps_with_the_end_of_the_grid_as_one_more(tables):
    cliffs = cliff_tables(tables, ["base"])["cliffs"]
    assert cliffs["steps"].tolist() == [0, -2, 2, 0]
    assert cliffs[["disputed", "predicted_survival", "survived"]].dropna().values.tolist() == [
        [1, 0.3, 12],
        [8, 0.6, 0],
    ]


def test_a_lean_campaign_is_set_beside_the_same_pack_in_its_lender(tables):
    cliffs = lean_tables(tables, ["lean"])["lean_cliffs"]
    assert cliffs[["style", "lambda_s", "predicted_lambda_s"]].values.tolist() == [["paper", 4, 3], ["lean", 8, 6]]
    assert cliffs["lambda_r"].isna().all()


def test_an_emulated_chain_that_dies_early_counts_only_the_shots_that_it_took():
    assert emulated_yield(emulated())[["shots", "feasible"]].values.tolist() == [[10, 0], [50, 20]]


def test_the_budgets_are_kept_apart_and_the_screen_compares_the_same_cells(tables):
    chains = scaling_tables(tables, ["base", "component"])["scaling"]
    assert set(chains.query("budget == 'component'")["arm"]) == {"suture_g"}
    screen = screen_tables(tables, ["screen"])["screen"]
    assert set(screen["runs"]) == {12}
    assert screen.query("successes > 0")[["qubits", "budget"]].values.tolist() == [[10, "component"]]


@pytest.mark.parametrize(("idle", "share", "sign"), [(2, 0, 1), (1.25, 0.75, 1), (1, 1, 0), (0.5, 1.5, -1)])
def test_the_gain_divides_between_the_search_and_the_circuit(idle, share, sign, tmp_path):
    levels = contribution_tables(stored(tmp_path, campaigns(idle)), ["idle", "converged"])["contribution"]
    live = levels.query("training == 'paper' & endpoint == 'register' & noise <= 2")
    assert live["search_share"].tolist() == pytest.approx([share] * 8)
    assert set(live["circuit_sign"]) == {sign}
    assert live.eval("search_gain + circuit_gain").tolist() == pytest.approx(live["total_gain"].tolist())


def test_no_share_is_given_without_a_significant_gain_and_frozen_packs_are_marked(tables):
    levels = contribution_tables(tables, ["idle", "converged"])["contribution"]
    assert levels.query("endpoint == 'optimum' | (noise >= 4 & qubits < 40)")["search_share"].isna().all()
    assert set(levels.query("can_move == 0")["qubits"]) == {40}
    register = levels.query("endpoint == 'register' & noise == 1").groupby("training")["circuit_gain"].mean()
    assert register.to_dict() == pytest.approx({"paper": 0.25, "converged": 0.75})


def test_the_summary_states_what_the_tables_hold_and_names_no_target(reduced):
    page = summary_page(reduced)
    assert "Of 3 sweeps with a cliff, **1 (33%) are predicted exactly, and 1 within" in page
    assert "target" not in page
    assert "**emulated** device, 40% of hard-edge shots" in page and "200 two-qubit gates, against 800" in page
    assert "cannot show" not in page
    assert "1.0 µs a shot plus 2.00 per error" in page
    assert "Under graph-aware repair they help at 9 of 12 noise levels, and hurt at 0." in page
    assert "of the gain" not in page


def test_the_summary_leaves_out_what_was_not_run(tmp_path):
    page = summary_page(stored(tmp_path, {"protocol.csv": world()["protocol.csv"].assign(reduced=1)}))
    assert "##" not in page and "not the protocol's" in page


@pytest.mark.parametrize("name", ["cliff_prediction", "lean_circuits", "scaling", "circuit_contribution"])
def test_a_figure_needs_only_its_registered_tables_and_its_data_hold_no_times(name, reduced):
    with styled():
        drawing = import_module(f"suture_paper.figures.{name}").draw(type(reduced)(reduced.folder, FIGURE_TABLES[name]))
        FigureCanvasAgg(drawing.figure).draw()
    assert len(drawing.data) and not [column for column in drawing.data if "seconds" in column]


def test_a_missing_campaign_or_an_unknown_part_is_named(tables, tmp_path):
    with pytest.raises(InputError, match="cannot tabulate lean: the run has no campaigns/other/runs"):
        tabulate_extension(part="lean", campaigns=["other"], tables=tables.folder, out=tmp_path)
    with pytest.raises(InputError, match="no part 'other'"):
        tabulate_extension(part="other", campaigns=[], tables=tables.folder, out=tmp_path)
