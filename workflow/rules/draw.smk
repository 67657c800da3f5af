# All that verdicts need. draws.smk loads this once for each further root seed.

from pathlib import Path

ROOT = Path(workflow.basedir)
FURTHER_DRAW = True


include: "common.smk"
include: "packs.smk"
include: "profiles.smk"
include: "simulation.smk"
include: "checks.smk"
include: "analysis_common.smk"
include: "hardware.smk"
include: "analysis.smk"
