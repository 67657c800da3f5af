"""OpenQAOA's dumps. A bitstring starts with qubit 0, whatever the backend.

Source: `QAOAResult.asdict` and `flip_counts` in openqaoa-core 0.2.
"""

from collections.abc import Iterator
from functools import partial

from suture.shots.records import Request
from suture.shots.vendors.common import Node, Result, first_bit_first, has, refusal

_FORMAT = "an OpenQAOA result"
_OUTCOMES = "measurement_outcomes"


def results(node: Node, request: Request) -> Iterator[Result]:
    """A result, or its `optimized` or `intermediate` part. The optimiser's steps are read only if they are selected."""
    if has(node, "most_probable_states", "optimized"):
        for part in ("optimized", "intermediate")[: 1 if request.select is None else 2]:
            if has(node.get(part), _OUTCOMES):
                yield from _part(node[part][_OUTCOMES], (part, _OUTCOMES))
    elif has(node, _OUTCOMES, "angles", "cost"):
        yield from _part(node[_OUTCOMES], (_OUTCOMES,))


def _part(outcomes: object, path: tuple[str, ...]) -> Iterator[Result]:
    if isinstance(outcomes, dict):
        yield Result(_FORMAT, partial(first_bit_first, outcomes), path)
    elif isinstance(outcomes, list) and all(isinstance(step, dict) for step in outcomes):
        yield from (Result(_FORMAT, partial(first_bit_first, step), (*path, at)) for at, step in enumerate(outcomes))
    else:
        yield refusal(_FORMAT, "this OpenQAOA result holds a state vector; run it on a backend that takes shots", path)
