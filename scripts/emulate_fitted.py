#!/usr/bin/env python3
"""Emulate hardware experiments as the paper's authors ran them, under the fitted noise."""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.hardware.emulator import Emulator
from suture.hardware.experiment import expand
from suture.hardware.noise import Noise
from suture.hardware.rounds import conduct
from suture.hardware.routing import route_pack
from suture.hardware.snapshot import marrakesh
from suture_paper.hardware_tables import Sheets
from suture_paper.script import main


def emulate_fitted(*, designs: dict[str, Any], packs: list[Path], noise: dict[str, Any], out: Path) -> None:
    """Route and emulate the experiments under NOISE. One named `untrained` keeps the angles that training starts from.

    A pack that does not fit on the layout is named and left out: the run's own layouts may still have room for it.
    """
    sheets = Sheets(backend="emulator", emulated=True, fitted=True)
    for experiment, trained in expand(designs, packs):
        start = np.full(trained.segments, math.pi / 4)
        pack = replace(trained, angles=start) if experiment.name == "untrained" else trained
        try:
            routes = route_pack(
                pack, marrakesh(), style=experiment.style, layout=experiment.layout, schedule=experiment.schedule
            )
        except InputError as error:
            print(f"left out {pack.name}: {error}", file=sys.stderr)
            continue
        emulator = Emulator(routes, pack.angles, experiment.identity, Noise(**noise))
        sheets.add(experiment, pack, routes, conduct(experiment, pack, emulator.sample, routes.layers), None)
    sheets.save(out)


if __name__ == "__main__":
    main(emulate_fitted)
