"""A kernel cannot be interrupted, so it gets the shots in slices. Their sizes never affect a result."""

import time
from collections.abc import Callable, Iterator

Progress = Callable[[int], object]
"""Called with the number of shots just finished."""

_SECONDS, _LARGEST = 0.02, 16_384


def slices(count: int, size: int = 1) -> Iterator[slice]:
    """Spans of `count` shots that begin at this size, and grow while the caller gets through each quickly."""
    first = 0
    while first < count:
        began = time.monotonic()
        yield slice(first, min(count, first + size))
        first += size
        size = min(8 * size, _LARGEST) if time.monotonic() - began < _SECONDS else max(1, size // 2)


def quietly(finished: int) -> None:
    """The `Progress` that shows nothing."""
