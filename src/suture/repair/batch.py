"""A batch of packed shots with the status of each, and the limits at which a decoder gives up."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np

from suture._base.errors import InputError

# The status of a shot. The first three are accepted.
FEASIBLE = 0
REPAIRED = 1
SUBSTITUTED = 2
INFEASIBLE = 3
EXHAUSTED = 4

WORK_LIMIT = 20_000_000
"""Search steps per shot, each a look at one row or one entry of C: some tens of milliseconds."""


class Batch(NamedTuple):
    """Shots under repair. A decoder takes those marked INFEASIBLE, and leaves the ones it gives up on unchanged."""

    strings: np.ndarray
    status: np.ndarray
    ties: np.ndarray
    """For a repaired shot, the size of the repair set that it was drawn from."""

    @classmethod
    def of(cls, strings: np.ndarray) -> "Batch":
        return cls(strings, np.full(len(strings), INFEASIBLE, dtype=np.uint8), np.zeros(len(strings)))


def scratch(shape: int | tuple[int, int], *names: str, fill: int = 0, dtype: type = np.int64) -> dict[str, Any]:
    """Working arrays for a kernel, which allocates none of its own."""
    return {name: np.full(shape, fill, dtype=dtype) for name in names}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When a decoder gives up: the paper's w_max and c_max, what they apply to, and a cap on the search."""

    max_flips: int = 6
    max_blocks: int = 6
    budget: Literal["shot", "component"] = "shot"
    work_limit: int = WORK_LIMIT

    def __post_init__(self) -> None:
        for name in ("max_flips", "max_blocks", "work_limit"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < 2**62:
                raise InputError(f"{name} must be a non-negative integer, not {value!r}")
            object.__setattr__(self, name, int(value))
        if self.budget not in ("shot", "component"):
            raise InputError(f"budget must be 'shot' or 'component', not {self.budget!r}")
