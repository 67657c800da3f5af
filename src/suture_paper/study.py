"""The workflow's config, checked and expanded into campaigns and packs."""

import re
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, validators
from jsonschema.exceptions import best_match

from suture._base.errors import InputError

PROTOCOL_FILES = ("paper", "hardware", "extensions")
"""The default configs that define experiments, the paper's first."""

_SCALE_NAMES = {
    "soft_edge": "{graph}{vertices}",
    "hard_edge": "{graph}{vertices}",
    "kv": "v{vertices}e{edges}",
    "facility_location": "facility{demands}x{facilities}",
    "set_cover": "cover{sets}x{elements}",
    "partition": "partition{points}x{parts}",
}

# JSON Schema takes 2.0 for an integer, and lets NaN through any bounds.
_STRICT_TYPES = Draft202012Validator.TYPE_CHECKER.redefine_many(
    {
        "integer": lambda _, value: type(value) is int,
        "number": lambda _, value: type(value) in (int, float) and value == value,
    }
)


def check_config(config: Any, schema: Path, *, section: str = "") -> None:
    """Raise one message that names the key and the cause, if the config (or a section of it) breaks the schema."""
    validator = validators.extend(Draft202012Validator, type_checker=_STRICT_TYPES)
    error = best_match(validator(yaml.safe_load(schema.read_text(encoding="utf-8"))).iter_errors(config))
    if error is None:
        return
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in error.absolute_path)
    cause = error.message
    if error.validator == "pattern":
        cause = f"{error.instance!r} may hold only {error.schema['description']}"
    elif error.validator == "additionalProperties":
        known = error.schema["properties"]
        unknown = next(key for key in error.instance if key not in known)
        cause = f"unknown key {unknown!r}; the keys here are {', '.join(known)}"
    raise InputError(f"config: {(section + steps).lstrip('.') or 'top level'}: {cause}")


def noise_label(noise: float) -> str:
    """λ as it stands in file names."""
    return f"{abs(noise):.10g}"


@dataclass(frozen=True, kw_only=True)
class PackSpec:
    """How to make one pack. It is named campaign-scale-copy, with its variant, if any, after that."""

    name: str
    scale: str
    copy: int
    source: Mapping[str, Any]
    """A family with its sizes, or a file with its reader's options."""
    rounds: int | None
    origin: str
    """The pack that this is a variant of, or its own name. Its noise streams go by this."""
    variant: str | None = None


@dataclass(frozen=True, kw_only=True)
class Campaign:
    name: str
    packs: tuple[str, ...]
    noise: tuple[str, ...]
    shots: tuple[int, ...]
    arms: tuple[str, ...]
    style: str
    schedule: str
    budget: str
    decoder: Mapping[str, int]
    """Limits that replace the config's own in this campaign's cells."""
    part: str


class Study:
    """All that a checked config asks for."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.packs: dict[str, PackSpec] = {}
        self._only = config["only"]
        if unknown := [name for name in self._only or () if name not in config["campaigns"]]:
            raise InputError(f"config: only: there is no campaign {unknown[0]!r}")
        for name, settings in config["campaigns"].items():
            for spec in _own_packs(name, settings):
                if self.packs.setdefault(spec.name, spec) is not spec:
                    raise InputError(f"config: campaigns.{name}: two packs are named {spec.scale!r}; give one a `name`")
        self.campaigns = {name: self._campaign(name, settings) for name, settings in config["campaigns"].items()}

    def selected(self, part: str = "main") -> list[str]:
        """The campaigns of one part that `only` lets through."""
        names = [name for name, campaign in self.campaigns.items() if campaign.part == part and campaign.packs]
        return [name for name in names if not self._only or name in self._only]

    def _campaign(self, name: str, settings: Mapping[str, Any]) -> Campaign:
        packs = [spec.name for spec in _own_packs(name, settings)]
        part = settings.get("part", "main")
        # An override may drop a scale that a campaign outside this run would have borrowed.
        needed = name in self._only if self._only else part == "main"
        packs += [pack for entry in settings["packs"] if "from" in entry for pack in self._borrow(name, entry, needed)]
        from_files = any("file" in self.packs[pack].source for pack in packs)
        return Campaign(
            name=name,
            packs=tuple(dict.fromkeys(packs)),
            noise=tuple(dict.fromkeys(map(noise_label, sorted(settings["noise"])))),
            shots=tuple(sorted(settings["shots"])),
            arms=tuple(settings["arms"]),
            style=settings.get("style", "lean" if from_files else "paper"),
            schedule=settings.get("schedule", "sequential"),
            budget=settings.get("budget", "component" if from_files else "shot"),
            decoder=settings.get("decoder", {}),
            part=part,
        )

    def _borrow(self, campaign: str, entry: Mapping[str, Any], needed: bool) -> Iterator[str]:
        """The packs of another campaign's scale, or their variants."""
        found = [spec for spec in self.packs.values() if spec.name == f"{entry['from']}-{spec.copy}"]
        if not found and needed:
            raise InputError(f"config: campaigns.{campaign}: `from` names no campaign-scale: {entry['from']!r}")
        for spec in found[: entry.get("copies")]:
            if variant := entry.get("variant"):
                spec = replace(spec, name=f"{spec.name}-{variant}", variant=variant)
                self.packs[spec.name] = spec
            yield spec.name


