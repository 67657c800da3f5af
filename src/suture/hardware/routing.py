"""Put a chain's transitions on a device's qubits, with the swaps that its couplers need.

In the paper's style on the layout `path`, variable j sits on the path's j-th qubit throughout, and swaps bring the
active set together. But every segment is prepared afresh from classical bits, so it may be placed afresh too. The
layout `authors` reorders the variables along its path as the authors' artifact does. All other combinations put the
active set on one compact site, and the idle variables elsewhere.

A layer of several transitions gives each its own site among the layout's qubits, and no swap leaves a site. Those that
find none go to a further job, which changes nothing, since they commute.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from suture._base.errors import InputError
from suture.chain.layers import Schedule, layers_of
from suture.chain.pack import Pack, Transition
from suture.circuits.gates import Parts, Signs, ladder, qubit_count, transition_parts
from suture.circuits.native import Gate, relabelled
from suture.hardware.device import Device, Graph
from suture.hardware.layout import Site, authors_path, best_qubits, first_path, grow_site, restricted
from suture.hardware.routed import Routed, Routes, circuit_style
from suture.hardware.swaps import with_swaps

_SITES_TRIED = 8


def route_pack(pack: Pack, device: Device, *, style: str, layout: str, schedule: Schedule = "sequential") -> Routes:
    """One routed circuit per transition of a round, or per layer. `layout` is "path", "best" or "authors".

    >>> import numpy as np
    >>> from suture.hardware.snapshot import marrakesh
    >>> from suture.problems.coloring import coloring_problem
    >>> pack = Pack(
    ...     name="one", family="soft_edge", problem=coloring_problem(1, [], 3, "soft"), seed=np.uint8([1, 0, 0]),
    ...     transitions=(Transition((0, 2), (-1, 1)),), angles=np.ones(1), inputs=(None,),
    ... )
    >>> routed = route_pack(pack, marrakesh(), style="paper", layout="authors").of(0)
    >>> routed.start, routed.two_qubit_gates
    ((3, 1, 2), 2)
    """
    size = pack.problem.qubits
    needed = size + any(qubit_count(len(active), style) > len(active) for active, _ in pack.transitions)
    if needed > len(best_qubits(device)):
        raise InputError(f"{pack.name} needs {needed} qubits, and {device.name} has {len(best_qubits(device))}")
    path = authors_path if layout == "authors" else first_path
    host = _Host(device, tuple(best_qubits(device) if layout == "best" else path(device, needed)), style, layout)
    alone: Callable[[Transition], Routed] = partial(_on_site, host=host, size=size)
    if layout == "authors":
        alone = partial(_as_the_authors, style=style, device=device, path=host.qubits, size=size)
    elif (style, layout) == ("paper", "path"):
        alone = partial(_in_place, device=device, path=host.qubits, size=size)
    if schedule == "sequential":
        return Routes(device=device, transitions=tuple(map(alone, pack.transitions)))
    layers = layers_of(pack, schedule)
    widths = ([len(pack.transition(segment).active) for segment in layer] for layer in layers)
    if any(size + sum(qubit_count(width, style) - width for width in each) > len(host.qubits) for each in widths):
        # A path has room for one ancilla, and a longer one may not exist. The qubits beside it make room for more.
        beside = (other for qubit in host.qubits for other in device.neighbors[qubit])
        host = replace(host, qubits=tuple(dict.fromkeys([*host.qubits, *beside])))
    jobs = [job for layer in layers for job in _side_by_side(pack, layer, host, alone)]
    return Routes(device=device, transitions=tuple(job[1] for job in jobs), layers=tuple(job[0] for job in jobs))


def _as_the_authors(transition: Transition, style: str, device: Device, path: tuple[int, ...], size: int) -> Routed:
    """A pair closes up where its first variable is. A wider active set goes to the path's start, with its ancilla."""
    active, style = transition.active, circuit_style(len(transition.active), style, "authors")
    first, width = min(active) if len(active) == 2 else 0, qubit_count(len(active), style)
    order = [variable for variable in range(size) if variable not in active]
    order[first:first] = [*active, *[size] * (width - len(active))]
    gates, moved = _over_any_coupler(transition.signs, style, device, path[first : first + width])
    start = tuple(path[order.index(variable)] for variable in range(size))
    return Routed(gates=tuple(gates), start=start, end=tuple(moved[qubit] for qubit in start))


@lru_cache(maxsize=256)
def _over_any_coupler(
    signs: Signs, style: str, device: Device, places: tuple[int, ...]
) -> tuple[list[Gate], dict[int, int]]:
    return with_swaps(relabelled(transition_parts(signs, style).gates, places), device.wiring)


def _in_place(transition: Transition, device: Device, path: Sequence[int], size: int) -> Routed:
    """Swaps may use any working coupler, as they would under Qiskit's transpiler."""
    places = [path[variable] for variable in transition.active] + [*path[size:]]
    gates, moved = with_swaps(relabelled(transition_parts(transition.signs).gates, places), _component(device, path[0]))
    return Routed(gates=tuple(gates), start=tuple(path[:size]), end=tuple(moved[qubit] for qubit in path[:size]))


@lru_cache(maxsize=8)
def _component(device: Device, qubit: int) -> Graph:
    return restricted(device.neighbors, grow_site(device.neighbors, qubit, len(device.neighbors), lambda *_: 1)[1])


