"""What IBM's client ships of each device, which needs no account. Offline runs use FakeMarrakesh's calibration."""

import json
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from suture.hardware.device import Device


@cache
def marrakesh() -> Device:
    """Read from the runtime package's own file where it is found, since importing the package takes seconds.

    >>> marrakesh().calibrated, len(marrakesh().dead_couplers)
    ('2025-02-26', 13)
    """
    if device := shipped_device("ibm_marrakesh"):
        return device
    from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

    return Device.from_properties(FakeMarrakesh().properties().to_dict())


def shipped_device(backend: str) -> Device | None:
    """A past calibration of the device with this name, if the client has one."""
    return (properties := _shipped(backend, "props")) and Device.from_properties(properties)


def shipped_delay(backend: str) -> float | None:
    """The seconds that this device waits between shots, if the client knows.

    >>> shipped_delay("ibm_marrakesh"), shipped_delay("ibm_miami"), shipped_delay("ibm_example")
    (0.00025, 0.004, None)
    """
    microseconds = (_shipped(backend, "conf") or {}).get("default_rep_delay")
    return microseconds and microseconds / 1e6


def _shipped(backend: str, kind: str) -> Any:
    name = backend.removeprefix("ibm_")
    file = f"qiskit_ibm_runtime/fake_provider/backends/{name}/{kind}_{name}.json"
    path = Path(str(distribution("qiskit-ibm-runtime").locate_file(file)))
    return json.loads(path.read_bytes()) if path.is_file() else None
