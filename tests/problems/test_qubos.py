"""QUBOs with simply given constraints, against the packages' own energies and brute force."""

import json
import warnings

import numpy as np
import pytest
from problem_checks import all_strings
from scipy import sparse

from suture import Decoder, InputError, as_problem, read_problem, read_shots
from suture.problems.readers.source import LIMITS

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")

Q = np.random.default_rng(0).integers(-9, 10, (5, 5)) / 2
BITS = all_strings(5)
ENERGIES = np.einsum("si,ij,sj->s", BITS, Q, BITS)
ENTRIES = {(i, j): float(Q[i, j]) for i in reversed(range(5)) for j in range(5)}
GROUPS = {"one_hot": [[0, 1], [2, 3, 4]]}
LINES = "0 0 -1\n0 1 2.5\n1 1 -3\n2 1 4\n"
TERMS = {(0,): -1, (0, 1): 2.5, (1,): -3, (1, 2): 4}


def written(folder, text, name="q.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def lp(folder, rows, objective, binaries):
    return written(folder, f"Maximize\n obj: {objective}\nSubject To\n {rows}\nBinaries\n {binaries}\nEnd\n", "m.lp")


def feasible(problem):
    strings = all_strings(problem.decisions)
    return strings[problem.feasible(strings)]


@pytest.mark.parametrize(
    "qubo",
    [Q, Q.tolist(), (Q + Q.T) / 2, np.triu(Q) + np.tril(Q, -1).T, sparse.csr_array(Q), sparse.dok_array(Q), ENTRIES],
)
def test_every_entry_counts_once(qubo):
    problem = as_problem(qubo, **GROUPS)
    assert problem.names == tuple("01234")
    assert not problem.maximize
    assert problem.objective(BITS) == pytest.approx(ENERGIES)
    assert as_problem((qubo, 7.5), **GROUPS).objective(BITS) == pytest.approx(ENERGIES + 7.5)


def test_groups_and_counts_allow_what_they_say():
    problem = as_problem(Q, one_hot=np.array([[0, 4]]), at_most_one=[{1, 2}], counts=[(range(1, 5), (1, 2))])
    ones = BITS[:, 1:].sum(axis=1)
    expected = (BITS[:, 0] != BITS[:, 4]) & (BITS[:, 1] + BITS[:, 2] <= 1) & (ones >= 1) & (ones <= 2)
    assert (problem.feasible(BITS) == expected).all()
    assert (as_problem(Q, counts={(0, 1, 2): 2}).feasible(BITS) == (BITS[:, :3].sum(axis=1) == 2)).all()


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("labels", [[3, 1, 2, 5, 4], ["e", ("t", 1), "a", 0, "b"]])
def test_a_dimod_model_keeps_its_energies_and_labels(vartype, labels):
    dimod = pytest.importorskip("dimod")
    bqm = dimod.BQM(Q, vartype).relabel_variables(dict(enumerate(labels)), inplace=False)
    bqm.offset += 3
    problem, samples = as_problem(bqm, one_hot=[labels[:2]]), dimod.ExactSolver().sample(bqm)
    bits = read_shots(samples, problem)
    assert problem.objective(bits) == pytest.approx(samples.record.energy)
    ups = [sum(sample[label] == 1 for label in labels[:2]) for sample in samples.samples(sorted_by=None)]
    assert problem.feasible(bits).tolist() == [count == 1 for count in ups]
    repaired = Decoder.from_problem(problem).repair(bits, rng=0).to_sample_set(problem).change_vartype(vartype)
    assert bqm.energies(repaired) == pytest.approx(repaired.record.energy)


def test_tuples_of_numpys_integers_are_the_same_labels():
    problem = as_problem({((0, 0), (0, 1)): 1, ((1, 0), (1, 0)): 1}, one_hot=[map(tuple, np.array([[0, 0], [1, 0]]))])
    assert problem.C.toarray().tolist() == [[1, 0, 1]]


def test_a_data_frame_goes_by_its_labels():
    frame = pytest.importorskip("pandas").DataFrame(Q, index=list("abcde"), columns=list("abcde"))
    assert as_problem(frame[::-1], one_hot=[["a", "b"]]).objective(BITS) == pytest.approx(ENERGIES)


def test_an_operator_has_its_own_diagonal():
    operators = pytest.importorskip("qiskit.quantum_info").SparsePauliOp
    operator = operators(["IIIIZ", "ZIZII", "ZZIZI", "IIIII", "-IIIZI", "IIIIZ"], [1, -2.5, 3, 4, 0.5, 2])
    diagonal = operator.to_matrix().diagonal().real
    assert as_problem(operator, **GROUPS).objective(BITS) == pytest.approx(diagonal[BITS @ 2 ** np.arange(5)])
    for other, message in [(operators("IXIIZ"), "not diagonal.*IXIIZ"), (1j * operator, "not a real number")]:
        with pytest.raises(InputError, match=message):
            as_problem(other, **GROUPS)


@pytest.mark.parametrize(
    ("qubo", "options", "message"),
    [
        (Q, {"one_hot": [[4, 5]]}, r"one_hot\[0\] names '5'.*from '0' to '4'"),
        ({("a", "b"): 1}, {"one_hot": [[0, 1]]}, "names '0', which is not"),
        (Q, {"one_hot": [0, 1]}, "must be a list of variables"),
        (Q, {"at_most_one": [[1, 1]]}, "twice"),
        (Q, {"one_hot": [[]]}, "is empty"),
        (Q, {"counts": [([0, 1], 3)]}, "its count cannot be 3"),
        (Q, {"counts": [([0, 1], 0.5)]}, "whole number"),
        (Q, {"counts": [[0, 1, 2]]}, "must be a pair"),
        (Q, {"constraints": (Q, [1])}, "constraints must be a Problem"),
        (Q, {}, "only with constraints"),
        (Q[:2], GROUPS, "square"),
        (Q * np.nan, GROUPS, "not a real number"),
        (({0: 1}, {(0, 1): 1}), GROUPS, "from_ising"),
        ({(1, "1"): 1}, GROUPS, "two variables are labelled '1'"),
        (Q, GROUPS | {"numbered_from": 1}, "only to a file"),
    ],
)
def test_bad_qubos_and_groups_are_refused(qubo, options, message):
    with pytest.raises(InputError, match=message):
        as_problem(qubo, **options)


def test_a_model_without_rows_gets_one_warning(tmp_path):
    path = lp(tmp_path, "", "a + [ 4 a * b ] / 2", "a b")
    for make in (lambda: read_problem(path), lambda: as_problem(ENTRIES), lambda: as_problem(Q, one_hot=[])):
        with pytest.warns(UserWarning, match="no constraints") as caught:
            as_problem(make())
        assert [each.filename for each in caught] == [__file__]
    problem = as_problem(path, one_hot=[["a", "b"]])
    assert problem.maximize
    assert problem.objective(feasible(problem)).tolist() in ([0, 1], [1, 0])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("q.txt", LINES),
        ("q.csv", "i,j,weight\n" + LINES.replace(" ", ",")),
        ("q.csv", '\ufeffMy QUBO;;\n\n"i";"j";"weight"\n' + LINES.replace(" ", ";").replace(".", ",") + ";;\n"),
        ("q.tsv", "bias\tu\tv\n-1\t0\t0\n2.5\t0\t1\n-3\t1\t1\n4\t2\t1\n"),
        ("q.csv", ",i,j,w\n0,0,0,-1\n1,0,1,2.5\n2,1,1,-3\n3,2,1,4\n"),
        ("q.csv", ",0,1,2\n0,0,0,-1\n1,0,1,2.5\n2,1,1,-3\n3,2,1,4\n"),
        ("q.csv", "u,v,weight\nu,u,-1\nu,v,2.5\nv,v,-3\nw,v,4\n"),
        ("q.dat", "# savetxt\n0.0e+00 0.0e+00 -1\n0 1 1.25\n1 0 1.25\n1.0e+00 1 -3\n2 1 4\n"),
        ("q.txt", "c a comment\np qubo 0 3 2 2\n" + LINES),
        ("q.txt", "# vartype=BINARY\n" + LINES),
        ("q.txt", "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 4\n1 1 -1\n2 1 1.25\n2 2 -3\n3 2 2\n"),
        ("q.csv", 'u,v,weight\nc,c,-1\nc,"x[0,1]",2.5\n"x[0,1]","x[0,1]",-3\nb,"x[0,1]",4\n'),
    ],
)
def test_files_of_entries(tmp_path, name, text):
    with pytest.warns(UserWarning, match="no constraints"):
        problem = read_problem(written(tmp_path, text, name))
    assert {columns: weight for weight, columns in problem.terms} == TERMS


