"""Whether a run follows the paper's protocol."""

from dataclasses import dataclass

from suture_paper.claims.catalog import PROTOCOL_TABLE
from suture_paper.tables import Tables


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """A run's name, and how it departs from the paper."""

    run: str
    reduced: bool
    """Some grid or setting is not the paper's."""
    partial: bool
    """Some campaigns were left out."""

    @classmethod
    def of(cls, tables: Tables) -> "Protocol":
        """Tables that do not say where they come from are not taken for the full protocol.

        >>> from pathlib import Path
        >>> Protocol.of(Tables(Path("data/reference")))
        Protocol(run='paper', reduced=False, partial=False)
        """
        if PROTOCOL_TABLE not in tables:
            return cls(run=tables.folder.resolve().name, reduced=True, partial=False)
        row = tables[PROTOCOL_TABLE].iloc[0]
        run = row["folder"].removeprefix("results/")
        return cls(run=run, reduced=bool(row["reduced"]), partial=bool(row["partial"]))