@dataclass(frozen=True)
class _Host:
    """The qubits that a layout offers, in the order in which idle variables take them."""

    device: Device
    qubits: tuple[int, ...]
    style: str
    layout: str

    @property
    def calibrated(self) -> bool:
        """Whether errors count, or only the number of gates."""
        return self.layout == "best"

    @property
    def graph(self) -> Graph:
        return self.device.wiring if self.layout == "authors" else self.device.neighbors

    def coupler_cost(self, a: int, b: int) -> float:
        """A cx is a cz and two sx, on either qubit."""
        device = self.device
        return device.cz_error(a, b) + device.sx_errors[a] + device.sx_errors[b] if self.calibrated else 1.0

    def readout_cost(self, qubit: int) -> float:
        return self.device.idle_error(qubit) if self.calibrated else 0.0

    def cost(self, routed: Routed) -> float:
        gates = sum(self.coupler_cost(*gate.qubits) for gate in routed.gates if gate.name == "cx")
        return gates + sum(map(self.readout_cost, routed.end))


def _on_site(transition: Transition, host: _Host, size: int) -> Routed:
    return _among_idle([(transition, _routed_core(transition.signs, host))], host, size)


def _side_by_side(
    pack: Pack, layer: Sequence[int], host: _Host, alone: Callable[[Transition], Routed]
) -> Iterator[tuple[tuple[int, ...], Routed]]:
    """A layer's jobs, each with its segments. The widest transitions choose their sites first."""
    size = pack.problem.qubits
    waiting = sorted(layer, key=lambda segment: -len(pack.transition(segment).active))
    while waiting:
        cores, free, spare = {}, host.qubits, len(host.qubits) - size
        for segment in waiting if len(waiting) > 1 else ():
            signs = pack.transition(segment).signs
            style = circuit_style(len(signs), host.style, host.layout)
            if (ancillas := qubit_count(len(signs), style) - len(signs)) <= spare:
                with suppress(InputError):  # No site of that size is left.
                    cores[segment] = _routed_core(signs, replace(host, qubits=free, style=style))
                    taken = set(cores[segment].qubits)
                    free, spare = tuple(qubit for qubit in free if qubit not in taken), spare - ancillas
        segments = tuple(sorted(cores or waiting[:1]))
        if len(segments) == 1:
            yield segments, alone(pack.transition(segments[0]))
        else:
            yield segments, _among_idle([(pack.transition(each), cores[each]) for each in segments], host, size)
        waiting = [segment for segment in waiting if segment not in segments]


def _among_idle(cores: Sequence[tuple[Transition, Routed]], host: _Host, size: int) -> Routed:
    """Transitions on their sites, with every other variable on the first of the qubits that are left."""
    sites = tuple(tuple(core.qubits) for _, core in cores)
    taken = set().union(*sites)
    free = (qubit for qubit in host.qubits if qubit not in taken)
    active = {
        variable: (start, end)
        for transition, core in cores
        for variable, start, end in zip(transition.active, core.start, core.end, strict=True)
    }
    start, end = zip(*(active.get(variable) or (next(free),) * 2 for variable in range(size)), strict=True)
    gates = tuple(gate for _, core in cores for gate in core.gates)
    return Routed(gates=gates, start=start, end=end, sites=sites if len(sites) > 1 else ())


@lru_cache(maxsize=256)
def _routed_core(signs: Signs, host: _Host) -> Routed:
    """The transition on its active set alone, on the cheapest of the most promising sites."""
    parts = transition_parts(signs, host.style)
    return min((_fitted(signs, parts, site, host) for site in _sites(host, parts)), key=host.cost)


def _sites(host: _Host, parts: Parts) -> list[Site]:
    """Short, good couplers matter the more, the more gates there are; good readout matters once."""
    graph, size = restricted(host.graph, host.qubits), len(parts.order)
    traffic = sum(gate.name == "cx" for gate in parts.gates) / size
    grown = [grow_site(graph, root, size, host.coupler_cost) for root in graph]
    grown.sort(key=lambda found: traffic * found[0] + sum(map(host.readout_cost, found[1])))
    if not (sites := [site for _, site in grown if len(site) == size]):
        raise InputError(f"{host.device.name} has no {size} qubits that working couplers connect")
    return sites[:_SITES_TRIED]


def _fitted(signs: Signs, parts: Parts, site: Site, host: _Host) -> Routed:
    """The busiest qubits go nearest the root. A lean ladder follows the site's own couplers, so it needs no swap."""
    uses = Counter(parts.order[qubit] for gate in parts.core if gate.name == "cx" for qubit in gate.qubits)
    holder = dict(zip(site, sorted(parts.order, key=lambda qubit: (-uses[qubit], -qubit)), strict=True))
    if host.style == "lean" and len(signs) > 2 and all(signs):
        edges = [(holder[parent], holder[child]) for child, parent in reversed(site.items()) if child != parent]
        parts = replace(parts, ladder=tuple(ladder(signs, edges)))
    places = sorted(site, key=holder.__getitem__)
    gates, moved = with_swaps(relabelled(parts.gates, places), restricted(host.graph, site))
    start = tuple(places[: len(signs)])
    return Routed(gates=tuple(gates), start=start, end=tuple(moved[qubit] for qubit in start))
