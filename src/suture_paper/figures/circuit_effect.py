"""What the trained angles add to the final register, pack by pack and decoder by decoder."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import PAGE, Drawing, Look, dodges, handles
from suture_paper.extensions.shared import DECODERS, pack_name, shown_effects
from suture_paper.tables import Tables

_PAINTS = (("#332288", "o"), ("#E69F00", "s"), ("#44AA99", "^"), ("#882255", "D"))


def draw(tables: Tables) -> Drawing:
    effects = shown_effects(tables["extensions/circuit_effect.csv"])
    packs, styles = effects.drop_duplicates("pack"), effects.groupby("style", sort=False)
    grid = sorted(set(effects["noise"]))
    looks = {noise: Look(f"λ = {noise:g}", *_PAINTS[place % len(_PAINTS)], "none") for place, noise in enumerate(grid)}
    figure = Figure(figsize=(PAGE, 0.8 + max(1, len(styles)) * (0.45 + 0.17 * len(packs))))
    panels = figure.subplots(max(1, len(styles)), len(DECODERS), sharex="col", sharey=True, squeeze=False)
    for row, (style, rows) in zip(panels, styles, strict=False):
        for axes, decoder in zip(row, DECODERS, strict=True):
            _draw_effects(axes, rows[rows["decoder"] == decoder], list(packs["pack"]), looks)
            axes.set_title(f"{decoder.capitalize()}, {style} circuits")
    panels[0, 0].set_yticks(range(len(packs)), [pack_name(row) for _, row in packs.iterrows()])
    panels[0, 0].set_ylim(max(1, len(packs)) - 0.5, -0.5)
    panels[-1, 1].set_xlabel(
        "Trained angles against zero angles, as a share of the way from a random string to the optimum\n"
        "(95% interval; right of the line the angles help; each decoder has its own scale)"
    )
    figure.legend(handles=handles(looks.values()), loc="outside lower center", ncols=max(1, len(looks)))
    return Drawing(figure, effects)


def _draw_effects(axes: Axes, effects: pd.DataFrame, packs: list[str], looks: dict[float, Look]) -> None:
    axes.axvline(0, color="0.35", linewidth=0.6)
    for place in range(0, len(packs), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
    for place in (place for place, pack in enumerate(packs) if pack not in set(effects["pack"])):
        across = axes.get_yaxis_transform()
        axes.text(0.5, place, "does not apply", transform=across, ha="center", va="center", color="0.55", fontsize=6)
    for (noise, look), shift in zip(looks.items(), dodges(len(looks), 0.7), strict=True):
        rows = effects[effects["noise"] == noise]
        places = [packs.index(pack) + shift for pack in rows["pack"]]
        axes.hlines(places, rows["effect_low"], rows["effect_high"], color=look.color, linewidth=0.8)
        axes.plot(rows["effect"], places, markersize=2.6, **look.keywords)