def test_a_first_line_that_may_be_pandas_header_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 1: 0,1,2 is read as an entry"):
        assert as_problem(written(tmp_path, "0,1,2\n1,1,3\n", "q.csv"), one_hot=[[0, 1]]).objective([[1, 1]]) == 5


@pytest.mark.parametrize(
    ("header", "form"), [("", "{i} {j} {w}"), ("w,i,j", "{w},{i},{j}"), ("u;v;q", "x{i};x{j};{w}")]
)
def test_too_many_terms_are_counted_before_any_is_read_and_mirror_images_count_once(
    tmp_path, monkeypatch, header, form
):
    lines = [header, "# a comment here", *(form.format(i=i, j=j, w=5 * i + j + 1) for i, j in ENTRIES)]
    monkeypatch.setitem(LIMITS, "objective terms", 15)
    with pytest.warns(UserWarning, match="no constraints"):
        assert len(read_problem(written(tmp_path, "\n".join(lines) + "\n", "q.csv")).terms) == 15
    lines[2] = form.format(i=4, j=0, w="unread")
    with pytest.raises(InputError, match="at least 16 objective terms"):
        read_problem(written(tmp_path, "\n".join([*lines, form.format(i=5, j=5, w=1)]), "q.csv"))


def test_names_that_are_mentioned_out_of_order_are_warned_of_beside_shots_without_names(tmp_path):
    entries = {("x1", "x1"): 1, ("x0", "x0"): 2, ("x2", "x2"): 3}
    for qubo in (entries, written(tmp_path, "x1,x1,1\nx0,x0,2\nx2,x2,3\n", "q.csv")):
        with pytest.warns(UserWarning, match="natural order of the variables is not the one in use"):
            read_shots({"001": 5}, as_problem(qubo, one_hot=[["x0", "x1", "x2"]]))
    assert read_shots({"001": 5}, as_problem(dict(sorted(entries.items())), one_hot=[["x0", "x1", "x2"]]))[0, 0] == 1


