"""A user's file as text: decompressed, decoded, held to the size limits, and able to name its lines in messages."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from suture._base.errors import InputError
from suture._base.storage import StrPath

MAX_BYTES = 16 * 2**20
LIMITS = {"variables": 100_000, "rows": 500_000, "objective terms": 1_000_000, "coefficients": 6_000_000}

Number = int | Fraction

NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([ed][+-]?(?P<exponent>\d+))?", re.IGNORECASE | re.ASCII)

COMMENT = r"#(?!N/A|[A-Z/0]+[!?])"
"""The start of a comment, which a spreadsheet's error such as #REF! is not."""

_DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"\xfd7zXZ\0": lzma.LZMAFile,
    b"BZh": bz2.BZ2File,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # It starts with UTF-16's mark, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Source:
    """Text whose lines end in a line feed. Warnings wait in `notes`, so that a reader can be tried and abandoned."""

    path: str
    text: str
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list, init=False)

    @property
    def last_line(self) -> int | None:
        return self.text.rstrip().count("\n") + 1 if self.text else None

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.text.split("\n"), 1)

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self._placed(line, cause))

    def cut_off(self, missing: str) -> InputError:
        return self.error(self.last_line, f"the file ends {missing}; it may be cut off")

    def note(self, line: int | None, cause: str) -> None:
        self.notes.append(self._placed(line, cause))

    def note_open_end(self) -> None:
        """For formats without an end mark, where a cut inside the last number leaves a valid file."""
        if self.text[-1].isdigit():
            self.note(self.last_line, "the last line has no line end; check that its last number is not cut off")

    def warn(self) -> None:
        """Issue the notes as warnings, on behalf of the caller's caller."""
        for note in self.notes:
            warnings.warn(note, stacklevel=3)

    def number(self, line: int | None, word: str, what: str = "a number") -> Number:
        """The exact value of a decimal number."""
        if word.isdecimal() and len(word) < 19:
            return int(word)
        match = NUMBER.fullmatch(word)
        if not match:
            raise self.error(line, f"expected {what}, found {quoted(word)}")
        if len(word) > 400 or int(match["exponent"] or 0) > 400:
            raise self.error(line, f"the number {quoted(word)} overflows")
        return _exact(word)

    def whole(self, line: int, word: str, what: str, least: int = 0, most: int | None = None) -> int:
        value = self.number(line, word, what)
        if not isinstance(value, int) or value < least or (most is not None and value > most):
            span = f"of at least {least}" if most is None else f"from {least} to {most}"
            raise self.error(line, f"{what} must be a whole number {span}, not {quoted(word)}")
        return value

    def cost(self, line: int | None, value: Number | float) -> float:
        """A weight of the objective, small enough that no sum of them overflows."""
        if not -1e100 <= value <= 1e100:
            raise self.error(line, "a weight of the objective overflows: the limit is 1e100")
        return float(value)

    def limit(self, line: int | None, what: str, count: int) -> None:
        if count > LIMITS[what]:
            raise self.error(line, f"the problem has at least {count:,} {what}; the limit is {LIMITS[what]:,}")

    def _placed(self, line: int | None, cause: str) -> str:
        return f"{self.path}: {cause}" if line is None else f"{self.path}, line {line}: {cause}"


@lru_cache(maxsize=2**12)
def _exact(word: str) -> Number:
    value = Fraction(word.lower().replace("d", "e"))
    return value.numerator if value.denominator == 1 else value


def quoted(text: str) -> str:
    """A user's text for a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_bytes(path: StrPath, limit: int = MAX_BYTES) -> bytes:
    """The file's content, decompressed if its first bytes call for that."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    for magic, decompressor in _DECOMPRESSORS.items():
        if content.startswith(magic) and len(content) <= limit:
            try:
                content = decompressor(io.BytesIO(content)).read(limit + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(f"{path}: the compressed file is cut off or corrupt") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is too large; the limit is {limit // 2**20} MiB, after decompression")
    return content


def decode(path: StrPath, content: bytes) -> Source:
    if content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: this is a ZIP archive or a workbook; unpack it, or save it as text")
    try:
        text, guessed = _decoded(content)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the {error.encoding} text is cut off or corrupt at byte {error.start}") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: found a NUL byte; this is not a text file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a").replace("\ufeff", "").replace("\u200b", "")
    if not text.strip():
        raise InputError(f"{path}, line 1: the file is empty")
    return Source(str(path), text.replace("\N{MINUS SIGN}", "-"), guessed)


def _decoded(content: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding), False
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(content[:200]) // 8):
        return content.decode("utf-16-be" if even > odd else "utf-16-le"), False
    # UTF-8 goes before a declaration, since DOcplex declares ISO-8859-1 whatever it writes.
    declared = re.findall(r"ENCODING=([\w-]+)", content[:400].decode("ascii", "replace"))
    for encoding in ("utf-8", *declared, "cp1252"):
        with suppress(UnicodeError, LookupError):
            return content.decode(encoding), encoding not in ("utf-8", *declared)
    return content.decode("latin-1"), True
