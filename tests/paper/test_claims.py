import numpy as np
import pytest
import yaml
from judge_claims import judge_claims
from made_up_tables import CLAIMS, changed, stored, world
from snakemake.utils import update_config

from suture._errors import InputError
from suture._storage import read_table
from suture_paper.claims.catalog import read_claims
from suture_paper.claims.findings import Finding, evaluate
from suture_paper.claims.verdicts import CHECKS
from suture_paper.study import departures
from suture_paper.tables import Tables

CATALOG = {claim.id: claim for claim in read_claims(CLAIMS)}
DEAD = {"completed": 0, "survived": 0, "register_arg": np.nan}

# Per claim: a table, some of its rows, new values for them, and the conditions that must then fail.
BREAKS = {
    "P1": ("kv/profiles", "qubits == 28", {"measured_recovery": 0.988}, ["largest error"]),
    "P2": ("families/profiles", "qubits == 64", {"predicted_recovery": 0.6}, ["set cover is lowest"]),
    "P3": ("screen", "rejected == 1", {"measured_silent": 0.137}, ["silent rate"]),
    "P4": ("families/profile_times", "qubits == 64", {"seconds": 2.8}, ["no slower"]),
    "D1": ("blocks", "arm == 'suture_c'", {"identical": 15999}, ["identical repair sets"]),
    "G1": ("gonogo/runs", "noise == 4 & seed < 2", {"measured_proper": 0}, ["SUTURE_G's rate"]),
    "G2": ("gonogo/runs", "arm == 'coset' & seed < 7", {"measured_proper": 1}, ["coset"]),
    "G3": ("gonogo/runs", "qubits == 15", {"register_proper": 0.6}, ["register rate at 15 q"]),
    "G4": ("gonogo_hard/runs", "arm == 'last'", {"measured_best": 20}, ["last"]),
    "G5": ("gonogo/runs", "shots == 64 & noise == 4", DEAD, ["the cliff at S = 64"]),
    "B1": ("hard_ladder/runs", "qubits == 90 & seed == 0", {"decoder_proper": 1}, ["78 and 90 q"]),
    "B2": ("hard_ladder/runs", "noise == 16", {"measured_proper": 0, "decoder_proper": 1}, ["every cell measures one"]),
    "B3": ("hard_ladder/runs", "qubits == 78 & noise == 8", {"measured_proper": 0}, ["purify at 78 q, λ = 8"]),
    "B4": (
        "hard_ladder/runs",
        "arm == 'last' & qubits == 90 & noise == 8",
        {"measured_proper": 1},
        ["last at 90 q, λ = 8"],
    ),
    "B5": ("hard_ladder/runs", "noise >= 4", {"measured_proper": 0}, ["significant"]),
    "R1": ("kv/runs", "arm == 'purify'", {"register_arg": 9}, ["purification leads more often"]),
    "R2": ("kv/runs", "arm == 'purify' & qubits <= 32 & noise == 0.5", {"register_arg": 9}, ["28 q", "32 q"]),
    "R3": ("kv/runs", "qubits == 45 & noise == 8", DEAD, ["45 q"]),
    "R4": ("kv/runs", "noise == 0 & seed == 0", {"measured_optimum": 1}, ["purification's rate"]),
    "R5": ("soft_ladder/runs", "qubits == 120", {"measured_proper": 0}, ["SUTURE_G"]),
    "R6": ("kv/runs", "arm == 'suture_c' & seed == 0", DEAD, []),  # Both arms die: that is no loss.
    "R7": ("soft_ladder/runs", "qubits == 120 & seed == 0", DEAD, ["dies nowhere else"]),
    "V1": ("kv/ideal", "qubits == 28", {"sampled_mean": 5.41}, ["means"]),
    "V2": ("aer", "method == 'aer'", {"one_block": 316}, ["block profile"]),
    "E1": ("encodings", "qubits == 16", {"detected_shots": 47}, ["detected share"]),
    "E2": ("domain_wall/runs", "arm == 'suture_g' & noise == 2", {"measured_proper": 1}, ["no gain under domain wall"]),
}


def finding_of(name, folder, replaced=None):
    """From the tables that the claim declares, and no others."""
    tables = {table: world()[table] for table in CATALOG[name].tables} | (replaced or {})
    return evaluate(CATALOG[name], CHECKS[name], stored(folder, tables))


def test_every_simulated_claim_is_put_to_the_test_here():
    assert set(BREAKS) == {name for name in CATALOG if name != "D2" and not name.startswith("H")}


@pytest.mark.parametrize("name", BREAKS)
def test_a_claim_fails_just_the_conditions_that_the_data_break(name, tmp_path):
    table, where, values, failed = BREAKS[name]
    path = f"campaigns/{table}.csv" if "/" in table else f"checks/{table}.csv"
    finding = finding_of(name, tmp_path, {path: changed(world()[path], where, **values)})
    assert finding.conditions
    assert finding.failed == failed


def test_a_pair_that_only_purification_survives_is_a_loss(tmp_path):
    path = "campaigns/kv/runs.csv"
    runs = changed(changed(world()[path], "seed == 0", **DEAD), "arm == 'purify' & seed == 0", survived=1)
    assert finding_of("R6", tmp_path, {path: runs}).verdict == "not replicated"


