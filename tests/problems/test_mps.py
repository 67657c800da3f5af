import pytest
from problem_checks import read_text, values

from suture import InputError


def mps(*, head="NAME m", sense="L", rest="RHS\n rhs c 2"):
    """Optimise x + 10 y, with the row x + 2 y."""
    return (
        f"{head}\nROWS\n N obj\n {sense} c\n N spare\nCOLUMNS\n m 'MARKER' 'INTORG'\n"
        f" x obj 1 c 1\n y obj 10 spare 5\n y c 2\n m 'MARKER' 'INTEND'\n{rest}\nENDATA\n"
    )


@pytest.mark.parametrize(
    ("head", "maximize"),
    [
        ("NAME m", False),
        ("NAME m\nOBJSENSE MAXIMIZE", True),
        ("NAME\nOBJSENSE\n    MAX", True),
        ("OBJSENSE\nMAX\nNAME m", True),
        ("*SENSE:Maximize\nNAME m", True),
        ("*SENSE:Minimize\nNAME m", False),
        ("*SENSE:Maximize\nNAME m\nOBJSENSE\n MIN", False),
    ],
)
def test_the_sense_is_read_however_it_is_stated(tmp_path, head, maximize):
    assert read_text(tmp_path, "m.mps", mps(head=head)).maximize == maximize


@pytest.mark.parametrize(
    ("sense", "span", "expected"),
    [("L", 1, "01 10"), ("L", -1, "01 10"), ("G", -1, "01 11"), ("E", 1, "01 11"), ("E", -1, "01 10"), ("E", 0, "01")],
)
def test_a_range_widens_its_row_on_the_right_side(tmp_path, sense, span, expected):
    problem = read_text(tmp_path, "m.mps", mps(sense=sense, rest=f"RHS\n c 2\nRANGES\n r c {span}"))
    assert list(values(problem)) == expected.split()


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("RHS\nRHS obj -1.5D+00", {"00": 1.5, "01": 11.5, "10": 2.5, "11": 12.5}),
        ("QUADOBJ\n x x 4\n x y 100", {"00": 0, "01": 10, "10": 3, "11": 113}),
        ("QMATRIX\n x x 4\n x y 100\n y x 100", {"00": 0, "01": 10, "10": 3, "11": 113}),
        ("BOUNDS\n FX b x 1\n BV b y", {"10": 1, "11": 11}),
        ("BOUNDS\n FX x 3\n UP y 1", {"0": 3, "1": 13}),
    ],
)
def test_constants_products_and_fixed_variables(tmp_path, rest, expected):
    assert values(read_text(tmp_path, "m.mps", mps(sense="G", rest=rest))) == expected


def test_objname_picks_among_free_rows(tmp_path):
    assert values(read_text(tmp_path, "m.mps", mps(head="NAME m\nOBJNAME spare"))) == {"00": 0, "01": 5, "10": 0}


def test_fixed_columns_allow_spaces_in_names(tmp_path):
    text = (
        "NAME\nROWS\n N  COST\n G  ROW 1\nCOLUMNS\n"
        "    VAR 1     COST               2.0   ROW 1              1.0\n"
        "RHS\n              ROW 1              1.0\nBOUNDS\n BV BND       VAR 1\nENDATA\n"
    )
    problem = read_text(tmp_path, "m.mps", text)
    assert (problem.names, problem.row_names, values(problem)) == (("VAR 1",), ("ROW 1",), {"1": 2})


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (" z c 1", "line 12: variable 'z' is continuous"),
        ("BOUNDS\n LO b x 0", "line 8: variable 'x' is a general integer"),
        ("BOUNDS\n SC b x 1", "line 13: the bound 'SC b x 1' is not supported"),
        ("BOUNDS\n UP b w 1", "line 13: variable 'w' is not declared"),
        (" y c 3", "line 12: variable 'y' has a second entry in row 'c'"),
        ("RHS\n rhs d 1", "line 13: row 'd' is not declared"),
        ("RHS\n rhs c nan", "line 13: expected a number, found 'nan'"),
        ("RHS\n one c 1\n two c 2", "line 14: RHS has a second set"),
        ("QCMATRIX c\n x y 1", "line 12: row 'c' is a quadratic constraint"),
        ("QSECTION c\n x y 1", "line 12: row 'c' is a quadratic constraint"),
        ("QUADOBJ\n x y 1\n y x 1", "line 14: the product of 'y' and 'x' is listed twice"),
        ("INDICATORS\n IF c x 1", "line 13: the section INDICATORS is not supported"),
        ("RANGE\n r c 1", "line 12: .* found 'RANGE'"),
    ],
)
def test_what_cannot_be_read_exactly_is_refused_with_its_place(tmp_path, rest, message):
    with pytest.raises(InputError, match=rf"m\.mps, {message}"):
        read_text(tmp_path, "m.mps", mps(rest=rest))


def test_every_cut_off_file_is_refused(tmp_path):
    for length in range(len(mps()) - 1):
        with pytest.raises(InputError, match=r"cut off|empty"):
            read_text(tmp_path, "m.mps", mps()[:length])
