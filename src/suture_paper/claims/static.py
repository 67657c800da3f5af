"""The claims that need no noisy chain: the profiler (P), the block decoder (D1), the simulator (V) and E1."""

from types import SimpleNamespace

import pandas as pd

from suture_paper.claims.findings import Check, Finding
from suture_paper.tables import NotRunError, Tables, select
from suture_paper.wording import family_name, listed, span, when

_COLORINGS = ("soft_edge", "hard_edge", "kv")
# The tables round an exact mean and its standard error, which is 0 where a chain cannot move.
_ROUND_OFF = 1e-6


def _recovery_error(tables: Tables, given: SimpleNamespace) -> Finding:
    profiles = tables.joined("profiles", given.campaigns).dropna(subset="predicted_recovery")
    errors = (profiles["measured_recovery"] - profiles["predicted_recovery"]).abs()
    worst = profiles.loc[errors.idxmax()]
    noise = (worst["predicted_recovery"] * (1 - worst["predicted_recovery"]) / worst["flips"]) ** 0.5
    return Finding(
        conditions={"the largest error": errors.max() <= given.error},
        ours=f"Over {len(profiles)} instances, the largest error is {errors.max():.4f}.",
        conjecture=when(
            errors.max() < 4 * noise,
            f"It is chance: the {worst['flips']:,} flips on that instance have a standard error of {noise:.4f}.",
        ),
    )


def _family_recovery(tables: Tables, given: SimpleNamespace) -> Finding:
    profiles = tables.joined("profiles", given.campaigns)
    named = profiles.assign(family=profiles["family"].replace(list(_COLORINGS), "colouring"))
    families = select(named, family=["colouring", "facility_location", "partition", "set_cover"]).groupby("family")
    means, medians = families["predicted_recovery"].mean(), families["degeneracy"].median()
    cover, cover_median = means.pop("set_cover"), medians.pop("set_cover")
    others = listed(f"{mean:.2f} in {family_name(family)}" for family, mean in means.items())
    soft = profiles[profiles["family"] == "soft_edge"]
    harder = soft["predicted_recovery"].mean() < cover
    return Finding(
        conditions={
            "set cover's recovery": abs(cover - given.recovery) <= given.tolerance,
            "set cover is lowest": cover < means.min(),
            "the other families' median number of repairs": (medians == given.degeneracy).all(),
        },
        ours=f"In set cover the median number of repairs is {cover_median:g}, and the predicted recovery {cover:.2f}. "
        f"Elsewhere the median is {span(medians)}, and the recovery {others}.",
        caveat=when(harder, "soft-edge colouring, which is pooled here with the other two kinds, is harder still."),
        aside=when(
            harder,
            f"Colouring pools its three kinds. Alone, the {len(soft)} soft-edge instances have a median of "
            f"{soft['degeneracy'].median():g} repairs and a recovery of {soft['predicted_recovery'].mean():.2f}, which "
            "is below set cover's.",
        ),
    )


def _zero_column(tables: Tables, given: SimpleNamespace) -> Finding:
    row = tables["checks/screen.csv"].iloc[0]
    predicted, measured = row["silent_fraction"], row["measured_silent"]
    return Finding(
        conditions={
            "the rejection": bool(row["rejected"]),
            "the share of unseen flips": abs(predicted - measured) <= given.tolerance,
        },
        ours=f"The screen {'rejects' if row['rejected'] else 'accepts'} it. It predicts that {predicted:.1%} of flips "
        f"go unseen, and {measured:.1%} do.",
    )


def _profiling_time(tables: Tables, given: SimpleNamespace) -> Finding:
    seconds = tables["campaigns/families/profile_times.csv"]["seconds"]
    fast = seconds.median() <= given.median and seconds.max() <= given.longest
    return Finding(
        conditions={"a time no longer than the paper's": fast},
        ours=f"On {len(seconds)} instances, profiling is {'no slower' if fast else 'slower'} than in the paper.",
        aside=f"Profiling took {seconds.median():.3f} CPU seconds at the median, and {seconds.max():.3f} at most.",
    )


