"""One entry to all the decoder kernels, from Python and from other kernels."""

from collections.abc import Callable

import numpy as np

from suture._base.jit import by_plan
from suture.problems.model import Rows
from suture.repair.batch import WORK_LIMIT, Batch, Limits
from suture.repair.search.blocks import Blocks, repair_blocks
from suture.repair.search.listed import ListedSearch, repair_listed
from suture.repair.search.sparse import SparseSearch, repair_sparse
from suture.repair.search.word import WordSearch, repair_words

Plan = WordSearch | ListedSearch | SparseSearch | Blocks | None
"""A compiled decoder with its scratch space, so for one thread at a time. None repairs nothing."""

_KERNELS: dict[type, Callable[..., None]] = {
    WordSearch: repair_words,
    ListedSearch: repair_listed,
    SparseSearch: repair_sparse,
    Blocks: repair_blocks,
}


def generic_plan(rows: Rows, b: np.ndarray, play: np.ndarray, limits: Limits) -> WordSearch | SparseSearch:
    """The objective-blind decoder: it is given the constraints and nothing else."""
    if WordSearch.suits(rows, play, limits):
        return WordSearch.of(rows, b, limits)
    return SparseSearch.of(rows, b, play, limits)


def for_simulation(plan: Plan) -> Plan:
    """The quickest plan that draws uniformly from the same repairs. A seed picks others of them than `plan` would.

    A list has no search to cut short, so a plan whose work limit was lowered stays as it is.
    """
    if isinstance(plan, WordSearch) and plan.work_limit >= WORK_LIMIT:
        return ListedSearch.of(plan) or plan
    return plan


mend = by_plan(_KERNELS)
"""`mend(plan, batch, stream)` repairs the batch's infeasible shots in place."""


def repair_set(plan: Plan, string: np.ndarray, stream: np.ndarray) -> set[bytes]:
    """Every repair of one packed string: draws are repeated until they number what the decoder counted."""
    found: set[bytes] = set()
    while True:
        batch = Batch.of(np.tile(string, (16, 1)))
        mend(plan, batch, stream)
        found.update(row.tobytes() for row in batch.strings[batch.ties > 0])
        if len(found) >= batch.ties[0]:
            return found
