"""Step 8: figures."""

from importlib import import_module
from pathlib import Path

from suture._errors import InputError
from suture.analysis.protocol import Protocol
from suture.analysis.tables import NotRunError, Tables
from suture.figures.style import save, styled


def draw_figure(*, name: str, tables: Path, out: Path) -> None:
    """Draw a registered figure from a folder of tables, as NAME.pdf, NAME.png and NAME.csv in the folder OUT."""
    try:
        render(name, Tables(tables), out)
    except NotRunError as error:
        raise InputError(f"{tables}: cannot draw {name}: {error}") from None


def render(name: str, tables: Tables, out: Path) -> None:
    # Loaded by name, so that the workflow ties each figure to its own code alone.
    module = f"suture.figures.{name}"
    try:
        draw = import_module(module).draw
    except (ModuleNotFoundError, AttributeError):
        raise InputError(f"there is no figure {name!r}") from None
    with styled():
        drawing = draw(tables)
    protocol = Protocol.of(tables)
    save(drawing, out / name, label=f"Run “{protocol.run}”: not the paper’s protocol" if protocol.reduced else "")
