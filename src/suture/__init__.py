"""Repair measured bitstrings against linear constraints ``Cx = b``.

The names in ``__all__`` are the public interface. The subpackages are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suture._api import build_chain, profile, run_chain
    from suture._base.errors import InputError
    from suture.analysis.controls import compare_with_noise
    from suture.analysis.estimates import estimate
    from suture.analysis.polishing import polish
    from suture.chain.informed import informed_register
    from suture.chain.pack import Pack
    from suture.circuits.export import transition_circuit
    from suture.problems.model import Problem
    from suture.problems.readers import read_problem
    from suture.problems.readers.objects import as_problem
    from suture.repair.decoder import Decoder, Repair
    from suture.repair.priors import estimate_prior
    from suture.repair.profiler import Profile
    from suture.repair.recovery import recover_configurations
    from suture.repair.weights import backend_flip_rates
    from suture.shots import read_shots
    from suture.simulation.run import Outcome
    from suture.simulation.tables import channel_table

__version__ = "0.2.0"

__all__ = [
    "Decoder",
    "InputError",
    "Outcome",
    "Pack",
    "Problem",
    "Profile",
    "Repair",
    "as_problem",
    "backend_flip_rates",
    "build_chain",
    "channel_table",
    "compare_with_noise",
    "estimate",
    "estimate_prior",
    "informed_register",
    "polish",
    "profile",
    "read_problem",
    "read_shots",
    "recover_configurations",
    "run_chain",
    "transition_circuit",
]

# Each name is imported on first use, so that `import suture` loads neither Numba nor Qiskit.
_HOMES = {
    "Decoder": "repair.decoder",
    "InputError": "_base.errors",
    "Outcome": "simulation.run",
    "Pack": "chain.pack",
    "Problem": "problems.model",
    "Profile": "repair.profiler",
    "Repair": "repair.decoder",
    "build_chain": "_api",
    "as_problem": "problems.readers.objects",
    "read_shots": "shots",
    "backend_flip_rates": "repair.weights",
    "estimate_prior": "repair.priors",
    "informed_register": "chain.informed",
    "channel_table": "simulation.tables",
    "compare_with_noise": "analysis.controls",
    "estimate": "analysis.estimates",
    "polish": "analysis.polishing",
    "recover_configurations": "repair.recovery",
    "profile": "_api",
    "read_problem": "problems.readers",
    "run_chain": "_api",
    "transition_circuit": "circuits.export",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'suture' has no attribute {name!r}")
        return getattr(import_module(f"suture.{_HOMES[name]}"), name)
