"""The paper's claims as config/claims.yaml states them. The workflow reads this while planning, so it stays light."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from suture._base.errors import InputError
from suture_paper.data_files import read_data

PROFILED = ("gonogo", "gonogo_hard", "soft_ladder", "hard_ladder", "kv", "families", "families_small")
"""The protocol's campaigns with packs of their own."""

PROTOCOL_TABLE = "protocol.csv"
"""One row: the run's name, whether its settings are `reduced` from the paper's, and whether it is `partial`."""

DRAWS_TABLE = "draws.csv"
"""A row per `random_seed` and claim `id`, with its `verdict`, `conditions_met` and `conditions_failed` in that draw."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One entry of the file."""

    id: str
    title: str
    """The claim, in a line."""
    paper: str
    """What the paper reports, with its values."""
    test: str
    """The conditions, in words."""
    tables: tuple[str, ...]
    """All that its verdict needs, relative to results/<run>."""
    optional: tuple[str, ...]
    """Tables that its check also reads if the run has them. They never change the verdict."""
    target: str
    """The workflow target that rebuilds its evidence; {run} stands for the run's name."""
    given: SimpleNamespace
    """The cells, the paper's values and the thresholds, for its check."""


def read_claims(path: Path) -> list[Claim]:
    """The claims of a file, in its order.

    >>> read_claims(Path("config/claims.yaml"))[0].given.error
    0.011
    """
    claims = []
    for name, entry in read_data(path, "claims").items():
        try:
            claims.append(_claim(name, **entry))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            cause = re.sub(r"^\S*_claim\(\) ", "", str(error))
            raise InputError(f"{path}: not a file of claims: {name}: {cause}") from None
    return claims


def campaign_tables(table: str, *campaigns: str) -> tuple[str, ...]:
    """The paths of one kind of table.

    >>> campaign_tables("runs", "kv")
    ('campaigns/kv/runs.csv',)
    """
    return tuple(f"campaigns/{name}/{table}.csv" for name in campaigns)


def _claim(
    name: str,
    *,
    paper: str,
    test: str,
    tables: list[str],
    target: str,
    title: str = "",
    optional: list[str] | None = None,
    given: dict | None = None,
) -> Claim:
    values = given or {}
    for key, value in values.items():
        if quoted := _quoted_numbers(value):
            raise ValueError(f"given.{key} holds the text {quoted[0]!r}, not a number")
    paths = (table.format(campaign=campaign) for table, campaign in product(tables, values.get("campaigns", [""])))
    return Claim(
        id=name,
        title=title or paper,
        paper=paper,
        test=test,
        tables=tuple(dict.fromkeys(paths)),
        optional=tuple(optional or ()),
        target=target,
        given=SimpleNamespace(**values),
    )


def _quoted_numbers(value: Any) -> list[str]:
    """Text that starts as a number does. It would match no cell, and the claim would count as not run."""
    parts = [*value, *value.values()] if isinstance(value, dict) else value if isinstance(value, list) else [value]
    return [part for part in parts if isinstance(part, str) and re.match(r"[-+.]?\d", part)]
