#!/usr/bin/env python3
"""Render a Markdown page as HTML."""

from pathlib import Path

from markdown_it import MarkdownIt

from suture._base.storage import write_text
from suture_paper.script import main

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>SUTURE</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 75em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-size: 13px; margin: 1em 0 }
th, td { border-bottom: 1px solid #ccc; padding: 0.3em 0.6em; text-align: left; vertical-align: top }
</style>
"""


def render_page(*, page: Path, out: Path) -> None:
    """Render a Markdown page with tables as one self-contained HTML file. Markup in its text stays text."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    write_text(out, _HEAD + markdown.render(page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    main(render_page)
