"""Plain implementations of the paper's definitions, which the kernels are tested against."""

from itertools import combinations, product

import numpy as np


def planted_system(rng, rows, columns, largest, density):
    """A signed system with repeated and negated columns, and a string that satisfies it."""
    C = rng.integers(-largest, largest + 1, (rows, columns)) * (rng.random((rows, columns)) < density)
    for _ in range(columns // 3):
        C[:, rng.integers(columns)] = rng.choice([-1, 1]) * C[:, rng.integers(columns)]
    x = rng.integers(2, size=columns, dtype=np.uint8)
    return C, C @ x, x


def suspect_set(C, b, shot, play=0):
    excess = C @ shot - b
    return np.flatnonzero(C[(excess < 0) | (excess > play)].any(axis=0))


def nearest_repairs(C, b, shot, max_flips, play=0):
    """Definition 4, by trying every set of flips in order of weight."""
    suspects = suspect_set(C, b, shot, play)
    steps = (C * (1 - 2 * shot.astype(int))).T
    for weight in range(min(max_flips, len(suspects)) + 1):
        flips = np.array(list(combinations(suspects, weight)), dtype=int)
        excess = C @ shot - b + steps[flips].sum(axis=1)
        found = flips[((excess >= 0) & (excess <= play)).all(axis=1)]
        if len(found):
            return {tuple(shot ^ np.isin(np.arange(len(shot)), chosen)) for chosen in found}
    return set()


def encode_colors(coloring, colors):
    if coloring.encoding == "domain_wall":
        return np.array([(color > 0, color > 1) for color in colors], dtype=np.uint8).ravel()
    blocks = np.eye(coloring.colors, dtype=np.uint8)[list(colors)]
    slack = [1 - (blocks[u] | blocks[v]) for u, v in coloring.edges] if coloring.encoding == "hard" else []
    return np.concatenate([*blocks, *slack])


def block_repairs(problem, shot, max_blocks, rule="best"):
    """The candidate set of a block decoder, by trying every choice from the lists."""
    coloring, C = problem.coloring, problem.C.toarray()
    V, K, hard = coloring.vertices, coloring.colors, coloring.encoding == "hard"
    if problem.feasible([shot])[0]:
        return {tuple(shot)}
    unpinned = np.isin(np.arange(len(shot)), suspect_set(C, problem.b, shot, problem.play))
    if coloring.encoding == "domain_wall":
        shown = [{(0, 0): [0], (1, 0): [1], (1, 1): [2], (0, 1): [0, 2]}[tuple(pair)] for pair in shot.reshape(V, 2)]
        suspect = [len(colors) > 1 for colors in shown]
    else:
        shown = [list(np.flatnonzero(block)) for block in shot[: V * K].reshape(V, K)]
        suspect = unpinned[: V * K].reshape(V, K).any(axis=1)
    if rule == "relaxed":
        touching = C[V:][C[V:] @ shot != 1][:, : V * K].sum(axis=0).reshape(V, K).sum(axis=1)
        suspect = [len(shown[v]) != 1 or touching[v] >= 3 for v in range(V)]
    if sum(suspect) > max_blocks:
        return set()
    keeps = [not suspect[v] or len(shown[v]) == 2 or (rule == "relaxed" and len(shown[v]) > 2) for v in range(V)]
    scores = {}
    for colors in product(*(shown[v] if keeps[v] else range(K) for v in range(V))):
        conflicts = sum(colors[u] == colors[v] for u, v in coloring.edges)
        string = encode_colors(coloring, colors)
        if hard and (conflicts or (rule == "best" and (string != shot)[~unpinned].any())):
            continue
        scores[tuple(string)] = 0 if rule == "coset" else (string != shot).sum() if hard else conflicts
    return {string for string, score in scores.items() if score == min(scores.values())}
