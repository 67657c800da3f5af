"""The channel tables of a pack's segments, from a folder that many jobs share.

What is costly in a table is the channel of the circuit's core, which depends on the width but on neither the signs, the
rows nor the angle. So that is what is stored, once per style, width and error rates.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from suture._base.errors import InputError
from suture._base.locks import locked
from suture._base.sources import source_digest
from suture._base.storage import digest, read_arrays, write_arrays
from suture.chain.pack import Pack
from suture.circuits.gates import Signs, checked_style, rotation, transition_parts
from suture.circuits.native import Gate
from suture.simulation.cores import CoreChannel, core_polynomial
from suture.simulation.noise import NoiseModel, Rates
from suture.simulation.tables import checked_patterns, checked_table_signs, transition_tables

_KIND = "core channel"
# Narrower cores take a few milliseconds to compute.
_MIN_STORED_WIDTH = 3
_PAPER_MODEL = NoiseModel()


class TableStore:
    """Tables for one circuit style and noise model. With no `folder`, nothing is stored.

    A missing or corrupt file is computed again, and gives the same numbers.
    """

    def __init__(self, folder: Path | None, *, style: str = "paper", model: NoiseModel = _PAPER_MODEL) -> None:
        self.folder = None if folder is None else Path(folder)
        self.style = checked_style(style)
        self.model = model

    def segment_tables(self, pack: Pack, scale: float) -> list[np.ndarray]:
        """Per segment, the (inputs, 2**k) table at λ = `scale`, with rows in the order of the pack's inputs."""
        rates = self.model.at(scale)
        cores: dict[tuple[Gate, ...], CoreChannel] = {}
        tables: dict[int, np.ndarray] = {}
        for (signs, inputs), segments in _alike_segments(pack).items():
            parts, width = transition_parts(signs, self.style), len(signs)
            if parts.core not in cores:
                cores[parts.core] = self._channel(parts.core, width, rates)
            rows = checked_patterns(inputs, width)
            alike = transition_tables(parts, cores[parts.core], pack.angles[segments], rates, rows)
            tables.update(zip(segments, alike, strict=True))
        return [tables[segment] for segment in range(pack.segments)]

    def prepare(self, widths: Iterable[int], scale: float) -> list[str]:
        """Store what transitions of these widths will need, and return the names of those files within the folder."""
        rates = self.model.at(scale)
        names = []
        for width in widths:
            if path := self._path(width, rates):
                self._channel(rotation(width, self.style), width, rates)
                names.append(path.name)
        return names

    def _path(self, width: int, rates: Rates) -> Path | None:
        if self.folder is None or width < _MIN_STORED_WIDTH:
            return None
        key = digest([rates.one_qubit, rates.two_qubit, source_digest("suture.simulation.tables")])
        return self.folder / f"{self.style}-{width}-{key}.npz"

    def _channel(self, core: tuple[Gate, ...], width: int, rates: Rates) -> CoreChannel:
        path = self._path(width, rates)
        if path is None:
            return core_polynomial(core, width, rates)
        if channel := _read(path):
            return channel
        with locked(path.parent / ".locks" / path.stem):
            # Another job may have written the file while this one waited.
            if not (channel := _read(path)):
                channel = core_polynomial(core, width, rates)
                write_arrays(path, _KIND, vars(channel))
        return channel


def _read(path: Path) -> CoreChannel | None:
    with suppress(FileNotFoundError, InputError, TypeError):
        return CoreChannel(**read_arrays(path, _KIND))
    return None


def _alike_segments(pack: Pack) -> dict[tuple[Signs, tuple[int, ...] | None], list[int]]:
    """The segments by their signs and input patterns: their tables differ in the angle alone."""
    signs = [checked_table_signs(transition.signs) for transition in pack.transitions]
    groups = defaultdict(list)
    for segment in range(pack.segments):
        transition = segment % len(signs)
        groups[signs[transition], pack.inputs[transition]].append(segment)
    return groups
