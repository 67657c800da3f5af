#!/usr/bin/env python3
"""Draw an instance of a benchmark family."""

from pathlib import Path
from typing import Any

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_json
from suture_paper.packs import screened_instance
from suture_paper.script import main


def generate_instance(
    *, name: str, spec: dict[str, Any], copy: int, random_seed: int, max_width: int, out: Path
) -> None:
    """Draw an instance of a benchmark family, from a seed that depends on its name. Rejected draws are recorded."""
    rng = np.random.default_rng(seed_of(random_seed, "instance", name))
    write_json(out, "instance", screened_instance(spec, copy, rng, max_width=max_width))


if __name__ == "__main__":
    main(generate_instance)
