"""Which arms measure a proper colouring as noise grows (the go/no-go test), on the largest pack with fewest shots."""

from matplotlib.figure import Figure

from suture.analysis.statistics import rates
from suture.analysis.style import COLUMN, PROPER_RATE, Drawing, arm_legend, rate_axis, rate_curves
from suture_paper.tables import Tables, select


def draw(tables: Tables) -> Drawing:
    """The figure, with a row of data per arm and λ.

    >>> from pathlib import Path
    >>> data = draw(Tables(Path("data/reference"))).data
    >>> data["arm"].nunique(), data["noise"].nunique()
    (7, 10)
    """
    runs = tables.runs("gonogo")
    qubits, shots = runs["qubits"].max(), runs["shots"].min()
    runs = select(runs, qubits=qubits, shots=shots)
    table = rates(runs, "measured_proper", ["qubits", "shots", "arm", "noise"])
    figure = Figure(figsize=(COLUMN, 2.7))
    axes = figure.subplots()
    rate_curves(axes, table)
    rate_axis(axes, PROPER_RATE)
    axes.set_title(f"Soft-edge colouring, {qubits} q, S = {shots}")
    arm_legend(figure, table["arm"], columns=3)
    return Drawing(figure, table)
