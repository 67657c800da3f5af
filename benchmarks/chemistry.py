"""`suture.recover_configurations` beside qiskit-addon-sqd's, on real shots. It needs PySCF and that add-on.

Energies come from the add-on's own loop, with either function in it. docs/sqd.md has the results.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from device_shots import print_table
from scipy import stats
from timing import Comparison, agree, timed

import suture
from suture.repair.weights import PRIOR_FLOOR

MOLECULES = {
    "H₂O": ("sqd_fez_h2o_26q", "O 0 0 0; H 0 1 0; H 0 0 1", 0),
    "N₂": ("sqd_fez_n2_32q", "N 0 0 0; N 1 0 0", 2),
    "CH₂": ("sqd_fez_ch2_26q", "C 0 0 0; H 0 0 1.078; H 1.025 0 -0.363", 0),
}
"""The subfolder, the atoms in ångström, and the number of frozen orbitals."""
SHOTS, HALF_STRINGS, ITERATIONS, SEEDS = 2000, 60, 4, 20

_FIRST_CALL = """
import sys, time, numpy as np, qiskit_addon_sqd.configuration_recovery as addon
given, started = np.load(sys.argv[1]), time.process_time()
module = __import__("suture") if sys.argv[2] == "ours" else addon
module.recover_configurations(given["rows"], given["shares"], tuple(given["occupancies"]), *given["electrons"], 0)
print(time.process_time() - started)
"""


class Molecule:
    def __init__(self, folder: Path, name: str) -> None:
        from pyscf import ao2mo, gto, mcscf, scf

        subfolder, atoms, frozen = MOLECULES[name]
        self.shots = np.load(folder / subfolder / "shots.npz")["shots"][:, ::-1].astype(bool)
        field = scf.RHF(gto.M(atom=atoms, basis="6-31g", symmetry=True, verbose=0)).run()
        self.orbitals, self.electrons = field.mol.nao_nr() - frozen, (field.mol.nelectron // 2 - frozen,) * 2
        active = mcscf.CASCI(field, self.orbitals, self.electrons)
        self.one_body, core = active.get_h1cas()
        self.two_body = ao2mo.restore(1, active.get_h2cas(), self.orbitals)
        self.offset = core - field.e_tot

    def loop(self, shots: np.ndarray, recover: Callable[..., Any], seed: int, iterations: int = ITERATIONS) -> Any:
        """The add-on's result. Its first iteration takes the feasible shots alone, and recovers nothing."""
        from qiskit_addon_sqd import fermion

        options = {"symmetrize_spin": True, "max_dim": HALF_STRINGS, "max_iterations": iterations, "seed": seed}
        with patch.object(fermion, "recover_configurations", recover):
            return fermion.diagonalize_fermionic_hamiltonian(
                self.one_body, self.two_body, shots, 300, self.orbitals, self.electrons, **options
            )

    def arguments(self, count: int) -> tuple[Any, ...]:
        """What the loop's second iteration would recover, from the first `count` shots."""
        rows, counts = np.unique(self.shots[:count], axis=0, return_counts=True)
        return rows, counts / count, self.loop(self.shots[:count], by_addon, 0, 1).orbital_occupancies, *self.electrons


