"""How a run's config relates to the paper's protocol."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from suture._storage import write_table

_SETTINGS = ("seeds", "noise_model", "training", "decoder", "max_width", "profiling", "checks")


def departures(config: Mapping[str, Any], paper: Path) -> dict[str, bool]:
    """Another name, random seed or further campaigns are no departure."""
    protocol = yaml.safe_load(paper.read_text(encoding="utf-8"))
    main = {name: entry for name, entry in protocol["campaigns"].items() if entry.get("part", "main") == "main"}
    same = [config[key] == protocol[key] for key in _SETTINGS]
    same += [config["campaigns"].get(name) == entry for name, entry in main.items()]
    return {"reduced": not all(same), "partial": bool(config["only"]) and not set(main) <= set(config["only"])}


def record_protocol(*, run: str, departures: dict[str, bool], out: Path) -> None:
    """Tabulate whether a run departs from the protocol, so that its figures and its report can say so."""
    write_table(out, [{"folder": f"results/{run}"} | departures])
