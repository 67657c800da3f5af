"""How an extension's campaigns pair with the paper's: a borrowed pack keeps its name and its noise streams."""

from collections.abc import Iterable

import pandas as pd

from suture.analysis.tables import Tables

CELL = ["pack", "noise", "shots", "seed"]


def lenders(packs: pd.Series) -> list[str]:
    """The campaigns that these packs belong to.

    >>> lenders(pd.Series(["kv-v4e3-0-converged", "kv-v5e4-1", "gonogo-ring8-0"]))
    ['kv', 'gonogo']
    """
    return list(packs.str.partition("-")[0].unique())


def with_originals(tables: Tables, campaigns: Iterable[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Some campaigns' runs, and their lenders' runs in the same cells. A variant goes by its original's name."""
    runs = tables.joined("runs", campaigns)
    parts = runs["pack"].str.split("-")
    runs = runs.assign(pack=parts.str[:3].str.join("-"), variant=parts.str[3])
    originals = tables.joined("runs", lenders(runs["pack"]))

    def shared(these: pd.DataFrame, those: pd.DataFrame) -> pd.DataFrame:
        return these.merge(those[CELL].drop_duplicates(), on=CELL)

    return shared(runs, originals), shared(originals, runs)
