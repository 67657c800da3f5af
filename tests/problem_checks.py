"""Brute force over small problems, and a short way to read one from text."""

import itertools

import numpy as np

from suture.problems.readers import read_problem


def all_strings(width):
    return np.array(list(itertools.product((0, 1), repeat=width)), dtype=np.uint8).reshape(2**width, width)


def feasible_set(problem):
    """The decision bits that some slack completes, from the sums that each row's slack columns can reach."""
    matrix, strings = problem.C.toarray(), all_strings(problem.decisions)
    holds = np.ones(len(strings), dtype=bool)
    for row, b, play in zip(matrix, problem.b, problem.play, strict=True):
        reach = 0
        for weight in sorted(abs(row[problem.decisions :])):
            assert weight <= reach + 1  # So the sums have no gap, and need not be listed.
            reach += weight
        slack, missing = row[problem.decisions :].sum(), b - strings @ row[: problem.decisions]
        assert abs(slack) == reach
        holds &= (missing >= min(slack, 0) - play) & (missing <= max(slack, 0))
    return strings[holds]


def values(problem):
    """Each feasible assignment, as a string such as '011', with its objective."""
    strings = feasible_set(problem)
    return {"".join(map(str, bits)): value for bits, value in zip(strings, problem.objective(strings), strict=True)}


def read_text(folder, name, content, **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_problem(path, **options)


def answers(problem, names):
    """The objective of each feasible assignment of the named variables."""
    strings = feasible_set(problem)
    points = problem.decode(strings)[:, [problem.variables.index(name) for name in names]]
    return dict(zip(map(tuple, points.tolist()), problem.objective(strings).tolist(), strict=True))
