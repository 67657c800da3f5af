"""A folder of result tables, plain or xz-compressed, addressed by relative path."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from suture._base.storage import read_table


class NotRunError(LookupError):
    """A table, or a cell of one, that the run does not have. The message says which."""


class Tables:
    """Reads each table once. With `only`, other files count as absent, so that a stale one is never read.

    >>> tables = Tables(Path("data/reference"), only=["checks/screen.csv"])
    >>> len(tables["checks/screen.csv"]), "checks/aer.csv" in tables
    (1, False)
    """

    def __init__(self, folder: Path, only: Iterable[str] | None = None) -> None:
        self.folder = folder
        self._only = None if only is None else set(only)
        self._read: dict[str, pd.DataFrame] = {}

    def __contains__(self, name: str) -> bool:
        return self._file(name) is not None

    def __getitem__(self, name: str) -> pd.DataFrame:
        """The table, which its readers share and must not change."""
        if name not in self._read:
            if (file := self._file(name)) is None:
                raise NotRunError(f"the run has no {name}")
            self._read[name] = read_table(file)
        return self._read[name]

    def runs(self, campaign: str, **wanted: Any) -> pd.DataFrame:
        """A campaign's runs, narrowed as by `select`.

        >>> len(Tables(Path("data/reference")).runs("domain_wall", arm="purify", noise=[1, 2]))
        24
        """
        return select(self[f"campaigns/{campaign}/runs.csv"], **wanted)

    def joined(self, table: str, campaigns: Iterable[str]) -> pd.DataFrame:
        """One kind of table ("runs", "profiles", ...) of several campaigns.

        >>> len(Tables(Path("data/reference")).joined("packs", ["gonogo", "kv"]))
        33
        """
        return pd.concat([self[f"campaigns/{name}/{table}.csv"] for name in campaigns], ignore_index=True)

    def _file(self, name: str) -> Path | None:
        if self._only is not None and name not in self._only:
            return None
        return next((file for file in (self.folder / name, self.folder / f"{name}.xz") if file.is_file()), None)


def select(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with a given value, or one of a list of values, in each column. Every value has to occur.

    >>> select(pd.DataFrame({"noise": [1, 2, 4]}), noise=[2, 8])
    Traceback (most recent call last):
    suture_paper.tables.NotRunError: the run has no cell with noise = 8
    """
    for column, value in wanted.items():
        values = list(value) if isinstance(value, list | tuple) else [value]
        table = table[table[column].isin(values)]
        present = set(table[column].unique())
        if missing := [value for value in values if value not in present]:
            raise NotRunError(f"the run has no cell with {column} = {missing[0]}")
    return table
