"""The paper's claims as config/claims.yaml states them. The workflow reads this while planning, so it stays light."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import yaml

from suture._errors import InputError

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
    try:
        entries = yaml.safe_load(path.read_bytes())
        return [_claim(name, **entry) for name, entry in entries.items()]
    except (yaml.YAMLError, AttributeError, TypeError) as error:
        raise InputError(f"{path}: not a file of claims: {' '.join(str(error).split())}") from None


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
