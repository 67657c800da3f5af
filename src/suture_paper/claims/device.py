"""The report's sections on the paper's device: the emulator's predictions against it, and the death law on it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from suture.analysis.statistics import ALPHA
from suture_paper.claims.prose import CONJECTURE
from suture_paper.device_comparison import COMPARISON, DEATH_LAW, is_close, run_name
from suture_paper.tables import NotRunError, Tables
from suture_paper.wording import ARM_NAMES, listed, sentences, table, when

_SOURCES = ("device", "emulated_fitted", "emulated_calibrated")
_GUESS = f"*{CONJECTURE}:*"


def summary(tables: Tables) -> str:
    """How well the fitted noise predicts the device, for the top of the report."""
    rows = _predicted(tables).query("quantity == 'feasible'")
    shares, drifted = (rows[rows["role"] == role] for role in ("held out", "drifted"))
    if shares.empty:
        raise NotRunError("the run emulates none of the device's chains")
    return (
        "With noise fitted to the device's error counts alone, the emulator predicts the share of feasible shots to "
        f"within a quarter in {is_close(shares).sum()} of {len(shares)} of the device's chain runs"
        f"{when(len(drifted), ', leaving out the stretch in which the device drifted')}."
    )


def measured_supply(tables: Tables, qubits: int, shots: int) -> str:
    """The device's feasible shares in one run, and the deaths that the law expects of them; empty if unknown."""
    if DEATH_LAW not in tables:
        return ""
    law = tables[DEATH_LAW]
    run = law[(law["emulated"] == 0) & (law["qubits"] == qubits) & (law["shots"] == shots)]
    stretches, whole = run[run["scope"] == "stretch"], run.set_index("scope")["predicted_deaths"]
    if len(run) == 1:
        only = run.iloc[0]
        expected = f"{only['predicted_deaths']:.1f} in {only['last_segment'] + 1} segments"
        return f"The paper's device had {only['feasible']:.1%}, at which the law expects {expected}."
    if "run" not in whole:
        return ""
    first, last = stretches.iloc[0], stretches.iloc[-1]
    return (
        f"The paper's device had {first['feasible']:.1%}, which fell to {last['feasible']:.1%} at segment "
        f"{last['first_segment']}. The law expects {whole['run, steady']:.1f} deaths without that fall, and "
        f"{whole['run']:.1f} with it."
    )


def prediction_section(tables: Tables) -> str:
    """Every chain row of the device beside both predictions, and what is known of each miss."""
    rows = _predicted(tables)
    shares, deaths = (rows[rows["quantity"] == quantity] for quantity in ("feasible", "deaths"))
    died = {run_name(row): row for _, row in deaths.iterrows()}
    lines = [
        [run_name(row), _cells(row, ".1%"), _verdict(row, hit), _cells(died.get(run_name(row)), ".0f")]
        for (_, row), hit in zip(shares.iterrows(), is_close(shares), strict=True)
    ]
    misses = shares[~is_close(shares) & (shares["role"] != "fitted to")]
    reasons = [f"- **{run_name(row)}.** {_reason(row, rows)}" for _, row in misses.iterrows()]
    reasons += _final_conflicts(rows[rows["quantity"] == "last_best"])
    blocks = [
        "### The emulator against the paper's device",
        "The device's figures are measurements from the authors' artifact. A cell has three values: **the device's**, "
        "then the emulator's with fitted noise, then with calibrated noise. The fit saw the probes alone, and was "
        "fixed before any chain was run with it.",
        table(["Run", "Feasible shots", "Fitted, within a quarter", "Purification chains that die, of 12"], lines),
        when(reasons, "The remaining differences:"),
        "\n".join(reasons),
    ]
    return "\n\n".join(filter(None, blocks))


def death_law_section(tables: Tables) -> str:
    """The paper's law, on the device's own feasible shares."""
    law = tables[DEATH_LAW]
    device = law[law["emulated"] == 0]
    scopes = {"stretch": "", "run, steady": ", had the share not fallen", "run": ", with both shares"}
    lines = [
        [
            *(run_name(row) + scopes[row["scope"]], _number(row["feasible"], ".1%"), row["chains"]),
            *(f"{row['predicted_deaths']:.1f}", row["deaths"], f"{row['p']:.2g}"),
        ]
        for _, row in device.iterrows()
    ]
    return "\n\n".join(
        [
            "### The death law on the device's own figures",
            "**This test uses measurements, and no emulator.** The paper says that a purified chain dies at a segment "
            "with probability (1 − φ)^S, where φ is the feasible share and S the number of shots. We take φ from the "
            "device's repaired chains, which ran in the same jobs, and compare the deaths by an exact two-sided "
            "binomial test.",
            table(["Run", "φ", "Chains", "Deaths expected", "Deaths seen", "p"], lines),
            sentences(*_law_findings(device, law[law["emulated"] == 1])),
        ]
    )


