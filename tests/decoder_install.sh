#!/usr/bin/env bash
# Runs the README's decoder-only install in a clean environment, at the pinned versions, and repairs shots there.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$root/.venv/bin/python" -m venv env
env/bin/python -m pip install --quiet --no-compile --constraint "$root/envs/requirements.lock" "$root/envs/decoder"

env/bin/python - <<'END'
from importlib.util import find_spec

import suture

assert not any(map(find_spec, ["qiskit", "snakemake", "pandas", "matplotlib", "suture_paper"]))
for options in ({}, {"complete": True, "flip_rates": [0.1, 0.01, 0.1], "prior": [0.5, 0.5, 0.5]}):
    assert suture.Decoder([[1, 1, 0], [0, 1, 1]], [1, 1], **options).repair({"111": 5000}).ok.all()
END
examples=$root/data/examples
env/bin/suture repair "$examples/projects.lp" "$examples/projects_counts.json" --complete --out repaired.csv | grep "Best measured: 20"
test -s repaired.csv

refuses() { ! env/bin/suture "$@" 2> error && test "$(wc -l < error)" = 1 && grep "pip install" error; }
refuses sweep "$examples/projects.lp"
refuses reproduce --quick
refuses repair "$examples/projects.lp" "$examples/projects_counts.json" --plot repair.png
echo "The decoder-only install works, in $(du -sm env | cut -f1) MB."
