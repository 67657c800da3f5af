"""The rows that a hardware experiment adds to each table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from suture._base.storage import write_json
from suture.chain.pack import Pack
from suture.circuits.gates import transition_gates
from suture.hardware.experiment import Experiment
from suture.hardware.rounds import Findings, Row
from suture.hardware.routed import Routes, circuit_style

_NO_TIMES = dict.fromkeys(("qpu_seconds", "queue_seconds", "other_seconds"))


@dataclass(frozen=True, kw_only=True)
class Sheets:
    """Every row says which backend it came from, whether that was emulated, and under which noise setting.

    The rows of a layered experiment, and no others, have the column `schedule`.

    >>> list(Sheets(backend="emulator", emulated=True).tables)
    ['runs', 'rounds', 'probe', 'circuits', 'latency_times']
    """

    backend: str
    emulated: bool
    fitted: bool = False
    tables: dict[str, list[Row]] = field(
        default_factory=lambda: {name: [] for name in ("runs", "rounds", "probe", "circuits", "latency_times")}
    )

    def add(
        self,
        experiment: Experiment,
        pack: Pack,
        routes: Routes,
        found: Findings,
        times: Mapping[str, float] | None,
        reroutings: Sequence[tuple[int, Routes]] = (),
    ) -> None:
        """`times` are the service's. An offline backend has none, and none are made up for it.

        `reroutings` are the later circuits of a device, each after the segment from which it holds.
        """
        noise = ("fitted" if self.fitted else "calibrated") if self.emulated else "device"
        routings = enumerate([(0, routes), *reroutings])
        source = {"backend": self.backend, "emulated": self.emulated, "layout": experiment.layout}
        cell = {"experiment": experiment.name, "pack": pack.name, "family": pack.family, "qubits": pack.problem.qubits}
        label = source | {"style": experiment.style} | cell | {"shots": experiment.shots}
        label |= {} if experiment.schedule == "sequential" else {"schedule": experiment.schedule}
        latency = {"decode_seconds": found.decode_seconds, **_NO_TIMES, **(times or {})}
        parts = {
            "runs": found.runs,
            "rounds": found.rounds,
            "probe": found.probe,
            "circuits": [
                row | {"routing": number, "from_segment": segment}
                for number, (segment, each) in routings
                for row in _circuit_rows(experiment, pack, each)
            ],
            "latency_times": [latency] if experiment.arms else [],
        }
        for name, rows in parts.items():
            self.tables[name] += [label | row | {"noise_setting": noise, "inputs": experiment.inputs} for row in rows]

    def save(self, out: Path) -> None:
        """As one JSON file, from which `aggregate` picks each table."""
        write_json(out, "rows", self.tables)


def _circuit_rows(experiment: Experiment, pack: Pack, routes: Routes) -> Iterator[Row]:
    """A row per transition of a round, or per layer. A layer's width and gates are sums over its transitions."""
    layers = routes.layers or [(number,) for number in range(len(pack.transitions))]
    for number, (layer, routed) in enumerate(zip(layers, routes.transitions, strict=True)):
        signs = [pack.transition(segment).signs for segment in layer]
        unrouted = (
            transition_gates(each, circuit_style(len(each), experiment.style, experiment.layout)) for each in signs
        )
        yield {
            "device": routes.device.name,
            "calibrated": routes.device.calibrated,
            **({"layer": number, "transitions": len(layer)} if routes.layers else {"transition": number}),
            "width": sum(map(len, signs)),
            "unrouted_gates": sum(gate.name == "cx" for gates in unrouted for gate in gates),
            "two_qubit_gates": routed.two_qubit_gates,
            "depth": routed.depth,
            "mean_readout_error": sum(sum(routes.device.readout_errors[q]) for q in routed.end) / len(routed.end) / 2,
        }
