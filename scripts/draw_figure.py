#!/usr/bin/env python3
"""Draw one figure."""

from pathlib import Path

from suture._base.errors import InputError
from suture_paper.figures.render import render
from suture_paper.script import main
from suture_paper.tables import NotRunError, Tables


def draw_figure(*, name: str, tables: Path, out: Path) -> None:
    """Draw a registered figure from a folder of tables, as NAME.pdf, NAME.png and NAME.csv in the folder OUT."""
    try:
        render(name, Tables(tables), out)
    except NotRunError as error:
        raise InputError(f"{tables}: cannot draw {name}: {error}") from None


if __name__ == "__main__":
    main(draw_figure)
