"""Drawing a figure by its name."""

from importlib import import_module
from pathlib import Path

from suture._base.errors import InputError
from suture.analysis.style import save, styled
from suture_paper.protocol import Protocol
from suture_paper.tables import Tables


def render(name: str, tables: Tables, out: Path) -> None:
    # Loaded by name, so that the workflow ties each figure to its own code alone.
    """Write NAME.pdf, NAME.png and NAME.csv in the folder `out`. A reduced run's figure is labelled so.

    >>> out = getfixture("tmp_path")
    >>> render("attribution", Tables(Path("data/reference")), out)
    >>> (out / "attribution.pdf").exists()
    True
    """
    module = f"suture_paper.figures.{name}"
    try:
        draw = import_module(module).draw
    except (ModuleNotFoundError, AttributeError):
        raise InputError(f"there is no figure {name!r}") from None
    with styled():
        drawing = draw(tables)
    protocol = Protocol.of(tables)
    save(drawing, out / name, label=f"Run “{protocol.run}”: not the paper’s protocol" if protocol.reduced else "")
