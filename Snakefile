# Replicates the SUTURE paper. The default target is the whole of it; docs/replication/workflow.md lists the others.

from pathlib import Path

from suture._base.errors import exit_on_error
from suture._base.systems import require_posix
from suture_paper.study import PROTOCOL_FILES

with exit_on_error():
    require_posix()

ROOT = Path(workflow.basedir)
FURTHER_DRAW = False

for defaults in (*PROTOCOL_FILES, "draws"):

    configfile: ROOT / "config" / f"{defaults}.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/execution.smk"
include: "workflow/rules/packs.smk"
include: "workflow/rules/profiles.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/analysis_common.smk"
include: "workflow/rules/hardware.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/draws.smk"


rule all:
    default_target: True
    input:
        rules.simulations.input,
        rules.checks.input,
        control_tables(),
        hardware_tables() if HARDWARE_BY_DEFAULT else [],
        rules.analysis.input,
        rules.extensions.input if EXTENSIONS_BY_DEFAULT else [],
        default_figures,
        default_sweeps,
