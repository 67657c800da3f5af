"""The settings of one hardware experiment: its pack, arms, shots, circuit style, layout and schedule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Literal

from suture.chain.pack import Pack


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """All that its results depend on, apart from its pack and its backend.

    >>> probe = Experiment(
    ...     name="probe", pack="ring8", style="paper", layout="path", arms=[], shots=64, seeds=12, probe_segments=4,
    ...     decoder={}, graph_aware_blocks=8, random_seed=0,
    ... )
    >>> probe.circuits, probe.job_shots, list(probe.job_segments(32))
    ('ring8.paper.path', 768, [0, 7, 14, 21])
    """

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
    inputs: str = "register"
    """What a chain prepares: each "register" entry once, or "one_string" of them S times, as the authors did."""
    schedule: Literal["sequential", "layered"] = "sequential"
    """Or "layered", which is not the paper's protocol. A segment is then a layer."""

    @property
    def identity(self) -> tuple[object, ...]:
        """What its randomness derives from."""
        return self.random_seed, "hardware", self.name, self.pack, self.style, self.layout, self.shots, *self._marks

    @property
    def circuits(self) -> str:
        """What its routed circuits are filed under."""
        return ".".join([self.pack, self.style, self.layout, *self._marks])

    @property
    def _marks(self) -> list[str]:
        return [] if self.schedule == "sequential" else [self.schedule]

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
    """An experiment for each of the `packs`, `styles` and `layouts` of each named design, with its pack.

    >>> list(expand({"none": {"packs": [], "styles": ["paper"], "layouts": ["path"]}}, []))
    []
    """
    loaded = {file.stem: Pack.load(file) for file in packs}
    for name, design in designs.items():
        shared = {key: value for key, value in design.items() if key not in ("packs", "styles", "layouts")}
        for pack, style, layout in product(design["packs"], design["styles"], design["layouts"]):
            yield Experiment(name=name, pack=pack, style=style, layout=layout, **shared), loaded[pack]
