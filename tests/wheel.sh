#!/usr/bin/env bash
# Builds the wheel, installs it away from the checkout, and uses its command, its types and its bundled workflow there.
# The dependencies are borrowed from .venv.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

site='import sysconfig; print(sysconfig.get_path("purelib"))'
"$root/.venv/bin/python" -m build --no-isolation --outdir dist "$root" > build.log
"$root/.venv/bin/python" -m venv env
env/bin/python -m pip install --quiet --no-deps --no-index dist/*.whl
installed=$(env/bin/python -c "$site")
"$root/.venv/bin/python" -c "$site" > "$installed/dependencies.pth"

test "$(env/bin/python -c 'import suture; print(suture.__path__[0])')" -ef "$installed/suture"
test -f "$installed/suture/py.typed"
env/bin/suture solve "$root/data/examples/projects.lp" | grep "Best measured: 20"
env/bin/suture reproduce --quick figures/quick/attribution.pdf -- --quiet all
test -s figures/quick/attribution.pdf
echo "The wheel works."
