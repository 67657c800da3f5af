"""Made-up tables of a world in which every simulated claim of the paper holds."""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from suture._base.storage import write_table
from suture_paper.claims.catalog import PROFILED
from suture_paper.tables import Tables

CLAIMS = Path(__file__).parent.parent / "config" / "claims.yaml"

_SOFT = ["purify", "restart", "last", "coset", "uniform", "suture_g", "a0"]
_HARD = ["purify", "restart", "last", "coset", "suture_c", "a0", "suture_c_relaxed", "a0_relaxed"]
_PAIR = ["purify", "suture_c"]
_GRID = [0, 0.5, 1, 2, 4, 8, 16]
_GONOGO = [1, 2, 4, 8, 12, 16, 24, 32]


def grid(campaign, family, sizes, noises, arms, shots=(64,), seeds=12):
    """Runs that all survive, with an ARG of 1, and measure nothing of note."""
    runs = pd.DataFrame(product(sizes, noises, shots, range(seeds), arms))
    runs.columns = ["qubits", "noise", "shots", "seed", "arm"]
    scale = family + runs["qubits"].astype(str)
    return runs.assign(
        **{"campaign": campaign, "family": family, "scale": scale, "pack": f"{campaign}-" + scale + "-0"},
        **{"completed": 1, "survived": 1, "segments": 10, "substitutions": 0, "measured_feasible": 5},
        **{"measured_best": 39.0, "measured_proper": 0, "measured_optimum": 0},
        **{"register_mean": 2.0, "register_arg": 1.0, "register_proper": 0.0},
        **{"decoder_proper": 0, "decoder_repaired": 0, "decoder_dropped": 0, "decoder_exhausted": 0},
    )


def changed(table, where, **values):
    table = table.copy()
    rows = table.eval(where)
    if not rows.any():
        raise LookupError(f"no row has {where}")
    for column, value in values.items():
        table.loc[rows, column] = value
    return table


def killed(runs, where):
    return changed(runs, where, completed=0, survived=0, register_mean=np.nan, register_arg=np.nan)


def _gonogo():
    runs = grid("gonogo", "soft_edge", [15, 24], _GONOGO, _SOFT, shots=(64, 256))
    runs = changed(runs, "arm == 'suture_g' & noise <= 16", measured_proper=1)
    runs = changed(changed(runs, "qubits == 24", register_proper=0.49), "qubits == 15", register_proper=0.79)
    return killed(runs, "arm == 'purify' & (noise >= 24 | (shots == 64 & noise >= 12))")


def _hard_ladder():
    runs = grid("hard_ladder", "hard_edge", [54, 66, 78, 90], _GRID, _HARD)
    runs = changed(runs, "arm == 'suture_c' | (noise <= 2 & arm not in ['a0', 'a0_relaxed'])", measured_proper=1)
    return changed(runs, "arm == 'a0' & qubits <= 66 & seed == 0", decoder_proper=1)


def _kv():
    runs = changed(grid("kv", "kv", [15, 28, 32, 36, 45, 55], _GRID, _PAIR), "arm == 'suture_c'", register_arg=1.5)
    better = "(qubits in [28, 36] & noise >= 2) | (qubits >= 45 & noise >= 0.5)"
    runs = changed(runs, f"arm == 'suture_c' & ({better})", register_arg=0.5, measured_optimum=1)
    return killed(runs, "arm == 'purify' & noise >= 8")


def _families():
    sizes = {"facility_location": [21], "set_cover": [20], "partition": [64]}
    runs = pd.concat([grid("families", *size, [*_GRID, 32, 64], _PAIR) for size in sizes.items()], ignore_index=True)
    runs = changed(runs, "arm == 'suture_c'", register_arg=1.5)
    return killed(runs, "(arm == 'purify' & noise >= 8) | (qubits == 64 & noise >= 32)")


def _campaigns():
    ladder = grid("soft_ladder", "soft_edge", [24, 36, 48, 72, 96, 120], [1, 4], _SOFT)
    costs = grid("gonogo_hard", "hard_edge", [54], [2], _HARD)
    return {
        "gonogo": _gonogo(),
        "gonogo_hard": changed(costs, "arm == 'suture_c'", measured_best=29),
        "soft_ladder": changed(ladder, "arm == 'suture_g' & seed == 0", measured_proper=1),
        "hard_ladder": _hard_ladder(),
        "kv": _kv(),
        "families": _families(),
        "families_small": grid("families_small", "set_cover", [9], [1], _PAIR),
        "domain_wall": grid("domain_wall", "domain_wall", [16], _GONOGO, ["purify", "suture_g"]),
    }


def _of_packs(runs):
    packs = runs[["campaign", "pack", "family", "scale", "qubits"]].drop_duplicates().reset_index(drop=True)
    profiles = packs.assign(degeneracy=1, predicted_recovery=1.0, measured_recovery=1.0, flips=40000, measured_silent=0)
    profiles.loc[packs["family"] == "set_cover", ["degeneracy", "predicted_recovery", "measured_recovery"]] = (
        2,
        0.7,
        0.7,
    )
    means = {"sampled_mean": 5.3, "exact_mean": 5.0, "standard_error": 0.1}
    return {
        "packs": packs.assign(can_move=1, reaches_optimum=1, segments=10, optimum=1, seed_objective=2),
        "profiles": profiles,
        "profile_times": packs.assign(seconds=0.01),
        "ideal": packs.assign(optimum=2, shots=100, feasible_shots=100, **means),
    }


def _checks():
    aer = pd.DataFrame(product([15, 24], ["factorised", "aer"]), columns=["qubits", "method"])
    encodings = pd.DataFrame(
        {"pack": ["gonogo-soft_edge24-0", "domain_wall-domain_wall16-0"], "encoding": ["one_hot", "domain_wall"]}
        | {"qubits": [24, 16], "single_flips": [9, 6], "silent_flips": [0, 4], "detected_shots": [94, 33]}
    )
    return {
        "screen": pd.DataFrame([{"rejected": 1, "silent_fraction": 0.125, "measured_silent": 0.13}]),
        "blocks": pd.DataFrame({"arm": ["suture_c", "suture_c_relaxed"], "flips": 16000, "identical": 16000}),
        "aer": aer.assign(noise=1, shots=1000, feasible=600, one_block=300, two_blocks=80),
        "encodings": encodings.assign(corrupted_shots=100, flip_rate=0.01),
    }


@cache
def world():
    """Each table under its relative path. Callers change copies."""
    tables = {f"checks/{name}.csv": table for name, table in _checks().items()}
    for campaign, runs in _campaigns().items():
        parts = {"runs": runs} | (_of_packs(runs) if campaign in PROFILED else {})
        tables |= {f"campaigns/{campaign}/{name}.csv": table for name, table in parts.items()}
    return tables | {"protocol.csv": pd.DataFrame([{"folder": "results/paper", "reduced": 0, "partial": 0}])}


def stored(folder, tables):
    for name, table in tables.items():
        write_table(folder / name, table)
    return Tables(folder)
