"""What a claim's check returns, and the verdict that follows from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace

from suture_paper.claims.catalog import Claim
from suture_paper.tables import NotRunError, Tables

VERDICTS = ("replicated", "partly", "not replicated", "emulated", "not run")


@dataclass(frozen=True, kw_only=True)
class Finding:
    conditions: Mapping[str, bool]
    """Each condition under a short name, and whether it holds. None at all means that the claim was not run."""
    ours: str
    """Our values, in a line. No measured time: claims.csv is the same, byte for byte, in every run."""
    cause: str = ""
    """Why a condition fails, with evidence from the tables. It is shown only if one does."""
    aside: str = ""
    """For the report page alone: another fair reading, or a measured time."""
    emulated: bool = False

    @property
    def failed(self) -> list[str]:
        return [name for name, holds in self.conditions.items() if not holds]

    @property
    def verdict(self) -> str:
        if not self.conditions:
            return "not run"
        if self.emulated:
            return "emulated"
        if not self.failed:
            return "replicated"
        return "partly" if len(self.failed) < len(self.conditions) else "not replicated"


Check = Callable[[Tables, SimpleNamespace], Finding]
"""The run's tables and the claim's `given` values -> its finding. It raises NotRunError where cells are missing."""


def evaluate(claim: Claim, check: Check | None, tables: Tables) -> Finding:
    missing = [name for name in claim.tables if name not in tables]
    if missing or check is None:
        return Finding(conditions={}, ours="", cause=f"the run has no {missing[0] if missing else 'check for it'}")
    try:
        return check(tables, claim.given)
    except NotRunError as error:
        return Finding(conditions={}, ours="", cause=str(error))
