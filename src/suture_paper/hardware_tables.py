"""The rows that a hardware experiment adds to each table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from suture._storage import write_json
from suture.chain.pack import Pack
from suture.circuits.gates import transition_gates
from suture.hardware.experiment import Experiment
from suture.hardware.rounds import Findings, Row
from suture.hardware.routed import Routes

_NO_TIMES = dict.fromkeys(("qpu_seconds", "queue_seconds", "other_seconds"))


@dataclass(frozen=True, kw_only=True)
class Sheets:
    """Every row says which backend it came from, and whether that was emulated."""

    backend: str
    emulated: bool
    tables: dict[str, list[Row]] = field(
        default_factory=lambda: {name: [] for name in ("runs", "rounds", "probe", "circuits", "latency_times")}
    )

    def add(
        self, experiment: Experiment, pack: Pack, routes: Routes, found: Findings, times: Mapping[str, float] | None
    ) -> None:
        """`times` are the service's. An offline backend has none, and none are made up for it."""
        source = {"backend": self.backend, "emulated": self.emulated, "layout": experiment.layout}
        cell = {"experiment": experiment.name, "pack": pack.name, "family": pack.family, "qubits": pack.problem.qubits}
        label = source | {"style": experiment.style} | cell | {"shots": experiment.shots}
        latency = {"decode_seconds": found.decode_seconds, **_NO_TIMES, **(times or {})}
        parts = {
            "runs": found.runs,
            "rounds": found.rounds,
            "probe": found.probe,
            "circuits": list(_circuit_rows(pack, routes, experiment.style)),
            "latency_times": [latency] if experiment.arms else [],
        }
        for name, rows in parts.items():
            self.tables[name] += [label | row for row in rows]

    def save(self, out: Path) -> None:
        write_json(out, "rows", self.tables)


def _circuit_rows(pack: Pack, routes: Routes, style: str) -> Iterator[Row]:
    for number, (transition, routed) in enumerate(zip(pack.transitions, routes.transitions, strict=True)):
        yield {
            "device": routes.device.name,
            "calibrated": routes.device.calibrated,
            "transition": number,
            "width": len(transition.active),
            "unrouted_gates": sum(gate.name == "cx" for gate in transition_gates(transition.signs, style)),
            "two_qubit_gates": routed.two_qubit_gates,
            "depth": routed.depth,
            "mean_readout_error": sum(sum(routes.device.readout_errors[q]) for q in routed.end) / len(routed.end) / 2,
        }
