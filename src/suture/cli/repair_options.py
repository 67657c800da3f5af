"""The options of `suture repair`, and the checks of them that need no work."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.cli.answers import problem_options
from suture.cli.options import decoder_options, within
from suture.cli.shot_input import reading_options
from suture.shots.files import shot_paths
from suture.shots.records import ShotFile
from suture.shots.writing import check_out

ESTIMATED = "feasible"
"""The value of --prior that estimates it from the feasible shots."""


def add_options(parser: ArgumentParser) -> None:
    """Add the command's arguments.

    >>> parser = ArgumentParser()
    >>> add_options(parser)
    >>> parser.parse_args(["model.lp", "a.json", "b.json", "--shots", "8"]).paths
    ['a.json', 'b.json']
    """
    problem_options(parser)
    parser.add_argument(
        "paths", metavar="SHOTS", nargs="+", help="results as a vendor or a script saved them, or a folder of them"
    )
    reading_options(parser)
    decoder_options(parser)
    group = parser.add_argument_group("real devices")
    group.add_argument("--complete", action="store_true", help="repair every shot, however many flips it takes")
    group.add_argument(
        "--flip-rates",
        metavar="RATES",
        help="repair to the most likely string: a file, or 0.02 for all bits, 0.01,0.02,... by position, or "
        "a=0.01,*=0.02 by name; 0.01:0.05 is P(read 1 | 0) and P(read 0 | 1)",
    )
    group.add_argument(
        "--prior",
        metavar=f"{{{ESTIMATED},PRIOR}}",
        help="draw among the nearest by P(bit = 1): as in the feasible shots, or given as for --flip-rates",
    )
    group.add_argument(
        "--polish", action="store_true", help="improve the repairs by local search, which reads the objective"
    )
    group = parser.add_argument_group("the comparison with noise and with a laptop")
    group.add_argument("--no-comparison", action="store_true", help="only repair; quicker where searches are hard")
    job_option(group)
    group.add_argument(
        "--samples",
        type=within(int, 10),
        default=2000,
        metavar="N",
        help="each kind of noise has from 2N to 16N strings, by the number of shots (default: 2000)",
    )
    parser.add_argument("--out", type=Path, help="write the feasible shots to a .json, .csv, .tsv, .txt or .npy file")
    parser.add_argument("--keep-unrepaired", action="store_true", help="also write the shots given up on, unchanged")
    parser.add_argument("--plot", type=Path, metavar="OUT", help="draw the comparison, as .png, .pdf or .svg")
    # A choice of the user's is told from the default, which `settle` fills in.
    parser.set_defaults(usual={key: parser.get_default(key) for key in ("order", "work_limit")})
    parser.set_defaults(order=None, work_limit=None)


def job_option(group: Any) -> None:
    group.add_argument(
        "--job-size", type=within(int, 1), metavar="N", help="every N consecutive rows are a job (default: each result)"
    )


def jobs_of(saved: ShotFile, size: int | None) -> np.ndarray | None:
    """Each result is a job, or is cut into jobs of `size` consecutive rows."""
    jobs = saved.jobs()
    if size is None:
        return jobs
    if (saved.counts != 1).any():
        raise InputError(
            "--job-size needs one row for each shot, in order, but these are counts; give a file for each job"
        )
    for count in [len(saved.counts)] if jobs is None else np.bincount(jobs):
        if count % size:
            raise InputError(f"--job-size {size:,} does not divide a result's {count:,} shots")
    return np.arange(len(saved.counts)) // size


def settle(arguments: Namespace) -> Namespace:
    """The arguments with their defaults and the folders' files, once it is known that the outputs can be written."""
    settled = Namespace(**vars(arguments) | {"order_given": arguments.order is not None})
    settled.order, settled.paths = arguments.order or arguments.usual["order"], shot_paths(arguments.paths)
    if not arguments.complete:  # A complete search has the library's limit, which is far higher.
        settled.work_limit = arguments.work_limit or arguments.usual["work_limit"]
    if arguments.out:
        check_out(arguments.out)
    if arguments.plot and arguments.no_comparison:
        raise InputError("--plot draws the comparison, which --no-comparison leaves out")
    if arguments.plot:
        from suture.analysis.picture import check_picture

        check_picture(arguments.plot)
    inputs = [arguments.file, *settled.paths, arguments.flip_rates, arguments.prior, arguments.order]
    inputs.append(vars(arguments).get("constraints"))
    for option, target in (("--out", arguments.out), ("--plot", arguments.plot)):
        if target:
            check_target(option, target, [Path(path) for path in inputs if path])
    return settled


def check_target(option: str, target: Path, inputs: list[Path]) -> None:
    if target.is_dir():
        raise InputError(f"{target}: {option} names a folder; choose another name")
    if not (folder := next(parent for parent in target.absolute().parents if parent.exists())).is_dir():
        raise InputError(f"{target}: {folder} is not a folder")
    if target.exists() and any(os.path.lexists(path) and path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"{target}: {option} would overwrite an input; choose another name")
