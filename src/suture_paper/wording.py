"""Numbers and lists as the findings print them."""

from collections.abc import Iterable, Sequence

import pandas as pd

from suture.analysis.regimes import Boundary

FAMILY_NAMES = {
    "soft_edge": "soft-edge colouring",
    "hard_edge": "hard-edge colouring",
    "kv": "KV colouring",
    "domain_wall": "domain-wall colouring",
    "facility_location": "facility location",
    "set_cover": "set cover",
    "partition": "k-partition",
}

ARM_NAMES = {
    "purify": "purification",
    "restart": "the restart fallback",
    "last": "the keep-last fallback",
    "uniform": "the uniform control",
    "coset": "the random-colour control",
    "a0": "the noise-only control",
    "suture_c": "blind repair",
    "suture_g": "graph-aware repair",
}
"""As the report's list of terms defines them."""


def family_name(family: str) -> str:
    """As the report's list of terms has it. `FAMILY_NAMES` are shorter, for figures and tables.

    >>> family_name("kv"), family_name("set_cover")
    ('minimum-cost colouring', 'set cover')
    """
    return "minimum-cost colouring" if family == "kv" else FAMILY_NAMES.get(family, family)


def tally(successes: pd.Series) -> str:
    """How many of the defined values are true, for a sentence.

    >>> tally(pd.Series([1, 0, 1, None]))
    '2 of 3'
    """
    return f"{int(successes.sum()):,} of {successes.count():,}"


def share(successes: pd.Series) -> str:
    """The same, for a table.

    >>> share(pd.Series([1, 0, 1, None]))
    '2/3'
    """
    return f"{int(successes.sum())}/{successes.count()}"


def listed(items: Iterable[object]) -> str:
    """Items with commas and a last "and".

    >>> listed([0.5, 2.0, "more"])
    '0.5, 2 and more'
    """
    *first, last = [f"{item:g}" if isinstance(item, float) else str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def span(values: Iterable[float], style: str = "g") -> str:
    """From the least value to the greatest.

    >>> span([3, 1, 2]), span([0.5, 0.5], ".0%")
    ('1 to 3', '50%')
    """
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, style) for value in ordered[:1] + ordered[-1:]))


def number(value: float, style: str = "g") -> str:
    """A value that no run may have defined, such as a median over dead chains.

    >>> number(0.25, ".1%"), number(float("nan"))
    ('25.0%', 'undefined')
    """
    return "undefined" if pd.isna(value) else format(value, style)


def place(boundary: Boundary) -> str:
    """Where a cliff or a crossover lies.

    >>> place(Boundary("found", 4.0)), place(Boundary("censored", 16.0))
    ('at λ = 4', 'beyond λ = 16')
    """
    words = {"found": "at", "censored": "beyond"}
    return "absent" if boundary.noise is None else f"{words[boundary.state]} λ = {boundary.noise:g}"


def when(holds: object, sentence: str) -> str:
    """A sentence of evidence, if it is true of this run.

    >>> when(3 > 2, "It gains."), when(2 > 3, "It loses.")
    ('It gains.', '')
    """
    return sentence if holds else ""


def sentences(*parts: str) -> str:
    """Those that are not empty, as a paragraph.

    >>> sentences("It gains.", "", "It survives.")
    'It gains. It survives.'
    """
    return " ".join(filter(None, parts))


def capitalized(text: str) -> str:
    """With a capital first letter, and the rest as it is.

    >>> capitalized("against Aer")
    'Against Aer'
    """
    return text[:1].upper() + text[1:]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table.

    >>> print(table(["Qubits", "Runs"], [[24, 12]]))
    | Qubits | Runs |
    | --- | --- |
    | 24 | 12 |
    """
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)
