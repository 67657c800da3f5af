#!/usr/bin/env python3
"""Test the zero-column screen."""

from suture.pipeline.profiles import check_screen
from suture.pipeline.script import main

if __name__ == "__main__":
    main(check_screen)
