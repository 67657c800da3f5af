"""The problem: minimise or maximise f(x) over binary x with Cx = b."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture.problems.variables import Integer, from_frame, layout, natural_columns

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_ROW_SUM = 2**60
"""The limit on a row's absolute coefficients and right-hand side, summed. It keeps residuals within 64 bits."""

_CELLS = 2**22
"""How many products or sums are held at a time."""


class Rows(NamedTuple):
    """An integer matrix by compressed rows, sorted and without zeros. It spares short jobs the import of SciPy."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    width: int

    @classmethod
    def of(cls, rows: Iterable[dict[int, int]], width: int) -> "Rows":
        starts = [0]
        columns: list[int] = []
        values: list[int] = []
        for row in rows:
            filled = sorted(filter(row.__getitem__, row))
            columns += filled
            values += map(row.__getitem__, filled)
            starts.append(len(columns))
        return cls(np.array(starts, np.int64), np.array(columns, np.int64), np.array(values, np.int64), width)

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
        step = max(1, _CELLS // max(1, len(self.columns)))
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
    """A problem over n bits, compiled to m equalities `C @ x == b`. Make one with `read_problem` or `as_problem`.

    The first `decisions` bits hold the model's variables, and the rest are slack, which turns inequalities into
    equalities. The methods take (S, n) bits, (S, decisions) bits without slack, or a data frame, whose columns are
    matched by name.

    Attributes:
        C, b: the (m, n) sparse matrix and the (m,) right-hand side, in integers.
        names, row_names: of the n bits and the m rows.
        decisions: how many bits are not slack.
        variables: the model's own names. An integer `p` has one there, and the bits `p@0`, `p@1`, ... in `names`.
        maximize: the sense of `objective`.
        order: how the variables were put on the bits: "mention", "declared", "natural", "given", "model" or,
            for a QUBO, "numbered".
        tolerances: by how much each row of real numbers may be missed. All other rows are exact.

    >>> import suture
    >>> problem = suture.read_problem("data/examples/shifts.lp")
    >>> problem
    <Problem: 8 variables, 9 slack, 3 rows>
    >>> problem.variables, problem.names[:5]
    (('early', 'late', 'on_early', 'on_late'), ('early@0', 'early@1', 'early@2', 'late@0', 'late@1'))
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
    integers: tuple[Integer, ...] = ()
    order: str = "mention"
    moved: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The columns in the orders "mention" and "declared", where those differ from the order in use."""
    tolerances: dict[str, float] = field(default_factory=dict)
    written_qubits: int | None = None
    """How many bits there would be with rounded and real numbers taken as written, where that is not `qubits`."""
    labels: dict[str, Any] = field(default_factory=dict)
    """By name, a QUBO's own label for each variable, which need not be text. It is not stored."""

    def __repr__(self) -> str:
        return f"<Problem: {self.decisions} variables, {self.qubits - self.decisions} slack, {len(self.b)} rows>"

    @property
    def qubits(self) -> int:
        """n, the number of bits with slack."""
        return len(self.names)

    @cached_property
    def C(self) -> "csr_array":
        """The (m, n) constraint matrix, as a SciPy sparse array of integers."""
        from scipy.sparse import csr_array

        return csr_array((self.rows.values, self.rows.columns, self.rows.starts), shape=(len(self.b), self.qubits))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The names of the V variables of the model, in the order of the columns of `decode`."""
        return tuple(variable.name for variable in self._layout)

    @cached_property
    def orders(self) -> dict[str, np.ndarray]:
        """For "mention", "declared" and "natural", the (decisions,) columns that the order puts on bits 0, 1, ..."""
        known = {name: self.moved.get(name, range(self.decisions)) for name in ("mention", "declared")}
        natural = {"natural": natural_columns(self._layout)}
        return {name: np.array(order, np.int64) for name, order in (known | natural).items()}

    @property
    def play(self) -> np.ndarray:
        """How far each row may exceed b: zero, except in the domain wall, whose rows are inequalities without slack."""
        return np.full(len(self.b), self.coloring is not None and self.coloring.encoding == "domain_wall", np.int64)

    def objective(self, bits: ArrayLike) -> np.ndarray:
        """The objective of each string, (S, n) -> (S,), in the model's own sense. Slack may be left out.

        >>> import suture
        >>> problem = suture.read_problem("data/examples/shifts.lp")
        >>> problem.objective(problem.encode([[4, 2, 1, 1]])).tolist()
        [31.0]
        """
        strings = np.ascontiguousarray(self._bits(bits).T).astype(bool)
        total = np.zeros(strings.shape[1])
        for weight, literals in self.terms:
            holds = np.ones(len(total), dtype=bool)
            for literal in literals:
                holds &= strings[literal] if literal >= 0 else ~strings[~literal]
            total += weight * holds
        return total

    def feasible(self, bits: ArrayLike) -> np.ndarray:
        """Whether each string satisfies every row, (S, n) -> (S,). Without slack, whether some slack completes it.

        >>> import suture
        >>> problem = suture.read_problem("data/examples/shifts.lp")
        >>> problem.feasible(problem.encode([[4, 2, 1, 1], [4, 2, 1, 0]])).tolist()
        [True, False]
        """
        strings = self._bits(bits)
        rows, lower, upper = (self.rows, self.b, self.b + self.play)
        if strings.shape[1] < self.qubits:
            rows, lower, upper = without_slack(self)
        holds, step = np.empty(len(strings), dtype=bool), max(1, _CELLS // max(1, rows.height))
        for first in range(0, len(strings), step):
            sums = rows.times(strings[first : first + step])
            holds[first : first + step] = ((sums >= lower) & (sums <= upper)).all(axis=1)
        return holds

    def decode(self, bits: ArrayLike) -> np.ndarray:
        """The value of each of `variables`, (S, n) -> (S, V) integers. Slack may be left out.

        >>> import suture
        >>> suture.read_problem("data/examples/shifts.lp").decode([[1, 1, 1, 0, 1, 0, 1, 1]]).tolist()
        [[4, 2, 1, 1]]
        """
        weights = Rows.of((dict(zip(each.columns, each.weights, strict=True)) for each in self._layout), self.decisions)
        return weights.times(self._bits(bits)) + np.array([each.offset for each in self._layout], dtype=np.int64)

    def encode(self, values: ArrayLike) -> np.ndarray:
        """Bits that `decode` to the given values of `variables`, (S, V) -> (S, decisions).

        >>> import suture
        >>> suture.read_problem("data/examples/shifts.lp").encode([[4, 2, 1, 1]]).tolist()
        [[1, 1, 1, 0, 1, 0, 1, 1]]
        """
        table = _as_table("values", from_frame(values, self.variables, len(self.variables)), [len(self.variables)])
        bits = np.empty((len(table), self.decisions), dtype=np.uint8)
        for variable, column in zip(self._layout, table.T, strict=True):
            bits[:, variable.columns] = variable.bits_of(column)
        return bits

    @cached_property
    def _layout(self) -> list[Integer]:
        return layout(self.names[: self.decisions], self.integers)

    def _bits(self, shots: ArrayLike) -> np.ndarray:
        return as_bits(from_frame(shots, self.names, self.decisions, self.integers), (self.qubits, self.decisions))

    def to_json(self) -> dict[str, Any]:
        # Only what differs from its default is stored, so that the checksums of older packs still hold.
        optional = {
            "integers": self.integers,
            "order": self.order != "mention" and self.order,
            "moved": self.moved,
            "tolerances": self.tolerances,
            "written_qubits": self.written_qubits,
        }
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
        } | {key: value for key, value in optional.items() if value}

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
            integers=tuple(
                Integer(name, offset, tuple(bits), tuple(weights))
                for name, offset, bits, weights in stored.get("integers", ())
            ),
            order=stored.get("order", "mention"),
            moved={name: tuple(order) for name, order in stored.get("moved", {}).items()},
            tolerances=stored.get("tolerances", {}),
            written_qubits=stored.get("written_qubits"),
        )


def without_slack(problem: Problem) -> tuple[Rows, np.ndarray, np.ndarray]:
    """The rows over the decision variables alone, with the least and the greatest sum that each allows."""
    rows, owners = problem.rows, problem.rows.owners
    slack = rows.columns >= problem.decisions
    lower, upper = problem.b.copy(), problem.b + problem.play
    np.subtract.at(lower, owners[slack], np.maximum(rows.values[slack], 0))
    np.subtract.at(upper, owners[slack], np.minimum(rows.values[slack], 0))
    starts = np.searchsorted(owners[~slack], np.arange(rows.height + 1))
    return Rows(starts, rows.columns[~slack], rows.values[~slack], problem.decisions), lower, upper


def as_bits(shots: ArrayLike, widths: Sequence[int]) -> np.ndarray:
    """Check that `shots` is an (S, n) array of zeros and ones, with n among `widths`, and return it as uint8."""
    array = _as_table("shots", shots, widths)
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


def _as_table(what: str, given: ArrayLike, widths: Sequence[int]) -> np.ndarray:
    expected = " or ".join(f"(S, {width})" for width in dict.fromkeys(widths))
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{what} must have shape {expected}, but their rows differ in length") from None
    if array.ndim != 2 or array.shape[1] not in widths:
        raise InputError(f"{what} must have shape {expected}, one column per variable, not {array.shape}")
    return array
