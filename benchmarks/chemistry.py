"""Particle-number recovery on real shots, against `recover_configurations`. It needs PySCF and qiskit-addon-sqd.

An energy comes from 2,000 shots: take the 60 most frequent half-strings, and diagonalise in their product space.
"""

import argparse
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from device_shots import MOLECULES, load, print_table
from timing import Comparison, agree, timed

from suture import Decoder, Problem, estimate_prior

GEOMETRIES = {"H₂O": ("O 0 0 0; H 0 1 0; H 0 0 1", 0), "N₂": ("N 0 0 0; N 1 0 0", 2)}
"""The atoms in ångström, and the number of frozen orbitals."""
ELECTRONS, SHOTS, HALF_STRINGS, DRAWS = 5, 2000, 60, 10
OURS, THEIRS = "`complete`, occupancies", "`recover_configurations`"


class Molecule:
    def __init__(self, name: str) -> None:
        from pyscf import ao2mo, gto, mcscf, scf

        atoms, frozen = GEOMETRIES[name]
        field = scf.RHF(gto.M(atom=atoms, basis="6-31g", symmetry=True, verbose=0)).run()
        self.orbitals = field.mol.nao_nr() - frozen
        active = mcscf.CASCI(field, self.orbitals, 2 * ELECTRONS)
        self.one_body, core = active.get_h1cas()
        self.two_body = ao2mo.restore(1, active.get_h2cas(), self.orbitals)
        self.offset = core - field.e_tot

    def solve(self, strings: np.ndarray, weights: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """The energy in mHa from Hartree-Fock, and the (n,) occupancies, in the space that these strings span."""
        from pyscf.fci import selected_ci

        halves = strings.reshape(-1, self.orbitals).astype(np.int64) @ (1 << np.arange(self.orbitals))
        distinct, places = np.unique(halves, return_inverse=True)
        counts = np.bincount(places, None if weights is None else np.repeat(weights, 2))
        space = np.sort(distinct[np.argsort(-counts.round(6), kind="stable")[:HALF_STRINGS]])
        solver, electrons = selected_ci.SelectedCI(), (ELECTRONS, ELECTRONS)
        energy, state = selected_ci.kernel_fixed_space(
            solver, self.one_body, self.two_body, self.orbitals, electrons, (space, space), tol=1e-7, verbose=0
        )
        occupancies = np.concatenate([np.diag(matrix) for matrix in solver.make_rdm1s(state, self.orbitals, electrons)])
        return 1000 * (energy + self.offset), occupancies


def by_addon(shots: np.ndarray, occupancies: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Distinct strings and their counts. The addon puts bit 0 last, and is given each distinct shot once."""
    from qiskit_addon_sqd.configuration_recovery import recover_configurations

    distinct, counts = np.unique(shots[:, ::-1].astype(bool), axis=0, return_counts=True)
    spins = tuple(np.split(occupancies, 2))
    strings, shares = recover_configurations(distinct, counts / len(shots), spins, ELECTRONS, ELECTRONS, seed)
    return strings[:, ::-1], shares * len(shots)


def compare(slow: bool, folder: Path | None = None) -> Iterator[Comparison]:
    if folder and folder.is_dir() and _installed():
        yield from (_speed(name, *load(folder, name)) for name in MOLECULES)


def _speed(name: str, problem: Problem, shots: np.ndarray) -> Comparison:
    shots = shots[:SHOTS]
    occupancies = Molecule(name).solve(shots[problem.feasible(shots)])[1]
    decoder = Decoder.from_problem(problem, complete=True, prior=occupancies)
    ours, result = timed(lambda: decoder.repair(shots, rng=0), 20)
    theirs, (strings, _) = timed(lambda: by_addon(shots, occupancies, 0))
    agree(result.exact.all() and problem.feasible(result.bits).all() and problem.feasible(strings).all(), name)
    return Comparison(f"Repair with a prior, {name} shots", "recover_configurations", ours / SHOTS, theirs / SHOTS, 200)


def _energies(problem: Problem, all_shots: np.ndarray, molecule: Molecule, draw: int, others: bool) -> dict[str, float]:
    """By method. Both recoveries get the occupancies of the ground state among this draw's feasible shots."""
    rng = np.random.default_rng(draw)
    shots = all_shots[rng.choice(len(all_shots), SHOTS, replace=False)]
    noise = rng.integers(2, size=shots.shape, dtype=np.uint8)
    purified, occupancies = molecule.solve(shots[problem.feasible(shots)])

    def ours(bits: np.ndarray, **options: Any) -> float:
        result = Decoder.from_problem(problem, **options).repair(bits, rng)
        return molecule.solve(result.bits[result.ok])[0]

    found = {
        OURS: ours(shots, complete=True, prior=occupancies),
        THEIRS: molecule.solve(*by_addon(shots, occupancies, draw))[0],
    }
    if others:
        found |= {
            "Feasible shots only": purified,
            "Default decoder": ours(shots),
            "`complete`": ours(shots, complete=True),
            "`complete`, `estimate_prior`": ours(shots, complete=True, prior=estimate_prior(shots, problem)),
            "`complete`, occupancies, `prior_floor=0`": ours(shots, complete=True, prior=occupancies, prior_floor=0),
            f"Random bits: {OURS}": ours(noise, complete=True, prior=occupancies),
            f"Random bits: {THEIRS}": molecule.solve(*by_addon(noise, occupancies, draw))[0],
        }
    return found


def _installed() -> bool:
    return bool(find_spec("pyscf") and find_spec("qiskit_addon_sqd"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real shots")
    parser.add_argument("--draws", type=int, default=DRAWS)
    parser.add_argument("--pair-only", action="store_true", help="leave out the other decoders and the random bits")
    arguments = parser.parse_args()
    if not (arguments.folder.is_dir() and _installed()):
        print("Skipped: this needs the folder of real shots, PySCF and qiskit-addon-sqd.")
        return
    for name in MOLECULES:
        (problem, shots), molecule = load(arguments.folder, name), Molecule(name)
        draws = [_energies(problem, shots, molecule, draw, not arguments.pair_only) for draw in range(arguments.draws)]
        found = {method: np.array([draw[method] for draw in draws]) for method in draws[0]}
        rows = [[key, *(f"{value:.1f}" for value in np.percentile(row, [50, 0, 100]))] for key, row in found.items()]
        print_table([f"{name}, mHa from Hartree-Fock", "Median", "Lowest", "Highest"], rows)
        gap, gaps = np.median(found[OURS]) - np.median(found[THEIRS]), found[OURS] - found[THEIRS]
        print(f"Ours less theirs: {gap:+.1f} mHa; the target of +10 or less is {'met' if gap <= 10 else 'MISSED'}.")
        print(
            f"Of {len(gaps)} draws, ours is over 10 mHa lower in {sum(gaps < -10)}, and higher in {sum(gaps > 10)}.\n"
        )


if __name__ == "__main__":
    main()
