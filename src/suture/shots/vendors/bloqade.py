"""Bloqade's saved batches. A shot starts with the first site, and a Rydberg atom is 0 in its `post_sequence`.

Source: `QuEraShotResult`, `ParallelDecoder` and `RemoteBatch.report` in bloqade-analog 0.16.
"""

from collections.abc import Iterator
from typing import Any

from suture.shots.records import Record, Request
from suture.shots.vendors.common import Node, Result, has, made_by, refusal, rydberg_atoms

_FORMAT = "a Bloqade result"


def results(node: Node, request: Request) -> Iterator[Result]:
    """A task of `bloqade.analog.save(batch, path)`, or its result alone."""
    result = node.get("task_result_ir", node)
    if has(result, "shot_outputs") and result["shot_outputs"]:
        yield Result(_FORMAT, lambda: _read(result["shot_outputs"], node.get("parallel_decoder"), request))
    elif "task_result_ir" in node:
        choose = f"or choose another with {request.option('select', 'PLACE')}"
        yield refusal(_FORMAT, f"this Bloqade task has no shots; call the batch's fetch() and save it again, {choose}")


def from_object(thing: Any, request: Request) -> Node | None:
    """A LocalBatch or a RemoteBatch."""
    if not (made_by(thing, "bloqade") and hasattr(thing, "tasks")):
        return None
    keys = ("task_result_ir", "parallel_decoder")
    tasks = [{key: getattr(task, key, None) for key in keys} for task in thing.tasks.values()]
    return {"tasks": [{key: part and part.dict() for key, part in task.items()} for task in tasks]}


def _read(outputs: list[Node], parallel: Node | None, request: Request) -> Record:
    """`parallelize` lays copies of the atoms side by side, and each copy is a shot."""
    shots = [shot for shot in outputs if shot["shot_status"] == "Completed"]
    images = [[shot[key] for shot in shots] for key in ("pre_sequence", "post_sequence")]
    if parallel:
        copies: dict[tuple[int, ...], list[int]] = {}
        for site in sorted(parallel["mapping"], key=lambda site: site["cluster_location_index"]):
            copies.setdefault(tuple(site["cluster_index"]), []).append(site["global_location_index"])
        images = [[[row[at] for at in sites] for row in rows for sites in copies.values()] for rows in images]
    return rydberg_atoms(images[0], images[1], len(outputs) - len(shots), request)
