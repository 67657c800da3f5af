"""Branch and bound for the cheapest repairs of any system, with or without the paper's pinning and budget.

Each violated row begins as a cluster of its own. A cluster's search claims the variables that could help its rows, and
the rows that its flips could break. If another cluster holds one of them, the two merge and the search starts again.
Clusters that never meet are independent: their costs add and their choices multiply. So faults far apart in a large
system cost no more than they would alone.

A search takes a helpful flip of the violated row that has the fewest, or bars it, so that it meets each repair once.
A flip that costs nothing could be part of any repair, so it begins a cluster too, and is decided first.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.words import int64
from suture.problems.model import Rows
from suture.problems.ranges import Ranges
from suture.repair.batch import EXHAUSTED, INFEASIBLE, REPAIRED, Limits
from suture.repair.pacing import QUOTA, STOP, runs_out
from suture.repair.search.prices import NONE, TIE, FlipCosts, allowance, join_tie
from suture.repair.search.tally import Tally, add_column, add_up, shortfall, track

# The slots of `Search.counters`.
_WORK, _CLOCK, _MERGED, _FAILURES = range(4)


class Rules(NamedTuple):
    variables: np.ndarray
    """Those that the search may change."""
    harmful: np.ndarray
    """(entries of the columns, 2): whether flipping a 0, or a 1, moves the row towards a bound that it can cross."""
    pinned: bool
    max_flips: int
    per_shot: bool
    """Whether `max_flips` applies to all clusters together."""
    weighted: bool
    stride: float
    """The least by which the limit on the cost grows from one round to the next."""
    work_limit: int

    @classmethod
    def of(cls, ranges: Ranges, columns: Rows, costs: FlipCosts, limits: Limits, pinned: bool) -> "Rules":
        least, greatest = ranges.extremes()
        below, above = (least < ranges.lower)[columns.columns], (greatest > ranges.upper)[columns.columns]
        positive = columns.values > 0
        return cls(
            variables=np.unique(ranges.rows.columns),
            harmful=np.column_stack([np.where(positive, above, below), np.where(positive, below, above)]),
            pinned=pinned,
            max_flips=limits.max_flips if pinned else ranges.rows.width,
            per_shot=pinned and limits.budget == "shot",
            weighted=bool(np.ptp(costs.prices) > 0 or costs.prices.min() <= TIE),
            stride=costs.typical() / 2,
            work_limit=limits.work_limit,
        )


class Clusters(NamedTuple):
    """Scratch space. An item is a variable j, or a row i as n + i. A cluster has the number of its root seed."""

    owners: np.ndarray
    """By item: a seed of the cluster that has claimed it, or NONE."""
    seeds: np.ndarray
    """The items that began a cluster."""
    parents: np.ndarray
    rings: np.ndarray
    """The next seed of the same cluster."""
    stamps: np.ndarray
    """By root: the clock when its repair was drawn."""
    drawn: np.ndarray
    """By variable: the stamp of the last repair that flipped it."""

    @classmethod
    def of(cls, rows: Rows) -> "Clusters":
        return cls(*np.full((6, rows.width + rows.height), NONE))


class Search(NamedTuple):
    """Scratch space."""

    counters: np.ndarray

    # By variable.
    steps: np.ndarray
    """What a flip adds: +1 or -1, and 0 for a variable that is pinned or decided."""
    prices: np.ndarray
    unspent: np.ndarray
    """The part of the price that the bound has not yet used."""
    used_at: np.ndarray
    """The clock when the bound last used the variable."""

    # By depth.
    trail: np.ndarray
    """The variable that is decided."""
    signs: np.ndarray
    """Its step."""
    flips: np.ndarray
    """The number of flips above this depth."""
    spent: np.ndarray
    leans: np.ndarray

    @classmethod
    def of(cls, width: int) -> "Search":
        steps, used_at, trail, signs, flips = np.zeros((5, width + 1), dtype=np.int64)
        prices, unspent, spent, leans = np.zeros((4, width + 1))
        return cls(np.zeros(4, dtype=np.int64), steps, prices, unspent, used_at, trail, signs, flips, spent, leans)


@kernel
def repair_by_branching(
    rules: Rules,
    tally: Tally,
    clusters: Clusters,
    search: Search,
    costs: FlipCosts,
    bits: np.ndarray,
    status: np.ndarray,
    stream: np.ndarray,
    meter: np.ndarray,
) -> None:
    """Repair each string in place. A shot that is not REPAIRED keeps the flips of the clusters solved so far."""
    for shot in range(len(status)):
        if runs_out(meter, shot):
            return
        string = bits[shot]
        add_up(tally, string)
        seeds = _sow(rules, tally, clusters, search, costs, string)
        allowed = search.counters[_WORK] = allowance(rules.work_limit, search.counters[_FAILURES])
        root, flips, outcome = int64(0), 0, REPAIRED
        while root < seeds and outcome == REPAIRED:
            if clusters.parents[root] == root:
                made = _solve(rules, tally, clusters, search, costs, root, stream, meter)
                flips += made
                if search.counters[_WORK] < 0:
                    outcome = EXHAUSTED
                elif made == NONE or (rules.per_shot and flips > rules.max_flips and not rules.weighted):
                    outcome = INFEASIBLE
                elif rules.per_shot and flips > rules.max_flips:
                    # A dearer repair may have fewer flips, so the clusters must share out the budget in one search.
                    for seed in range(seeds):
                        _claim(clusters, clusters.seeds[seed], root)
                    flips = 0
                    continue
            root += 1
        for variable in rules.variables:
            owner = clusters.owners[variable]
            if owner != NONE and clusters.drawn[variable] == clusters.stamps[_root(clusters, owner)]:
                string[variable] ^= 1
        status[shot] = outcome
        search.counters[_FAILURES] = search.counters[_FAILURES] + 1 if outcome == EXHAUSTED else 0
        meter[QUOTA] -= allowed - search.counters[_WORK] + len(tally.rows.columns)


@inline
def _sow(rules: Rules, tally: Tally, clusters: Clusters, search: Search, costs: FlipCosts, string: np.ndarray) -> int:
    """Begin the clusters, and return their number. With pinning, they are the components of the suspect set."""
    rows, columns, seeds = tally.rows, tally.columns, int64(0)
    for variable in rules.variables:
        clusters.owners[variable] = NONE
        search.steps[variable] = 0 if rules.pinned else 1 - 2 * string[variable]
        search.prices[variable] = costs.prices[variable, string[variable]]
    for row in range(len(tally.sums)):
        clusters.owners[rows.width + row] = NONE
        if shortfall(tally, row, tally.sums[row]):
            seeds = _plant(clusters, rows.width + row, seeds)
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                search.steps[rows.columns[entry]] = 1 - 2 * string[rows.columns[entry]]
    for variable in rules.variables:
        if search.steps[variable] and (rules.pinned or search.prices[variable] <= TIE):
            seeds = _plant(clusters, variable, seeds)
            if rules.pinned:
                for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                    _claim(clusters, rows.width + columns.columns[entry], seeds - 1)
    return seeds


@inline
def _plant(clusters: Clusters, item: int, seed: int) -> int:
    clusters.seeds[seed], clusters.stamps[seed] = item, 0
    clusters.owners[item] = clusters.parents[seed] = clusters.rings[seed] = seed
    return seed + 1


@inline
def _root(clusters: Clusters, seed: int) -> int:
    while clusters.parents[seed] != seed:
        clusters.parents[seed] = clusters.parents[clusters.parents[seed]]
        seed = clusters.parents[seed]
    return seed


@inline
def _claim(clusters: Clusters, item: int, root: int) -> bool:
    """Give an item to a cluster, which takes in any other that holds it. Returns whether one did."""
    owner, clusters.owners[item] = clusters.owners[item], root
    other = root if owner == NONE else _root(clusters, owner)
    if other != root:
        clusters.parents[other] = root
        clusters.rings[other], clusters.rings[root] = clusters.rings[root], clusters.rings[other]
    return other != root


@inline
def _solve(
    rules: Rules,
    tally: Tally,
    clusters: Clusters,
    search: Search,
    costs: FlipCosts,
    root: int,
    stream: np.ndarray,
    meter: np.ndarray,
) -> int:
    """Draw a cluster's repair, under a limit on the cost that grows. Returns its flips, or NONE if there is none."""
    limit, flips, width = 0.0, NONE, tally.rows.width
    while flips == NONE and limit < np.inf and search.counters[_WORK] >= 0:
        count, free, seed = int64(0), int64(0), root
        while True:
            item, seed = clusters.seeds[seed], clusters.rings[seed]
            search.counters[_WORK] -= 1
            if item >= width:
                count = track(tally, item - width, count)
            elif search.prices[item] <= TIE:
                search.trail[free] = item
                free += 1
            if seed == root:
                break
        search.counters[_MERGED] = clusters.stamps[root] = 0
        flips, beyond, count = _explore(rules, tally, clusters, search, costs, root, count, free, limit, stream, meter)
        search.counters[_WORK] |= meter[STOP]
        for place in range(count):
            tally.open_at[tally.open_rows[place]] = NONE
        if search.counters[_MERGED]:
            flips = NONE
        else:
            limit = max(beyond, limit + rules.stride)
    return flips


