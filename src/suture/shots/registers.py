"""Shots that come in named parts: which registers hold the variables, and in what order they are joined."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.readers.source import quoted
from suture.shots.columns import matches
from suture.shots.records import Record, Request, check_size, some

_NUMBER = re.compile(r"[0-9]+")


def by_number(name: str) -> str:
    """A key that sorts q2 before q10."""
    return _NUMBER.sub(lambda digits: digits[0].zfill(20), name)


def is_series(names: Collection[str]) -> bool:
    """Whether names differ only in their numbers.

    >>> is_series(["q2", "q10"]), is_series(["x0", "s0"])
    (True, False)
    """
    return len({_NUMBER.sub("0", name) for name in names}) == 1


def sorted_as_text(names: Collection[str]) -> bool:
    """Whether a program has put q10 before q2, so that the order is not the circuit's."""
    return list(names) == sorted(names) != sorted(names, key=by_number)


def gathered(fields: Mapping[str, Any], read: Callable[[Any], np.ndarray]) -> dict[str, np.ndarray]:
    """Each register's bits. The limit holds for all of them together, as they are unpacked."""
    registers, width = {}, 0
    for name, field in fields.items():
        registers[name] = read(field)
        width += registers[name].shape[-1]
        check_size(math.prod(registers[name].shape[:-1]), width)
    return registers


def of_registers(registers: Mapping[str, np.ndarray], order: str, ordered: bool = True) -> Record:
    """Registers of shape (..., shots, bits), side by side. If `ordered`, the first holds the first qubits.

    >>> of_registers({"x": np.array([[1, 0]]), "s": np.array([[1]])}, "qiskit").registers
    (('x', 2), ('s', 1))
    """
    if not registers:
        raise InputError("the result holds no measured bits")
    arrays = [array.reshape(math.prod(array.shape[:-1]), array.shape[-1]) for array in registers.values()]
    check_size(len(arrays[0]), sum(array.shape[1] for array in arrays))
    if len(set(map(len, arrays))) > 1:
        raise InputError("the registers differ in their number of shots")
    settings = math.prod(next(iter(registers.values())).shape[:-2])
    return Record(
        values=arrays[0] if len(arrays) == 1 else np.hstack(arrays),
        format="",
        order=order,
        registers=tuple((name, array.shape[1]) for name, array in zip(registers, arrays, strict=True)),
        ordered=ordered,
        remarks=(f"the shots of {settings:,} settings of the circuit are pooled",) * (settings > 1),
    )


def joined(record: Record, names: Sequence[str]) -> Record:
    """The record of these registers alone, in this order."""
    if list(names) == [name for name, _ in record.registers]:
        return record
    parts = _parts(record)
    registers = tuple((name, parts[name].shape[1]) for name in names)
    return replace(record, values=np.hstack([parts[name] for name in names]), registers=registers, labels=())


def _parts(record: Record) -> dict[str, np.ndarray]:
    ends = np.cumsum([size for _, size in record.registers])
    if ends[-1] != record.values.shape[1]:
        raise InputError(f"the registers have {ends[-1]} bits in all, but the shots have {record.values.shape[1]}")
    return {name: record.values[:, end - size : end] for (name, size), end in zip(record.registers, ends, strict=True)}


def choose_registers(record: Record, request: Request) -> tuple[Record, list[str]]:
    """The record of the registers that hold the variables, and another order of them if theirs is only assumed.

    >>> record = of_registers({"q10": np.array([[1]]), "q9": np.array([[0]])}, "variables", ordered=False)
    >>> choose_registers(record, Request(widths=(2,)))[0].values.tolist()
    [[0, 1]]
    """
    if not record.registers:
        if request.register is not None:
            raise InputError(f"the shots have no registers, so {request.option('register', 'NAME')} does not apply")
        return record, []
    parts = _parts(record)
    if request.register is not None:
        names = [request.register] if request.register in parts else re.split(r",(?![^()]*\))", request.register)
        if stranger := next((quoted(name) for name in names if name not in parts), ""):
            raise InputError(f"there is no register {stranger}; the registers are {_listed(record)}")
        return joined(record, names), []
    single = len(parts) == record.values.shape[1]
    if single and not record.ordered and matches(list(parts), request):
        return replace(record, labels=tuple(parts)), []
    if len(parts) == 1 or record.labels:
        return record, []
    if single and not record.ordered and is_series(parts):
        names = sorted(parts, key=by_number)
        numbers = [_NUMBER.findall(name) for name in names]
        qubits = tuple(int(number[0][:18]) for number in numbers if len(number) == 1)
        remarks = (*record.remarks, f"the bits go by their numbers: {some(names, 3)}")
        return replace(joined(record, names), qubits=qubits, remarks=remarks), []
    record = _those_that_fit(record, parts, request)
    names = [name for name, _ in record.registers]
    other: list[str] = []
    if len(names) > 1 and not record.ordered:
        names, other = _assumed_order(names, single)
    record = joined(record, names)
    remarks = (f"the registers {_listed(record)} are joined in that order",) * (len(names) > 1)
    return replace(record, remarks=record.remarks + remarks), other


def _listed(record: Record) -> str:
    return some(f"{name} ({size} bits)" for name, size in record.registers)


def _assumed_order(names: list[str], single: bool) -> tuple[list[str], list[str]]:
    """Numbers say in what order registers go. Words do not, so there is another order to check."""
    natural = sorted(names, key=by_number)
    if is_series(names):
        return natural, []
    if single or sorted_as_text(names):
        return natural, names if names != natural else names[::-1]
    return names, natural if names != natural else names[::-1]


def _those_that_fit(record: Record, parts: Mapping[str, np.ndarray], request: Request) -> Record:
    """All registers if together they fit, and otherwise the one that does. A register of zeros counts as unused."""
    listed, width = _listed(record), record.values.shape[1]
    choose = f"choose with {request.option('register', 'NAME')}, or join several with commas"
    used = [name for name, part in parts.items() if part.any()]
    in_use = sum(parts[name].shape[1] for name in used)
    if request.fits(width):
        if request.qubits and not request.qubits.width:
            if len(used) != 1 or not request.fits(in_use):
                raise InputError(f"the shots have the registers {listed}; for the qubits to be counted, {choose}")
        elif record.registers[0][0] not in used and request.fits(in_use):
            doubt = f"the registers {listed} are joined, but the first holds only zeros; if it is unused, {choose}"
            return replace(record, warnings=(*record.warnings, doubt))
        else:
            return record
    fitting = [name for name, part in parts.items() if request.fits(part.shape[1])]
    if request.fits(in_use):
        names, reason = used, "the rest holds only zeros"
    elif len(fitting) == 1 or (fitting and not used):
        names, reason = fitting[:1], "the rest does not fit the problem"
    elif fitting:
        raise InputError(f"the shots have the registers {listed}, and several fit the problem; {choose}")
    else:
        raise InputError(f"the shots have the registers {listed}; {choose}. Joined, each {request.misfit(width)}")
    record, said = joined(record, names), f"read register {some(names)} of {listed}, since {reason}"
    if names == used or not used:
        return replace(record, remarks=(*record.remarks, said))
    return replace(record, warnings=(*record.warnings, f"{said}; {choose}"))
