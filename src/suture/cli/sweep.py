"""`suture sweep`: which policy is best on one problem, at each noise level (the paper's Stage 3)."""

import json
import math
import os
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd

from suture._base.errors import InputError
from suture._base.seeds import seed_of
from suture.analysis.regime_plot import sweep_figure
from suture.analysis.regimes import find_regimes, with_informed
from suture.analysis.statistics import ALPHA
from suture.analysis.style import save
from suture.chain.pack import Pack
from suture.chain.policies import suture_arm
from suture.cli.answers import Report, about, heading, paragraph, problem_options, read
from suture.cli.chains import chain_facts, chain_for, chain_line, policy_for, simulator_for
from suture.cli.options import chain_options, decoder_options, noise_scale, within
from suture.cli.progress import progress
from suture.simulation.endpoints import endpoints

_REASONS = {
    "I": "purification survives, and repair shows no significant gain in quality",
    "II": "both survive, and repair gives significantly better registers from λ_q on",
    "III": "purification dies in most runs, and repair keeps the chain alive",
    "IV": "repair is past its own cliff, though it never drops a shot that purification keeps; try more shots",
}
_POLICIES = ("purify", "repair", "informed")
_VALUES = [f"{policy}_{endpoint}" for endpoint in ("survival", "quality") for policy in _POLICIES]


def add_options(parser: ArgumentParser) -> None:
    problem_options(parser)
    chain_options(parser)
    decoder_options(parser)
    grid = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64]
    parser.add_argument(
        "--grid", type=noise_scale, nargs="+", default=grid, metavar="λ", help="default: 0.25 to 64, doubling"
    )
    parser.add_argument("--seeds", type=within(int, 1, 1000), default=12, help="paired runs per level (default: 12)")
    parser.add_argument("--plot", default=".", help="a name for the .png, .pdf and .csv, or a folder for NAME-sweep.*")


def run(arguments: Namespace) -> Report:
    problem, report = read(arguments)
    name, repair = os.fsencode(Path(arguments.file).name).decode(errors="replace"), suture_arm(problem)
    stem = _writable(arguments.plot, f"{Path(arguments.file).name.partition('.')[0]}-sweep")
    grid = sorted(map(float, {*arguments.grid, arguments.noise}))
    # The smallest two-sided p of n pairs is 2 / 2**n, and Holm's correction multiplies it by the number of levels.
    if arguments.seeds < (needed := math.floor(math.log2(2 * len(grid) / ALPHA)) + 1):
        few = f"with fewer than {needed} seeds no gain in quality can be significant"
        warnings.warn(f"{few}, so the advice rests on survival alone", stacklevel=1)
    with about(arguments.file), progress() as say:
        pack = chain_for(problem, arguments, say)
        if not pack.segments:
            raise InputError("no move narrow enough for a circuit was found, so there is no chain to sweep")
        runs = pd.DataFrame(_runs(pack, ("purify", repair, "informed"), grid, arguments, say))
    quality = "register_arg" if pack.optimum else "register_mean"
    maximize = problem.maximize and not pack.optimum
    regimes = with_informed(find_regimes(runs, repair, quality=quality, maximize=maximize), runs, maximize=maximize)
    save(sweep_figure(regimes, f"{name} (simulated)"), stem)
    levels = json.loads(regimes.levels[["noise", "regime", *_VALUES, "best", "level_with"]].to_json(orient="records"))
    levels = [level | {"level_with": level["level_with"].split()} for level in levels]
    own = levels[grid.index(arguments.noise)]
    regime = own["regime"]
    boundaries = {key: {"state": found.state, "noise": found.noise} for key, found in regimes.boundaries.items()}
    advice = {"regime": regime, "advice": "purify" if regime == "I" else "repair", "reason": _REASONS[regime]}
    advice |= {"best": own["best"], "level_with": own["level_with"]}
    details = {"simulated": True, "arm": repair, "seeds": arguments.seeds, "quality": quality, "levels": levels}
    return report | chain_facts(pack, arguments) | boundaries | advice | details | {"plot": f"{stem}.png"}


def _writable(given: str, default: str) -> Path:
    """The plot's stem, tried before the long work rather than after it."""
    plot = Path(given, default) if given.endswith(os.sep) or Path(given).is_dir() else Path(given)
    stem = plot.with_suffix("") if plot.suffix.lower() in (".png", ".pdf", ".csv") else plot
    stem.parent.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=stem.parent).close()
    return stem


def _runs(
    pack: Pack, arms: tuple[str, ...], grid: list[float], arguments: Namespace, say: Callable[[str], None]
) -> Iterator[Report]:
    policies = {arm: policy_for(arm, pack, arguments) for arm in arms}
    for noise in grid:
        simulator = simulator_for(pack, noise, arguments)
        for seed, arm in product(range(arguments.seeds), arms):
            say(f"simulating λ = {noise:g}, seed {seed + 1} of {arguments.seeds}")
            outcome = simulator.run(policies[arm], arguments.shots, seed_of("sweep", arguments.seed, noise, seed))
            cell = {"pack": pack.name, "noise": noise, "shots": arguments.shots, "seed": seed, "arm": arm}
            yield cell | endpoints(pack, outcome)


def describe(report: Report) -> Iterator[str]:
    yield heading(report)
    yield chain_line(report)
    yield f"Simulated with {report['shots']} shots and {report['seeds']} paired seeds"
    yield ""
    quality = "median ARG" if report["quality"] == "register_arg" else "median objective"
    yield f"{'':14}{'survival':^27}{quality:^27}".rstrip()
    yield f"{'λ':>6}{'regime':>8}" + "".join(f"{policy:>9}" for policy in _POLICIES) * 2 + "  best"
    for level in report["levels"]:
        values = ("-" if level[column] is None else f"{level[column]:.4g}" for column in _VALUES)
        cells = "".join(f" {value:>8}" for value in values)
        yield f"{level['noise']:>6g}{level['regime']:>8}{cells}  {level['best']}{'*' * bool(level['level_with'])}"
    if any(level["level_with"] for level in report["levels"]):
        yield "* Its lead over another policy is not significant."
    yield ""
    for key, title in (("q", "Quality crossover"), ("s", "Purification's cliff"), ("r", "Repair's cliff")):
        state, noise = report[f"lambda_{key}"].values()
        yield f"{title}: λ_{key} " + (
            "is undefined" if noise is None else f"{'=' if state == 'found' else '>'} {noise:g}"
        )
    yield ""
    yield paragraph(
        f"Advice at λ = {report['noise']:g}: {report['advice']}, of the paper's two policies. "
        f"In regime {report['regime']}, {report['reason']}."
    )
    level = f", though not significantly ahead of {' or '.join(report['level_with'])}" * bool(report["level_with"])
    needs = " It needs each shot paired with the string that was prepared for it." * (report["best"] == "informed")
    yield paragraph(f"Best of all three at λ = {report['noise']:g}: {report['best']}{level}.{needs}")
    if not report["can_move"]:
        yield "The ideal chain cannot leave the seed, so any gain in quality comes from noise and repair."
    yield f"Plot: {report['plot']}"
