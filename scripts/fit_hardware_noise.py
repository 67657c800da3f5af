#!/usr/bin/env python3
"""Fit the emulator's noise setting `fitted` to the device's probes."""

from dataclasses import asdict
from pathlib import Path

import yaml

from suture._base.storage import write_text
from suture_paper.data_files import read_data
from suture_paper.noise_fit import Probe, fit, measured_counts
from suture_paper.script import main

_SCHEMA = Path(__file__).resolve().parent.parent / "workflow" / "schemas" / "hardware_measured.schema.yaml"
_HEADER = """\
# The emulator's noise setting `fitted`, as scripts/fit_hardware_noise.py made it from the probes in
# hardware_measured.yaml. No chain enters the fit. Do not tune it: the chains are its test.
"""


def fit_hardware_noise(*, measured: Path, out: Path) -> None:
    """Fit four noise parameters to the `probes` of MEASURED, and write them to OUT. No workflow rule runs this."""
    probes = read_data(measured, "measurements", _SCHEMA)["probes"]
    models, counts = [Probe(probe["qubits"]) for probe in probes], [measured_counts(probe) for probe in probes]
    noise = fit(models, counts)
    write_text(out, _HEADER + yaml.safe_dump(asdict(noise), sort_keys=False))
    print("Shares of the shots that violate no block, one, two, and more:")
    for probe, model, seen in zip(probes, models, counts, strict=True):
        print(f"{probe['qubits']} qubits: device {(seen / seen.sum()).round(3)}, fitted {model.shares(noise).round(3)}")


if __name__ == "__main__":
    main(fit_hardware_noise)