def _law_findings(device: pd.DataFrame, emulated: pd.DataFrame) -> Iterator[str]:
    whole = device.set_index("scope")["p"]
    if "run" in whole and whole["run, steady"] < ALPHA <= whole["run"]:
        yield "The law accounts for the long run's deaths only with the fall in its feasible share."
    open_cases = _undecided(device)
    short = open_cases[(open_cases["p_boundaries"] < ALPHA) & (open_cases["deaths"] > _expected(open_cases))]
    yield (
        f"Deaths can also be counted against the segments that were run. In the {len(open_cases)} stretches where the "
        f"law neither rules them out nor makes them certain, {_against_the_law(open_cases)}."
    )
    yield when(
        len(short),
        f"It expects significantly too few in {len(short)} of them, before any correction for several tests.",
    )
    if len(ours := _undecided(emulated)):
        yield f"In the emulator with fitted noise, at its own feasible shares, {_against_the_law(ours)}."
    yield when(
        len(short),
        f"{_GUESS} The law uses one φ, but a segment spends all its shots on one string, and some strings are misread "
        "more often than others.",
    )


def _against_the_law(law: pd.DataFrame) -> str:
    seen, expected = law["deaths"].sum(), _expected(law).sum()
    return f"{seen} of {law['boundaries'].sum():,.0f} segments end a chain, where the law expects {expected:.1f}"


def _undecided(law: pd.DataFrame) -> pd.DataFrame:
    """The soft-edge stretches in which the law gives a death a chance worth testing."""
    return law[(law["experiment"] != "hard_edge") & law["death_chance"].between(1e-6, 1, inclusive="left")]


def _expected(law: pd.DataFrame) -> pd.Series:
    return law["boundaries"] * law["death_chance"]


def _predicted(tables: Tables) -> pd.DataFrame:
    rows = tables[COMPARISON]
    if (rows := rows[rows["emulated_fitted"].notna()]).empty:
        raise NotRunError("the run emulates none of the device's experiments")
    return rows


def _reason(miss: pd.Series, rows: pd.DataFrame) -> str:
    """What the comparison's other rows say about a missed feasible share."""
    alike = rows[rows["qubits"] == miss["qubits"]]
    if miss["role"] == "drifted":
        return "The device's share fell in the middle of this run. Nothing in the probes foretells that."
    if miss["experiment"] == "hard_edge":
        violated = alike[alike["quantity"] == "violated_rows"]
        told = (
            f"A shot of the first segment breaks a median of {row['device']:g} constraints on the device, and of "
            f"{row['emulated_fitted']:g} here."
            for _, row in violated.iterrows()
        )
        guess = "Circuits this deep suffer from errors that the emulator lacks and the shallow probes cannot show."
        return sentences(*told, "Nothing yet explains the gap.", _GUESS, guess)
    shares = alike[(alike["quantity"] == "feasible") & (alike["experiment"] != "hard_edge")]
    steady = shares.loc[shares["role"] != "drifted", "device"]
    between = steady.min() <= miss["emulated_fitted"] <= steady.max()
    return f"The device itself gave {listed(f'{share:.1%}' for share in sorted(steady))} in its runs of this size. " + (
        "The prediction lies within that spread, and the emulator does not vary from run to run as the device did."
        if between
        else "The prediction lies outside that spread, and nothing yet explains it."
    )


def _final_conflicts(rows: pd.DataFrame) -> list[str]:
    told = [
        f"Under {ARM_NAMES[row['arm']]} it has {row['device']:.1f} on the device, against an emulated "
        f"{row['emulated_fitted']:.1f} with fitted noise"
        + when(pd.notna(row["emulated_untrained"]), f", or {row['emulated_untrained']:.1f} with untrained angles too")
        + "."
        for _, row in rows.iterrows()
    ]
    lead = "- **Conflicts in the last segment.** A chain's best measured string shows how far the chain has come."
    return [sentences(lead, *told)] if told else []


def _verdict(row: pd.Series, hit: bool) -> str:
    if row["role"] == "fitted to":
        return "fitted to it"
    error = f" ({row['emulated_fitted'] / row['device'] - 1:+.0%})" if row["device"] else ""
    return ("yes" if hit else "**no**") + error + when(row["role"] == "drifted", ", in the drift")


def _cells(row: pd.Series | None, style: str) -> str:
    if row is None:
        return ""
    device, *emulated = (_number(row[source], style) for source in _SOURCES)
    return " / ".join([f"**{device}**", *emulated])


def _number(value: Any, style: str) -> str:
    return "–" if pd.isna(value) else format(value, style)