def test_repairs_go_back_to_a_dimod_model_without_a_warning_and_its_table_of_tuples_is_refused(tmp_path):
    bqm = pytest.importorskip("dimod").BQM({(0, 0): 1, (0, 1): 2}, {}, 0, "BINARY")
    problem = as_problem(bqm, one_hot=[list(bqm.variables)])
    samples = Decoder.from_problem(problem).repair([[0, 1], [1, 0]]).to_sample_set(bqm)
    assert samples.record.energy.tolist() == bqm.energies(samples).tolist() == [2, 1]
    with pytest.raises(InputError, match="tuples over several lines"):
        read_shots(written(tmp_path, samples.to_pandas_dataframe().to_csv()), problem)


def test_files_as_dimod_and_scipy_write_them(tmp_path):
    from scipy.io import mmwrite

    mmwrite(tmp_path / "q.mtx", sparse.coo_array((Q + Q.T) / 2), symmetry="symmetric")
    assert as_problem(tmp_path / "q.mtx", one_hot=[[1, 5]]).objective(BITS) == pytest.approx(ENERGIES)
    bqm = pytest.importorskip("dimod").BQM(Q, "SPIN")
    path = written(tmp_path, pytest.importorskip("dimod.serialization.coo").dumps(bqm, vartype_header=True))
    expected = bqm.energies((2 * BITS.astype(int) - 1, range(5))) - bqm.offset
    assert as_problem(path, **GROUPS).objective(BITS) == pytest.approx(expected)


