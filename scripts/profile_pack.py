#!/usr/bin/env python3
"""Profile a pack, and validate the profile on planted flips."""

from suture.pipeline.profiles import profile_pack
from suture.pipeline.script import main

if __name__ == "__main__":
    main(profile_pack)
