#!/usr/bin/env python3
"""Write the extensions' findings as a page."""

from suture.pipeline.extensions_summary import summarize_extensions
from suture.pipeline.script import main

if __name__ == "__main__":
    main(summarize_extensions)
