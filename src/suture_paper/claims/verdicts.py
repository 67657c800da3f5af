"""Every claim's check, by the claim's id."""

from suture_paper.claims import blind, gonogo, hardware, regimes, static
from suture_paper.claims.catalog import Claim
from suture_paper.claims.findings import Check, Finding, evaluate
from suture_paper.tables import Tables

CHECKS: dict[str, Check] = {
    **static.CHECKS,
    **gonogo.CHECKS,
    **blind.CHECKS,
    **regimes.CHECKS,
    **hardware.CHECKS,
}
"""Each module of claims adds its own `CHECKS` here."""


def judge(claims: list[Claim], tables: Tables) -> list[tuple[Claim, Finding]]:
    return [(claim, evaluate(claim, CHECKS.get(claim.id), tables)) for claim in claims]
