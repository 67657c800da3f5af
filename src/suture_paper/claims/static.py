"""The claims that need no noisy chain: the profiler (P), the block decoder (D1), the simulator (V) and E1."""

from types import SimpleNamespace

import pandas as pd

from suture_paper.claims.findings import Check, Finding
from suture_paper.tables import NotRunError, Tables, select
from suture_paper.wording import FAMILY_NAMES, listed, span, when

_COLORINGS = ("soft_edge", "hard_edge", "kv")
# The tables round an exact mean and its standard error, which is 0 where a chain cannot move.
_ROUND_OFF = 1e-6


def recovery_error(tables: Tables, given: SimpleNamespace) -> Finding:
    profiles = tables.joined("profiles", given.campaigns).dropna(subset="predicted_recovery")
    errors = (profiles["measured_recovery"] - profiles["predicted_recovery"]).abs()
    worst = profiles.loc[errors.idxmax()]
    noise = (worst["predicted_recovery"] * (1 - worst["predicted_recovery"]) / worst["flips"]) ** 0.5
    return Finding(
        conditions={"largest error": errors.max() <= given.error},
        ours=f"Largest error {errors.max():.4f}, over {len(profiles)} packs",
        cause=when(
            errors.max() < 4 * noise,
            f"Sampling: the {worst['flips']:,} flips on {worst['pack']} have a standard error of {noise:.4f}.",
        ),
    )


def family_recovery(tables: Tables, given: SimpleNamespace) -> Finding:
    profiles = tables.joined("profiles", given.campaigns)
    named = profiles.assign(family=profiles["family"].replace(list(_COLORINGS), "colouring"))
    families = select(named, family=["colouring", "facility_location", "partition", "set_cover"]).groupby("family")
    means, medians = families["predicted_recovery"].mean(), families["degeneracy"].median()
    cover, cover_median = means.pop("set_cover"), medians.pop("set_cover")
    others = listed(f"{FAMILY_NAMES.get(family, family)} {mean:.2f}" for family, mean in means.items())
    soft = profiles[profiles["family"] == "soft_edge"]
    return Finding(
        conditions={
            "set cover's mean": abs(cover - given.recovery) <= given.tolerance,
            "set cover is lowest": cover < means.min(),
            "the others' median R": (medians == given.degeneracy).all(),
        },
        ours=f"Set cover: R = {cover_median:g}, E[1/R] = {cover:.2f}. Others: R = {span(medians)}; {others}",
        aside=when(
            soft["predicted_recovery"].mean() < cover,
            f"Colouring pools its three encodings. Alone, the {len(soft)} soft-edge packs have median R = "
            f"{soft['degeneracy'].median():g} and E[1/R] = {soft['predicted_recovery'].mean():.2f}, below set cover.",
        ),
    )


def zero_column(tables: Tables, given: SimpleNamespace) -> Finding:
    row = tables["checks/screen.csv"].iloc[0]
    predicted, measured = row["silent_fraction"], row["measured_silent"]
    return Finding(
        conditions={"rejected": bool(row["rejected"]), "silent rate": abs(predicted - measured) <= given.tolerance},
        ours=f"{'Rejected' if row['rejected'] else 'Accepted'}; {predicted:.1%} predicted, {measured:.1%} measured",
    )


def profiling_time(tables: Tables, given: SimpleNamespace) -> Finding:
    seconds = tables["campaigns/families/profile_times.csv"]["seconds"]
    fast = seconds.median() <= given.median and seconds.max() <= given.longest
    return Finding(
        conditions={"no slower": fast},
        ours=f"{'No slower' if fast else 'Slower'} on {len(seconds)} packs",
        aside=f"Profiling took {seconds.median():.3f} CPU seconds at the median, and {seconds.max():.3f} at most.",
    )


def block_decoder(tables: Tables, given: SimpleNamespace) -> Finding:
    totals = tables["checks/blocks.csv"].groupby("arm")[["identical", "flips"]].sum()
    (same, flips), relaxed = totals.loc["suture_c"], totals.loc["suture_c_relaxed", "identical"]
    if same == flips < given.flips:
        raise NotRunError(f"the run has only {flips:,} flips, all identical")
    return Finding(
        conditions={"identical repair sets": same == flips},
        ours=f"Identical on {same:,} of {flips:,} (relaxed: {relaxed:,})",
    )


def noise_free(tables: Tables, given: SimpleNamespace) -> Finding:
    packs = tables.joined("ideal", given.campaigns)
    exact = packs.dropna(subset=["exact_mean", "sampled_mean"])
    gaps = (exact["sampled_mean"] - exact["exact_mean"]).abs()
    scores = ((gaps - _ROUND_OFF).clip(lower=0) / exact["standard_error"]).fillna(0)
    feasible = packs["feasible_shots"].sum() / packs["shots"].sum()
    args = (gaps / exact["optimum"].abs())[exact["optimum"] != 0]
    kv = exact["family"] == "kv"
    return Finding(
        conditions={"all feasible": feasible == 1, "means": scores.max() <= given.standard_errors},
        ours=f"{100 * feasible:g}% feasible; {len(exact)} tractable packs of {len(packs)}, within {scores.max():.1f} "
        f"standard errors; ARG within {args[kv].max():.3f} (KV) and {args[~kv].max():.3f} (others)",
    )


def against_aer(tables: Tables, given: SimpleNamespace) -> Finding:
    counts = select(tables["checks/aer.csv"], qubits=given.qubits, noise=given.noise).set_index(["method", "qubits"])
    feasible = counts["feasible"] / counts["shots"]
    # As in the paper's probes, a block profile is over the infeasible shots.
    blocks = counts[["one_block", "two_blocks"]].div(counts["shots"] - counts["feasible"], axis=0)
    feasible_gap, block_gap = _gap(feasible.to_frame()), _gap(blocks)
    infeasible = (counts["shots"] - counts["feasible"]).min()
    noise = (2 * blocks * (1 - blocks) / infeasible).to_numpy().max() ** 0.5
    return Finding(
        conditions={"feasible fraction": feasible_gap <= given.feasible, "block profile": block_gap <= given.blocks},
        ours=f"Feasible fractions within {feasible_gap:.3f}; block profiles within {block_gap:.3f}",
        cause=when(
            feasible_gap <= given.feasible and block_gap < 3 * noise,
            f"Sampling: with {infeasible} infeasible shots, a difference has a standard error of {noise:.3f}.",
        ),
    )


def _gap(shares: pd.DataFrame) -> float:
    return float((shares.loc["factorised"] - shares.loc["aer"]).abs().to_numpy().max())


def silent_flips(tables: Tables, given: SimpleNamespace) -> Finding:
    rows = select(tables["checks/encodings.csv"], encoding=["one_hot", "domain_wall"]).groupby("encoding").first()
    detected = rows["detected_shots"] / rows["corrupted_shots"]
    silent, flips = rows.loc["domain_wall", ["silent_flips", "single_flips"]]
    return Finding(
        conditions={
            "silent flips": (silent, flips) == (given.silent, given.flips),
            "detected share": detected["domain_wall"] < given.ratio * detected["one_hot"],
        },
        ours=f"{silent} of {flips} silent; detected {detected['domain_wall']:.2f}, against {detected['one_hot']:.2f}",
    )


CHECKS: dict[str, Check] = {
    "P1": recovery_error,
    "P2": family_recovery,
    "P3": zero_column,
    "P4": profiling_time,
    "D1": block_decoder,
    "V1": noise_free,
    "V2": against_aer,
    "E1": silent_flips,
}
