"""Options that several commands share."""

import argparse
import math
from collections.abc import Callable
from typing import Any


def within(kind: type, least: float, most: float = math.inf) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            bounds = f"from {least:,} to {most:,}" if most < math.inf else f"of {least:,} or more"
            raise argparse.ArgumentTypeError(f"must be a {'whole ' * (kind is int)}number {bounds}, not {text!r}")
        return value

    return convert


noise_scale = within(float, 0, 10_000)


def chain_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the chain")
    group.add_argument("--noise", type=noise_scale, default=1.0, metavar="λ", help="default: 1, about today's devices")
    group.add_argument("--shots", type=within(int, 1, 100_000), default=256, help="per segment (default: 256)")
    group.add_argument("--rounds", type=int, help="rounds of exploring moves (default: by the problem's size)")
    group.add_argument("--style", choices=["lean", "paper"], default="lean", help="the circuits (default: lean)")
    group.add_argument(
        "--schedule",
        choices=["sequential", "layered"],
        default="sequential",
        help="layered runs transitions that share no variable in one job (default: sequential)",
    )
    group.add_argument("--compact", action="store_true", help="arrange the exploring moves to fill few layers")


def decoder_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the decoder")
    group.add_argument("--max-flips", type=within(int, 0, 1000), default=6, help="the budget (default: 6)")
    group.add_argument(
        "--budget", choices=["component", "shot"], default="component", help="what it applies to (default: component)"
    )
    group.add_argument(
        "--work-limit", type=within(int, 1, 10**12), default=500_000, help="search steps per shot (default: 500000)"
    )
    group.add_argument("--seed", type=within(int, 0), default=0, help="for every random draw (default: 0)")
