"""How a run's config relates to the paper's protocol."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from suture._storage import write_table

# Where and under what name a run happens, and which of its parts do, change no experiment.
_INCIDENTAL = ("run", "random_seed", "only", "backend", "service", "enabled", "layouts", "by_default")


def departures(config: Mapping[str, Any], defaults: Iterable[Path]) -> dict[str, bool]:
    """Compare a config with the default files, of which the paper's comes first. Further campaigns are no departure."""
    protocols = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in defaults]
    partial = bool(config["only"]) and not set(protocols[0]["campaigns"]) <= set(config["only"])
    same = [_essence(config.get(key)) == _essence(value) for each in protocols for key, value in _settings(each)]
    same += [config["campaigns"].get(name) == entry for each in protocols for name, entry in each["campaigns"].items()]
    return {"reduced": not all(same), "partial": partial}


def _settings(protocol: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(key, value) for key, value in _essence(protocol).items() if key != "campaigns"]


def _essence(value: Any) -> Any:
    return {key: each for key, each in value.items() if key not in _INCIDENTAL} if isinstance(value, Mapping) else value


def record_protocol(*, run: str, departures: dict[str, bool], out: Path) -> None:
    """Tabulate whether a run departs from the protocol, so that its figures and its report can say so."""
    write_table(out, [{"folder": f"results/{run}"} | departures])
