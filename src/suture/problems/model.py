"""The problem: minimise or maximise f(x) over binary x with Cx = b."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suture._errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_ROW_SUM = 2**60
"""The limit on a row's absolute coefficients and right-hand side, summed. It keeps residuals within 64 bits."""


class Rows(NamedTuple):
    """An integer matrix by compressed rows, sorted and without zeros. It spares short jobs the import of SciPy."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    width: int

    @classmethod
    def of(cls, rows: Iterable[dict[int, int]], width: int) -> "Rows":
        entries = [sorted((column, value) for column, value in row.items() if value) for row in rows]
        flat = np.array([entry for row in entries for entry in row], dtype=np.int64).reshape(-1, 2)
        starts = np.cumsum([0, *map(len, entries)], dtype=np.int64)
        return cls(starts, flat[:, 0].copy(), flat[:, 1].copy(), width)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def owners(self) -> np.ndarray:
        """The row of each entry."""
        return np.repeat(np.arange(self.height), np.diff(self.starts))

    def row(self, index: int) -> dict[int, int]:
        span = slice(self.starts[index], self.starts[index + 1])
        return dict(zip(self.columns[span].tolist(), self.values[span].tolist(), strict=True))

    def transposed(self) -> "Rows":
        order = np.argsort(self.columns, kind="stable")
        starts = np.searchsorted(self.columns[order], np.arange(self.width + 1))
        return Rows(starts, self.owners[order], self.values[order], self.height)

    def times(self, bits: np.ndarray) -> np.ndarray:
        """Row sums of each string: (S, width) -> (S, height)."""
        sums = np.zeros((len(bits), self.height), dtype=np.int64)
        filled = np.flatnonzero(np.diff(self.starts))
        step = max(1, 2**22 // max(1, len(self.columns)))
        for first in range(0, len(bits) if len(filled) else 0, step):
            products = bits[first : first + step, self.columns] * self.values
            sums[first : first + step, filled] = np.add.reduceat(products, self.starts[filled], axis=1)
        return sums


Term = tuple[float, tuple[int, ...]]
"""A weight times a product of literals: j stands for x[j], and ~j for 1 - x[j]. An empty product is 1."""


@dataclass(frozen=True)
class Coloring:
    """The layout of a colouring problem.

    One-hot encodings keep x[v, c] at v * colors + c, and row v is vertex v's one-hot row. In the hard encoding, edge e
    and colour c have row, and slack variable, number e * colors + c after those. The domain wall keeps vertex v in bits
    2v and 2v + 1, where 00, 10 and 11 are the three colours.
    """

    vertices: int
    colors: int
    edges: tuple[tuple[int, int], ...]
    encoding: Literal["soft", "hard", "domain_wall"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """A binary problem compiled to equalities. Make one with `read_problem`.

    Its public parts are `C`, `b`, `names`, `row_names`, `decisions`, `maximize`, `objective` and `feasible`.
    """

    rows: Rows
    b: np.ndarray
    names: tuple[str, ...]
    """The file's variables first, then slack."""
    row_names: tuple[str, ...]
    decisions: int
    """How many variables are not slack. Each slack variable is in one row."""
    terms: tuple[Term, ...]
    """The objective, in the file's own sense. No variable occurs twice in a term."""
    maximize: bool = False
    coloring: Coloring | None = None
    seed: np.ndarray | None = None
    """A feasible string, where the encoding prescribes one."""

    def __repr__(self) -> str:
        return f"<Problem: {self.decisions} variables, {self.qubits - self.decisions} slack, {len(self.b)} rows>"

    @property
    def qubits(self) -> int:
        return len(self.names)

    @cached_property
    def C(self) -> "csr_array":
        """The (m, n) constraint matrix, as a SciPy sparse array of integers."""
        from scipy.sparse import csr_array

        return csr_array((self.rows.values, self.rows.columns, self.rows.starts), shape=(len(self.b), self.qubits))

    @property
    def play(self) -> np.ndarray:
        """How far each row may exceed b: zero, except in the domain wall, whose rows are inequalities without slack."""
        return np.full(len(self.b), self.coloring is not None and self.coloring.encoding == "domain_wall", np.int64)

    def objective(self, bits: ArrayLike) -> np.ndarray:
        """The objective of each string, (S, n) -> (S,), in the file's own sense. Slack may be left out."""
        strings = np.ascontiguousarray(as_bits(bits, (self.qubits, self.decisions)).T).astype(bool)
        total = np.zeros(strings.shape[1])
        for weight, literals in self.terms:
            holds = np.ones(len(total), dtype=bool)
            for literal in literals:
                holds &= strings[literal] if literal >= 0 else ~strings[~literal]
            total += weight * holds
        return total

    def feasible(self, bits: ArrayLike) -> np.ndarray:
        """Whether each string satisfies every row, (S, n) -> (S,)."""
        excess = self.rows.times(as_bits(bits, (self.qubits,))) - self.b
        return ((excess >= 0) & (excess <= self.play)).all(axis=1)

    def to_json(self) -> dict[str, Any]:
        return {
            "rows": [part.tolist() for part in self.rows[:3]],
            "b": self.b.tolist(),
            "names": self.names,
            "row_names": self.row_names,
            "decisions": self.decisions,
            "terms": self.terms,
            "maximize": self.maximize,
            "coloring": self.coloring and vars(self.coloring),
            "seed": None if self.seed is None else self.seed.tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Problem":
        starts, columns, values = (np.array(part, dtype=np.int64) for part in stored["rows"])
        coloring = stored["coloring"]
        return cls(
            rows=Rows(starts, columns, values, len(stored["names"])),
            b=np.array(stored["b"], dtype=np.int64),
            names=tuple(stored["names"]),
            row_names=tuple(stored["row_names"]),
            decisions=stored["decisions"],
            terms=tuple((weight, tuple(literals)) for weight, literals in stored["terms"]),
            maximize=stored["maximize"],
            coloring=coloring and Coloring(**coloring | {"edges": tuple(map(tuple, coloring["edges"]))}),
            seed=None if stored["seed"] is None else np.array(stored["seed"], dtype=np.uint8),
        )


def as_bits(shots: ArrayLike, widths: Sequence[int]) -> np.ndarray:
    """Check that `shots` is an (S, n) array of zeros and ones, with n among `widths`, and return it as uint8."""
    expected = " or ".join(f"(S, {width})" for width in dict.fromkeys(widths))
    try:
        array = np.asarray(shots)
    except ValueError:
        raise InputError(f"shots must have shape {expected}, but their rows differ in length") from None
    if array.ndim != 2 or array.shape[1] not in widths:
        raise InputError(f"shots must have shape {expected}, one column per variable, not {array.shape}")
    if array.dtype.kind not in "biuf":
        raise InputError(f"shots must be binary numbers, 0 or 1, not values of type {array.dtype}")
    if array.dtype.kind == "b":
        return np.ascontiguousarray(array).view(np.uint8)
    if array.dtype.kind != "u" or array.max(initial=0) > 1:
        wrong = (array != 0) & (array != 1)
        if wrong.any():
            shot, column = np.argwhere(wrong)[0]
            raise InputError(
                f"shots must be binary, 0 or 1, but shot {shot} has {array[shot, column]} in column {column}"
            )
    return np.ascontiguousarray(array, dtype=np.uint8)
