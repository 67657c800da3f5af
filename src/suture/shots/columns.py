"""Tell from their labels which columns of a table hold the variables, the bitstrings and the counts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems import variables
from suture.problems.readers.source import quoted
from suture.shots.outcomes import OUTCOME, read_outcomes, read_weights
from suture.shots.records import Record, Request, check_size, some

SAMPLE_ROWS = 1000
"""How many rows are looked at to tell what a column holds."""

_COUNTS = re.compile(
    r"(num|n|no|numberof|shot)?(counts?|occurr?ences?|shots|hits)|freq(uency|uencies)?|multiplicity|solutioncounts"
)
_PROBABILITIES = re.compile(r"prob(s|ability|abilities)?|percent(age)?")
_OUTCOMES = re.compile(r"(bit|binary)?strings?|bits|(basis)?states?|outcomes?|samples?|measurements?|solutions?|keys?")
_OTHERS = re.compile(r"energ(y|ies)|(objective|cost|fval|score|id|rank)s?|shot|index|time.*|chainbreak.*|unnamed\d*")
_BIT = re.compile(r"[-+]?[01]([.,]0*)?(e[-+]?0+)?|true|false", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The places of a table's columns. Its shots are either in `values`, a column a variable, or in `outcome`."""

    values: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()
    outcome: int | None = None
    count: int | None = None
    spins: str | None = None
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def record(self, shots: np.ndarray | list[str], counts: Sequence[Any], request: Request) -> Record:
        """The record of the cells that were found in those columns."""
        if isinstance(shots, np.ndarray):
            record = Record(values=shots, labels=self.labels, spins=self.spins, format="rows")
        else:
            record = read_outcomes(shots, request, cells=True)
            if record.format == "counts" and self.count is None:  # A list of bitstrings, which reads like rows.
                registers = tuple(zip(dict(record.registers), list(dict(record.registers).values())[::-1], strict=True))
                record = replace(record, values=record.values[:, ::-1], order="variables", registers=registers)
                record = replace(record, format="rows", basis="assumed")
            # A decoder cannot check a table of counts, and takes it as it takes bare counts.
            elif record.format == "decimal outcomes" or (record.format == "counts" and not request.for_decoder):
                record = replace(record, basis="assumed")
        return replace(
            record,
            format=record.format if self.count is None else "a table of counts",
            weights=None if self.count is None else read_weights(counts, shots if isinstance(shots, list) else None),
            used=record.used | {"count_column"},
            remarks=self.remarks,
            warnings=record.warnings + self.warnings,
        )


def is_count(label: str) -> bool:
    """Whether a label is one that tools give to counts or probabilities.

    >>> is_count("num_occurrences"), is_count("Probability"), is_count("energy")
    (True, True, False)
    """
    return bool(_COUNTS.fullmatch(_plain(label)) or _PROBABILITIES.fullmatch(_plain(label)))


def is_outcome(label: str) -> bool:
    """Whether a label is one that tools give to outcomes.

    >>> is_outcome("Bit string"), is_outcome("energy")
    (True, False)
    """
    return bool(_OUTCOMES.fullmatch(_plain(label)))


def is_other(label: str) -> bool:
    """Whether a label is empty, or one that tools give to something that is neither a bit nor a count.

    >>> is_other("Unnamed: 0"), is_other("energy"), is_other("weight")
    (True, True, False)
    """
    return not label.strip() or bool(_OTHERS.fullmatch(_plain(label)))


def is_bit(cell: str) -> bool:
    """Whether a cell is a bit or a spin, however a program or a spreadsheet has spelt it.

    >>> is_bit("1.0e+00"), is_bit("FALSE"), is_bit("10")
    (True, True, False)
    """
    return bool(_BIT.fullmatch(cell))


