"""One entry to all the decoder kernels, from Python and from other kernels."""

from collections.abc import Callable

import numpy as np

from suture._kernels.jit import by_plan
from suture.problems.model import Rows
from suture.repair.batch import Batch, Limits
from suture.repair.search.blocks import Blocks, repair_blocks
from suture.repair.search.sparse import SparseSearch, repair_sparse
from suture.repair.search.word import WordSearch, repair_words

Plan = WordSearch | SparseSearch | Blocks | None
"""A compiled decoder with its scratch space, so for one thread at a time. None repairs nothing."""

_KERNELS: dict[type, Callable[..., None]] = {
    WordSearch: repair_words,
    SparseSearch: repair_sparse,
    Blocks: repair_blocks,
}


def generic_plan(rows: Rows, b: np.ndarray, play: np.ndarray, limits: Limits) -> WordSearch | SparseSearch:
    """The objective-blind decoder: it is given the constraints and nothing else."""
    if WordSearch.suits(rows, play, limits):
        return WordSearch.of(rows, b, limits)
    return SparseSearch.of(rows, b, play, limits)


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
