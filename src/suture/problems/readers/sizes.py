"""Quick counts of a long LP or MPS file, so that one past the limits is refused before it is parsed.

Each count is a lower bound. What it misses, the parser finds.
"""

import re

from suture.problems.readers.lp_tokens import NAME, UNSIGNED, Section
from suture.problems.readers.source import LIMITS, Source

_VALUE = rf"[-+]?\s*+(?:{UNSIGNED}|inf(?:inity)?)"
_ROW_END = re.compile(rf"[<>=≤≥]\s*+{_VALUE}(?:$|\s++{NAME}\s*+:)", re.IGNORECASE | re.MULTILINE)
_PRODUCT = re.compile(rf"{UNSIGNED}|({NAME})(?:\s*+(:)|\s*+\*\s*+({NAME}))?")
_VARIABLE = re.compile(rf"{UNSIGNED}|{NAME}\s*+:|({NAME})")
_LINE_LABEL = re.compile(r"^[^\S\n]*+(?:[^\s:\[<>=]|\[[^\[\]\n]*\])++[^\S\n]*+:", re.MULTILINE)
_MPS_HEADING = re.compile(
    r"^[^\S\n]*+(ROWS|LAZYCONS|COLUMNS|RHS|RANGES|BOUNDS|QUADOBJ|QMATRIX|QSECTION|ENDATA)(?:[^\S\n]++[123])?[^\S\n]*$",
    re.IGNORECASE | re.MULTILINE,
)
_MPS_ROW = re.compile(r"^[^\S\n]*+[LGE][^\S\n]++\S", re.IGNORECASE | re.MULTILINE)
_MPS_OBJECTIVE = re.compile(r"^[^\S\n]*+N[^\S\n]++(\S+)", re.IGNORECASE | re.MULTILINE)
_MPS_PAIR = re.compile(r"^[^\S\n]*+([^\s*]\S*+)[^\S\n]++(\S++)[^\S\n]++\S*[1-9]\S*+[^\S\n]*$", re.MULTILINE)
_MPS_COLUMN = re.compile(r"^[^\S\n]*+([^\s*]\S*+)[^\S\n]++(?!'MARKER')\S", re.IGNORECASE | re.MULTILINE)


def check_lp(source: Source, sections: list[Section], odd_names: set[str]) -> None:
    """Refuse an LP file with too many rows, objective terms or variables."""
    if len(source.text) < 2 * min(LIMITS.values()):
        return
    rows = [section for section in sections if section.kind == "rows"]
    text = "\n".join(section.text for section in rows)
    if sum(map(text.count, "<>=≤≥")) > LIMITS["rows"]:
        count = max(len(_ROW_END.findall(text)), len(_LINE_LABEL.findall(text)))
        source.limit(rows[0].line, "rows", count)
    if odd_names:
        return  # The patterns would take each for several names.
    text = sections[0].text
    if text.count("+") + text.count("-") >= LIMITS["objective terms"]:
        found = _PRODUCT.findall(text)
        terms = {f"{a} {b}" if a < b else f"{b} {a}" if a > b else f" {a}" for a, label, b in found if a and not label}
        source.limit(sections[0].line, "objective terms", len(terms))
    # Every variable that gets a bit is declared, and those lists are short beside the rows.
    lists = [section for section in sections if section.kind in ("binary", "integer")]
    names = set(_VARIABLE.findall("\n".join(section.text for section in lists))) - {""}
    source.limit(lists[0].line if lists else None, "variables", len(names))


def check_mps(source: Source) -> None:
    """Refuse an MPS file with too many rows, objective terms or variables."""
    if source.text.count("\n") < min(LIMITS.values()):
        return
    _, *parts = _MPS_HEADING.split(source.text)
    bodies = [(heading.upper(), body) for heading, body in zip(parts[::2], parts[1::2], strict=True)]

    def under(*headings: str) -> str:
        return "".join(body for heading, body in bodies if heading in headings)

    source.limit(None, "rows", len(_MPS_ROW.findall(under("ROWS", "LAZYCONS"))))
    columns, products = under("COLUMNS"), under("QUADOBJ", "QMATRIX", "QSECTION")
    source.limit(None, "variables", len(set(_MPS_COLUMN.findall(columns))))
    objective = _MPS_OBJECTIVE.search(under("ROWS"))
    if objective and products.count("\n") > LIMITS["objective terms"] - LIMITS["variables"]:
        terms = {f"{a} {b}" if a < b else f"{b} {a}" for a, b in _MPS_PAIR.findall(products)}
        terms |= {f"{name} {name}" for name, row in _MPS_PAIR.findall(columns) if row == objective[1]}
        source.limit(None, "objective terms", len(terms))
