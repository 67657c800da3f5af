#!/usr/bin/env python3
"""Predict a campaign's survival cliffs without its runs."""

import time
from functools import cache
from pathlib import Path

import numpy as np

from suture._base.storage import write_table
from suture.chain.pack import Pack
from suture.simulation.cliff import GridCliff, feasible_fractions, grid_cliff
from suture.simulation.noise import NoiseModel
from suture.simulation.table_store import TableStore
from suture_paper.script import main


def predict_cliffs(
    *,
    campaign: str,
    packs: list[Path],
    noise: list[float],
    tables: list[Path],
    style: str,
    width: int,
    noise_model: dict[str, float],
    shots: list[int],
    out: Path,
    times: Path,
    schedule: str = "sequential",
) -> None:
    """Predict purification's cliff on an ascending grid of NOISE, given a folder of TABLES for each. It reads no run.

    The CPU seconds per pack go into a table of their own, TIMES.
    """
    model = NoiseModel(**noise_model)
    stores = {scale: TableStore(folder, style=style, model=model) for scale, folder in zip(noise, tables, strict=True)}
    rows, seconds = [], []
    for pack in map(Pack.load, packs):
        label, start = {"campaign": campaign, "pack": pack.name}, time.process_time()
        for count, cliff in zip(shots, _cliffs(pack, stores, shots, width, schedule), strict=True):
            # The last digits of exp and log differ between machines.
            fields = {name: None if value is None else float(f"{value:.6g}") for name, value in cliff._asdict().items()}
            del fields["noise"]
            rows.append(label | {"shots": count, "predicted": cliff.noise} | fields)
        seconds.append(label | {"seconds": time.process_time() - start})
    write_table(out, rows)
    write_table(times, seconds)


def _cliffs(
    pack: Pack, stores: dict[float, TableStore], shots: list[int], width: int, schedule: str
) -> list[GridCliff]:
    @cache
    def fractions_at(noise: float) -> np.ndarray:
        return feasible_fractions(pack, noise, stores[noise], table_width=width, schedule=schedule)

    return [grid_cliff(list(stores), fractions_at, count) for count in shots]


if __name__ == "__main__":
    main(predict_cliffs)
