#!/usr/bin/env python3
"""Record whether a run follows the paper's protocol."""

from pathlib import Path

from suture._base.storage import write_table
from suture_paper.script import main


def record_protocol(*, run: str, departures: dict[str, bool], out: Path) -> None:
    """Tabulate whether a run departs from the protocol, so that its figures and its report can say so."""
    write_table(out, [{"folder": f"results/{run}"} | departures])


if __name__ == "__main__":
    main(record_protocol)
