"""Every claim's check, by the claim's id."""

from suture.analysis import blind_claims, gonogo_claims, hardware_claims, regime_claims, static_claims
from suture.analysis.catalog import Claim
from suture.analysis.findings import Check, Finding, evaluate
from suture.analysis.tables import Tables

CHECKS: dict[str, Check] = {
    **static_claims.CHECKS,
    **gonogo_claims.CHECKS,
    **blind_claims.CHECKS,
    **regime_claims.CHECKS,
    **hardware_claims.CHECKS,
}
"""Each module of claims adds its own `CHECKS` here."""


def judge(claims: list[Claim], tables: Tables) -> list[tuple[Claim, Finding]]:
    return [(claim, evaluate(claim, CHECKS.get(claim.id), tables)) for claim in claims]