def _block_decoder(tables: Tables, given: SimpleNamespace) -> Finding:
    totals = tables["checks/blocks.csv"].groupby("arm")[["identical", "flips"]].sum()
    (same, flips), relaxed = totals.loc["suture_c"], totals.loc["suture_c_relaxed", "identical"]
    if same == flips < given.flips:
        raise NotRunError(f"the run has only {flips:,} flips, all identical")
    return Finding(
        conditions={"the same repairs": same == flips},
        ours=f"The repairs are the ideal decoder's on {same:,} of {flips:,} flips, and with the authors' decoder on "
        f"{relaxed:,}.",
    )


def _noise_free(tables: Tables, given: SimpleNamespace) -> Finding:
    packs = tables.joined("ideal", given.campaigns)
    exact = packs.dropna(subset=["exact_mean", "sampled_mean"])
    gaps = (exact["sampled_mean"] - exact["exact_mean"]).abs()
    scores = ((gaps - _ROUND_OFF).clip(lower=0) / exact["standard_error"]).fillna(0)
    feasible, shots = packs["feasible_shots"].sum(), packs["shots"].sum()
    args = (gaps / exact["optimum"].abs())[exact["optimum"] != 0]
    kv = exact["family"] == "kv"
    return Finding(
        conditions={"every shot is feasible": feasible == shots, "the means": scores.max() <= given.standard_errors},
        ours=f"{feasible:,} of {shots:,} shots are feasible. The exact mean can be computed for {len(exact)} of "
        f"{len(packs)} instances, and the sampled one is at most {scores.max():.1f} standard errors from it. The gaps "
        f"to the optimum differ by up to {args[kv].max():.3f} in minimum-cost colouring, and {args[~kv].max():.3f} "
        "elsewhere.",
    )


def _against_aer(tables: Tables, given: SimpleNamespace) -> Finding:
    counts = select(tables["checks/aer.csv"], qubits=given.qubits, noise=given.noise).set_index(["method", "qubits"])
    feasible = counts["feasible"] / counts["shots"]
    # As in the paper's probes, a block profile is over the infeasible shots.
    blocks = counts[["one_block", "two_blocks"]].div(counts["shots"] - counts["feasible"], axis=0)
    feasible_gap, block_gap = _gap(feasible.to_frame()), _gap(blocks)
    infeasible = (counts["shots"] - counts["feasible"]).min()
    noise = (2 * blocks * (1 - blocks) / infeasible).to_numpy().max() ** 0.5
    return Finding(
        conditions={
            "the feasible shares": feasible_gap <= given.feasible,
            "the shares of broken vertices": block_gap <= given.blocks,
        },
        ours=f"The feasible shares differ by up to {feasible_gap:.3f}, and the shares that break one and two vertices "
        f"by up to {block_gap:.3f}.",
        conjecture=when(
            feasible_gap <= given.feasible and block_gap < 3 * noise,
            f"It is chance: with {infeasible} infeasible shots, a difference has a standard error of {noise:.3f}.",
        ),
    )


def _gap(shares: pd.DataFrame) -> float:
    return float((shares.loc["factorised"] - shares.loc["aer"]).abs().to_numpy().max())


def _silent_flips(tables: Tables, given: SimpleNamespace) -> Finding:
    rows = select(tables["checks/encodings.csv"], encoding=["one_hot", "domain_wall"]).groupby("encoding").first()
    detected = rows["detected_shots"] / rows["corrupted_shots"]
    silent, flips = rows.loc["domain_wall", ["silent_flips", "single_flips"]]
    return Finding(
        conditions={
            "the number of unseen flips": (silent, flips) == (given.silent, given.flips),
            "the detected share": detected["domain_wall"] < given.ratio * detected["one_hot"],
        },
        ours=f"{silent} of {flips} single flips go unseen. Domain wall detects {detected['domain_wall']:.2f} of "
        f"corrupted shots, and one-hot {detected['one_hot']:.2f}.",
    )


CHECKS: dict[str, Check] = {
    "P1": _recovery_error,
    "P2": _family_recovery,
    "P3": _zero_column,
    "P4": _profiling_time,
    "D1": _block_decoder,
    "V1": _noise_free,
    "V2": _against_aer,
    "E1": _silent_flips,
}
