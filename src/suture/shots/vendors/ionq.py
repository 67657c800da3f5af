"""IonQ's results by register, whose lists start with qubit 0. No order is stated for its bitstrings.

Its probabilities by number have no mark of their own; qubit 0 is their lowest bit, as in Qiskit.
Source: the schemas of ionq-core 0.2, and qiskit-ionq 1.1.
"""

from collections.abc import Iterator
from dataclasses import replace

from suture._base.errors import InputError
from suture.shots.arrays import as_array
from suture.shots.outcomes import read_outcomes, read_weights
from suture.shots.records import Record, Request
from suture.shots.registers import of_registers, sorted_as_text
from suture.shots.vendors.common import Node, Result, has


def results(node: Node, request: Request) -> Iterator[Result]:
    """A job's shots, histogram or probabilities."""
    if isinstance(node.get("shots"), list) and node["shots"] and has(node["shots"][0], "registers"):
        yield Result("an IonQ result", lambda: _shots(node["shots"], request))
    elif any(has(node.get(key), "registers") for key in ("histogram", "probabilities")):
        yield Result("an IonQ result", lambda: _distribution(node, request))


def _shots(shots: list[Node], request: Request) -> Record:
    """IonQ adds a register of all qubits to those that the circuit declares."""
    names = list(shots[0]["registers"])
    names = [name for name in names if name != "output_all" or len(names) == 1 or request.register]
    registers = {name: as_array([shot["registers"][name] for shot in shots]) for name in names}
    return of_registers(registers, "variables", ordered=not sorted_as_text(registers))


def _distribution(node: Node, request: Request) -> Record:
    """Each register has a distribution of its own, so they cannot be joined."""
    registers = (node.get("histogram") or node["probabilities"])["registers"]
    name = request.register or ("output_all" if "output_all" in registers else next(iter(registers)))
    if name not in registers:
        raise InputError(f"there is no register {name!r}; the registers are {', '.join(registers)[:200]}")
    keys = list(registers[name])
    values = read_outcomes(keys, request).values[:, ::-1]
    weights = read_weights(list(registers[name].values()), keys)
    remarks = (f"read register {name}",) * (len(registers) > 1)
    return replace(of_registers({name: values}, "variables"), weights=weights, basis="assumed", remarks=remarks)
