"""Choose a device's qubits: a path along its couplers, or the qubits and trees of couplers with the lowest errors."""

from collections.abc import Callable, Iterable

from suture._base.errors import InputError
from suture.hardware.device import Device, Graph

_PATH_STEPS = 20_000
"""How long the search for a path backtracks before it tries the next start."""

Site = dict[int, int]
"""A tree of couplers that hosts a transition: each qubit's parent. Parents come first, and the root is its own."""


def first_path(device: Device, length: int) -> list[int]:
    """The first path of working couplers that a depth-first search finds, taking lower qubits first.

    >>> from suture.hardware.snapshot import marrakesh
    >>> first_path(marrakesh(), 5)
    [0, 1, 2, 3, 4]
    """
    if path := _search(device.neighbors, device.neighbors, length):
        return path
    raise InputError(f"{device.name}: found no path of {length} qubits along working couplers; try the layout 'best'")


def authors_path(device: Device, length: int) -> list[int]:
    """The same search as the paper's authors ran it: from the first qubit of degree 3, and over dead couplers too.

    >>> from suture.hardware.snapshot import marrakesh
    >>> authors_path(marrakesh(), 16)[-5:]
    [14, 15, 19, 35, 34]
    """
    if path := _search(device.wiring, sorted(device.wiring, key=lambda qubit: len(device.wiring[qubit]) < 3), length):
        return path
    raise InputError(f"{device.name}: found no path of {length} qubits; try the layout 'best'")


def _search(graph: Graph, starts: Iterable[int], length: int) -> list[int] | None:
    for start in starts:
        path, untried = [start], [iter(graph[start])]
        for _ in range(_PATH_STEPS):
            if len(path) in (0, length):
                break
            step = next((qubit for qubit in untried[-1] if qubit not in path), None)
            if step is None:
                del path[-1], untried[-1]
            else:
                path.append(step)
                untried.append(iter(graph[step]))
        if len(path) == length:
            return path
    return None


def best_qubits(device: Device) -> list[int]:
    """All working qubits, the most faithful first.

    >>> from suture.hardware.snapshot import marrakesh
    >>> len(best_qubits(marrakesh()))
    156
    """
    return sorted((qubit for qubit in device.neighbors if device.idle_error(qubit) < 1), key=device.idle_error)


def restricted(graph: Graph, qubits: Iterable[int]) -> Graph:
    """The part of a coupling map that joins these qubits.

    >>> restricted({0: (1,), 1: (0, 2), 2: (1,)}, [1, 2])
    {1: (2,), 2: (1,)}
    """
    kept = dict.fromkeys(qubits)
    return {qubit: tuple(other for other in graph[qubit] if other in kept) for qubit in kept}


def grow_site(graph: Graph, root: int, size: int, cost: Callable[[int, int], float]) -> tuple[float, Site]:
    """The `size` qubits that are cheapest to reach from `root`, or all that can be, after their summed distance.

    >>> grow_site({0: (1,), 1: (0, 2), 2: (1,)}, 0, 3, lambda a, b: 1)
    (3.0, {0: 0, 1: 0, 2: 1})
    """
    site, distance = {root: root}, {root: 0.0}
    while len(site) < size:
        steps = [(distance[a] + cost(a, b), b, a) for a in site for b in graph[a] if b not in site]
        if not steps:
            break
        reach, child, parent = min(steps)
        site[child], distance[child] = parent, reach
    return sum(distance.values()), site
