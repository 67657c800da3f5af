"""The calibration that offline runs use: FakeMarrakesh's."""

import json
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from suture.hardware.device import Device

_PROPERTIES = "qiskit_ibm_runtime/fake_provider/backends/marrakesh/props_marrakesh.json"


@cache
def marrakesh() -> Device:
    """Read from the runtime package's own file where it is found, since importing the package takes seconds.

    >>> marrakesh().calibrated, len(marrakesh().dead_couplers)
    ('2025-02-26', 13)
    """
    path = Path(str(distribution("qiskit-ibm-runtime").locate_file(_PROPERTIES)))
    if path.is_file():
        return Device.from_properties(json.loads(path.read_bytes()))
    from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

    return Device.from_properties(FakeMarrakesh().properties().to_dict())
