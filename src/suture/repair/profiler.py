"""Predict from the constraints alone how well single flips can be repaired (Stage 1, Propositions 1 to 3)."""

from dataclasses import dataclass

import numpy as np

from suture.problems.model import Rows
from suture.repair.syndrome import twin_classes


@dataclass(frozen=True, kw_only=True)
class Profile:
    """How well single flips can be seen, located and undone: the answer of `suture.profile`. All fields are scalars,
    but for `zero_columns`.

    Here x + y + z = 1 holds three of four variables. A flip that clears the one has three repairs, and a flip that sets
    a second bit has two.

    >>> found = profile_rows(Rows.of([{0: 1, 1: 1, 2: 1}], 4), np.array([[1, 0, 0, 0]]))
    >>> found.silent_fraction, found.zero_columns, found.suspect_width, found.degeneracy
    (0.25, (3,), 3.0, 2.0)
    >>> round(found.predicted_recovery, 3)  # (1/3 + 1/2 + 1/2) / 3
    0.444
    """

    silent_fraction: float
    """D1 (Equation 4): the share of variables that no row holds, whose flips leave no syndrome."""
    suspect_width: float
    """D2: the median size of the suspect set after one flip."""
    degeneracy: float | None
    """D3: the median number R of single flips that restore feasibility. None if no flip can be detected."""
    predicted_recovery: float | None
    """E[1/R]: the chance that the decoder undoes a detectable single flip (Proposition 3)."""
    zero_columns: tuple[int, ...]
    """The silent variables. An encoding passes the screen if there are none."""
    samples: int
    """How many feasible strings D3 and the prediction rest on."""


def profile_rows(rows: Rows, samples: np.ndarray) -> Profile:
    """Profile C on feasible strings, (N, n), with every position flipped in each."""
    columns = rows.transposed()
    seen = np.diff(columns.starts) > 0
    ties = degeneracies(rows, samples)[:, seen]
    return Profile(
        silent_fraction=float(1 - seen.mean()),
        suspect_width=float(np.median(suspect_widths(rows))),
        degeneracy=float(np.median(ties)) if ties.size else None,
        predicted_recovery=float((1 / ties).mean()) if ties.size else None,
        zero_columns=tuple(np.flatnonzero(~seen).tolist()),
        samples=len(samples),
    )


def suspect_widths(rows: Rows) -> list[int]:
    """|L(supp C_j)| for each column j."""
    supports = [sum(1 << column for column in rows.row(index)) for index in range(rows.height)]
    columns, widths = rows.transposed(), []
    for column in range(rows.width):
        suspects = 0
        for row in columns.row(column):
            suspects |= supports[row]
        widths.append(suspects.bit_count())
    return widths


def degeneracies(rows: Rows, samples: np.ndarray) -> np.ndarray:
    """R for each sample and flipped position, (N, n).

    Another flip restores feasibility exactly when it cancels the planted one: a twin with the opposite effect.
    """
    classes, negated = twin_classes(rows.transposed())
    effects = 2 * classes + (samples ^ negated)
    return np.array([1 + np.bincount(row, minlength=2 * rows.width)[row ^ 1] for row in effects])
