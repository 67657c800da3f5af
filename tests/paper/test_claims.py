import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from judge_claims import judge_claims
from made_up_tables import CLAIMS, changed, stored, world
from snakemake.utils import update_config

from suture._base.errors import InputError
from suture._base.storage import read_table
from suture_paper.claims.catalog import read_claims
from suture_paper.claims.findings import Finding, evaluate
from suture_paper.claims.verdicts import CHECKS
from suture_paper.study import departures
from suture_paper.tables import Tables

CATALOG = {claim.id: claim for claim in read_claims(CLAIMS)}
DEAD = {"completed": 0, "survived": 0, "register_arg": np.nan}

# Per claim: a table, some of its rows, new values for them, and the conditions that must then fail.
BREAKS = {
    "P1": ("kv/profiles", "qubits == 28", {"measured_recovery": 0.988}, ["the largest error"]),
    "P2": ("families/profiles", "qubits == 64", {"predicted_recovery": 0.6}, ["set cover is lowest"]),
    "P3": ("screen", "rejected == 1", {"measured_silent": 0.137}, ["the share of unseen flips"]),
    "P4": ("families/profile_times", "qubits == 64", {"seconds": 2.8}, ["a time no longer than the paper's"]),
    "D1": ("blocks", "arm == 'suture_c'", {"identical": 15999}, ["the same repairs"]),
    "G1": ("gonogo/runs", "noise == 4 & seed < 2", {"measured_proper": 0}, ["repair's success rate"]),
    "G2": (
        "gonogo/runs",
        "arm == 'coset' & seed < 7",
        {"measured_proper": 1},
        ["a gain over the random-colour control"],
    ),
    "G3": ("gonogo/runs", "qubits == 15", {"register_proper": 0.6}, ["the share of proper final strings at 15 qubits"]),
    "G4": ("gonogo_hard/runs", "arm == 'last'", {"measured_best": 20}, ["a lower cost than the keep-last fallback"]),
    "G5": ("gonogo/runs", "shots == 64 & noise == 4", DEAD, ["the cliff with 64 shots"]),
    "B1": ("hard_ladder/runs", "qubits == 90 & seed == 0", {"decoder_proper": 1}, ["no success at 78 and 90 qubits"]),
    "B2": (
        "hard_ladder/runs",
        "noise == 16",
        {"measured_proper": 0, "decoder_proper": 1},
        ["a proper colouring in every cell"],
    ),
    "B3": (
        "hard_ladder/runs",
        "qubits == 78 & noise == 8",
        {"measured_proper": 0},
        ["a gain over purification at 78 qubits and λ = 8"],
    ),
    "B4": (
        "hard_ladder/runs",
        "arm == 'last' & qubits == 90 & noise == 8",
        {"measured_proper": 1},
        ["a gain over the keep-last fallback at 90 qubits and λ = 8"],
    ),
    "B5": ("hard_ladder/runs", "noise >= 4", {"measured_proper": 0}, ["a significant gain"]),
    "R1": ("kv/runs", "arm == 'purify'", {"register_arg": 9}, ["purification leads more often"]),
    "R2": (
        "kv/runs",
        "arm == 'purify' & qubits <= 32 & noise == 0.5",
        {"register_arg": 9},
        ["the crossover at 28 qubits", "the crossover at 32 qubits"],
    ),
    "R3": ("kv/runs", "qubits == 45 & noise == 8", DEAD, ["the order at 45 qubits"]),
    "R4": ("kv/runs", "noise == 0 & seed == 0", {"measured_optimum": 1}, ["purification's rate"]),
    "R5": ("soft_ladder/runs", "qubits == 120", {"measured_proper": 0}, ["a success of repair at every size"]),
    "R6": ("kv/runs", "arm == 'suture_c' & seed == 0", DEAD, []),  # Both arms die: that is no loss.
    "R7": ("soft_ladder/runs", "qubits == 120 & seed == 0", DEAD, ["no death elsewhere"]),
    "V1": ("kv/ideal", "qubits == 28", {"sampled_mean": 5.41}, ["the means"]),
    "V2": ("aer", "method == 'aer'", {"one_block": 316}, ["the shares of broken vertices"]),
    "E1": ("encodings", "qubits == 16", {"detected_shots": 47}, ["the detected share"]),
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
        assert "authors" not in finding.cause + finding.conjecture


def test_the_artifacts_decoder_is_named_only_if_it_colours_noise(tmp_path):
    path = "campaigns/hard_ladder/runs.csv"
    never = world()[path].assign(decoder_proper=0)
    relaxed = changed(never, "arm == 'a0_relaxed' & qubits == 54 & seed < 3", decoder_proper=1)
    assert finding_of("B1", tmp_path, {path: never}).cause == ""
    assert "25% of runs at 54 qubits" in finding_of("B1", tmp_path, {path: relaxed}).cause


def test_the_budget_is_not_blamed_for_deaths_at_the_work_limit(tmp_path):
    path = "campaigns/soft_ladder/runs.csv"
    dead = changed(world()[path], "qubits == 120 & noise == 4", decoder_dropped=480, **DEAD)
    finding = finding_of("R7", tmp_path, {path: dead})
    assert "120 qubits from λ = 4" in finding.cause and "budget" not in finding.cause and "budget" in finding.conjecture
    assert finding_of("R7", tmp_path, {path: dead.assign(decoder_exhausted=1)}).conjecture == ""


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        ("seed >= 0", "and 24 then survive. So it is the budget that kills"),
        ("seed < 3", "and 6 then survive. So the budget explains those deaths, but not the other 18"),
        ("noise == 0", "and 0 then survive. So the budget is not the cause"),
    ],
)
@pytest.mark.parametrize("name", ["B2", "R7"])
def test_the_budget_is_blamed_as_far_as_its_control_saves_the_dead_runs(name, saved, words, tmp_path):
    path = "campaigns/hard_ladder/runs.csv"
    runs = changed(world()[path], "arm == 'suture_c' & qubits >= 78 & noise >= 8", **DEAD)
    control = changed(runs.assign(survived=0), saved, survived=1).query("noise != 8")
    finding = finding_of(name, tmp_path, {path: runs, "campaigns/control_budget_hard/runs.csv": control})
    assert "repeats 24 of the 48 dead runs" in finding.cause and words in finding.cause
    assert "budget" not in finding.conjecture