def test_a_file_without_a_variable_0_must_be_told_where_it_counts_from(tmp_path):
    path = written(tmp_path, "1 1 -1\n1 2 2\n2 2 -3\n")
    with pytest.raises(InputError, match="--numbered-from"):
        as_problem(path, one_hot=[[1, 2]])
    assert as_problem(path, one_hot=[[1, 2]], numbered_from=1).C.toarray().tolist() == [[1, 1]]
    with pytest.warns(UserWarning, match="no line mentions variable 0"):
        assert as_problem(path, one_hot=[[1, 2]], numbered_from=0).C.toarray().tolist() == [[0, 1, 1]]
    with pytest.raises(InputError, match="there is a variable 0"):
        as_problem(written(tmp_path, LINES), one_hot=[[1, 2]], numbered_from=1)
    with pytest.warns(UserWarning, match="each line counts once"):
        assert as_problem(written(tmp_path, "2 2\n1 2 -1\n2 2 3\n"), one_hot=[[1, 2]]).names == ("1", "2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0,1\n0,1\n1,1,2\n", "line 2: expected i, j and a weight"),
        ("0,0,abc\n0,1,1\n", "line 1: expected a weight"),
        ("a,a,NaN\na,b,1\n", "line 1: expected i, j and a weight"),
        ("u,v,weight\na,a,\na,b,1\n", "line 2: expected i, j and a weight"),
        ("1,0,0,2\n" * 4, "give a whole matrix to as_problem"),
        ("0,0,1\n0,1.5,1\n", "line 2: a variable's number must be a whole number"),
        ("0,0,1\n0,99999999999,1\n", "line 2: .* from 0 to 100000"),
        ("0;0;1\n0;1;1,500\n", "line 2: the comma"),
        ("0,0,1\n#REF!,1,1\n", "line 2: expected a variable's number"),
        ("i,j,weight\n0,0,1,5\n1,1,2,5\n", "line 2: expected i, j and a weight"),
        ("i,j,weight\n", "expected a weight"),
        ("p qubo 0 3 2 3\n" + LINES, "promises 5 entries, and there are 4"),
    ],
)
def test_bad_files_are_refused_by_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        as_problem(written(tmp_path, text, "q.csv"), one_hot=[[0, 1]])


@pytest.mark.parametrize("first", [0, 1])
def test_a_maximised_files_rows_come_without_its_objective_or_its_order_of_mention(tmp_path, first):
    x = [f"x{first + j}" for j in range(5)]
    path = lp(tmp_path, f"a: {x[0]} + {x[1]} = 1\n b: {x[1]} + 2 {x[3]} <= 2", f"{x[4]} + {x[2]}", " ".join(x))
    problem = as_problem(Q, constraints=path)
    assert (problem.variables, problem.maximize) == (tuple(x), False)
    assert problem.objective(BITS) == pytest.approx(ENERGIES)
    assert (problem.feasible(BITS) == (BITS[:, 0] != BITS[:, 1]) & ~(BITS[:, 1] & BITS[:, 3] > 0)).all()


def test_rows_go_by_name_and_an_order_that_is_unclear_is_asked_for(tmp_path):
    path = lp(tmp_path, "r: a + b = 1", "c", "a b c")
    assert as_problem({("b", "c"): 1, ("a", "a"): 1}, constraints=path).C.toarray().tolist() == [[1, 0, 1]]
    assert as_problem(Q[:3, :3], constraints=read_problem(path, order="declared")).C.toarray().tolist() == [[1, 1, 0]]
    for qubo, model, message in [
        (Q[:3, :3], path, "more than one order"),
        ({("a", "b"): 1}, path, "the variable 'c', and the QUBO has none"),
        (Q[:2, :2], read_problem(path, order="declared"), "has only 2"),
        (Q, read_problem(path, order="declared"), "'3' and 1 more beyond"),
    ]:
        with pytest.raises(InputError, match=message):
            as_problem(qubo, constraints=model)
    with pytest.warns(UserWarning, match="'s' beyond.*if that is slack"):
        as_problem({("a", "b"): 1, ("c", "s"): 1}, constraints=lp(tmp_path, "r: a + b + c <= 2", "c", "a b c"))


