"""One hardware experiment on one pack, in one style and layout, and what it would cost on a device."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from suture.chain.pack import Pack

OPT_IN = "SUTURE_SUBMIT"
"""The environment variable that must name the backend before anything is submitted to it."""

# IBM's rule of thumb.
_SECONDS_PER_JOB, _SECONDS_PER_SHOT = 2.0, 0.35e-3


@dataclass(frozen=True, kw_only=True)
class Experiment:
    name: str
    pack: str
    style: str
    layout: str
    arms: list[str]
    """Without arms, the experiment is a locality probe."""
    shots: int
    seeds: int
    probe_segments: int
    decoder: dict[str, Any]
    graph_aware_blocks: int
    """c_max for SUTURE_G."""
    random_seed: int

    @property
    def identity(self) -> tuple[object, ...]:
        return self.random_seed, "hardware", self.name, self.pack, self.style, self.layout, self.shots

    @property
    def circuits(self) -> str:
        """What its routed circuits are filed under."""
        return f"{self.pack}.{self.style}.{self.layout}"

    @property
    def job_shots(self) -> int:
        """The shots of a job while every chain lives. A0 takes none."""
        fed = sum(not arm.startswith("a0") for arm in self.arms) if self.arms else 1
        return fed * self.seeds * self.shots

    def job_segments(self, segments: int) -> Sequence[int]:
        """The segments that take a job while any chain lives. A probe's are spread over the chain.

        Its stride is odd, since colouring chains alternate between two kinds of transition.
        """
        if self.arms:
            return range(segments if self.job_shots else 0)
        return range(0, segments, max(1, (segments // self.probe_segments - 1) | 1))[: self.probe_segments]


def expand(designs: Mapping[str, Any], packs: Sequence[Path]) -> Iterator[tuple[Experiment, Pack]]:
    """An experiment for each of the `packs`, `styles` and `layouts` of each named design, with its pack."""
    loaded = {file.stem: Pack.load(file) for file in packs}
    for name, design in designs.items():
        shared = {key: value for key, value in design.items() if key not in ("packs", "styles", "layouts")}
        for pack, style, layout in product(design["packs"], design["styles"], design["layouts"]):
            yield Experiment(name=name, pack=pack, style=style, layout=layout, **shared), loaded[pack]


def estimated_seconds(shots: int) -> float:
    """The QPU time of one job."""
    return _SECONDS_PER_JOB + _SECONDS_PER_SHOT * shots
