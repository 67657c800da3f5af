#!/usr/bin/env python3
"""Render a Markdown page as HTML."""

from suture.pipeline.pages import render_page
from suture.pipeline.script import main

if __name__ == "__main__":
    main(render_page)
