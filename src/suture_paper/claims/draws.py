"""How the verdicts fare when the whole study is repeated under other root seeds."""

from collections import Counter
from dataclasses import dataclass

from suture._base.errors import InputError
from suture_paper.claims.catalog import DRAWS_TABLE
from suture_paper.claims.verdicts import Judged
from suture_paper.tables import Tables
from suture_paper.wording import listed, sentences, when

_COLUMNS = ["random_seed", "id", "verdict", "conditions_met"]


@dataclass(frozen=True)
class Draws:
    """Each claim's outcome in this run, and in every draw, of which the first should be this run.

    >>> draws = Draws({"G3": "replicated"}, {"G3": ["replicated", "partly", "replicated"]})
    >>> draws.count("G3"), draws.story("G3")
    ('2 of 3 draws', 'Over 3 draws of instances: replicated in 2 and partly in 1.')
    """

    ours: dict[str, str]
    outcomes: dict[str, list[str]]

    @classmethod
    def of(cls, tables: Tables, judged: Judged) -> "Draws | None":
        """None if the run has not been repeated."""
        if DRAWS_TABLE not in tables:
            return None
        if missing := [column for column in _COLUMNS if column not in tables[DRAWS_TABLE]]:
            raise InputError(f"{tables.folder / DRAWS_TABLE}: there is no column {missing[0]}")
        ours = {claim.id: _outcome(found.verdict, found.met) for claim, found in judged if found.conditions}
        outcomes: dict[str, list[str]] = {}
        for row in tables[DRAWS_TABLE].itertuples():
            if row.id in ours:
                outcomes.setdefault(row.id, []).append(_outcome(row.verdict, row.conditions_met))
        return cls(ours, outcomes) if outcomes else None

    def count(self, claim: str) -> str:
        """The draws that share this run's outcome."""
        found = self.outcomes.get(claim)
        return f"{found.count(self.ours[claim])} of {len(found)} draws" if found else ""

    def story(self, claim: str) -> str:
        """A sentence with every outcome that occurs, if any differs from this run's."""
        found = self.outcomes.get(claim, [])
        counts = listed(f"{outcome} in {count}" for outcome, count in Counter(found).most_common())
        return when(set(found) - {self.ours.get(claim)}, f"Over {len(found)} draws of instances: {counts}.")

    def summary(self) -> str:
        """Which verdicts depend on the draw."""
        unsteady = {name: found for name, found in self.outcomes.items() if set(found) != {self.ours[name]}}
        counts = listed(f"{name} in {found.count(self.ours[name])}" for name, found in unsteady.items())
        stale = [name for name, found in unsteady.items() if found[0] != self.ours[name]]
        return sentences(
            f"The study was run on {max(map(len, self.outcomes.values()))} random draws of instances, fixed "
            "beforehand, and this report gives the first.",
            f"{len(self.outcomes) - len(unsteady)} of {len(self.outcomes)} verdicts are the same in every draw.",
            when(unsteady, f"The others hold in fewer: {counts}."),
            when(
                self._emulated(),
                "An emulated verdict counts as the same if it meets as many conditions with the calibrated noise.",
            ),
            "Cycles, rings and the minimum-cost colourings keep their graphs in every draw.",
            when(stale, f"**The table of draws is not of this run: its first draw differs on {listed(stale)}.**"),
        )

    def _emulated(self) -> bool:
        return any(self.ours[name].endswith("conditions met") for name in self.outcomes)


def _outcome(verdict: str, met: str) -> str:
    """An emulated claim has that verdict whatever happens, so its conditions are what can vary."""
    return f"{met} conditions met" if verdict == "emulated" else verdict
