"""Pick and run the kernel of one of the paper's decoders, from Python or from another kernel."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from suture._base.jit import by_plan
from suture.problems.model import Rows
from suture.repair.batch import WORK_LIMIT, Batch, Limits
from suture.repair.pacing import MOST_SHOTS, Progress, metered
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
_SCRATCH_LOCK = threading.Lock()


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
"""`mend(plan, batch, stream)` repairs the batch's infeasible shots in place, as far as the plan's meter allows."""


def mend_in_calls(
    plan: WordSearch | SparseSearch | Blocks, batch: Batch, stream: np.ndarray, progress: Progress
) -> None:
    """As `mend`, from any thread, and in calls between which Ctrl-C is noticed."""

    def call(rest: Batch, meter: np.ndarray) -> None:
        with _SCRATCH_LOCK:
            mend(plan._replace(meter=meter), rest, stream)

    done = 0
    while done < len(batch.status):
        rest = Batch(*(part[done : done + MOST_SHOTS] for part in batch))
        done += (finished := metered(partial(call, rest), len(rest.status), plan.work_limit))
        progress(finished)


def repair_set(plan: Plan, string: np.ndarray, stream: np.ndarray) -> set[bytes]:
    """Every repair of one packed string: draws are repeated until they number what the decoder counted."""
    found: set[bytes] = set()
    while True:
        batch = Batch.of(np.tile(string, (16, 1)))
        mend(plan, batch, stream)
        found.update(row.tobytes() for row in batch.strings[batch.ties > 0])
        if len(found) >= batch.ties[0]:
            return found
