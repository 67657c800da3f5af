"""Find a QUBO's own slack bits from its penalties, so that a repair sets them too and leaves no penalty standing.

A converter turns an inequality on a·x into P (a·x + w·s - b)², with new bits s. Bit s[k] then has the couplings
2P w[k] a[j] and 2P w[k] w[l], and the linear weight P w[k] (w[k] - 2b), from which w and b follow.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction

from suture.problems.model import Problem
from suture.problems.slack import Constraint

_Couplings = dict[int, dict[int, float]]
"""By slack bit: the weight of its product with each other variable, and with itself its linear weight."""

_TOLERANCE = 1e-6


def with_own_slack(
    qubo: Problem, rows: list[Constraint], spare: set[int], known: Collection[int] = ()
) -> list[Constraint]:
    """The rows, with each inequality whose slack is among the `spare` columns as an equality that includes it.

    A converter also adds slack to a row that always holds, which `rows` leave out. Such a row comes back if all its
    variables are `known`.

    Here the objective is (x + y + z + s + t - 2)², less its constant:

    >>> from itertools import combinations
    >>> from suture.problems.slack import compile_problem
    >>> terms = [(-3, (j,)) for j in range(5)] + [(2, pair) for pair in combinations(range(5), 2)]
    >>> two = Constraint("two", {0: 1, 1: 1, 2: 1}, 0, 2)
    >>> (row,) = with_own_slack(compile_problem("xyzst", [], terms), [two], {3, 4})
    >>> list(row.coefficients), row.lower == row.upper == 2
    ([0, 1, 2, 3, 4], True)
    """
    couplings: _Couplings = {column: defaultdict(float) for column in spare}
    for weight, literals in qubo.terms:
        if len(literals) > 2 or min(literals, default=0) < 0:
            for literal in literals:
                couplings.pop(max(literal, ~literal), None)
        elif literals:
            for one, other in {(literals[0], literals[-1]), (literals[-1], literals[0])}:
                if one in couplings:
                    couplings[one][other] += -weight if qubo.maximize else weight
    # The bits of one slack are coupled to each other and to their row, and to nothing else.
    cliques = defaultdict(list)
    for column in sorted(couplings):
        cliques[frozenset({column, *couplings[column]})].append(column)
    waiting = defaultdict(list)
    for clique, bits in cliques.items():
        waiting[clique.difference(bits)].append(bits)
    found = []
    for row in rows:
        candidates = waiting.get(frozenset(row.coefficients), []) if row.coefficients and row.lower != row.upper else []
        for bits in candidates:
            if equality := _equality(row, bits, couplings):
                candidates.remove(bits)
                found.append(equality)
                break
        else:
            found.append(row)
    for partners, bits in [(key, each) for key, left in waiting.items() for each in left]:
        sizes = {column: couplings[bits[0]][column] for column in sorted(partners)}
        if sizes and all(sizes.values()) and all(column in known for column in sizes):
            found += filter(None, [_equality(_always(f"always[{qubo.names[bits[0]]}]", sizes), bits, couplings)])
    return found


def _always(name: str, sizes: dict[int, float]) -> Constraint:
    """A row of integers in these proportions, that allows every sum."""
    unit = min(map(abs, sizes.values()))
    ratios = {column: _simple(size / unit) or Fraction(1) for column, size in sizes.items()}
    scale = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    whole = {column: int(ratio * scale) for column, ratio in ratios.items()}
    return Constraint(name, {**whole}, sum(min(value, 0) for value in whole.values()), None)


def _equality(row: Constraint, bits: list[int], couplings: _Couplings) -> Constraint | None:
    """The row with these bits, if they have the weights of a squared penalty that allows what the row allows."""
    lead, factor = next(iter(row.coefficients.items()))
    scales = {bit: couplings[bit][lead] / (2 * factor) for bit in bits}  # P w
    if not all(scales.values()):
        return None
    first, last = bits[0], bits[-1]
    # A lone bit does not show P, but can only span a range of 1.
    strength = 2 * scales[first] * scales[last] / couplings[first][last] if bits[1:] else abs(scales[first])
    if not 0 < strength < math.inf:
        return None
    weights = {bit: _simple(scale / strength) for bit, scale in scales.items()}
    b = _simple((scales[first] / strength - couplings[first].get(first, 0) / scales[first]) / 2)
    whole = row.coefficients | weights
    for bit, scale in scales.items():
        expected = {other: 2 * scale * value for other, value in whole.items()} | {bit: scale * (whole[bit] - 2 * b)}
        if any(
            abs(couplings[bit].get(other, 0) - value) > _TOLERANCE * abs(scale) for other, value in expected.items()
        ):
            return None
    return Constraint(row.name, whole, b, b) if _spans(row, weights.values(), b) else None


def _simple(value: float) -> Fraction:
    """The row was divided by its common factor, and the converter's may not have been."""
    return Fraction(value if math.isfinite(value) else 0).limit_denominator(10**4)


def _spans(row: Constraint, weights: Collection[Fraction], b: Fraction) -> bool:
    """Whether b - w·s takes every whole value that the row allows, and no other that its sum can reach."""
    step, reach = min(map(abs, weights)), Fraction(0)
    for size in sorted(map(abs, weights)):
        if not step or size % step or size > reach + step:
            return False
        reach += size
    low = b - sum(weight for weight in weights if weight > 0)
    least = sum(value for value in row.coefficients.values() if value < 0)
    most = sum(value for value in row.coefficients.values() if value > 0)
    allowed = max(math.ceil(low), least), min(math.floor(low + reach), most)
    return not (1 % step or low % step) and allowed == (row.lower, most if row.upper is None else min(row.upper, most))
