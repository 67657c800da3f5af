"""Numbers and lists as the findings print them."""

from collections.abc import Iterable

import pandas as pd

FAMILY_NAMES = {
    "soft_edge": "soft-edge colouring",
    "hard_edge": "hard-edge colouring",
    "kv": "KV colouring",
    "domain_wall": "domain-wall colouring",
    "facility_location": "facility location",
    "set_cover": "set cover",
    "partition": "k-partition",
}


def share(successes: pd.Series) -> str:
    """
    >>> share(pd.Series([1, 0, 1, None]))
    '2/3'
    """
    return f"{int(successes.sum())}/{successes.count()}"


def listed(items: Iterable[object]) -> str:
    """
    >>> listed([0.5, 2.0, "more"])
    '0.5, 2 and more'
    """
    *first, last = [f"{item:g}" if isinstance(item, float) else str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def span(values: Iterable[float], style: str = "g") -> str:
    """
    >>> span([3, 1, 2]), span([0.5, 0.5], ".0%")
    ('1 to 3', '50%')
    """
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, style) for value in ordered[:1] + ordered[-1:]))


def when(holds: object, sentence: str) -> str:
    """A sentence of evidence, if it is true of this run."""
    return sentence if holds else ""


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
