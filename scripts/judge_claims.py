#!/usr/bin/env python3
"""Test the paper's claims, and write the report."""

from suture.pipeline.claims import judge_claims
from suture.pipeline.script import main

if __name__ == "__main__":
    main(judge_claims)
