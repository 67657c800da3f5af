import gc
import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# A shell's background job ignores Ctrl-C, and so would the tests of it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="module")
def _small_heap():
    """statsmodels collects garbage at each of Holm's corrections, and would walk every loaded library."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """Third-party reference inputs, which are not part of the project. Tests that need them skip without them."""
    folder = ROOT.parent / "shared"
    if not (folder / "samples").is_dir():
        pytest.skip("no reference inputs beside the checkout")
    return folder
