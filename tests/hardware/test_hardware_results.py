"""Tables, claims and figures."""

import re

import pandas as pd
import pytest
from aggregate import aggregate
from emulate_fitted import emulate_fitted
from emulate_hardware import emulate_hardware
from hardware_cases import DESIGN, soft_pack
from route_hardware import route_hardware

from suture._base.errors import InputError
from suture._base.storage import read_table, write_table
from suture_paper.claims.catalog import read_claims
from suture_paper.claims.hardware import CHECKS
from suture_paper.claims.verdicts import judge
from suture_paper.figures import hardware, hardware_blind
from suture_paper.study import check_config
from suture_paper.tables import Tables

TABLES = ("runs", "rounds", "probe", "circuits", "latency_times")


def emulate(folder, **designs):
    soft_pack(3, 6).save(folder / "test.json")
    grid = DESIGN | {"packs": ["test"], "styles": ["paper"], "layouts": ["path", "best"]}
    given = {"designs": {name: grid | design for name, design in designs.items()}, "packs": [folder / "test.json"]}
    route_hardware(**given, out=folder / "routes")
    emulate_hardware(**given, routes=folder / "routes", backend="emulator", out=folder / "rows.json")
    for table in TABLES:
        aggregate(parts=[folder / "rows.json"], key=table, out=folder / "hardware" / f"{table}.csv")
    return folder / "hardware"


def emulate_as_the_device(folder, **designs):
    grid = DESIGN | {"packs": ["test"], "styles": ["paper"], "layouts": ["authors"], "inputs": "one_string"}
    designs = {name: grid | design for name, design in designs.items()}
    emulate_fitted(designs=designs, packs=[folder / "test.json"], noise={"drift": 0.5}, out=folder / "fitted.json")
    for table in TABLES:
        aggregate(parts=[folder / "fitted.json"], key=table, out=folder / "hardware" / "fitted" / f"{table}.csv")


def test_emulated_tables_say_so_repeat_byte_for_byte_and_invent_no_time(tmp_path):
    first, second = (emulate(tmp_path / name, quality={}, probe={"arms": []}) for name in "ab")
    for name in TABLES:
        table = read_table(first / f"{name}.csv")
        assert set(zip(table["backend"], table["emulated"], strict=True)) == {("emulator", 1)}
        assert set(table["layout"]) == {"path", "best"}
        assert name.endswith("_times") or (first / f"{name}.csv").read_bytes() == (second / f"{name}.csv").read_bytes()
    assert read_table(first / "latency_times.csv")[["qpu_seconds", "queue_seconds"]].isna().all(axis=None)


@pytest.mark.parametrize("module", [hardware, hardware_blind])
@pytest.mark.parametrize("designs", [{"probe": {"arms": []}}, {"quality": {}, "blind": {}, "hard_edge": {}}])
def test_figures_say_emulated_in_each_row_whichever_experiments_ran(tmp_path, module, designs):
    emulate(tmp_path, **designs)
    headings = [row.get_suptitle() for row in module.draw(Tables(tmp_path)).figure.subfigs]
    assert len(headings) == 2 and all("EMULATED" in heading for heading in headings)
    emulate_as_the_device(tmp_path, **designs)
    figure = module.draw(Tables(tmp_path)).figure
    assert len(figure.subfigs) == 3 and "EMULATED with noise fitted" in figure.subfigs[2].get_suptitle()
    curves = [line for axes in figure.axes if axes.get_ylabel() == "Chains alive" for line in axes.lines]
    assert {alive for line in curves for alive in line.get_ydata()} <= {0, 0.5, 1}


def write_findings(folder, *, agrees, emulated, layout="path", part="hardware"):
    """Made-up tables in which every condition holds, or none does."""
    source = {"emulated": emulated, "layout": layout, "style": "paper"}
    cells = [("quality", 36, 64), ("quality", 48, 64), ("quality", 72, 64), ("few_shots", 72, 32), ("blind", 36, 64)]
    runs = []
    for experiment, qubits, shots in [*cells, ("hard_edge", 48, 64), ("hard_edge", 78, 64)]:
        for arm in ("purify", "suture_c", "suture_g", "a0"):
            wins = (arm != "purify") == agrees
            alive = wins or (qubits < 72 and experiment != "hard_edge")
            cell = {"experiment": experiment, "qubits": qubits, "shots": shots, "arm": arm, "segments": shots}
            ends = {"completed": alive, "survived": alive, "register_mean": 5 - wins, "measured_best": 5 - wins}
            counts = {"device_shots": 100, "measured_feasible": 10, "measured_proper": 0}
            runs += [source | cell | ends | counts | {"seed": seed} for seed in range(12)]
    probe = [
        source | {"experiment": "probe", "qubits": qubits, "blocks": blocks, "flips": blocks, "count": count}
        for qubits in (24, 36, 72)
        for blocks, count in ((0, 1000), (1, 70 if (qubits < 72) == agrees else 30), (2 if agrees else 7, 40))
    ]
    times = {"experiment": "quality", "qubits": 36, "decode_seconds": 1 if agrees else 2, "qpu_seconds": 100}
    for name, rows in {"runs": runs, "probe": probe, "latency_times": [source | times], "circuits": [source]}.items():
        write_table(folder / part / f"{name}.csv", pd.DataFrame(rows))


