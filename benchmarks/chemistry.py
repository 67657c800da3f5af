"""Particle-number recovery on real shots, against `recover_configurations`. It needs PySCF and qiskit-addon-sqd.

An energy comes from 2,000 shots: take the 60 most frequent half-strings, and diagonalise in their product space.
"""

import argparse
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from device_shots import MOLECULES, load, print_table
from timing import Comparison, agree, timed

from suture import Decoder, estimate_prior

GEOMETRIES = {"H₂O": ("O 0 0 0; H 0 1 0; H 0 0 1", 0), "N₂": ("N 0 0 0; N 1 0 0", 2)}
"""The atoms in ångström, and the number of frozen orbitals."""
ELECTRONS, SHOTS, HALF_STRINGS, DRAWS = 5, 2000, 60, 10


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
    for name in MOLECULES if folder and _installed() else ():
        problem, shots = load(folder, name)
        occupancies = Molecule(name).solve(shots[problem.feasible(shots)][:SHOTS])[1]
        decoder = Decoder.from_problem(problem, complete=True, prior=occupancies)
        ours, result = timed(lambda: decoder.repair(shots, rng=0), 5)  # noqa: B023 (called at once)
        theirs, (strings, _) = timed(lambda: by_addon(shots[:SHOTS], occupancies, 0), 2)  # noqa: B023
        agree(result.exact.all() and problem.feasible(result.bits).all() and problem.feasible(strings).all(), name)
        yield Comparison(f"Prior, {name} shots", "recover_configurations", ours / len(shots), theirs / SHOTS, 200)


def energies(folder: Path, name: str, draws: range, others: bool) -> dict[str, list[float]]:
    """Per method, the energy of each draw. Both recoveries get the occupancies of that draw's feasible shots."""
    (problem, all_shots), molecule = load(folder, name), Molecule(name)
    found: dict[str, list[float]] = {}
    for draw in draws:
        rng = np.random.default_rng(draw)
        shots = all_shots[rng.choice(len(all_shots), SHOTS, replace=False)]
        noise = rng.integers(2, size=shots.shape, dtype=np.uint8)
        purified, occupancies = molecule.solve(shots[problem.feasible(shots)])
        found.setdefault("Feasible shots only", []).append(purified)

        def repaired(bits: np.ndarray, **options: object) -> tuple[np.ndarray, None]:
            result = Decoder.from_problem(problem, **options).repair(bits, rng)  # noqa: B023
            return result.bits[result.ok], None

        methods = {
            "`complete`, occupancies as `prior`": repaired(shots, complete=True, prior=occupancies),
            "`recover_configurations`": by_addon(shots, occupancies, draw),
        }
        if others:
            methods |= {
                "Default decoder": repaired(shots),
                "`complete`": repaired(shots, complete=True),
                "`complete`, `estimate_prior`": repaired(shots, complete=True, prior=estimate_prior(shots, problem)),
                "Random bits: `complete`, occupancies": repaired(noise, complete=True, prior=occupancies),
                "Random bits: `recover_configurations`": by_addon(noise, occupancies, draw),
            }
        for method, strings in methods.items():
            found.setdefault(method, []).append(molecule.solve(*strings)[0])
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
        found = energies(arguments.folder, name, range(arguments.draws), not arguments.pair_only)
        rows = [
            [method, *(f"{value:.1f}" for value in np.percentile(row, [50, 0, 100]))] for method, row in found.items()
        ]
        print_table([f"{name}, mHa from Hartree-Fock", "Median", "Lowest", "Highest"], rows)
        ours, theirs = list(found.values())[1:3]
        gap = np.median(ours) - np.median(theirs)
        print(f"Ours less theirs: {gap:+.1f} mHa; the target of +10 or less is {'met' if gap <= 10 else 'MISSED'}.")
        print(f"Ours is lower in {np.less(ours, theirs).sum()} of {len(ours)} draws.\n")


if __name__ == "__main__":
    main()