def test_a_frozen_seed_is_blamed_only_if_the_pack_is_frozen(tmp_path):
    runs, packs = (f"campaigns/gonogo_hard/{name}.csv" for name in ("runs", "packs"))
    stuck = {runs: world()[runs].assign(measured_best=39)}
    for can_move in (0, 1):
        finding = finding_of(
            "G4", tmp_path, stuck | {packs: world()[packs].assign(can_move=can_move, seed_objective=39)}
        )
        assert finding.verdict == "not replicated"
        assert ("cannot leave" in finding.cause) != can_move
        assert "artifact" not in finding.cause


def test_the_artifacts_decoder_is_named_only_if_it_colours_noise(tmp_path):
    path = "campaigns/hard_ladder/runs.csv"
    never = world()[path].assign(decoder_proper=0)
    relaxed = changed(never, "arm == 'a0_relaxed' & qubits == 54 & seed < 3", decoder_proper=1)
    assert finding_of("B1", tmp_path, {path: never}).cause == ""
    assert "25% of runs at 54 q" in finding_of("B1", tmp_path, {path: relaxed}).cause


def test_the_budget_is_not_blamed_for_deaths_at_the_work_limit(tmp_path):
    path = "campaigns/soft_ladder/runs.csv"
    dead = changed(world()[path], "qubits == 120 & noise == 4", decoder_dropped=480, **DEAD)
    assert "120 q (λ ≥ 4), where they give up on 75%" in finding_of("R7", tmp_path, {path: dead}).cause
    assert finding_of("R7", tmp_path, {path: dead.assign(decoder_exhausted=1)}).cause == ""


def test_a_missing_cell_is_not_run(tmp_path):
    path = "campaigns/gonogo/runs.csv"
    finding = finding_of("G1", tmp_path, {path: world()[path].query("noise != 24")})
    assert (finding.verdict, finding.cause) == ("not run", "the run has no cell with noise = 24")


@pytest.mark.parametrize(
    ("held", "emulated", "verdict"),
    [
        ([True, True], False, "replicated"),
        ([True, False], False, "partly"),
        ([False, False], False, "not replicated"),
        ([True, True], True, "emulated"),
        ([], True, "not run"),
    ],
)
def test_the_verdict_follows_from_the_conditions(held, emulated, verdict):
    assert Finding(conditions=dict(zip("ab", held, strict=False)), ours="", emulated=emulated).verdict == verdict


def test_where_the_paper_is_right_every_claim_is_replicated(tmp_path):
    judge_claims(claims=CLAIMS, tables=stored(tmp_path, world()).folder, out=tmp_path)
    rows, page = read_table(tmp_path / "claims.csv").set_index("id"), (tmp_path / "report.md").read_text()
    assert rows["verdict"].to_dict() == {name: "replicated" if name in BREAKS else "not run" for name in CATALOG}
    assert rows.loc[list(BREAKS), "cause"].isna().all()
    assert all(words in page for words in ("independent replication", "Markov chain", "quantum advantage"))
    assert "say nothing about the paper" not in page


def test_tables_outside_the_run_are_not_read_and_times_stay_out_of_the_csv(tmp_path):
    times = "campaigns/families/profile_times.csv"
    for folder, seconds in ((tmp_path / "a", 0.125), (tmp_path / "b", 0.25)):
        protocol = world()["protocol.csv"].assign(partial=1)
        tables = {"protocol.csv": protocol, times: world()[times].assign(seconds=seconds)}
        stored(folder, tables | {"checks/screen.csv": world()["checks/screen.csv"]})
        judge_claims(claims=CLAIMS, tables=folder, out=folder, only=list(tables))
    assert (tmp_path / "a/claims.csv").read_bytes() == (tmp_path / "b/claims.csv").read_bytes()
    assert read_table(folder / "claims.csv").query("verdict != 'not run'")["id"].tolist() == ["P4"]
    assert all(words in (folder / "report.md").read_text() for words in ("0.250", "say nothing about the paper"))


def test_a_corrupt_table_is_an_error_and_not_a_verdict(tmp_path):
    stored(tmp_path, {"checks/screen.csv": world()["checks/screen.csv"]})
    (tmp_path / "checks/screen.csv").write_text("rejected,sil")
    with pytest.raises(InputError, match="truncated or corrupt"):
        evaluate(CATALOG["P3"], CHECKS["P3"], Tables(tmp_path))


@pytest.mark.parametrize("text", ["", "P1: [", "P1: {paper: x}"])
def test_a_broken_file_of_claims_is_named(text, tmp_path):
    (tmp_path / "claims.yaml").write_text(text)
    with pytest.raises(InputError, match=r"claims\.yaml: not a file of claims"):
        read_claims(tmp_path / "claims.yaml")


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ({"run": "mine", "random_seed": 1, "hardware": {"backend": "ibm_marrakesh"}}, []),
        ({"seeds": 6}, ["reduced"]),
        ({"hardware": {"graph_aware_blocks": 1}}, ["reduced"]),
        ({"campaigns": {"idle_soft": {"noise": [1]}}}, ["reduced"]),
        ({"only": ["kv"]}, ["partial"]),
    ],
)
def test_departures_from_the_protocol(override, expected):
    defaults, config = [CLAIMS.with_name(f"{name}.yaml") for name in ("paper", "hardware", "extensions")], {}
    for settings in (*(yaml.safe_load(path.read_text()) for path in defaults), override):
        update_config(config, settings)
    assert [name for name, departs in departures(config, defaults).items() if departs] == expected