def findings(folder, root):
    claims = [claim for claim in read_claims(root / "config" / "claims.yaml") if claim.id in CHECKS]
    return {claim.id: finding for claim, finding in judge(claims, Tables(folder))}


@pytest.mark.parametrize("emulated", [False, True])
@pytest.mark.parametrize("agrees", [False, True])
def test_only_a_device_replicates_a_claim_and_conditions_are_judged_either_way(
    tmp_path, pytestconfig, agrees, emulated
):
    write_findings(tmp_path, agrees=agrees, emulated=emulated)
    found = findings(tmp_path, pytestconfig.rootpath)
    verdict = "emulated" if emulated else "replicated" if agrees else "not replicated"
    assert {name: finding.verdict for name, finding in found.items()} == dict.fromkeys(CHECKS, verdict)
    assert {bool(holds) for finding in found.values() for holds in finding.conditions.values()} == {agrees}


def test_the_best_layout_alone_decides_nothing(tmp_path, pytestconfig):
    write_findings(tmp_path, agrees=True, emulated=False, layout="best")
    assert {finding.verdict for finding in findings(tmp_path, pytestconfig.rootpath).values()} == {"not run"}


def test_the_authors_path_decides_on_a_device_that_ran_no_other(tmp_path, pytestconfig):
    write_findings(tmp_path, agrees=True, emulated=False, layout="authors")
    assert {finding.verdict for finding in findings(tmp_path, pytestconfig.rootpath).values()} == {"replicated"}


@pytest.mark.parametrize("emulated", [False, True])
def test_the_fitted_noise_stands_beside_each_verdict_and_changes_none(tmp_path, pytestconfig, emulated):
    write_findings(tmp_path, agrees=False, emulated=emulated)
    write_findings(tmp_path, agrees=True, emulated=True, layout="authors", part="hardware/fitted")
    found = findings(tmp_path, pytestconfig.rootpath)
    assert {finding.verdict for finding in found.values()} == {"emulated" if emulated else "not replicated"}
    assert all(finding.failed and not finding.readings[0].failed for finding in found.values())
    assert all(finding.readings[0].ours.startswith("Emulated") for finding in found.values())
    assert [name for name, finding in found.items() if finding.fitted] == ["H1"] * emulated


@pytest.mark.parametrize("gains", [False, True])
def test_training_is_named_as_a_cause_only_if_the_untrained_control_gains(tmp_path, pytestconfig, gains):
    write_findings(tmp_path, agrees=False, emulated=True)
    assert not findings(tmp_path, pytestconfig.rootpath)["H2"].cause
    write_findings(tmp_path, agrees=gains, emulated=True, layout="authors", part="hardware/fitted")
    control = read_table(file := tmp_path / "hardware/fitted/runs.csv").query("experiment == 'blind'")
    write_findings(tmp_path, agrees=False, emulated=True, layout="authors", part="hardware/fitted")
    write_table(file, pd.concat([read_table(file), control.assign(experiment="untrained")]))
    for name in ("H2", "H6"):
        finding = findings(tmp_path, pytestconfig.rootpath)[name]
        assert ("depends on how well the chain is trained" in finding.cause, bool(finding.conjecture)) == (gains, gains)
        assert re.search(
            f"With trained angles, .* wins 0 of 12 .* untrained ones, .* wins {12 * gains} of", finding.cause
        )


@pytest.mark.parametrize(("dead", "ending"), [(0, "0 of 12 chains die."), (3, "only a rough guide here."), (12, "")])
def test_feasible_shots_are_blamed_only_if_few_chains_die_and_the_deaths_stand_beside_the_law(
    tmp_path, pytestconfig, dead, ending
):
    write_findings(tmp_path, agrees=False, emulated=True)
    runs = read_table(file := tmp_path / "hardware/runs.csv").assign(measured_feasible=30)
    runs.loc[runs["arm"] == "purify", ["completed", "survived"]] = 1
    runs.loc[(runs["arm"] == "purify") & (runs["seed"] < dead), ["completed", "survived"]] = 0
    write_table(file, runs)
    cause = findings(tmp_path, pytestconfig.rootpath)["H3"].cause
    assert cause.endswith(ending) and bool(cause) == bool(ending)
    assert not cause or f"expects 0.0 deaths in 64 segments, and {dead} of 12 chains die." in cause


def test_chains_that_all_die_have_no_median_conflicts(tmp_path, pytestconfig):
    write_findings(tmp_path, agrees=False, emulated=True)
    runs = read_table(file := tmp_path / "hardware/runs.csv")
    write_table(file, runs.assign(measured_best=float("nan")))
    assert "is undefined under purification" in findings(tmp_path, pytestconfig.rootpath)["H6"].ours


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"backend": "marrakesh"}, r"hardware\.backend: .*ibm_marrakesh"),
        ({"service": {"token": "x"}}, "unknown key 'token'"),
        ({"service": {"budget_seconds": float("inf")}}, "budget_seconds"),
        ({"experiments": {"mine": {"packs": [], "arms": [], "shots": 1, "shot": 2}}}, "unknown key 'shot'"),
        ({"experiments": {"lean": {"packs": [], "arms": [], "shots": 1}}}, "may not be 'lean'"),
    ],
)
def test_bad_settings_are_named(pytestconfig, settings, message):
    with pytest.raises(InputError, match=message):
        check_config(settings, pytestconfig.rootpath / "workflow/schemas/hardware.schema.yaml", section="hardware")
