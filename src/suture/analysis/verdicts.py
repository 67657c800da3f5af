"""Every claim's check, by the claim's id."""

from suture.analysis.catalog import Claim
from suture.analysis.findings import Check, Finding, evaluate
from suture.analysis.tables import Tables

CHECKS: dict[str, Check] = {}
"""Each module of claims adds its own `CHECKS` here."""


def judge(claims: list[Claim], tables: Tables) -> list[tuple[Claim, Finding]]:
    return [(claim, evaluate(claim, CHECKS.get(claim.id), tables)) for claim in claims]
