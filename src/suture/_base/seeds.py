"""Seeds that derive from what a thing is, never from job order or core count."""

import hashlib

import numpy as np


def seed_of(*identity: object) -> np.random.SeedSequence:
    """A seed that depends on nothing but the text of its arguments."""
    return np.random.SeedSequence(int.from_bytes(hashlib.sha256("\0".join(map(str, identity)).encode()).digest()[:16]))