def knapsacks(seed):
    """Rows of both senses, one with a common factor, and two on the same variables."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 4, 4)
    rows = [(2 * weights, "<=", 2 * int(weights.sum()) - 3), (rng.permutation([2, -1, 1, 1]), ">=", 1)]
    return rng.integers(1, 9, 4), rows


def ranking(problem, variables):
    """The set of objectives that each feasible assignment can have."""
    strings, found = feasible(problem), {}
    values = problem.decode(strings)[:, [problem.variables.index(name) for name in variables]]
    for row, objective in zip(values.tolist(), problem.objective(strings).round(6), strict=True):
        found.setdefault(tuple(row), set()).add(-objective if problem.maximize else objective)
    return found


@pytest.mark.parametrize("seed", range(5))
def test_the_slack_of_qiskits_converter_leaves_no_penalty(seed):
    program, (gains, rows) = pytest.importorskip("qiskit_optimization").QuadraticProgram(), knapsacks(seed)
    program.binary_var_list(3), program.integer_var(1, 3, "p")
    program.maximize(linear=gains)
    for weights, sense, bound in rows:
        program.linear_constraint(weights, sense, bound)
    converted = pytest.importorskip("qiskit_optimization.converters").QuadraticProgramToQubo().convert(program)
    model = as_problem(program)
    for qubo in (converted, converted.to_ising()):
        problem = as_problem(qubo, constraints=program)
        assert problem.qubits == converted.get_num_vars()
        assert ranking(problem, model.variables) == ranking(model, model.variables)


@pytest.mark.parametrize("seed", range(5))
def test_the_slack_of_dimods_converter_leaves_no_penalty(seed):
    dimod, (gains, rows) = pytest.importorskip("dimod"), knapsacks(seed)
    cqm, variables = dimod.CQM(), [*dimod.Binaries("abc"), dimod.Integer("p", upper_bound=2)]
    cqm.set_objective(-dimod.quicksum(int(gain) * each for gain, each in zip(gains, variables, strict=True)))
    for weights, sense, bound in rows:
        total = dimod.quicksum(int(weight) * each for weight, each in zip(weights, variables, strict=True))
        cqm.add_constraint_from_model(total, sense, bound)
    bqm = dimod.cqm_to_bqm(cqm)[0]
    for qubo in (bqm, bqm.change_vartype("SPIN", inplace=False)):
        assert ranking(as_problem(qubo, constraints=cqm), "abcp") == ranking(as_problem(cqm), "abcp")


def test_headerless_shots_are_not_taken_for_a_header_of_numbers(tmp_path):
    problem, rows = as_problem(Q, **GROUPS), [[0, 1, 0, 0, 1], [1, 0, 1, 0, 0]]
    assert read_shots(written(tmp_path, "0,1,0,0,1\n1,0,1,0,0\n", "s.csv"), problem).tolist() == rows
    assert read_shots(written(tmp_path, json.dumps({"10010": 1, "00101": 1}), "s.json"), problem).tolist() == rows


@pytest.mark.parametrize("trains", [6, 12])
def test_the_railway_qubos_rank_feasible_strings_as_their_models_do(shared, trains):
    folder = shared / "shots" / f"rail_advantage_{trains}_trains"
    model, problem = (
        read_problem(folder / "problem.lp"),
        as_problem(folder / "qubo.csv", constraints=folder / "problem.lp"),
    )
    shots = np.load(folder / "shots.npz")["shots"][::25]
    assert (problem.feasible(shots) == model.feasible(shots)).all()
    with warnings.catch_warnings(action="ignore"):
        strings = Decoder.from_problem(problem, complete=True).repair(shots, rng=0).bits
    assert model.feasible(strings).all()
    assert np.ptp(model.objective(strings)) > 1
    assert np.ptp(problem.objective(strings) - model.objective(strings)) < 1e-5
