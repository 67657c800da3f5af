"""Constraints as lower <= Cx <= upper, the form that covers a problem both with its slack and without."""

from typing import NamedTuple

import numpy as np

from suture.problems.model import Problem, Rows
from suture.problems.slack import without_slack


class Ranges(NamedTuple):
    """lower <= Cx <= upper."""

    rows: Rows
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, problem: Problem, slack: bool = True) -> "Ranges":
        """Over all the problem's bits, or with `slack=False` over its decisions."""
        if slack or problem.decisions == problem.qubits:
            return cls(problem.rows, problem.b, problem.b + problem.play)
        return cls(*without_slack(problem))

    def extremes(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest sum that each row can have."""
        least, greatest = np.zeros((2, self.rows.height), dtype=np.int64)
        np.add.at(least, self.rows.owners, np.minimum(self.rows.values, 0))
        np.add.at(greatest, self.rows.owners, np.maximum(self.rows.values, 0))
        return least, greatest

    def broken(self, bits: np.ndarray) -> np.ndarray:
        """(S, n) -> (S, m): whether each string violates each row."""
        sums = self.rows.times(bits)
        return (sums < self.lower) | (sums > self.upper)

    def only(self, kept: np.ndarray) -> "Ranges":
        """The rows where the (m,) mask `kept` holds, over the same columns."""
        rows, entries = self.rows, kept[self.rows.owners]
        starts = np.r_[0, np.cumsum(np.diff(rows.starts)[kept])]
        part = Rows(starts, rows.columns[entries], rows.values[entries], rows.width)
        return Ranges(part, self.lower[kept], self.upper[kept])
