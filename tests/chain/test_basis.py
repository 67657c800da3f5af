import numpy as np
import pytest
from chain_oracles import SMALL_SPECS, untrained_pack

from suture._base.errors import InputError
from suture.chain.basis import paper_basis, verified
from suture.problems.slack import Constraint, compile_problem


def dense(problem):
    basis = paper_basis(problem)
    vectors = np.zeros((len(basis), problem.qubits), dtype=int)
    for vector, (active, signs) in zip(vectors, basis, strict=True):
        vector[list(active)] = signs
    return vectors


@pytest.mark.parametrize("copy", range(4))
@pytest.mark.parametrize("family", SMALL_SPECS)
def test_the_basis_is_ternary_and_spans_the_null_space(family, copy):
    problem = untrained_pack(family, copy=copy).problem
    vectors, matrix = dense(problem), problem.C.toarray()
    assert np.abs(vectors).max() == 1 and not (matrix @ vectors.T).any()
    assert np.linalg.matrix_rank(vectors) == len(vectors) == problem.qubits - np.linalg.matrix_rank(matrix)


def test_a_hard_edge_swap_has_width_two_plus_twice_the_degree():
    pack = untrained_pack("hard_edge", graph="ring", vertices=8)
    degrees = np.bincount(np.ravel(pack.problem.coloring.edges))
    assert [len(active) for active, _ in pack.transitions] == np.repeat(2 + 2 * degrees, 2).tolist()


def test_the_greedy_pass_takes_a_sparser_difference():
    rows = [Constraint("a", {0: 1, 2: 1, 3: 1}, 1, 1), Constraint("b", {1: 1, 2: 1, 3: 1}, 1, 1)]
    assert dense(compile_problem("wxyz", rows, [])).tolist() == [[0, 0, 1, -1], [-1, -1, 0, 1]]


def test_an_odd_cycle_is_pivoted_on_its_slack():
    rows = [Constraint(f"e{v}", {v: 1, (v + 1) % 3: 1}, None, 1) for v in range(3)]
    assert dense(compile_problem("xyz", rows, []))[:, :3].tolist() == np.eye(3).tolist()


def test_rows_without_a_ternary_basis_are_refused():
    with pytest.raises(InputError, match="no echelon basis"):
        paper_basis(compile_problem("xy", [Constraint("r", {0: 2, 1: 3}, 2, 2)], []))


def test_a_vector_outside_the_null_space_never_becomes_a_transition():
    with pytest.raises(ArithmeticError):
        verified(untrained_pack("soft_edge").problem, [{0: 1, 1: 1}])
