"""Quick counts of a long LP or MPS file, so that one past the limits is refused before it is parsed.

Each count is a lower bound. What it misses, the parser finds.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate

from suture._base.errors import InputError
from suture.problems.readers.lp_tokens import NAME, UNSIGNED, Section
from suture.problems.readers.source import LIMITS, Source
from suture.problems.slack import MAX_QUBITS, Constraint, check_qubits, slack_bits

_VALUE = rf"[-+]?\s*+(?:{UNSIGNED}|inf(?:inity)?)"
_ROW_END = re.compile(rf"[<>=≤≥]\s*+{_VALUE}(?:$|\s++{NAME}\s*+:)", re.IGNORECASE | re.MULTILINE)
_PRODUCT = re.compile(rf"{UNSIGNED}|({NAME})(?:\s*+(:)|\s*+\*\s*+({NAME}))?")
_VARIABLE = re.compile(rf"{UNSIGNED}|{NAME}\s*+:|({NAME})")
_LINE_LABEL = re.compile(r"^[^\S\n]*+(?:[^\s:\[<>=]|\[[^\[\]\n]*\])++[^\S\n]*+:", re.MULTILINE)
_WHOLE_BOUND = re.compile(r"([<>]?=)\s*+([-+]?[0-9]{1,15})[^\S\n]*+$", re.MULTILINE)
_WHOLE_TERM = re.compile(r"([-+])([0-9]{0,15})@")
_MOST_SLACK = 64
"""No row has more bits of slack."""
_MPS_HEADING = re.compile(
    r"^[^\S\n]*+(ROWS|LAZYCONS|COLUMNS|RHS|RANGES|BOUNDS|QUADOBJ|QMATRIX|QSECTION|ENDATA)(?:[^\S\n]++[123])?[^\S\n]*$",
    re.IGNORECASE | re.MULTILINE,
)
_MPS_ROW = re.compile(r"^[^\S\n]*+[LGE][^\S\n]++\S", re.IGNORECASE | re.MULTILINE)
_MPS_OBJECTIVE = re.compile(r"^[^\S\n]*+N[^\S\n]++(\S+)", re.IGNORECASE | re.MULTILINE)
_MPS_PAIR = re.compile(r"^[^\S\n]*+([^\s*]\S*+)[^\S\n]++(\S++)[^\S\n]++\S*[1-9]\S*+[^\S\n]*$", re.MULTILINE)
_MPS_COLUMN = re.compile(r"^[^\S\n]*+([^\s*]\S*+)[^\S\n]++(?!'MARKER')\S", re.IGNORECASE | re.MULTILINE)


def check_lp(source: Source, sections: list[Section], odd_names: set[str]) -> None:
    """Refuse an LP file with too many rows, objective terms, variables or bits of slack."""
    if len(source.text) < 2 * min(LIMITS.values()):
        return
    rows = [section for section in sections if section.kind == "rows"]
    text = "\n".join(section.text for section in rows)
    if sum(map(text.count, "<>=≤≥")) > LIMITS["rows"]:
        count = max(len(_ROW_END.findall(text)), len(_LINE_LABEL.findall(text)))
        source.limit(rows[0].line, "rows", count)
    if odd_names:
        return  # The patterns would take each for several names.
    objective = sections[0].text
    if objective.count("+") + objective.count("-") >= LIMITS["objective terms"]:
        found = _PRODUCT.findall(objective)
        terms = {f"{a} {b}" if a < b else f"{b} {a}" if a > b else f" {a}" for a, label, b in found if a and not label}
        source.limit(sections[0].line, "objective terms", len(terms))
    # Every variable that gets a bit is declared, and those lists are short beside the rows.
    lists = [section for section in sections if section.kind in ("binary", "integer")]
    names = set(_VARIABLE.findall("\n".join(section.text for section in lists))) - {""}
    source.limit(lists[0].line if lists else None, "variables", len(names))
    if text.count("=") * _MOST_SLACK > MAX_QUBITS:
        binaries = names.intersection(" ".join(each.text for each in lists if each.kind == "binary").split())
        try:
            for qubits in accumulate(_plain_slack(text, binaries), initial=len(names)):
                check_qubits(qubits)
        except InputError as error:
            raise source.error(None, str(error)) from None


def _plain_slack(text: str, binaries: set[str]) -> Iterator[float]:
    """The slack of each row that is whole multiples of different binaries, with spaces around their names."""
    start = 0
    for end in _WHOLE_BOUND.finditer(text):
        words, start = text[start : end.start()].split(), end.end()
        words = words[1:] if words and words[0].endswith(":") else words
        shape = "".join(["@" if word in binaries else word for word in words])
        if shape.count("@") == len(binaries.intersection(words)):
            yield _slack_of(shape if shape.startswith(("+", "-")) else f"+{shape}", end[1], int(end[2]))


@lru_cache(maxsize=2**12)
def _slack_of(shape: str, relation: str, bound: int) -> float:
    """`shape` is a row with @ for each variable, such as +2@-@."""
    if relation == "=" or _WHOLE_TERM.sub("", shape):
        return 0
    weights = (int(sign + (size or "1")) for sign, size in _WHOLE_TERM.findall(shape))
    bits = slack_bits(Constraint("", dict(enumerate(weights)), *((None, bound) if relation == "<=" else (bound, None))))
    return bits if bits <= _MOST_SLACK else 0  # A row that overflows is the parser's to name.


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
