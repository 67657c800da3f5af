"""Fit outcomes to the problem: choose the register, match the names, turn spins and probabilities into shots."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import as_bits
from suture.problems.readers.source import quoted
from suture.shots.columns import by_name
from suture.shots.records import Record, Request, ShotFile, check_size, some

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
    record = _counted(_chosen_registers(record, request), request)
    record, named = by_name(record, request)
    if named and request.bit_order == "qiskit":
        raise InputError("the columns have names, so the bit order 'qiskit' does not apply")
    record = _without_spins(record, request, named)
    width = record.values.shape[1]
    if not request.fits(width):
        raise InputError(f"the shots have shape {record.values.shape}: each {request.misfit(width)}")
    order = "variables" if named else request.bit_order or record.order
    bits = as_bits(record.values, (width,))
    bits = bits if named or order == record.order else bits[:, ::-1]
    kept = request.decisions if request.ignore_slack or width == request.written else width
    ignored = (f"the {width - kept} bits after the variables are ignored",) if kept < width else ()
    if ignored and not request.ignore_slack:
        doubt = f"the slack seems to be that of the model's numbers as written, unrounded, so {ignored[0]}"
        record, ignored = replace(record, warnings=(*record.warnings, doubt)), ()
    return ShotFile(
        bits=bits[:, :kept],
        mirrored=bits[:, ::-1][:, :kept],
        counts=np.ones(len(bits), dtype=np.int64) if record.weights is None else record.weights,
        format=record.format,
        order=order,
        order_given=request.bit_order is not None,
        doubtful=record.doubtful and not named,
        names=request.names if named else (),
        remarks=record.remarks + ignored,
        warnings=record.warnings,
    )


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
    cut = request.ignore_slack or request.written
    return replace(
        parts[0],
        bits=bits,
        mirrored=np.concatenate([part.mirrored for part in parts]) if cut else bits[:, ::-1],
        counts=np.concatenate([part.counts for part in parts]),
        parts=tuple(size for part in parts for size in part.parts or (int(part.counts.sum()),) if size),
        remarks=tuple(dict.fromkeys(remark for part in parts for remark in part.remarks)),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _chosen_registers(record: Record, request: Request) -> Record:
    """All registers if together they fit, and otherwise the one that does. A register of zeros counts as unused."""
    if not record.registers:
        if request.register is not None:
            raise InputError(f"the shots have no registers, so {request.option('register', 'NAME')} does not apply")
        return record
    ends = np.cumsum([size for _, size in record.registers])
    if ends[-1] != record.values.shape[1]:
        raise InputError(f"the registers have {ends[-1]} bits in all, but the shots have {record.values.shape[1]}")
    parts = {name: record.values[:, end - size : end] for (name, size), end in zip(record.registers, ends, strict=True)}
    listed = some(f"{name} ({size} bits)" for name, size in record.registers)
    choose = f"choose with {request.option('register', 'NAME')}, or join several with commas"
    if request.register is not None:
        names = [request.register] if request.register in parts else request.register.split(",")
        for name in names:
            if name not in parts:
                raise InputError(f"there is no register {quoted(name)}; the registers are {listed}")
        return replace(record, values=np.hstack([parts[name] for name in names]), labels=())
    if len(parts) == 1 or record.labels:
        return record
    used = [name for name, part in parts.items() if part.any()]
    in_use = sum(parts[name].shape[1] for name in used)
    if request.fits(int(ends[-1])):
        if record.registers[0][0] not in used and request.fits(in_use):
            doubt = f"the registers {listed} are joined, but the first holds only zeros; if it is unused, {choose}"
            return replace(record, warnings=(*record.warnings, doubt))
        return replace(record, remarks=(*record.remarks, f"the registers {listed} are joined in that order"))
    fitting = [name for name, part in parts.items() if request.fits(part.shape[1])]
    if request.fits(in_use):
        names, reason = used, "the rest holds only zeros"
    elif len(fitting) == 1 or (fitting and not used):
        names, reason = fitting[:1], "the rest does not fit the problem"
    elif fitting:
        raise InputError(f"the shots have the registers {listed}, and several fit the problem; {choose}")
    else:
        raise InputError(f"the shots have the registers {listed}; {choose}. Joined, each {request.misfit(ends[-1])}")
    said = f"read register {some(names)} of {listed}, since {reason}"
    record = replace(record, values=np.hstack([parts[name] for name in names]))
    if names == used or not used:
        return replace(record, remarks=(*record.remarks, said))
    return replace(record, warnings=(*record.warnings, f"{said}; {choose}"))


def _counted(record: Record, request: Request) -> Record:
    """With whole counts, and without the rows that never occurred."""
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
    if counts is not None and not counts.all():
        record, counts = replace(record, values=record.values[counts > 0]), counts[counts > 0]
    if request.shots not in (None, held) and (weights is None or (whole and mass != 1)):
        unused = f"{request.option('shots', request.shots)} applies only to probabilities; all {held:,} shots are read"
        record = replace(record, warnings=(*record.warnings, unused))
    return replace(record, weights=counts)


def _from_probabilities(record: Record, weights: np.ndarray, total: int | None, request: Request) -> Record:
    """The largest remainders get the odd shots, so that frequencies give back exactly the counts behind them."""
    mass = float(weights.sum())
    if abs(mass / 100 - 1) <= _ROUNDING / 10:
        weights, mass = weights / 100, mass / 100
    complete = abs(mass - 1) <= _ROUNDING
    give = f"give the number of shots with {request.option('shots', 'N')}"
    if not complete and (mass > 1 or total is None):
        row = int((weights != np.round(weights)).argmax())
        outcome = "".join(map(str, record.values[row, :: -1 if record.order == "qiskit" else 1][:61].astype(int)))
        raise InputError(
            f"the count of {quoted(outcome)} must be a whole number of shots, not {weights[row]:g}. As probabilities, "
            f"the values add up to {mass:.4g}" + (f"; if the rest was left out, {give}" if mass < 1 else "")
        )
    if total is None:
        raise InputError(f"the values seem to be probabilities, not counts; {give}")
    expected = weights * total / (mass if complete else 1)
    counts = np.floor(expected)
    counts[np.argsort(counts - expected, kind="stable")[: round(expected.sum() - counts.sum())]] += 1
    warnings = list(record.warnings)
    if not complete:
        warnings.append(f"the probabilities add up to {mass:.4g}, so they give {counts.sum():,.0f} of {total:,} shots")
    if np.abs(counts - expected).max() > 0.1:
        warnings.append(f"the probabilities are not frequencies among {total:,} shots, so the counts are rounded")
    remarks = (*record.remarks, f"probabilities, taken as {total:,} shots")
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
        return replace(record, values=bits, remarks=(*record.remarks, said))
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