def by_addon(*arguments: Any, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    from qiskit_addon_sqd.configuration_recovery import recover_configurations

    return recover_configurations(*arguments, **options)


def compare(slow: bool, folder: Path | None = None) -> Iterator[Comparison]:
    if not folder or not _runnable(folder):
        return
    for name in MOLECULES:
        molecule = Molecule(folder, name)
        yield from (_warm(name, molecule.arguments(count)) for count in (SHOTS, len(molecule.shots))[: 1 + slow])


def _warm(name: str, arguments: tuple[Any, ...]) -> Comparison:
    count = len(arguments[0])
    ours, (rows, _) = timed(partial(suture.recover_configurations, *arguments), 20)
    theirs, (others, _) = timed(lambda: by_addon(*arguments, 0), 3 if count <= SHOTS else 1)
    agree((np.vstack([rows, others]).reshape(-1, rows.shape[1] // 2).sum(axis=1) == arguments[-1]).all(), name)
    return Comparison(f"Recovery, {count:,} distinct {name} shots", "qiskit-addon-sqd", ours / count, theirs / count)


def _first_calls(arguments: tuple[Any, ...]) -> list[list[str]]:
    """Each in a new process that has imported the add-on, as its user's has. Ours includes importing SUTURE."""
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "given.npz")
        np.savez(saved, rows=arguments[0], shares=arguments[1], occupancies=arguments[2], electrons=arguments[3:])
        run = partial(subprocess.check_output, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        calls = {"The add-on": "theirs", "SUTURE, compiling": "ours", "SUTURE, compiled before": "ours"}
        return [
            [title, f"{float(run([sys.executable, '-c', _FIRST_CALL, saved, whose])):.2f}"]
            for title, whose in calls.items()
        ]


def _by_prior(floor: float, rows: np.ndarray, *arguments: Any, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    """By a `Decoder` whose prior is the occupancies, which any `symmetries` call for."""
    with patch("suture.repair.recovery.Decoder", partial(suture.Decoder, prior_floor=floor)):
        return suture.recover_configurations(rows, *arguments, symmetries=(np.zeros((0, rows.shape[1])), []), **options)


def _energies(molecule: Molecule, seed: int) -> dict[str, float]:
    """In mHa from Hartree-Fock. A seed draws the shots, the random bits, and the loop's own choices."""
    rng = np.random.default_rng(seed)
    shots = molecule.shots[rng.choice(len(molecule.shots), SHOTS, replace=False)]
    results = {
        "Feasible shots only": molecule.loop(shots, by_addon, seed, 1),
        "The add-on": molecule.loop(shots, by_addon, seed),
        "SUTURE": molecule.loop(shots, suture.recover_configurations, seed),
        "`Decoder` with a prior": molecule.loop(shots, partial(_by_prior, PRIOR_FLOOR), seed),
        "The same without its floor": molecule.loop(shots, partial(_by_prior, 0), seed),
        "SUTURE on random bits": molecule.loop(rng.random(shots.shape) < 0.5, suture.recover_configurations, seed),
    }
    return {method: 1000 * (result.energy + molecule.offset) for method, result in results.items()}


def _with_interval(values: np.ndarray) -> str:
    """The mean, and half of its 95% Student interval."""
    return f"{values.mean():.1f} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.1f}"


def _runnable(folder: Path) -> bool:
    return bool(folder.is_dir() and find_spec("pyscf") and find_spec("qiskit_addon_sqd"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real shots")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, SEEDS), metavar=("FIRST", "STOP"))
    parser.add_argument("--only", choices=["speed", "energies"])
    given = parser.parse_args()
    if not _runnable(given.folder):
        print("Skipped: this needs the folder of real shots, PySCF and qiskit-addon-sqd.")
        return
    if given.only != "energies":
        rows = [
            [row.work, f"{1e6 * row.ours:.2f}", f"{1e6 * row.theirs:.0f}", f"{row.theirs / row.ours:.0f}"]
            for row in compare(True, given.folder)
        ]
        print_table(["Warm, µs a shot", "SUTURE", "The add-on", "Ratio"], rows)
        print_table(["First call, N₂", "Seconds"], _first_calls(Molecule(given.folder, "N₂").arguments(SHOTS)))
    for name in MOLECULES if given.only != "speed" else ():
        molecule = Molecule(given.folder, name)
        seeds = [_energies(molecule, seed) for seed in range(*given.seeds)]
        found = {method: np.array([seed[method] for seed in seeds]) for method in seeds[0]}
        rows = [
            [
                method,
                f"{row.mean():.1f}",
                *(f"{value:.1f}" for value in np.percentile(row, [50, 0, 100])),
                _with_interval(row - found["The add-on"]),
            ]
            for method, row in found.items()
        ]
        print_table([f"{name}, mHa from Hartree-Fock", "Mean", "Median", "Lowest", "Highest", "Above the add-on"], rows)


if __name__ == "__main__":
    main()
