#!/usr/bin/env bash
# Installs the decoder beside the oldest packages that it supports, which pip must leave alone, and runs its tests there.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
if "$root/.venv/bin/python" -c 'import sys; sys.exit(sys.version_info < (3, 13))'; then
    echo "Skipped: the oldest supported Numba needs Python 3.11 or 3.12."
    exit
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"

.venv/bin/python -m venv "$work/env"
python=$work/env/bin/python
"$python" -m pip install --quiet --no-deps --no-compile -r envs/floors.lock
"$python" -m pip install --quiet --no-compile --constraint envs/floors.lock ./envs/decoder
# test_weights.py needs Aer and the IBM runtime.
PYTHONPYCACHEPREFIX=$work/bytecode PYTHONDONTWRITEBYTECODE='' "$python" -m pytest -q -n 2 -p no:cacheprovider \
    tests/repair --ignore tests/repair/test_weights.py tests/problems/test_optimum.py tests/shots/test_shot_formats.py \
    tests/shots/test_bit_orders.py tests/analysis/test_polishing.py tests/cli/test_repair.py