@inline
def _explore(
    rules: Rules,
    tally: Tally,
    clusters: Clusters,
    search: Search,
    costs: FlipCosts,
    root: int,
    count: int,
    free: int,
    limit: float,
    stream: np.ndarray,
    meter: np.ndarray,
) -> tuple[int, float, int]:
    """Draw among the cheapest repairs within the limit, and put all else back. The trail begins with the free flips.

    Returns the draw's flips or NONE, the least bound that was past the limit, and the number of open rows.
    """
    depth, flips, log_weight, beyond = int64(0), NONE, 0.0, np.inf
    while True:
        variable, bound, onward = NONE, 0.0, False
        if not search.counters[_MERGED] and (search.counters[_WORK] | meter[STOP]) >= 0:
            variable, bound, needed = _examine(tally, clusters, search, root, count)
            bound += search.spent[depth]
            onward = not search.counters[_MERGED] and search.flips[depth] + needed <= rules.max_flips
        if onward and bound > limit + TIE:
            onward, beyond = False, min(bound, beyond)
        if onward and count == 0 and depth >= free:
            if flips == NONE or bound < limit - TIE:
                limit, log_weight, drawn = bound, search.leans[depth], True
            else:
                log_weight, drawn = join_tie(stream, log_weight, search.leans[depth])
            # Charged whether drawn or not, or the draw would decide which shots stay within the work limit.
            search.counters[_WORK] -= depth
            if drawn:
                flips = _keep(clusters, search, root, depth)
            onward = False
        if onward:
            variable = search.trail[depth] = search.trail[depth] if depth < free else variable
            sign = search.signs[depth] = search.steps[variable]
            search.steps[variable] = 0
            _claim_rows(rules, tally, clusters, search, root, variable, sign)
        else:
            # Go back to the last flip, and bar it instead.
            while depth and search.flips[depth] == search.flips[depth - 1]:
                depth -= 1
                search.steps[search.trail[depth]] = search.signs[depth]
            if depth == 0:
                return flips, beyond, count
            depth -= 1
            variable, sign = search.trail[depth], -search.signs[depth]
        count = add_column(tally, variable, sign, count)
        # Declining a negative price is charged instead, so that costs only grow with depth.
        price = search.prices[variable] if onward else -search.prices[variable]
        search.spent[depth + 1] = search.spent[depth] + max(price, 0.0)
        search.leans[depth + 1] = search.leans[depth] + onward * sign * costs.leans[variable]
        search.flips[depth + 1] = search.flips[depth] + onward
        depth += 1