@pytest.mark.parametrize(
    ("alone", "words"), [(48, "10 of 10 successes are on those. So the baselines"), (72, "0 of 10 successes")]
)
def test_training_is_credited_only_where_the_noise_free_control_succeeds(alone, words, tmp_path):
    path = "campaigns/soft_ladder/runs.csv"
    runs = changed(world()[path], "arm == 'last' & qubits == 48 & seed < 5", measured_proper=1)
    assert "trained chain" not in finding_of("R5", tmp_path, {path: runs}).cause
    control = changed(runs.query("arm == 'purify'"), f"qubits == {alone} & seed == 0", measured_proper=1)
    finding = finding_of("R5", tmp_path, {path: runs, "campaigns/control_ideal/runs.csv": control})
    assert words in finding.cause and ("by itself" in finding.gist) == (alone == 48)


def test_a_cause_counts_only_the_cells_that_fail(tmp_path):
    path = "campaigns/hard_ladder/runs.csv"
    runs = changed(world()[path], "noise == 16", measured_proper=0, measured_feasible=0)
    runs = changed(runs, "noise == 16 & arm == 'last' & seed == 0", measured_proper=1, measured_feasible=1)
    cause = finding_of("B4", tmp_path, {path: runs}).cause
    assert "in 0 of 24 runs; the restart fallback in 0 of 24 and the keep-last fallback in 2 of 24" in cause
    assert "At λ = 16 the failing cells" in cause and "2 of 92,160 shots" in cause
    assert "nothing to measure" not in finding_of("B4", tmp_path, {path: runs.assign(measured_feasible=5)}).cause


