"""Turn a result into the problem's shots: a count for each row, a column for each variable, and bits for spins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import as_bits
from suture.problems.readers.source import quoted
from suture.shots.columns import by_name
from suture.shots.records import Record, Request, Rival, ShotFile, check_size, some
from suture.shots.registers import choose_registers, joined

_EXACT = 2**53
"""Counts pass through doubles, which are exact up to here."""
_ROUNDING = 0.01
"""How far from one the sum of printed probabilities may be."""


def fit(record: Record, request: Request) -> ShotFile:
    """The record as shots of the problem.

    >>> record = Record(values=np.array([[1, 0], [0, 1]]), weights=np.array([0.75, 0.25]), format="counts")
    >>> fit(record, Request(widths=(2,), shots=8)).counts.tolist()
    [6, 2]
    """
    if record.values.ndim != 2 or record.values.dtype.kind not in "biuf":
        as_bits(record.values, request.widths)
    record, other = choose_registers(_counted(record, request), request)
    record, named = by_name(record, request)
    shots = _placed(record, request, named)
    return shots if named else replace(shots, rival=_rival(record, other, request))


def _placed(record: Record, request: Request, named: bool) -> ShotFile:
    if named and request.bit_order == "qiskit":
        raise InputError("the columns have names, so the bit order 'qiskit' does not apply")
    if named and request.invert and request.integers:
        raise InputError("the columns have names and the model has integers, so the bits cannot be inverted")
    record = _without_spins(record, request, named)
    places = None if named else _places(record, request)
    order = "variables" if named else request.bit_order or record.order
    bits = as_bits(record.values, record.values.shape[1:])
    bits = bits ^ 1 if request.invert else bits
    bits = bits if named or order == record.order else bits[:, ::-1]
    bits, mirrored = (bits, bits[:, ::-1]) if places is None else (bits[:, places], bits[:, ::-1][:, places])
    width = bits.shape[1]
    kept = request.decisions if request.ignore_slack or width == request.written else width
    ignored = (f"the {width - kept} bits after the variables are ignored",) if kept < width else ()
    if ignored and not request.ignore_slack:
        doubt = f"the slack seems to be that of the model's numbers as written, unrounded, so {ignored[0]}"
        record, ignored = replace(record, warnings=(*record.warnings, doubt)), ()
    done = ("every bit is inverted",) * request.invert
    if request.qubits and not named:
        done += (f"the variables are on the qubits {some(map(str, request.qubits.places), 8)}",)
    if record.basis == "format" and order != record.order and not named:
        done += ("the format's own bit order is the other one",)
    return ShotFile(
        bits=bits[:, :kept],
        mirrored=mirrored[:, :kept],
        dropped=bits[:, kept:] if ignored and width not in request.widths and places is None else None,
        counts=np.ones(len(bits), dtype=np.int64) if record.weights is None else record.weights,
        format=record.format,
        order=order,
        basis="names" if named else "option" if request.bit_order else record.basis,
        names=request.names if named else (),
        used=record.used | ({"ignore_slack"} if ignored else set()) | (set() if named else {"qubits", "bit_order"}),
        remarks=record.remarks + done + ignored,
        warnings=record.warnings,
    )


def _places(record: Record, request: Request) -> list[int] | None:
    """The column of each of the user's qubits, by the format's own numbers for them if it has any."""
    if request.qubits and record.qubits:
        columns = {qubit: column for column, qubit in enumerate(record.qubits)}
        if missing := [qubit for qubit in request.qubits.places if qubit not in columns]:
            raise InputError(f"qubit {missing[0]} was not measured; the result has {some(map(str, record.qubits), 12)}")
        return [columns[qubit] for qubit in request.qubits.places]
    if not request.fits(width := record.values.shape[1]):
        raise InputError(f"the shots have shape {record.values.shape}: each {request.misfit(width)}")
    return list(request.qubits.places) if request.qubits else None


def _rival(record: Record, other: list[str], request: Request) -> Rival | None:
    """Where the order of the columns is not certain, the likeliest other one."""
    measured = list(record.qubits)
    if other:
        doubt = "the result does not say in which order its registers are joined"
        option, keep = (request.option("register", ",".join(names)) for names in (other, dict(record.registers)))
        record = joined(record, other)
    elif request.qubits and not measured and len(request.qubits.places) == record.values.shape[1]:
        doubt = "the shots of a circuit that was measured before it was transpiled are in order already"
        option, keep = request.option("qubits", sorted(request.qubits.places)), ""
        request = replace(request, qubits=None)
    elif not request.qubits and measured != sorted(measured):
        doubt = "the columns are read in the order in which they were measured, which is not that of their qubits"
        option, keep = request.option("qubits", sorted(measured)), request.option("qubits", measured)
        record = replace(record, values=record.values[:, np.argsort(measured)])
    else:
        return None
    return Rival(doubt, option, keep, _placed(record, request, False).bits)


def doubted(shots: ShotFile) -> ShotFile:
    """Bare counts that show that they are not straight from Qiskit have only an assumed order."""
    return replace(shots, basis="assumed") if (shots.basis, shots.format) == ("convention", "counts") else shots


def pooled(parts: Sequence[ShotFile], places: Sequence[str], request: Request) -> ShotFile:
    """The shots of several results as one, in the order given. `places` name them in messages.

    >>> request = Request(widths=(2,))
    >>> part = fit(Record(values=np.array([[1, 0]]), format="rows"), request)
    >>> pooled([part, part], "ab", request).bits.tolist()
    [[1, 0], [1, 0]]
    """
    if len(parts) == 1:
        return parts[0]
    width = parts[0].bits.shape[1]
    for part, place in zip(parts, places, strict=True):
        if part.bits.shape[1] != width:
            raise InputError(
                f"the shots of {place} have {part.bits.shape[1]} bits, and those of {places[0]} have {width}; to "
                f"repair them together, give {request.option('ignore_slack')}"
            )
    check_size(sum(len(part.bits) for part in parts), width)
    bits = np.concatenate([part.bits for part in parts])
    cut = request.ignore_slack or request.written or request.qubits
    rivals = {part.rival[:3]: part.rival for part in parts if part.rival}
    rival = next(iter(rivals.values()), None)
    if rival and len(rivals) > 1:
        rival = rival._replace(option=f"{rival.option} and the like, result by result")
    dropped = [part.dropped for part in parts if part.dropped is not None]
    alike = len(dropped) == len(parts) and len({each.shape[1] for each in dropped}) == 1
    return replace(
        parts[0],
        bits=bits,
        mirrored=np.concatenate([part.mirrored for part in parts]) if cut else bits[:, ::-1],
        rival=rival and rival._replace(bits=np.concatenate([(part.rival or part).bits for part in parts])),
        dropped=np.concatenate(dropped) if alike else None,
        basis=next((part.basis for part in parts if part.basis == "assumed"), parts[0].basis),
        used=frozenset().union(*(part.used for part in parts)),
        counts=np.concatenate([part.counts for part in parts]),
        parts=tuple(size for part in parts for size in part.parts or (int(part.counts.sum()),) if size),
        remarks=tuple(dict.fromkeys(remark for part in parts for remark in part.remarks)),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _counted(record: Record, request: Request) -> Record:
    """With whole counts, and without the rows that never occurred or that lost a qubit."""
    weights = record.weights
    if weights is not None:
        if weights.shape != record.values.shape[:1]:
            raise InputError(f"there are {len(record.values):,} outcomes, but {weights.size:,} counts")
        whole, mass, total = (weights == np.round(weights)).all(), weights.sum(), request.shots or record.total
        if not whole or (mass == 1 and total):
            record = _from_probabilities(record, weights, total, request)
        elif mass > _EXACT:
            raise InputError("the file holds more than 2^24 shots, which is the limit")
    counts = None if record.weights is None else record.weights.astype(np.int64)
    held = len(record.values) if counts is None else int(counts.sum())
    if counts is not None and record.lost is not None and (lost := int(counts[record.lost].sum())):
        if lost == held:
            raise InputError("every shot lost a qubit, so none is left to read")
        doubt = f"{lost:,} of the {held:,} shots lost a qubit, and are left out"
        counts[record.lost] = 0
        record = replace(record, warnings=(*record.warnings, doubt))
    if counts is not None and not counts.all():
        record, counts = replace(record, values=record.values[counts > 0]), counts[counts > 0]
    if request.shots not in (None, held) and (weights is None or (whole and mass != 1)):
        unused = f"{request.option('shots', request.shots)} applies only to probabilities; all {held:,} shots are read"
        record = replace(record, warnings=(*record.warnings, unused))
    return replace(record, weights=counts)


def _from_probabilities(record: Record, weights: np.ndarray, total: int | None, request: Request) -> Record:
    """The largest remainders get the odd shots, so that frequencies give back exactly the counts behind them."""
    mass = float(weights.sum())
    if abs(mass / 100 - 1) <= _ROUNDING / 10 and total != 100:
        weights, mass = weights / 100, mass / 100
    mitigated = mass > 1 + _ROUNDING
    complete = mitigated or mass >= 1 - _ROUNDING
    give = f"give the number of shots with {request.option('shots', 'N')}"
    # A file's own number of shots may be about something else, unless the counts add up to it.
    unexplained = mitigated and not request.shots and abs(mass / (total or 1) - 1) > _ROUNDING
    if unexplained or (not complete and total is None):
        row = int((weights != np.round(weights)).argmax())
        outcome = "".join(map(str, record.values[row, :: -1 if record.order == "qiskit" else 1][:61].astype(int)))
        advice = (
            f"If these are mitigated counts, use the raw ones, or to round them {give}; they add up to {mass:.6g}"
            if mitigated
            else f"As probabilities, the values add up to {mass:.4g}; if the rest was left out, {give}"
        )
        cause = f"the count of {quoted(outcome)} must be a whole number of shots, not {weights[row]:g}"
        raise InputError(f"{cause}. {advice}")
    if total is None:
        raise InputError(f"the values seem to be probabilities, not counts; {give}")
    expected = weights * total / (mass if complete else 1)
    counts = np.floor(expected)
    counts[np.argsort(counts - expected, kind="stable")[: round(expected.sum() - counts.sum())]] += 1
    warnings = list(record.warnings)
    if not complete:
        warnings.append(f"the probabilities add up to {mass:.4g}, so they give {counts.sum():,.0f} of {total:,} shots")
    if mitigated:
        warnings.append(
            f"the counts are not whole, as after readout mitigation, and are rounded to {total:,} shots; those were "
            "not measured, so the raw counts give a sounder comparison with noise"
        )
    elif np.abs(counts - expected).max() > 0.1:
        warnings.append(f"the probabilities are not frequencies among {total:,} shots, so the counts are rounded")
    remarks = (*record.remarks, f"{'weights' if mitigated else 'probabilities'}, taken as {total:,} shots")
    return replace(record, weights=counts, remarks=remarks, warnings=tuple(warnings))


def _without_spins(record: Record, request: Request, named: bool) -> Record:
    values, meaning = record.values, request.spins or record.spins
    if not values.size or (values.min() >= 0 and not request.spins) or not ((values == 1) | (values == -1)).all():
        return record
    if meaning is None and not named:
        raise InputError(f"the shots are not binary: {spin_advice(request)}")
    bits = values < 0 if meaning == "ising" else values > 0
    said = f"the values are spins, and +1 is read as {'0, as for Pauli Z' if meaning == 'ising' else '1, as in dimod'}"
    if meaning:
        return replace(record, values=bits, remarks=(*record.remarks, said), used=record.used | {"spins"})
    doubt = (
        f"{said}; if they are values of Pauli Z, where +1 is 0, give {request.option('spins', 'ising')}, and "
        f"otherwise {request.option('spins', 'dimod')}"
    )
    return replace(record, values=bits, warnings=(*record.warnings, doubt))


def spin_advice(request: Request) -> str:
    """What to say of values of +1 and -1 whose meaning is not known.

    >>> spin_advice(Request(widths=(2,)))
    "they seem to be spins; give spins='dimod' if +1 is 1, or spins='ising' if +1 is 0"
    """
    dimod, ising = (request.option("spins", meaning) for meaning in ("dimod", "ising"))
    return f"they seem to be spins; give {dimod} if +1 is 1, or {ising} if +1 is 0"