@inline
def _claim_rows(
    rules: Rules, tally: Tally, clusters: Clusters, search: Search, root: int, variable: int, sign: int
) -> None:
    columns = tally.columns
    search.counters[_WORK] -= 2 * (columns.starts[variable + 1] - columns.starts[variable])
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        if rules.harmful[entry, 1 if sign < 0 else 0]:
            search.counters[_MERGED] |= _claim(clusters, tally.rows.width + columns.columns[entry], root)


@inline
def _keep(clusters: Clusters, search: Search, root: int, depth: int) -> int:
    """Make the trail the cluster's repair, and return its number of flips."""
    clusters.stamps[root] = search.counters[_CLOCK]
    for above in range(depth):
        if search.flips[above + 1] > search.flips[above]:
            clusters.drawn[search.trail[above]] = clusters.stamps[root]
    return search.flips[depth]


@inline
def _examine(tally: Tally, clusters: Clusters, search: Search, root: int, count: int) -> tuple[int, float, int]:
    """The flip to try next, and lower bounds on the cost and on the number of the flips that the open rows need.

    A row that needs k flips pays k times the least unspent price among its helpful ones, and spends that much of each.
    These payments are a solution of the dual linear programme, so their sum is a bound.
    """
    rows, counters = tally.rows, search.counters
    counters[_CLOCK] += 1
    counters[_WORK] -= 1
    chosen, fewest, bound, needed = NONE, rows.width + 1, 0.0, 0
    for place in range(count):
        row = tally.open_rows[place]
        missing = shortfall(tally, row, tally.sums[row])
        direction, missing = (1, missing) if missing > 0 else (-1, -missing)
        counters[_WORK] -= 1 + 2 * (rows.starts[row + 1] - rows.starts[row])
        counters[_MERGED] |= _claim(clusters, rows.width + row, root)
        best, best_rate, payment, choices, largest, reach, shared = NONE, np.inf, np.inf, 0, 0, 0, False
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            variable = rows.columns[entry]
            gain = direction * search.steps[variable] * rows.values[entry]
            if gain <= 0:
                continue
            if search.used_at[variable] == counters[_CLOCK]:
                shared = True
            else:
                counters[_MERGED] |= _claim(clusters, variable, root)
                price = search.prices[variable]
                search.used_at[variable], search.unspent[variable] = counters[_CLOCK], price if price > 0 else 0.0
            if search.prices[variable] < best_rate * gain:
                best, best_rate = variable, search.prices[variable] / gain
            # Not `min`, whose care for NaN slows this loop.
            payment = search.unspent[variable] if search.unspent[variable] < payment else payment
            choices, largest, reach = choices + 1, max(gain, largest), reach + gain
        if reach < missing:
            return NONE, np.inf, 0
        need = (missing + largest - 1) // largest
        bound, needed = bound + need * payment, needed + (0 if shared else need)
        if payment > 0:
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                if direction * search.steps[rows.columns[entry]] * rows.values[entry] > 0:
                    search.unspent[rows.columns[entry]] -= payment
        if choices < fewest:
            chosen, fewest = best, choices
    return chosen, bound, needed