def test_a_pooled_crossover_says_how_many_packs_agree_and_how_many_cannot_move(tmp_path):
    runs, packs = (world()[f"campaigns/kv/{name}.csv"] for name in ("runs", "packs"))
    third = runs.query("qubits == 36").assign(pack="kv-kv36-2")
    dissenter = changed(third, "arm == 'suture_c' & survived == 1", register_arg=1.01)
    tables = {
        "campaigns/kv/runs.csv": pd.concat([runs, third.assign(pack="kv-kv36-1"), dissenter]),
        "campaigns/kv/packs.csv": changed(packs, "qubits >= 36", can_move=0),
    }
    assert "At 36 qubits it is at λ = 2, where 2 of 3 instances agree" in finding_of("R2", tmp_path, tables).ours
    assert "on 3 of 4 instances" in finding_of("R3", tmp_path, tables).caveat


@pytest.mark.parametrize("chance", [0, 1])
def test_the_wording_stands_whichever_way_the_runs_fall(chance, tmp_path):
    rng, tables = np.random.default_rng(0), dict(world())
    for name in [name for name in tables if name.endswith("runs.csv")]:
        runs = tables[name]
        alive, found = rng.random((2, len(runs))) < chance
        tables[name] = runs.assign(
            **dict.fromkeys(["completed", "survived"], alive),
            **dict.fromkeys(["measured_proper", "measured_optimum", "measured_feasible", "decoder_proper"], found),
            **{column: runs[column].where(alive) for column in ("register_arg", "register_mean", "register_proper")},
            measured_best=runs["measured_best"].where(found),
        )
    page = page_of(tmp_path, tables)
    assert "**Not met:**" in page and not re.findall(r"\b(?:nan|inf|0 of 0|(?:at|in|=) none)\b.*", page)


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


def page_of(folder, tables):
    judge_claims(claims=CLAIMS, tables=stored(folder, tables).folder, out=folder)
    return (folder / "report.md").read_text()


def test_draws_stand_beside_the_verdicts_and_change_none(tmp_path):
    screen = {name: world()[name] for name in ("checks/screen.csv", "protocol.csv")}
    verdicts = ["replicated", "partly", "replicated", "replicated", "not replicated"]
    draws = pd.DataFrame({"random_seed": range(5), "id": "P3", "verdict": verdicts, "conditions_met": "2 of 2"})
    assert "`make draws`" in page_of(tmp_path / "one", screen)
    page = page_of(tmp_path / "five", screen | {"draws.csv": draws})
    assert "| replicated | 2 of 2 | 3 of 5 draws |" in page and "P3 in 3" in page and "`make draws`" not in page
    assert "replicated in 3, partly in 1 and not replicated in 1" in page and "not of this run" not in page
    assert (tmp_path / "one/claims.csv").read_bytes() == (tmp_path / "five/claims.csv").read_bytes()
    assert "first draw differs on P3" in page_of(tmp_path / "stale", screen | {"draws.csv": draws[::-1]})


def test_the_committed_tables_give_a_page_of_short_rows_whose_jargon_stays_in_the_terms(tmp_path):
    judge_claims(claims=CLAIMS, tables=CLAIMS.parent.parent / "data" / "reference", out=tmp_path)
    assert "not run" not in set(read_table(tmp_path / "claims.csv")["verdict"])
    summary, rest = (tmp_path / "report.md").read_text().split("## Terms")
    simulated = rest.split("\n## ", 1)[1].split("## On a quantum device")[0]
    assert max(len(line) for line in summary.splitlines() if line.startswith("|")) < 200
    assert len(summary.split("## ")[1].split()) < 750
    prose = re.sub(r"`.*?`", "", summary + simulated)
    assert not re.findall(r"\b(?:A0|a0|ARG|KV|packs?|coset|λ_\w|SUTURE_\w|suture_\w+|nan|\d+ q)\b", prose)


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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_of_claims_saved_on_windows_or_without_titles_is_read(encoding, tmp_path):
    text = re.sub(r"  title: .*\n", "", CLAIMS.read_text(encoding="utf-8"))
    (tmp_path / "claims.yaml").write_text(text, encoding=encoding, newline="\r\n")
    assert read_claims(tmp_path / "claims.yaml") == [replace(claim, title=claim.paper) for claim in CATALOG.values()]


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
