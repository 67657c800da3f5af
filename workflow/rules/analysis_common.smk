# What the analysis and figure rules share.

from suture._base.storage import digest
from suture_paper.claims.catalog import PROTOCOL_TABLE, read_claims
from suture_paper.figures.registry import FIGURE_TABLES
from suture_paper.study import departures

CLAIMS_FILE = ROOT / "config" / "claims.yaml"
CAPTIONS = ROOT / "workflow" / "report"
JUDGE = f"CLAIMS={digest(CLAIMS_FILE.read_text(encoding='utf-8'))} {script('judge_claims')}"

# The tables that the default target builds. Figures and claims that need others are left out, or "not run".
# Rule files that are included later may add to it.
BUILT_TABLES = [
    *rules.checks.input,
    *per_campaign("runs"),
    *control_tables(),
    *per_campaign("packs"),
    *per_campaign("profiles", profiled_campaigns()),
]


def in_results(tables):
    return [f"{RESULTS}/{table}" for table in tables]


def is_built(table):
    return f"{RESULTS}/{table}" in BUILT_TABLES


def default_figures(wildcards):
    return [f"{FIGURES}/{name}.pdf" for name, tables in FIGURE_TABLES.items() if all(map(is_built, tables))]


def claim_tables():
    """Those that the claims read and the run builds. A further draw leaves out those that only explain a verdict."""
    claims = read_claims(CLAIMS_FILE)
    tables = {table for claim in claims for table in (*claim.tables, *(() if FURTHER_DRAW else claim.optional))}
    return [PROTOCOL_TABLE, *sorted(filter(is_built, tables))]


def file_packs():
    """The packs from users' files, each with its campaign."""
    packs = [(name, pack) for name in study.selected() for pack in study.campaigns[name].packs]
    return [(name, pack) for name, pack in packs if "file" in study.packs[pack].source]


def default_sweeps(wildcards):
    def compares(arms):
        return "purify" in arms and any(arm.startswith("suture_") for arm in arms)

    return [
        f"{FIGURES}/sweeps/{name}/{pack}.pdf" for name, pack in file_packs() if compares(study.campaigns[name].arms)
    ]
