"""Which qubits of a device to use: a path, whatever its calibration, or sites and readouts chosen by theirs."""

from collections.abc import Callable, Iterable

from suture._errors import InputError
from suture.hardware.device import Device, Graph

_PATH_STEPS = 20_000
"""How long the search for a path backtracks before it tries the next start."""

Site = dict[int, int]
"""A tree of couplers that hosts a transition: each qubit's parent. Parents come first, and the root is its own."""


def first_path(device: Device, length: int) -> list[int]:
    """The first path of working couplers that a depth-first search finds, taking lower qubits first."""
    for start in device.neighbors:
        path, untried = [start], [iter(device.neighbors[start])]
        for _ in range(_PATH_STEPS):
            if len(path) in (0, length):
                break
            step = next((qubit for qubit in untried[-1] if qubit not in path), None)
            if step is None:
                del path[-1], untried[-1]
            else:
                path.append(step)
                untried.append(iter(device.neighbors[step]))
        if len(path) == length:
            return path
    raise InputError(f"{device.name}: found no path of {length} qubits along working couplers; try the layout 'best'")


def best_qubits(device: Device) -> list[int]:
    """All working qubits, the most faithful first."""
    return sorted((qubit for qubit in device.neighbors if device.idle_error(qubit) < 1), key=device.idle_error)


def restricted(graph: Graph, qubits: Iterable[int]) -> Graph:
    kept = dict.fromkeys(qubits)
    return {qubit: tuple(other for other in graph[qubit] if other in kept) for qubit in kept}


def grow_site(graph: Graph, root: int, size: int, cost: Callable[[int, int], float]) -> tuple[float, Site]:
    """The `size` qubits that are cheapest to reach from `root`, or all that can be, and their summed distance."""
    site, distance = {root: root}, {root: 0.0}
    while len(site) < size:
        steps = [(distance[a] + cost(a, b), b, a) for a in site for b in graph[a] if b not in site]
        if not steps:
            break
        reach, child, parent = min(steps)
        site[child], distance[child] = parent, reach
    return sum(distance.values()), site
