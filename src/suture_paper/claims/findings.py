"""What a claim's check returns, and the verdict that follows from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace

from suture._base.errors import InputError
from suture_paper.claims.catalog import Claim
from suture_paper.tables import NotRunError, Tables

VERDICTS = ("replicated", "partly", "not replicated", "emulated", "not run")


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    conditions: Mapping[str, bool]
    """Each condition as a phrase, and whether it holds. None at all means that the claim was not run."""
    ours: str
    """Our values, in sentences. No measured time: claims.csv is the same, byte for byte, in every run."""
    cause: str = ""
    """Why a condition fails, as far as that follows from the tables. It is shown only if one does."""
    conjecture: str = ""
    """A possible cause that no table tests. It is shown likewise, and marked."""

    @property
    def failed(self) -> list[str]:
        """The conditions that do not hold."""
        return [name for name, holds in self.conditions.items() if not holds]

    @property
    def met(self) -> str:
        """How many conditions hold, as "2 of 3"; empty if there are none."""
        return f"{len(self.conditions) - len(self.failed)} of {len(self.conditions)}" if self.conditions else ""


@dataclass(frozen=True, kw_only=True)
class Reading(_Outcome):
    """The same conditions under another setting. It stands beside the verdict and never changes it.

    >>> Reading(label="With less noise", conditions={"a gain": True, "no loss": False}, ours="It gains.").met
    '1 of 2'
    """

    label: str
    headline: bool = False
    """Whether the summary shows it too."""


@dataclass(frozen=True, kw_only=True)
class Finding(_Outcome):
    """What a run says about a claim.

    >>> finding = Finding(conditions={"a gain": True, "no loss": False}, ours="It wins 9 pairs and loses 1.")
    >>> finding.verdict, finding.failed
    ('partly', ['no loss'])
    """

    gist: str = ""
    """The shortfall in a sentence or two, for the summary."""
    caveat: str = ""
    """Why the claim shows less than it seems to, even if it holds. The summary prints it after "But"."""
    aside: str = ""
    """For the report page alone: a note, or a measured time."""
    emulated: bool = False
    fitted: bool = False
    """The emulator's noise was fitted to the very figures that the claim is about."""
    setting: str = ""
    """What the conditions were judged under, where there are other `readings`."""
    readings: tuple[Reading, ...] = ()

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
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
    """A claim's finding, which is "not run" where the run lacks a table or a cell that it needs.

    >>> from pathlib import Path
    >>> from suture_paper.claims.catalog import read_claims
    >>> evaluate(read_claims(Path("config/claims.yaml"))[2], None, Tables(getfixture("tmp_path"))).cause
    'the run has no checks/screen.csv'
    """
    missing = [name for name in claim.tables if name not in tables]
    if missing or check is None:
        return Finding(conditions={}, ours="", cause=f"the run has no {missing[0] if missing else 'check for it'}")
    try:
        return check(tables, claim.given)
    except NotRunError as error:
        return Finding(conditions={}, ours="", cause=str(error))
    except AttributeError as error:
        if error.obj is not claim.given:
            raise
        raise InputError(f"claim {claim.id}: `given` lacks `{error.name}`") from None
