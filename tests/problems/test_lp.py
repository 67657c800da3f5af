import highspy
import numpy as np
import pytest
from problem_checks import all_strings, read_text, values

from suture import InputError
from suture.problems.readers import read_problem


def lp(objective="x + 2 y", rows="", bounds="", kinds="Binaries\n x y"):
    return f"Minimize\n obj: {objective}\nSubject To\n {rows}\nBounds\n {bounds}\n{kinds}\nEnd\n"


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({"rows": "x + y + 1 <= 2"}, "00 01 10"),
        ({"rows": "c: 1 <= x + 2 y <= 2"}, "01 10"),
        ({"rows": "c: 2 >= x + 2 y >= 1"}, "01 10"),
        ({"rows": "c: 2 <= x + y"}, "11"),
        ({"rows": "c: 0.1 x + .2y = 3e-1"}, "11"),
        ({"rows": "c: x + x - - y =< 2 d: x + y => 1"}, "01 10"),
        ({"rows": "2nd-shift: x\n + y\n >\n 2"}, "11"),
        ({"rows": "x - y <= 0\n - x <= -1"}, "11"),
        ({"rows": "c: x ≥ 1\n d: >= -1\n e: 0 <= 3\n f: y <= +inf\n g: y >= -1e30"}, "10 11"),
        ({"rows": "c: 0 x >= 1"}, ""),
        ({"rows": "c: x + y - Rgc = 1", "bounds": "0 <= Rgc <= 0.5"}, "01 10"),
        ({"rows": "c: x + y + Rgc = 2", "bounds": "Rgc <= 1"}, "01 10 11"),
        ({"rows": "c: x + y + 2 k <= 7", "bounds": "k = 3"}, "00 01 10"),
        ({"rows": "c: x >= 1\nLazy Constraints\n d: y >= 1"}, "11"),
        ({"rows": "c: x >= 1\nLazy Constraints 2\n x + y <= 1"}, "10"),
        ({"rows": "c: x >= 0\nLazy Constraints\n 2 x + y <= 1"}, "00 01"),
        ({"rows": "_dummy: __dummy = 0\n c: __dummy <= 3\n d: one = 1\n e: x + one <= 1"}, "00 01"),
        ({"bounds": "x = 1"}, "10 11"),
        ({"bounds": "x free\n y <= 0.5"}, "00 10"),
        ({"bounds": "x >= 2"}, ""),
        ({"bounds": "x <= 1.5\n -0.5 <= y <= 1", "kinds": "Generals\n x y\nSemi-continuous"}, "00 01 10 11"),
    ],
)
def test_rows_and_bounds_allow_exactly_what_they_say(tmp_path, parts, expected):
    problem = read_text(tmp_path, "m.lp", lp(**parts))
    assert problem.names[: problem.decisions] == ("x", "y")
    assert list(values(problem)) == expected.split()


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("3 + x - 2.5 y + 4", [7, 4.5, 8, 5.5]),
        ("x + [ 2 x ^2 + 6 x * y ] / 2 + 1", [1, 1, 3, 6]),
        ("- [x*y-y^2]/2", [0, 0.5, 0, 0]),
        ("2 * x + [ 3 x * y ]", [0, 0, 2, 5]),
        ("x + 5 k + [ 2 k * y + 2 k^2 ]/2", [24, 27, 25, 28]),
        ("", [0, 0, 0, 0]),
    ],
)
def test_objectives_keep_constants_and_products(tmp_path, objective, expected):
    problem = read_text(tmp_path, "m.lp", lp(objective, bounds="k = 3"))
    assert problem.objective(all_strings(2)).tolist() == expected


@pytest.mark.parametrize(
    "name",
    [
        "x[0,1]",
        "x[-1][New York]",
        "x(a,-1)",
        "x#1@b",
        "e1",
        "größe",
        "end",
        "bin",
        "st",
        "max",
        "gen",
        "free",
        "int",
        "ints",
        "2nd",
        "a-b",
    ],
)
@pytest.mark.parametrize("indent", ["", " "])
def test_names_are_kept_as_written(tmp_path, name, indent):
    lines = ["!Maximize", "obj: y", "!Subject To", f"{name} + y <= 1", "!Binaries", name, "y", "!End"]
    text = "\n".join(line[1:] if line[0] == "!" else indent + line for line in lines)
    problem = read_text(tmp_path, "m.lp", text)
    assert (problem.names[:2], problem.maximize) == (("y", name), True)
    assert values(problem) == {"00": 0, "01": 0, "10": 1}


@pytest.mark.parametrize("heading", ["Int", "INTS", "Integer", "Integers", "Gen", "Generals"])
def test_every_heading_for_integers(tmp_path, heading):
    problem = read_text(tmp_path, "m.lp", lp(bounds="y <= 5", kinds=f"Binary\n x\n{heading}\n y"))
    assert (problem.variables, max(values(problem).values())) == (("x", "y"), 11)


