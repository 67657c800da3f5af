#!/usr/bin/env python3
"""Run hardware experiments offline."""

from pathlib import Path
from typing import Any

from suture._base.errors import InputError
from suture._base.storage import read_json
from suture.hardware.emulator import Emulator
from suture.hardware.experiment import expand
from suture.hardware.noise import Noise
from suture.hardware.rounds import conduct
from suture.hardware.routed import Routes
from suture_paper.hardware_tables import Sheets
from suture_paper.script import main


def emulate_hardware(
    *,
    designs: dict[str, Any],
    packs: list[Path],
    routes: Path,
    backend: str,
    out: Path,
    noise: dict[str, Any] | None = None,
) -> None:
    """Run hardware experiments offline. BACKEND is "emulator", or "aer" for the runtime's Sampler in local mode.

    NOISE holds the parameters of the setting `fitted`. Without it, the noise is the calibration's alone.
    """
    sheets, kind = Sheets(backend=backend, emulated=True, fitted=noise is not None), _offline_backend(backend)
    setting = None if noise is None else Noise(**noise)
    for experiment, pack in expand(designs, packs):
        routed = Routes.from_json(read_json(routes / f"{experiment.circuits}.json", "routes"))
        found = conduct(experiment, pack, kind(routed, pack.angles, experiment.identity, setting).sample, routed.layers)
        sheets.add(experiment, pack, routed, found, None)
    sheets.save(out)


def _offline_backend(name: str) -> Any:
    if name == "emulator":
        return Emulator
    if name != "aer":
        raise InputError(f"the offline backends are 'emulator' and 'aer', not {name!r}")
    from suture.hardware.local import LocalSampler

    return LocalSampler


if __name__ == "__main__":
    main(emulate_hardware)
