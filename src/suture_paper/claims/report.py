"""The verdicts as a table, and as a page for a reader who has not seen the paper."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from suture._base.storage import write_table, write_text
from suture_paper.claims import device, hardware
from suture_paper.claims.catalog import Claim, read_claims
from suture_paper.claims.draws import Draws
from suture_paper.claims.findings import VERDICTS, Finding, Reading
from suture_paper.claims.prose import CENTRAL, CONJECTURE, DEVICE, INTRODUCTION, KEY, TERMS, TOPICS
from suture_paper.claims.verdicts import Judged, judge
from suture_paper.protocol import Protocol
from suture_paper.tables import NotRunError, Tables
from suture_paper.wording import capitalized, listed, sentences, table, when

_NO_CAUSE = "The tables of this run do not establish one."
_MOST_LISTED = 4


def write_report(claims: Path, tables: Tables, out: Path) -> None:
    """Judge a file of claims on a run's tables, and write claims.csv and report.md in the folder `out`.

    >>> out = getfixture("tmp_path")
    >>> write_report(Path("config/claims.yaml"), Tables(Path("data/reference"), ["checks/screen.csv"]), out)
    >>> "1 replicated and 33 not run" in (out / "report.md").read_text(encoding="utf-8")
    True
    """
    judged, protocol = judge(read_claims(claims), tables), Protocol.of(tables)
    page = _Page(judged, protocol, Draws.of(tables, judged), tables)
    write_table(out / "claims.csv", [_row(claim, finding, protocol) for claim, finding in judged])
    write_text(out / "report.md", "\n\n".join(filter(None, page.blocks())) + "\n")


def _row(claim: Claim, finding: Finding, protocol: Protocol) -> dict[str, str]:
    cause = sentences(finding.cause, when(finding.conjecture, f"{CONJECTURE}: {finding.conjecture}"))
    return {
        "id": claim.id,
        "verdict": finding.verdict,
        "paper": claim.paper,
        "ours": finding.ours,
        "conditions_met": finding.met,
        "target": claim.target.format(run=protocol.run),
        "cause": when(finding.failed or not finding.conditions, cause or "No cause is established."),
        "conditions": claim.test,
        "conditions_failed": "; ".join(finding.failed),
    }


@dataclass(frozen=True)
class _Page:
    judged: Judged
    protocol: Protocol
    draws: Draws | None
    tables: Tables

    def blocks(self) -> Iterator[str]:
        yield from ("# Replication report", self._warning(), INTRODUCTION, "## Summary")
        yield from self._summary()
        yield from ("## Every verdict", KEY, self._verdicts(), "## Terms", TERMS)
        for topic, judged in self._topics().items():
            yield from (f"## {topic}", when(topic == DEVICE, hardware.PREFACE))
            for claim, finding in judged:
                yield from self._claim(claim, finding)
            for section in (device.prediction_section, device.death_law_section) if topic == DEVICE else []:
                with suppress(NotRunError):
                    yield section(self.tables)

    def _topics(self) -> dict[str, Judged]:
        topics: dict[str, Judged] = {topic: [] for topic in (*TOPICS.values(), DEVICE)}
        for claim, finding in self.judged:
            topic = DEVICE if claim.id in hardware.CHECKS else TOPICS.get(claim.id[:1], "Other claims")
            topics.setdefault(topic, []).append((claim, finding))
        return {topic: judged for topic, judged in topics.items() if judged}

    def _warning(self) -> str:
        run, reduced = self.protocol.run, self.protocol.reduced
        how = "its grids or settings differ" if reduced else "it leaves campaigns out"
        warning = f"> **The run `{run}` is not the full protocol: {how}. Its verdicts say nothing about the paper.**"
        return when(reduced or self.protocol.partial, warning)

    def _summary(self) -> Iterator[str]:
        verdicts = [finding.verdict for _, finding in self.judged]
        counts = [f"{verdicts.count(verdict)} {_long(verdict)}" for verdict in VERDICTS if verdict in verdicts]
        yield f"**Of the paper's {len(verdicts)} claims: {listed(counts)}.**"
        held = [(claim, finding) for claim, finding in self.judged if finding.verdict == "replicated"]
        if central := [f"- **{claim.id}.** {claim.title}." for claim, _ in held if claim.id in CENTRAL]:
            yield from ("**The central claims that hold:**", "\n".join(central))
        if weak := [f"- **{claim.id}.** {claim.title}. But {found.caveat}" for claim, found in held if found.caveat]:
            yield from ("**Claims that hold, but show less than they seem to:**", "\n".join(weak))
        if short := [pair for pair in self.judged if pair[1].verdict in ("partly", "not replicated")]:
            yield "**Where we differ from the paper:**"
            yield "\n".join(f"- **{claim.id}, {found.verdict}.** {_gist(claim, found)}" for claim, found in short)
        yield self._emulation()
        if self.draws:
            yield f"**Other instances.** {self.draws.summary()}"
        else:
            yield (
                "**Other instances.** These verdicts rest on one random draw of instances. `make draws` repeats the "
                f"study under five root seeds, and writes `results/{self.protocol.run}/draws/report.md`, which shows "
                "in how many of them each verdict holds."
            )

    def _emulation(self) -> str:
        emulated = [finding for _, finding in self.judged if finding.verdict == "emulated"]
        if not emulated:
            return ""
        complete: dict[str, list[bool]] = {}
        for finding in emulated:
            complete.setdefault(when(finding.setting, f"with {finding.setting}"), []).append(not finding.failed)
            for reading in (reading for reading in finding.readings if reading.headline and reading.conditions):
                complete.setdefault(_lowered(reading.label), []).append(not reading.failed)
        counts = listed(f"{sum(held)} of {len(held)} {setting}".strip() for setting, held in complete.items())
        more = ""
        with suppress(NotRunError):
            more = device.summary(self.tables)
        return sentences(
            "**No quantum device was used.** An emulator stood in for it, which can neither confirm nor refute a "
            f"claim about a device. Of those claims, all conditions hold for {counts}.",
            more,
        )

    def _verdicts(self) -> str:
        header = ["Claim", "The paper says", "Verdict", "Conditions met", *(["Same verdict in"] if self.draws else [])]
        rows = []
        for claim, finding in (pair for judged in self._topics().values() for pair in judged):
            draws = [self.draws.count(claim.id)] if self.draws else []
            rows.append([claim.id, claim.title, _verdict(finding), _met(finding), *draws])
        return table(header, rows)

    def _claim(self, claim: Claim, finding: Finding) -> Iterator[str]:
        yield f"### {claim.id}. {claim.title}"
        lead = f"**{capitalized(_long(_verdict(finding)))}.**"
        if not finding.conditions:
            yield from (f"{lead} {capitalized(finding.cause)}.", f"- **The paper:** {claim.paper}")
            return
        setting = when(finding.setting, f", with {finding.setting}")
        yield sentences(lead, f"{_holding(finding)}{setting}.", self.draws.story(claim.id) if self.draws else "")
        parts = [
            ("The paper", claim.paper),
            ("Conditions", claim.test),
            ("We find", finding.ours),
            *_shortfall(finding),
        ]
        for reading in finding.readings:
            rest = (f"*{label}:* {text}" for label, text in _shortfall(reading, beside=True))
            parts.append((reading.label, sentences(f"{_holding(reading)}.", reading.ours, *rest)))
        parts += [("Note", finding.aside), ("Snakemake target", f"`{claim.target.format(run=self.protocol.run)}`")]
        yield "\n".join(f"- **{label}:** {text}" for label, text in parts if text)


def _shortfall(outcome: Finding | Reading, *, beside: bool = False) -> list[tuple[str, str]]:
    """What fails and why. A verdict that lacks a cause says so, which a reading `beside` it need not."""
    if not outcome.failed:
        return []
    cause = outcome.cause or when(not beside, _NO_CAUSE)
    parts = [("Not met", _unmet(outcome)), ("Cause", cause), (CONJECTURE, outcome.conjecture)]
    return [(label, text) for label, text in parts if text]


def _unmet(outcome: Finding | Reading) -> str:
    if len(outcome.failed) == len(outcome.conditions) > _MOST_LISTED:
        return "All of them."
    return f"{capitalized('; '.join(outcome.failed))}."


def _gist(claim: Claim, finding: Finding) -> str:
    ours = finding.gist or f"{finding.ours} Not met: {_lowered(_unmet(finding))}"
    return f"The paper: {_lowered(claim.title)}. Here: {_lowered(ours)}"


def _holding(outcome: Finding | Reading) -> str:
    if len(outcome.conditions) == 1:
        return "Its condition fails" if outcome.failed else "Its condition holds"
    return f"It meets {outcome.met} conditions"


def _met(finding: Finding) -> str:
    beside = [f"{_lowered(reading.label)}, {reading.met}" for reading in finding.readings if reading.headline]
    return "; ".join([finding.met, *beside])


def _verdict(finding: Finding) -> str:
    return finding.verdict + when(finding.fitted, ", fitted")


def _long(verdict: str) -> str:
    return "partly replicated" if verdict == "partly" else verdict


def _lowered(text: str) -> str:
    return text[:1].lower() + text[1:]