@pytest.mark.parametrize("objective", ["int", "2 x +\n int"])
def test_a_variable_spelt_like_a_heading_may_end_the_objective(tmp_path, objective):
    problem = read_text(tmp_path, "m.lp", f"Minimize\n {objective}\nSubject To\nBinary\n int x\nEnd\n")
    assert problem.objective([[name == "int" for name in problem.names]]).tolist() == [1]


def test_an_unknown_heading_among_the_variables_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 9: 'Integrs' is no known heading"):
        read_text(tmp_path, "m.lp", lp(kinds="Binary\n x\nIntegrs\n y"))


def test_headings_may_be_short_and_share_their_line(tmp_path):
    problem = read_text(tmp_path, "m.lp", "MAX 2x+3y\ns.t. bounds: x+y<=1\nBIN x y\nEND")
    assert (values(problem), problem.row_names) == ({"00": 0, "01": 3, "10": 2}, ("bounds",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp(kinds="Binaries\n x"), "line 2: variable 'y' is continuous"),
        (lp(rows="c: x + y + s = 1"), "line 4: variable 's' is continuous"),
        (lp("x + y + Rgc", "c: x + Rgc = 1"), "variable 'Rgc' is continuous"),
        (lp(bounds="y >= 2", kinds="Binary\n x\nGeneral\n y"), "variable 'y' is a general integer, from 2 to inf"),
        (lp(rows="q: x + [ x * y ] <= 1"), "line 4: row 'q' is a quadratic constraint"),
        (lp(rows="i: x = 1 -> y >= 1"), "line 4: row 'i' is an indicator"),
        (lp(rows="c: x <= 1 + y\n - x <= 0"), "line 4: expected row 'c' to end"),
        (lp(rows="c: x <= y"), "line 4: expected a number on the right of row 'c'"),
        (lp(rows="c: 1,5 x <= 2"), "line 4: .* found ','"),
        (lp(rows="c: 1 <= x + y >= 0"), "line 4: the two relations"),
        (lp(rows="c: x + y\n d: x <= 1"), "line 5: .* in row 'c'"),
        (lp(rows="c: 1e19 x + y <= 5"), "line 4: row 'c' overflows"),
        (lp(rows="c: 1e999999999 x <= 5"), "line 4: the number .* overflows"),
        (lp("1e200 x + y"), "line 2: a weight of the objective overflows"),
        (lp("x y"), "line 2: expected \\+ or -"),
        (lp("[ x^3 + y ]"), "line 2: the power of 'x'"),
        (lp("[ x * y ] / 0"), "line 2: division by zero"),
        (lp(kinds="Binaries\n x y\nSOS\n s: S1:: x:1 y:2"), "line 9: the section 'SOS' is not supported"),
        (lp() + lp(), "line 10: the file goes on after the End on line 9"),
        ("Minimize\nSubject To\nEnd\n", "no binary variables"),
        ("\\ nothing\n", "empty"),
        ("x + y\nEnd\n", "line 1: expected Minimize or Maximize"),
    ],
)
def test_what_cannot_be_read_exactly_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"m\.lp.*{message}"):
        read_text(tmp_path, "m.lp", text)


def test_every_cut_off_file_is_refused(tmp_path):
    text = lp(rows="c: x + y >= 1")
    for length in range(len(text) - 1):
        with pytest.raises(InputError, match="line"):
            read_text(tmp_path, "m.lp", text[:length])


def written_by_highs(path, rng):
    """Write a random model, and return the objective of each of its feasible strings."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    costs, matrix = rng.integers(1, 40, 5) / 4, rng.integers(-6, 7, (3, 5)) / 2
    lower, upper = rng.choice([-np.inf, -2, 0], 3), rng.choice([0, 1.5, 4], 3)
    for j, cost in enumerate(costs):
        highs.addBinary(obj=cost, name=f"v{j}")
    for row, least, most in zip(matrix, lower, upper, strict=True):
        highs.addRow(least, most, 5, np.arange(5), row)
    highs.changeObjectiveOffset(-3.5)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.writeModel(str(path))
    strings = [bits for bits in all_strings(5) if ((lower <= matrix @ bits) & (matrix @ bits <= upper)).all()]
    return {"".join(map(str, bits)): bits @ costs - 3.5 for bits in strings}


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_models_that_highs_writes_read_back(tmp_path, name):
    rng = np.random.default_rng(4)
    for _ in range(40):
        expected = written_by_highs(tmp_path / name, rng)
        problem = read_problem(tmp_path / name)
        assert (values(problem), problem.maximize) == (expected, True)
