"""What the analysis and figure rules share."""

from suture.analysis.catalog import PROTOCOL_TABLE, read_claims
from suture.figures.registry import FIGURE_TABLES
from suture.pipeline.protocol import departures

CLAIMS_FILE = ROOT / "config" / "claims.yaml"
CAPTIONS = ROOT / "workflow" / "report"

# The tables that the default target builds. Figures and claims that need others are left out, or "not run".
# Rule files that are included later may add to it.
BUILT_TABLES = [
    *rules.checks.input,
    *per_campaign("runs"),
    *per_campaign("packs"),
    *per_campaign("profiles", profiled_campaigns()),
]


def in_results(tables):
    return [f"{RESULTS}/{table}" for table in tables]


def is_built(table):
    return f"{RESULTS}/{table}" in BUILT_TABLES


def default_figures(wildcards):
    return [f"{FIGURES}/{name}.pdf" for name, tables in FIGURE_TABLES.items() if all(map(is_built, tables))]
