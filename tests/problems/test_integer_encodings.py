"""Integers that another package has put on bits: PyQUBO, OMMX and dimod."""

import itertools

import numpy as np
import pytest
from problem_checks import all_strings

from suture import Decoder, InputError, as_problem, read_problem, read_shots

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")

MODEL = "Maximize\n 3 a + 2 b\nSubject To\n c: a + b <= 6\nBounds\n 1 <= a <= 6\n 0 <= b <= 3\nGenerals\n a b\nEnd\n"
# As PyQUBO 1.5 has them, for a and for b.
WEIGHTS = {"log": ([1, 2, 2], [1, 2]), "unary": ([1] * 5, [1] * 3), "one-hot": (range(6), range(4))}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "m.lp").write_text(MODEL)
    return tmp_path / "m.lp"


def labelled(labels, bits):
    return np.rec.fromarrays(bits.T, names=list(labels))


@pytest.mark.parametrize("theirs", WEIGHTS)
@pytest.mark.parametrize("ours", WEIGHTS)
def test_bits_by_place_are_read_in_their_encoding_and_refused_in_any_other(path, theirs, ours):
    problem, (a, b) = read_problem(path, integers=ours), map(list, WEIGHTS[theirs])
    labels = [f"{name}[{place}]" for name, weights in (("b", b), ("a", a)) for place in range(len(weights))]
    bits = all_strings(len(labels))
    if ours != theirs:
        for read in (lambda shots: read_shots(shots, problem), problem.decode):
            with pytest.raises(InputError, match=rf"'a\[0\]' to .* are not the \d bits of 'a'.*--integers {theirs}"):
                read(labelled(labels, bits))
        return
    shots, (of_b, of_a) = read_shots(labelled(labels, bits), problem), np.split(bits, [len(b)], axis=1)
    values = np.c_[1 + of_a @ a, of_b @ b]
    valid = (of_a.sum(axis=1) == 1) & (of_b.sum(axis=1) == 1) if ours == "one-hot" else True
    assert (problem.decode(shots) == values).all()
    assert (problem.objective(shots) == values @ [3, 2]).all()
    assert (problem.feasible(shots) == valid & (values.sum(axis=1) <= 6)).all()
    every = np.array(list(itertools.product(range(1, 7), range(4))))
    assert (problem.decode(problem.encode(every)) == every).all()
    assert (problem.feasible(problem.encode(every)) == (every.sum(axis=1) <= 6)).all()
    with pytest.raises(InputError, match="from 1 to 6, but shot 0 has 7"):
        problem.encode([[7, 0]])


@pytest.mark.parametrize(
    ("kind", "encoding"), [("Log", "log"), ("Unary", "unary"), ("Order", "unary"), ("OneHot", "one-hot")]
)
def test_pyqubos_own_integers(path, kind, encoding):
    pyqubo, dimod = pytest.importorskip("pyqubo"), pytest.importorskip("dimod")
    a = getattr(pyqubo, f"{kind}EncInteger")("a", (1, 6), *[50.0] * (kind in ("Order", "OneHot")))
    compiled = (-3 * a - 2 * pyqubo.LogEncInteger("b", (0, 3))).compile()
    samples = dimod.ExactSolver().sample(compiled.to_bqm())
    decoded = [compiled.decode_sample(dict(each), "BINARY").subh for each in samples.samples(sorted_by=None)]
    options = {"integers": {"a": encoding}}
    for problem in (read_problem(path, **options), as_problem(compiled.to_qubo(), constraints=path, **options)):
        values = problem.decode(read_shots(samples, problem))
        assert [dict(zip(problem.variables, row, strict=True)) for row in values] == [
            {name: each[name] for name in "ab"} for each in decoded
        ]


