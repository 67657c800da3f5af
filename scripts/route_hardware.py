#!/usr/bin/env python3
"""Route the hardware experiments' circuits for the offline backends."""

from pathlib import Path
from typing import Any

from suture._base.storage import write_json
from suture.hardware.experiment import expand
from suture.hardware.routing import route_pack
from suture.hardware.snapshot import marrakesh
from suture_paper.script import main


def route_hardware(*, designs: dict[str, Any], packs: list[Path], out: Path) -> None:
    """Route the experiments' transitions for FakeMarrakesh, into a file in OUT per pack, style, layout and schedule."""
    out.mkdir(parents=True, exist_ok=True)
    distinct = {experiment.circuits: (experiment, pack) for experiment, pack in expand(designs, packs)}
    for name, (experiment, pack) in distinct.items():
        routes = route_pack(
            pack, marrakesh(), style=experiment.style, layout=experiment.layout, schedule=experiment.schedule
        )
        write_json(out / f"{name}.json", "routes", routes.to_json())


if __name__ == "__main__":
    main(route_hardware)
