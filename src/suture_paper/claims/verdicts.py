"""Every claim's check, by the claim's id."""

from suture_paper.claims import blind, gonogo, hardware, limits, regimes, static
from suture_paper.claims.catalog import Claim
from suture_paper.claims.findings import Check, Finding, evaluate
from suture_paper.tables import Tables

CHECKS: dict[str, Check] = {
    **static.CHECKS,
    **gonogo.CHECKS,
    **blind.CHECKS,
    **regimes.CHECKS,
    **limits.CHECKS,
    **hardware.CHECKS,
}
"""Each module of claims adds its own `CHECKS` here."""

Judged = list[tuple[Claim, Finding]]


def judge(claims: list[Claim], tables: Tables) -> Judged:
    """Each claim with its finding.

    >>> from pathlib import Path
    >>> from suture_paper.claims.catalog import read_claims
    >>> [(claim, finding)] = judge(read_claims(Path("config/claims.yaml"))[2:3], Tables(Path("data/reference")))
    >>> claim.id, finding.verdict
    ('P3', 'replicated')
    """
    return [(claim, evaluate(claim, CHECKS.get(claim.id), tables)) for claim in claims]