def test_the_option_is_checked(path):
    for integers, message in [("binary", "must be log, unary, one-hot"), ({"c": "log"}, "names 'c'")]:
        with pytest.raises(InputError, match=message):
            read_problem(path, integers=integers)
    with pytest.warns(UserWarning, match="does nothing"):
        read_problem("data/examples/projects.lp", integers="unary")
    path.write_text(MODEL.replace("<= 3", "<= 3000000000000"))
    with pytest.raises(InputError, match="the limit is 100,000"):
        read_problem(path, integers="unary")


@pytest.mark.parametrize("upper", [2, 3, 4, 6, 8])
def test_samples_of_cqm_to_bqm_are_what_its_inverter_says(upper):
    dimod = pytest.importorskip("dimod")
    cqm, p, q = dimod.CQM(), dimod.Integer("p", upper_bound=upper), dimod.Integer(("q", 1), upper_bound=2)
    cqm.set_objective(p - 2 * q + dimod.Binary("x"))
    cqm.add_constraint(p + q <= 3)
    bqm, invert = dimod.cqm_to_bqm(cqm)
    samples, problem = dimod.ExactSolver().sample(bqm), as_problem(cqm)
    expected = [[invert(each)[label] for label in cqm.variables] for each in samples.samples(sorted_by=None)]
    for form in (samples, samples.to_serializable(), samples.to_pandas_dataframe()):
        assert problem.decode(read_shots(form, problem)).tolist() == expected
    cqm.set_upper_bound("p", upper + 1)
    with pytest.raises(InputError, match=r"are not the \d bits of 'p'"):
        Decoder.from_problem(cqm).repair(samples)


def ommx_instance():
    ommx = pytest.importorskip("ommx.v1")
    p, x = ommx.DecisionVariable.integer(0, lower=2, upper=7, name="p"), ommx.DecisionVariable.binary(1, name="x")
    q, fixed = (
        ommx.DecisionVariable.integer(id, lower=1, upper=upper, name=name)
        for id, upper, name in [(2, 2, "q"), (3, 1, "f")]
    )
    return ommx.Instance.from_components(
        decision_variables=[p, x, q, fixed],
        objective=5 * x + 2 * p + q * x + fixed,
        constraints=[(2 * x + p + fixed == 6).set_id(0), (x + p + q <= 6).set_id(1)],
        sense=ommx.Instance.MAXIMIZE,
    )


@pytest.mark.parametrize(
    "convert",
    [
        lambda instance: instance.to_qubo(),
        lambda instance: instance.log_encode(),
        lambda instance: instance.log_encode({0}),
        lambda instance: (instance.relax_constraint(0, "test"), instance.log_encode()),
    ],
)
def test_an_encoded_ommx_instance_is_still_its_model(convert):
    convert(instance := ommx_instance())
    problem = as_problem(instance)
    strings = all_strings(problem.decisions)
    strings = strings[problem.feasible(strings)]
    values = problem.decode(strings)[:, [problem.variables.index(name) for name in "pxq"]].tolist()
    found = set(zip(map(tuple, values), problem.objective(strings).tolist(), strict=True))
    assert found == {((5, 0, 1), 11), ((3, 1, 1), 13), ((3, 1, 2), 14)}


def test_an_encoded_ommx_instance_has_the_bits_of_its_qubo():
    instance = ommx_instance()
    qubo = instance.to_qubo()
    ids = sorted(set(itertools.chain(*qubo[0])))
    for problem in (as_problem(instance), as_problem(qubo, constraints=instance)):
        for string in all_strings(len(ids))[::3]:
            solution = instance.evaluate(dict(zip(ids, string.tolist(), strict=True)))
            assert problem.feasible(string[None])[0] == solution.feasible
            assert problem.decode(string[None])[0, problem.variables.index("p")] == solution.state.entries[0]


def test_an_ommx_variable_that_was_substituted_otherwise_is_refused():
    instance = ommx_instance()
    instance.substitute({2: instance.get_decision_variable_by_id(1) + 1})
    with pytest.raises(InputError, match="'q' was substituted"):
        as_problem(instance)
