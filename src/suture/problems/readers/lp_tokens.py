"""The sections and tokens of an LP file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from suture._errors import InputError
from suture.problems.readers.source import Source, quoted

_KEYWORDS = {
    "minimize": r"min(imi[sz]e|imum)?:?",
    "maximize": r"max(imi[sz]e|imum)?:?",
    "rows": r"(subject\s+to|such\s+that|s\.t\.):?|st\.?|lazy\s+constraints",
    "bounds": r"bounds?",
    "unsupported": r"semi(s|-continuous|-integer)?|sos[12]?|gen(eral\s+constraints?|cons)|pwl(obj)?|user\s+cuts",
    "binary": r"bin(ary|aries)?",
    "integer": r"gen(erals?)?|integers?",
    "end": r"end",
}
HEADING = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _KEYWORDS.items()) + r")(?!\S)", re.IGNORECASE
)

# A bracket that touches a name is an index, as in Gurobi's x[0,1]. Any other opens a quadratic part.
_NAME = r"[^-+*^<>=:\[\]\s\d.,/≤≥](?:\([^\s()]*\)|[^-+*^<>=:\[\]\s≤≥]|\[[^\[\]]*\])*+"
_TOKEN = re.compile(
    rf"(?P<name>{_NAME})(?P<label>\s*:)?"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
    r"|(?P<arrow><?->)|(?P<sign>[-+])|(?P<relation>[<>]=?|=[<>=]?|[≤≥])|(?P<symbol>\S)"
)
# A row's name at the start of a line may be what a variable's may not, such as "2nd-shift".
_LABEL = re.compile(r"\s*((?:[^\s:\[<>=]|\[[^\[\]]*\])++)\s*:")
_AFTER_A_NAME = re.compile(r"\s*([-+*^<>=:]|free\b)", re.IGNORECASE)
_BOUND_WORDS = ("free", "inf", "infinity")


class Token(NamedTuple):
    kind: str
    """name, label, number, sign, relation, arrow, the symbol itself, or empty at the end of a section."""
    text: str
    line: int


@dataclass
class Section:
    """A heading and a cursor over the tokens under it."""

    source: Source
    kind: str
    heading: str
    line: int
    tokens: list[Token] = field(default_factory=list)
    position: int = 0

    @property
    def ahead(self) -> Token:
        return self.tokens[self.position] if self.position < len(self.tokens) else Token("", "", self.behind.line)

    @property
    def behind(self) -> Token:
        return self.tokens[self.position - 1] if self.position else Token("", "", self.line)

    def take(self, kind: str) -> Token | None:
        """Move past the next token if it is of this kind."""
        token = self.ahead
        if token.kind != kind:
            return None
        self.position += 1
        return token

    def expect(self, kind: str, what: str) -> Token:
        token = self.take(kind)
        if token is None:
            raise self.unexpected(what)
        return token

    def unexpected(self, what: str) -> InputError:
        found = quoted(self.ahead.text) if self.ahead.kind else "the end of the section"
        return self.source.error(self.ahead.line, f"expected {what}, found {found}")


def sections(source: Source) -> list[Section]:
    """The sections before End, of which the first is the objective."""
    lines = [(line, code) for line, text in source.lines() if (code := text.partition("\\")[0].rstrip())]
    if not lines:
        raise source.error(1, "the file is empty but for comments")
    found: list[Section] = []
    names: set[str] = set()
    for index, (line, text) in enumerate(lines):
        heading = HEADING.match(text)
        outermost = index in (0, len(lines) - 1)
        if heading and (outermost or not _is_name(heading, names, lines[index - 1][1])):
            found.append(Section(source, str(heading.lastgroup), heading[0].strip(), line))
            text = text[heading.end() :]
        if not found or found[0].kind not in ("minimize", "maximize"):
            raise source.error(line, f"expected Minimize or Maximize, found {quoted(lines[0][1].strip())}")
        for token in _tokens(line, text):
            found[-1].tokens.append(token)
            if token.kind == "name" and token.text not in names:
                names.add(token.text)
                source.limit(line, "variables", len(names) - len(_BOUND_WORDS))
    return _before_end(source, found)


def _is_name(heading: re.Match[str], names: set[str], previous: str) -> bool:
    """Whether a line starts with a variable or a row that is spelt like a keyword, such as `bin` or `end`."""
    text, word = heading.string, heading[0].strip()
    if heading.lastgroup in ("minimize", "maximize") and word.endswith(":"):
        return True
    if word.isalnum() and _AFTER_A_NAME.match(text, heading.end()):
        return True
    stands_out = text == word and previous[0].isspace()
    return word in names and not stands_out


def _tokens(line: int, text: str) -> Iterator[Token]:
    label = _LABEL.match(text) if ":" in text else None
    if label:
        yield Token("label", label[1], line)
    for match in _TOKEN.finditer(text, label.end() if label else 0):
        kind = str(match.lastgroup)
        yield Token(match[0] if kind == "symbol" else kind, match["name"] or match[0], line)


def _before_end(source: Source, found: list[Section]) -> list[Section]:
    end = next((index for index, section in enumerate(found) if section.kind == "end"), None)
    if end is None:
        raise source.cut_off("without End")
    after = [token.line for token in found[end].tokens] + [section.line for section in found[end + 1 :]]
    if after:
        raise source.error(after[0], f"the file goes on after the End on line {found[end].line}")
    return found[:end]
