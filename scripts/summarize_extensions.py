#!/usr/bin/env python3
"""Write the extensions' findings as a page."""

from pathlib import Path

from suture._base.storage import write_text
from suture_paper.extensions.summary import summary_page
from suture_paper.script import main
from suture_paper.tables import Tables


def summarize_extensions(*, tables: Path, out: Path, only: list[str] | None = None) -> None:
    """Write the extensions' findings as Markdown, from a folder of tables, or from ONLY some of them."""
    write_text(out, summary_page(Tables(tables, only)))


if __name__ == "__main__":
    main(summarize_extensions)