def _own_packs(campaign: str, settings: Mapping[str, Any]) -> Iterator[PackSpec]:
    for entry in settings["packs"]:
        if "from" in entry:
            continue
        if "family" in entry and "rounds" not in settings:
            raise InputError(f"config: campaigns.{campaign}: 'rounds' is required for a family's packs")
        source = {key: value for key, value in entry.items() if key not in ("name", "copies")}
        scale = entry.get("name") or _scale_name(source)
        for copy in range(entry.get("copies", 1)):
            name = f"{campaign}-{scale}-{copy}"
            yield PackSpec(name=name, scale=scale, copy=copy, source=source, rounds=settings.get("rounds"), origin=name)


def _scale_name(source: Mapping[str, Any]) -> str:
    if "file" in source:
        return re.sub(r"[^A-Za-z0-9]+", "_", Path(source["file"]).name)[:64].strip("_") or "file"
    return _SCALE_NAMES[source["family"]].format(**source)


def further_draws(config: Mapping[str, Any]) -> dict[int, dict[str, Any]]:
    """By root seed, the config of each draw after the run's own. A real device is never paid for again.

    >>> hardware = {"enabled": True, "backend": "ibm_fez"}
    >>> draws = further_draws({"run": "paper", "random_seed": 1, "further_seeds": [1, 2], "hardware": hardware})
    >>> [(seed, draw["run"], draw["hardware"]["enabled"]) for seed, draw in draws.items()]
    [(2, 'paper/draws/2', False)]
    """
    shared = dict(config)
    if config["hardware"]["backend"].startswith("ibm_"):
        shared["hardware"] = config["hardware"] | {"enabled": False, "backend": "emulator"}
    seeds = [seed for seed in config["further_seeds"] if seed != config["random_seed"]]
    return {seed: deepcopy(shared) | {"run": f"{config['run']}/draws/{seed}", "random_seed": seed} for seed in seeds}


# Where and under what name a run happens, and which of its parts do, change no experiment.
_INCIDENTAL = ("run", "random_seed", "only", "backend", "service", "enabled", "layouts", "by_default")


def departures(config: Mapping[str, Any], defaults: Iterable[Path]) -> dict[str, bool]:
    """Compare a config with the default files, of which the paper's comes first. Further campaigns are no departure."""
    protocols = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in defaults]
    main = {name for name, entry in protocols[0]["campaigns"].items() if entry.get("part", "main") == "main"}
    partial = bool(config["only"]) and not main <= set(config["only"])
    same = [_essence(config.get(key)) == _essence(value) for each in protocols for key, value in _settings(each)]
    same += [config["campaigns"].get(name) == entry for each in protocols for name, entry in each["campaigns"].items()]
    return {"reduced": not all(same), "partial": partial}


def _settings(protocol: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(key, value) for key, value in _essence(protocol).items() if key != "campaigns"]


def _essence(value: Any) -> Any:
    return {key: each for key, each in value.items() if key not in _INCIDENTAL} if isinstance(value, Mapping) else value
