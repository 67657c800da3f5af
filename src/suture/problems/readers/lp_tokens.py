"""The sections and tokens of an LP file. Tokens are made on demand, so that a long file takes little memory."""

import re
from collections import deque
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from suture._base.errors import InputError
from suture.problems.readers.source import NUMBER, Source, quoted

_KEYWORDS = {
    "minimize": r"min(imi[sz]e|imum)?:?",
    "maximize": r"max(imi[sz]e|imum)?:?",
    # Gurobi follows the heading of lazy constraints with their level.
    "rows": r"(subject\s*to|such\s*that|s\.t\.):?|st\.?|lazy\s+constraints(\s+[123]$)?|delayed\s+rows",
    "bounds": r"bounds?",
    "unsupported": r"semi[-\s]?(continuous|integers?)|semis?|sos[12]?|gen(eral\s+constraints?|cons)|pwl(obj)?"
    r"|(user|model)\s+cuts|partial\s+integers?|scenario(?=\s+\S+$)",
    "binary": r"bin(ary|aries|s)?",
    "integer": r"gen(erals?|s)?|int(egers?|s)?",
    "end": r"end",
}
HEADING = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _KEYWORDS.items()) + r")(?!\S)", re.IGNORECASE
)

# A bracket that touches a name is an index, as in Gurobi's x[0,1]. Any other opens a quadratic part.
NAME = r"[^-+*^<>=:\[\]\s\d.,/≤≥](?:\([^\s()]*\)|[^-+*^<>=:\[\]\s≤≥]|\[[^\[\]\n]*\])*+"
UNSIGNED = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_TOKEN = re.compile(
    rf"(?P<name>{NAME})(?P<label>\s*:)?|(?P<number>{UNSIGNED})"
    r"|(?P<arrow><?->)|(?P<sign>[-+])|(?P<relation>[<>]=?|=[<>=]?|[≤≥])|(?P<symbol>\S)"
)
# A row's name at the start of a line may be what a variable's may not, such as "2nd-shift".
_LABEL = re.compile(r"\s*((?:[^\s:\[<>=]|\[[^\[\]]*\])++)\s*:")
_AFTER_A_NAME = re.compile(r"\s*([-+*^<>=:]|free\b)", re.IGNORECASE)
_PLAIN_NAME = re.compile(NAME)
_WORD = re.compile(r"(?:\[[^\[\]]*\]|\S)++")


class Token(NamedTuple):
    kind: str
    """name, label, number, sign, relation, arrow, the symbol itself, or empty at the end of a section."""
    text: str
    line: int


@dataclass
class Section:
    """A heading and the lines under it, without comments."""

    kind: str
    heading: str
    line: int
    lines: list[tuple[int, str]] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n".join(text for _, text in self.lines)


class Cursor:
    """A place among the tokens of a section, between `behind` and `ahead`."""

    def __init__(self, source: Source, section: Section, odd_names: Container[str]) -> None:
        self.source, self.kind = source, section.kind
        self._tokens = (token for line, text in section.lines for token in _tokens(line, text, odd_names))
        self._peeked: deque[Token] = deque()
        self.behind = Token("", "", section.line)
        self.ahead = next(self._tokens, self.behind)

    def peek(self, distance: int) -> Token:
        """The token so many after `ahead`."""
        while len(self._peeked) < distance:
            last = self._peeked[-1] if self._peeked else self.ahead
            self._peeked.append(next(self._tokens, None) or Token("", "", last.line))
        return self._peeked[distance - 1] if distance else self.ahead

    def take(self, kind: str) -> Token | None:
        """Move past the next token if it is of this kind."""
        token = self.ahead
        if token.kind != kind:
            return None
        self.behind = token
        self.ahead = self._peeked.popleft() if self._peeked else next(self._tokens, None) or Token("", "", token.line)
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
    earlier = _Mentions()
    for index, (line, text) in enumerate(lines):
        heading = HEADING.match(text)
        outermost = index in (0, len(lines) - 1)
        if heading and (outermost or not _is_name(heading, earlier, lines[index - 1][1], found[-1])):
            found.append(Section(str(heading.lastgroup), heading[0].strip(), line))
            text = text[heading.end() :]
        if not found or found[0].kind not in ("minimize", "maximize"):
            raise source.error(line, f"expected Minimize or Maximize, found {quoted(lines[0][1].strip())}")
        if text:
            found[-1].lines.append((line, text))
            earlier.lines.append(text)
    return _before_end(source, found)


def odd_names(found: list[Section]) -> set[str]:
    """Declared names that the format forbids and Gurobi writes all the same, such as `2nd` and `New-York`."""
    lists = (text for section in found if section.kind in ("binary", "integer") for _, text in section.lines)
    words = {word for text in lists for word in _WORD.findall(text)}
    odd = (word for word in words if not _PLAIN_NAME.fullmatch(word) and not NUMBER.fullmatch(word))
    return {word for word in odd if word[0].isalnum() and word[-1] not in ":,"}


class _Mentions:
    """The variables on the lines so far. They are rarely asked for, so each word is sought only on demand."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names: set[str] = set()
        self._searched: dict[str, int] = {}

    def __contains__(self, word: str) -> bool:
        if word not in self._names and _PLAIN_NAME.fullmatch(word):
            holding = (text for text in self.lines[self._searched.get(word, 0) :] if word in text)
            if any(token[:2] == ("name", word) for text in holding for token in _tokens(0, text, ())):
                self._names.add(word)
            self._searched[word] = len(self.lines)
        return word in self._names


def _is_name(heading: re.Match[str], names: _Mentions, previous: str, section: Section) -> bool:
    """Whether a line starts with a variable or a row that is spelt like a keyword, such as `bin` or `end`."""
    text, word = heading.string, heading[0].strip()
    if heading.lastgroup in ("minimize", "maximize") and word.endswith(":"):
        return True
    if word.isalnum() and (previous.endswith(("+", "-", "*")) or _AFTER_A_NAME.match(text, heading.end())):
        return True
    if heading.lastgroup in ("binary", "integer") and text[0].isspace() and previous == section.heading:
        return section.kind in ("minimize", "maximize") or word in names
    if word.lower() == "scenario" and (text[0].isspace() or section.kind in ("minimize", "maximize")):
        return True
    stands_out = text == word and previous[0].isspace()
    return not stands_out and word in names


def _tokens(line: int, text: str, odd_names: Container[str]) -> Iterator[Token]:
    label = _LABEL.match(text) if ":" in text else None
    if label and not (odd_names and text.split()[0] in odd_names):
        yield Token("label", label[1], line)
        text = text[label.end() :]
    words = _WORD.findall(text) if odd_names else ()
    # A quadratic part in brackets is one such word, so it is split again.
    pieces = [piece for word in words for piece in (word.split() if word[0] == "[" else [word])]
    for piece in pieces if any(piece in odd_names for piece in pieces) else [text]:
        if piece in odd_names:
            yield Token("name", piece, line)
            continue
        for match in _TOKEN.finditer(piece):
            kind = str(match.lastgroup)
            yield Token(match[0] if kind == "symbol" else kind, match["name"] or match[0], line)


def _before_end(source: Source, found: list[Section]) -> list[Section]:
    end = next((index for index, section in enumerate(found) if section.kind == "end"), None)
    if end is None:
        raise source.cut_off("without End")
    after = [line for line, _ in found[end].lines] + [section.line for section in found[end + 1 :]]
    if after:
        raise source.error(after[0], f"the file goes on after the End on line {found[end].line}")
    return found[:end]
