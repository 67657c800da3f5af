#!/usr/bin/env python3
"""Compare the paper's and the lean circuits by width."""

import math
from itertools import product
from pathlib import Path

import numpy as np

from suture._base.storage import write_table
from suture.chain.pack import Transition
from suture.circuits.gates import transition_gates, transition_parts
from suture.simulation.cores import core_at
from suture.simulation.noise import NoiseModel, Rates
from suture.simulation.tables import checked_patterns, transition_tables
from suture_paper.script import main

_ANGLE = math.pi / 4


def compare_circuits(*, max_width: int, noise_model: dict[str, float], out: Path) -> None:
    """Tabulate each style's CX gates by width, and how often a coupled pattern comes out as either one of its pair.

    The signs alternate, the angle is π/4, λ is 1, and there is no readout error.
    """
    rates, rows = NoiseModel(**noise_model).at(1), []
    for style, width in product(("paper", "lean"), range(2, max_width + 1)):
        transition = Transition(tuple(range(width)), tuple((-1) ** place for place in range(width)))
        gates = sum(gate.name == "cx" for gate in transition_gates(transition.signs, style))
        rows.append({"style": style, "width": width, "cx": gates, "intact": _intact(transition, style, rates)})
    write_table(out, rows)


def _intact(transition: Transition, style: str, rates: Rates) -> float:
    parts, width = transition_parts(transition.signs, style), len(transition.signs)
    pair = checked_patterns(transition.patterns, width)
    (table,) = transition_tables(parts, core_at(parts.core, width, _ANGLE, rates), np.array([_ANGLE]), rates, pair)
    return round(float(table[:, pair].sum() / 2), 9)


if __name__ == "__main__":
    main(compare_circuits)
