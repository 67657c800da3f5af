#!/usr/bin/env python3
"""Set the emulator's predictions beside the paper's device."""

from pathlib import Path
from typing import Any

import pandas as pd

from suture._base.storage import read_table, write_table
from suture_paper.device_comparison import Emulation, comparison_rows, death_law_rows, is_layered
from suture_paper.script import main

_CALIBRATED = {"noise_setting": "calibrated", "layout": "path", "style": "paper", "inputs": "register"}


def compare_with_device(*, measured: dict[str, Any], tables: Path, comparison: Path, death_law: Path) -> None:
    """Compare the hardware tables in the folder TABLES, and those in its subfolder `fitted`, with MEASURED.

    Of the first, only emulated rows under the default settings count. A layered run never does.
    """
    fitted = _emulation(tables / "fitted", {"style": "paper"})
    settings = {"calibrated": _emulation(tables, _CALIBRATED), "fitted": fitted, "untrained": fitted.untrained()}
    write_table(comparison, comparison_rows(measured, settings))
    write_table(death_law, death_law_rows(measured, fitted))


def _emulation(folder: Path, wanted: dict[str, str]) -> Emulation:
    def read(name: str) -> pd.DataFrame:
        rows = read_table(folder / f"{name}.csv")
        rows = rows[~is_layered(rows)]
        return rows[(rows.reindex(columns=list(wanted)) == pd.Series(wanted)).all(axis=1)]

    return Emulation(probe=read("probe"), rounds=read("rounds"), runs=read("runs"))


if __name__ == "__main__":
    main(compare_with_device)
