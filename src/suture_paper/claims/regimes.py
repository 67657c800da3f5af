"""Where to deploy repair: quality at low noise, and the boundaries between the regimes (R1 to R4, and R6)."""

from types import SimpleNamespace

from suture.analysis.statistics import paired, wilcoxon
from suture_paper.claims.causes import Explanation, frozen_caveat, joined
from suture_paper.claims.findings import Check, Finding
from suture_paper.scales import Scale, level_table, peak_cells, scales_of
from suture_paper.tables import NotRunError, Tables, select
from suture_paper.wording import family_name, listed, place, sentences, tally, when

_KV_PACKS = "campaigns/kv/packs.csv"


def _kv_scale(tables: Tables, qubits: int) -> Scale:
    for scale in scales_of(tables, "kv"):
        if scale.qubits == qubits:
            return scale
    raise NotRunError(f"the run has no minimum-cost colouring of {qubits} qubits")


def _low_noise(tables: Tables, given: SimpleNamespace) -> Finding:
    if not (scales := scales_of(tables, *given.campaigns)):
        raise NotRunError("the run does not compare purification with repair")
    levels = select(level_table(scales), noise=given.noise)
    cells = levels[(levels["family"] != given.without) & (levels["quality_pairs"] >= given.pairs)]
    purify, repair = cells[cells["margin"] < 0], cells[cells["margin"] > 0]
    starred = cells[cells["leader"] != ""]
    unanimous = starred["quality_packs_agreeing"] == starred["quality_packs"]
    return Finding(
        conditions={"purification leads more often": len(purify) > len(repair)},
        ours=sentences(
            f"Of {len(cells)} cells, purification leads in {len(purify)}, significantly in "
            f"{(purify['leader'] != '').sum()}. Repair leads in {len(repair)}, significantly in "
            f"{(repair['leader'] != '').sum()}.",
            when(len(starred), f"All of a cell's instances agree in {tally(unanimous)} significant cells."),
        ),
    )


def _crossovers(tables: Tables, given: SimpleNamespace) -> Finding:
    scales = {qubits: _kv_scale(tables, qubits) for qubits in given.crossovers}
    near = {
        qubits: scale.regimes.crossover.is_near(given.crossovers[qubits], scale.levels["noise"])
        for qubits, scale in scales.items()
    }
    crossing = {qubits: scale for qubits, scale in scales.items() if scale.regimes.crossover.state == "found"}
    absent = [qubits for qubits in scales if qubits not in crossing]
    found = (
        f"At {n} qubits it is {place(scale.regimes.crossover)}, {_support(scale)}." for n, scale in crossing.items()
    )
    matching = f"The crossover matches at {sum(near.values())} of {len(near)} sizes."
    return Finding(
        conditions={f"the crossover at {qubits} qubits": holds for qubits, holds in near.items()},
        ours=sentences(matching, *found, when(absent, f"There is none at {listed(absent)} qubits.")),
        **joined(Explanation(gist=matching), _frozen_packs(tables, list(scales), list(crossing))),
    )


def _support(scale: Scale) -> str:
    level = select(scale.levels, noise=scale.regimes.crossover.onset).iloc[0]
    agreeing = f"{level['quality_packs_agreeing']} of {level['quality_packs']} instances agree"
    return f"where {agreeing} (p = {level['quality_p_holm']:.1g})"


def _frozen_packs(tables: Tables, sizes: list[int], crossing: list[int]) -> Explanation:
    """Whether repair's lead follows the packs whose ideal chain cannot move, rather than size."""
    packs = select(tables[_KV_PACKS], qubits=sizes)
    runs = tables.runs("kv").merge(packs[["pack", "can_move"]]).query("noise > 0")
    if runs["can_move"].nunique() < 2:
        return Explanation()
    lowest = runs["noise"].min()
    still, moving = (
        wilcoxon(*paired(rows, "register_arg", "suture_c", "purify"))
        for _, rows in select(runs, noise=lowest).groupby("can_move")
    )
    if not still.direction < 0 < moving.direction:
        return Explanation()
    frozen = (packs["can_move"] == 0).groupby(packs["qubits"])
    follows = all((qubits in crossing) == (part > 0.5) for qubits, part in frozen.mean().items())
    cause = sentences(
        "The lead follows whether an instance's chain can leave its starting string without noise. At "
        f"λ = {lowest:g} repair has the smaller gap in {still.lower} of {still.pairs} pairs where it cannot, and in "
        f"{moving.lower} of {moving.pairs} where it can. It cannot on "
        f"{listed(f'{tally(stuck)} instances at {qubits} qubits' for qubits, stuck in frozen)}.",
        when(follows, "We find a crossover at just the sizes where most chains cannot."),
    )
    return Explanation(
        cause,
        "The authors' instances and circuits differ from ours in which chains can move.",
        "At low noise repair leads mainly on instances whose chain cannot move by itself.",
    )


def _ordering(tables: Tables, _: SimpleNamespace) -> Finding:
    crossing = [scale for scale in scales_of(tables, "kv") if scale.regimes.crossover.state == "found"]
    if not crossing:
        raise NotRunError("no size of minimum-cost colouring in the run has a crossover")
    conditions, values = {}, []
    for scale in crossing:
        crossover, purify, repair = scale.regimes.boundaries.values()
        conditions[f"the order at {scale.qubits} qubits"] = crossover.onset < purify.onset < repair.onset
        values.append(
            f"At {scale.qubits} qubits the crossover is {place(crossover)}, purification's cliff {place(purify)} and "
            f"repair's {place(repair)}."
        )
    names = [scale.name for scale in crossing]
    caveat = frozen_caveat(select(tables[_KV_PACKS], scale=names)) if _KV_PACKS in tables else {}
    return Finding(conditions=conditions, ours=sentences(*values), **caveat)


def _largest_kv(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("kv", qubits=given.qubits)
    purify = select(runs, arm="purify")["measured_optimum"]
    repair = select(runs, arm="suture_c", noise=given.noise).groupby("noise")["measured_optimum"].mean()
    rates = listed(f"{rate:.2f} at λ = {noise:g}" for noise, rate in repair.items())
    return Finding(
        conditions={"purification's rate": not purify.any(), "repair's rate": (repair >= given.rate).all()},
        ours=f"Purification measures an optimum in {tally(purify)} runs. Repair's rate is {rates}.",
        **frozen_caveat(select(tables[_KV_PACKS], qubits=given.qubits)),
    )


def _peak_discordance(tables: Tables, given: SimpleNamespace) -> Finding:
    survival, optimum = (peak_cells(scales_of(tables, *given.campaigns), name) for name in ("survival", "optimum"))
    if survival.empty:
        raise NotRunError("no problem size of the run reaches purification's cliff")
    lost = [
        f"{family_name(row.family)} at {row.qubits} qubits and λ = {row.noise:g}"
        for row in optimum.itertuples()
        if row.losses
    ]
    return Finding(
        conditions={"no loss in survival": not survival["losses"].any()},
        ours=f"Over {len(survival)} problem sizes, repair wins {survival['wins'].sum()} pairs on survival and loses "
        f"{survival['losses'].sum()}.",
        aside=sentences(
            "The authors' code plots another measure, whether a run measures an optimum. On that, repair wins "
            f"{optimum['wins'].sum()} pairs and loses {optimum['losses'].sum()}.",
            when(lost, f"It loses in {'; '.join(lost)}."),
        ),
    )


CHECKS: dict[str, Check] = {
    "R1": _low_noise,
    "R2": _crossovers,
    "R3": _ordering,
    "R4": _largest_kv,
    "R6": _peak_discordance,
}