def is_index(cells: Sequence[str]) -> bool:
    """Whether cells only number the rows.

    >>> is_index(["1", "2", "3"]), is_index(["0", "1", "10"])
    (True, False)
    """
    return any(list(cells) == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def label_numbers(labels: Sequence[str]) -> list[int]:
    """The labels as numbers, if they all are different ones.

    >>> label_numbers(["3", "1"]), label_numbers(["1", "1"])
    ([3, 1], [])
    """
    numbers = [int(label) for label in labels if re.fullmatch(r"0|[1-9][0-9]{0,8}", label)]
    return numbers if len(set(numbers)) == len(labels) else []


def _plain(label: str) -> str:
    return re.sub(r"[^a-z0-9]", "", label.lower())


def matches(labels: Sequence[str], request: Request) -> dict[str, int]:
    """The column of each variable that `labels` name.

    >>> matches(["B", "energy", "a"], Request(widths=(2,), names=("a", "b")))
    {'b': 0, 'a': 2}
    """
    return variables.matched(labels, request.names, request.decisions, request.integers)


def names_all(found: Mapping[str, int], request: Request) -> bool:
    """Whether `found`, from `matches`, has every variable but slack.

    >>> names_all({"a": 0}, Request(widths=(2, 1), names=("a", "slack")))
    True
    """
    return bool(found) and _missing(found, request) is None


def _missing(found: Mapping[str, int], request: Request) -> str | None:
    return variables.first_missing(found, request.names[: request.decisions], request.integers)


def _check_unnamed(labels: Sequence[str], found: Mapping[str, int], request: Request) -> None:
    """Labels that name some variables must name them all. Those that name none say nothing about the order."""
    if found:
        taken = set(found.values())
        stranger = next((label for column, label in enumerate(labels) if column not in taken), None)
        cause = f"the header's {quoted(stranger)} is not a variable, and there is" if stranger else "the header has"
        raise InputError(f"{cause} no column for {quoted(_missing(found, request) or '')}")


def lay_out(labels: Sequence[str], sample: Sequence[Sequence[str]], request: Request) -> Layout:
    """What the columns hold, by their labels and the text of their first rows.

    >>> layout = lay_out(["bitstring", "energy", "count"], [["01", "-2.5", "6"]], Request(widths=(2,)))
    >>> layout.outcome, layout.count
    (0, 2)
    """
    found = matches(labels, request)
    named = names_all(found, request)
    free = sorted(set(range(len(labels))) - set(found.values() if named else ()))
    count = _count_column(labels, free, request)
    free = [column for column in free if column != count]
    cells = {column: [row[column] if column < len(row) else "" for row in sample] for column in free}
    # dimod's own columns tell what its spins mean.
    layout = Layout(count=count, spins="dimod" if "num_occurrences" in labels else None)
    if named:
        slack = [column for column in free if labels[column].startswith("slack[")]
        layout = replace(layout, values=tuple(sorted([*found.values(), *slack])))
    else:
        candidates = [column for column in free if not is_other(labels[column])]
        bits = [column for column in candidates if 2 * sum(map(is_bit, cells[column])) >= len(sample)]
        outcome = _outcome_column(labels, cells, request) if len(bits) < request.decisions else None
        if outcome is not None:
            layout = replace(layout, outcome=outcome)
        else:
            # Where the labels alone fit, a column of other things than bits is a fault in the shots.
            bits = candidates if len(candidates) in request.widths and len(bits) not in request.widths else bits
            if not label_numbers([labels[column] for column in bits]):
                _check_unnamed(
                    [labels[column] for column in free], matches([labels[c] for c in free], request), request
                )
            layout = replace(layout, values=tuple(bits))
    rest = [column for column in free if column != layout.outcome and labels[column].strip()]
    layout = replace(layout, labels=tuple(labels[column] for column in layout.values))
    return _with_the_rest(layout, {column: cells[column] for column in set(rest) - set(layout.values)}, labels, request)


def _count_column(labels: Sequence[str], free: Sequence[int], request: Request) -> int | None:
    chosen = request.count_column
    if chosen is None:
        for pattern in (_COUNTS, _PROBABILITIES):
            columns = [column for column in free if pattern.fullmatch(_plain(labels[column]))]
            if len(columns) > 1:
                listed, choose = some(labels[column] for column in columns), request.option("count_column", "NAME")
                raise InputError(f"the columns {listed} all seem to be counts; choose with {choose}")
            if columns:
                return columns[0]
    if chosen is None or chosen == "none":
        return None
    if chosen in labels:
        return list(labels).index(chosen)
    if chosen.isdecimal() and 0 < int(chosen) <= len(labels):
        return int(chosen) - 1
    raise InputError(f"there is no column {quoted(chosen)} to take the counts from")


def _outcome_column(labels: Sequence[str], cells: Mapping[int, list[str]], request: Request) -> int | None:
    """By its label first, then as the column with the longest bitstrings, and last as the only one that is left."""

    def rank(column: int) -> tuple[bool, int, bool]:
        binary = [len(cell) for cell in cells[column] if re.fullmatch(r"[01 ]+|(0x|0b|[(\[|]).*", cell)]
        return (
            is_outcome(labels[column]),
            max(binary) if 2 * len(binary) > len(cells[column]) and max(binary) > 1 else 0,
            bool(labels[column]),
        )

    def possible(column: int) -> bool:
        """An index holds the outcomes if it is bitstrings. If it only numbers the rows, nothing else must be there."""
        if not is_other(labels[column]) or rank(column)[1] >= request.decisions:
            return True
        return not labels[column] and (not is_index(cells[column]) or all(is_other(labels[each]) for each in cells))

    columns = [
        column
        for column in cells
        if rank(column)[0] and any(cell[:1].isdigit() or OUTCOME.fullmatch(cell) for cell in cells[column])
    ] or [column for column in cells if any(map(OUTCOME.fullmatch, cells[column])) and possible(column)]
    best = max(columns, key=rank, default=None)
    alone = len([column for column in columns if labels[column]]) <= 1
    return best if best is not None and (alone or any(rank(best)[:2])) else None


def _with_the_rest(layout: Layout, rest: Mapping[int, list[str]], labels: Sequence[str], request: Request) -> Layout:
    """Other columns are ignored, but never silently where they might be the counts."""
    suspects = [
        column
        for column, cells in sorted(rest.items())
        if layout.count is None
        and request.count_column is None
        and not is_other(labels[column])
        and all(re.fullmatch(r"\d+([.,]\d+)?%?", cell) for cell in cells)
        and (layout.outcome is not None or not all(map(is_bit, cells)))
    ]
    ignored = sorted(rest)
    if layout.outcome is not None and len(suspects) == 1:
        otherwise = request.option("count_column", "none")
        doubt = f"took the column {quoted(labels[suspects[0]])} for the counts; if it is not, give {otherwise}"
        layout, ignored = replace(layout, count=suspects[0], warnings=(doubt,)), sorted(set(rest) - set(suspects))
    elif suspects:
        listed, choose = some(labels[column] for column in suspects), request.option("count_column", "NAME")
        layout = replace(layout, warnings=(f"each row is one shot; if column {listed} holds counts, give {choose}",))
    return replace(layout, remarks=(f"other columns are ignored: {some(labels[c] for c in ignored)}",) * bool(ignored))


def read_columns(labels: Sequence[Any], columns: Sequence[Any] | np.ndarray, request: Request) -> Record:
    """A table that is already in columns, as in a data frame.

    >>> read_columns(["b", "a", "count"], [[0], [1], [6]], Request(widths=(2,), names=("a", "b"))).labels
    ('b', 'a')
    """
    if len(set(map(len, columns))) != 1:
        raise InputError("the columns differ in length" if len(columns) else "there are no columns")
    check_size(len(columns[0]), request.decisions)
    sample = [list(map(str, row)) for row in zip(*(column[:SAMPLE_ROWS] for column in columns), strict=True)]
    layout = lay_out(list(map(str, labels)), sample, request)
    counts = [] if layout.count is None else columns[layout.count]
    if layout.outcome is not None:
        return layout.record(list(map(str, columns[layout.outcome])), counts, request)
    values = np.empty((len(columns[0]), len(layout.values)), dtype=np.int8)
    for place, (column, label) in enumerate(zip(layout.values, layout.labels, strict=True)):
        numbers = _whole_numbers(columns[column], label)
        if values.dtype == np.int8 and np.abs(numbers).max(initial=0) > 127:
            values = values.astype(np.int64)
        values[:, place] = numbers
    return layout.record(values, counts, request)


def _whole_numbers(column: Any, label: str) -> np.ndarray:
    try:
        numbers = np.asarray(column, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the column {quoted(label)} must hold numbers, and binary ones for a bit") from None
    wrong = (numbers != np.round(numbers)) | (np.abs(numbers) > 2**53)
    if numbers.ndim != 1:
        raise InputError(f"the column {quoted(label)} must hold one number a shot")
    if wrong.any():
        raise InputError(f"shots must be binary, but shot {wrong.argmax()} has {numbers[wrong][0]} for {quoted(label)}")
    return numbers


def by_name(record: Record, request: Request) -> tuple[Record, bool]:
    """The record with its labelled columns in the problem's order, and whether they name the variables.

    >>> record = Record(values=np.array([[0, 1]]), labels=("b", "a"), format="rows")
    >>> by_name(record, Request(widths=(2,), names=("a", "b")))[0].values.tolist()
    [[1, 0]]
    """
    labels, values = record.labels, record.values
    if labels and len(labels) != values.shape[1]:
        raise InputError(f"there are {len(labels)} labels for {values.shape[1]} columns")
    found = matches(labels, request)
    if not names_all(found, request):
        numbers = label_numbers(labels)
        if numbers and (request.qubits or not found or variables.numbering(labels)):
            return _by_number(record, numbers, request), False
        _check_unnamed(labels, found, request)
        if labels and request.names:
            doubt = f"skipped a header that names none of the variables ({some(labels, 3)}); bits go by their position"
            record = replace(record, warnings=(*record.warnings, doubt))
        return record, False
    taken = set(found.values())
    ignored = [label for column, label in enumerate(labels) if column not in taken]
    # Slack with more bits than the problem's has other weights too, whatever it is called.
    foreign = request.ignore_slack or any(label.startswith("slack[") for label in ignored)
    names = request.names[: request.decisions if foreign else max(request.widths)]
    columns = {name: values[:, column] for name, column in found.items()}
    ordered = variables.by_name(columns, names, request.decisions, request.integers)
    remarks = record.remarks + (f"other columns are ignored: {some(ignored)}",) * bool(ignored)
    slack = any(name in found for name in request.names[request.decisions :]) or any(
        "slack" in each for each in ignored
    )
    used = record.used | ({"ignore_slack"} if slack else set())
    return replace(record, values=np.asarray(ordered), remarks=remarks, used=used), True


def _by_number(record: Record, numbers: list[int], request: Request) -> Record:
    """Numbers from 0 are the variables' places. Any others are taken in the same way, for want of anything better."""
    qubits = sorted(numbers)
    record = replace(record, values=record.values[:, np.argsort(numbers)], qubits=tuple(qubits), labels=())
    if request.qubits or qubits[-1] == len(qubits) - 1:
        return record
    doubt = (
        f"the columns' labels, from {qubits[0]} to {qubits[-1]}, name no variable, and the lowest is taken for the "
        f"first one; {request.option('qubits', qubits)} keeps this reading"
    )
    return replace(record, warnings=(*record.warnings, doubt))
