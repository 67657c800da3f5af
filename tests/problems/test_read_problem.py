import bz2
import contextlib
import csv
import gzip
import lzma
import re
from pathlib import Path

import highspy
import numpy as np
import pytest
from problem_checks import read_text
from scipy.sparse import csc_array

from suture import InputError
from suture.problems.optimum import solve_exactly
from suture.problems.readers import read_problem
from suture.problems.readers.source import MAX_BYTES
from suture.problems.slack import with_slack

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
FILES = {
    "m.lp": ("\\ café\nMaximize\n x + 2 y\nSubject To\n c: x + y <= 1\nBinary\n x y\nEnd\n", {}),
    "m.mps": ("* café\nNAME\nROWS\n N o\n G c\nCOLUMNS\n x o 1 c 1\nRHS\n r c 1\nBOUNDS\n BV b x\nENDATA\n", {}),
    "g.col": ("c café\np edge 3 2\ne 1 2\ne 2 3\n", {"colors": 2}),
    "g.graph": ("% café\n3 2\n2\n1 3\n2\n", {}),
    "s.txt": ("# café\n2 3\n4 5 6\n2 1 3\n2 2 3\n", {}),
    "f.txt": ("# café\n2 1\n9 10.\n9 20.\n7\n1.5 2\n", {}),
}
SAVED = {
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}
SLOW_TO_PROVE = {"pql2.lp", "ms_03_050_002_qubo.lp", "ms_03_050_002_qubo.lp.xz"}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("way", SAVED)
def test_how_a_file_is_saved_or_named_changes_nothing(tmp_path, name, way):
    text, options = FILES[name]
    expected = read_text(tmp_path, name, text, **options).to_json()
    for other in (name.upper(), "no extension"):
        assert read_text(tmp_path, other, SAVED[way](text), **options).to_json() == expected


def test_names_in_a_legacy_code_page_follow_the_declaration_or_get_a_warning(tmp_path):
    text = "Minimize\n żółw\nBinary\n żółw\nEnd\n"
    assert read_text(tmp_path, "m.lp", f"\\ENCODING=ISO-8859-2\n{text}".encode("iso-8859-2")).names == ("żółw",)
    with pytest.warns(UserWarning, match="line 2: read as Windows-1252"):
        read_text(tmp_path, "m.lp", text.encode("iso-8859-2"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b"p edge 1 0\n", mtime=0)[:-5], "cut off or corrupt"),
        (lzma.compress(b"p edge 1 0\n")[:-5], "cut off or corrupt"),
        ("p edge".encode("utf-16")[:-1], "cut off or corrupt"),
        (bytes(range(256)) * 2, "cut off or corrupt|not a text file"),
        (b"PK\x03\x04", "ZIP archive"),
        (b"\n<html>", "line 2: no known format starts with '<html>'; give --format"),
    ],
    ids=range(8),
)
def test_a_file_that_holds_no_problem_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "download", content)


def test_the_size_limit_counts_decompressed_bytes(tmp_path):
    with pytest.raises(InputError, match="the limit is 16 MiB"):
        read_text(tmp_path, "m.lp.gz", gzip.compress(b" " * (MAX_BYTES + 1), compresslevel=1))


def test_a_missing_file_and_an_unknown_format_are_input_errors(tmp_path):
    with pytest.raises(InputError, match=r"absent\.lp: No such file"):
        read_problem(tmp_path / "absent.lp")
    with pytest.raises(InputError, match="one of lp, mps"):
        read_problem(EXAMPLES / "depots.lp", format="cplex")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", FILES)
def test_a_mistyped_file_is_read_or_refused_but_never_crashes(tmp_path, name):
    rng, (text, options) = np.random.default_rng(5), FILES[name]
    slips = [*"01-+.:[]*^/=<e \n²", "", "inf", "1e400", "9" * 30]
    refused = 0
    for _ in range(300):
        characters = list(text)
        for place in rng.integers(len(text), size=2):
            characters[place] = slips[rng.integers(len(slips))]
        refused += 1
        with contextlib.suppress(InputError):
            read_text(tmp_path, name, "".join(characters), **options)
            refused -= 1
    assert 150 < refused < 300


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("depots.lp", {}, 19),
        ("projects.lp", {}, 20),
        ("bridge.graph", {}, 1),
        ("petersen.col", {"colors": 3}, 0),
        ("petersen.col", {"colors": 4, "encoding": "hard"}, 3),
    ],
)
def test_the_examples_have_the_optima_that_they_state(name, options, optimum):
    assert solve_exactly(read_problem(EXAMPLES / name, **options)).objective == optimum


def manifest(shared):
    with (shared / "samples" / "manifest.csv").open() as file:
        return [row | {"path": shared / "samples" / row["file"]} for row in csv.DictReader(file)]


@pytest.mark.filterwarnings("ignore")
def test_public_samples_are_refused_or_have_their_published_optimum(shared):
    for sample in manifest(shared):
        if sample["all_binary"] == "no":
            with pytest.raises(InputError, match=r"line \d+: .* is (continuous|a general integer|a quadratic)"):
                read_problem(sample["path"])
            continue
        graph = sample["format"] == "dimacs"
        problem = read_problem(sample["path"], colors=int(sample["optimum"] or 2) if graph else None)
        assert problem.maximize == (sample["sense"] == "max"), sample["file"]
        if graph:
            layout = problem.coloring
            assert (layout.vertices, len(layout.edges)) == (int(sample["variables"]), int(sample["rows_or_edges"]))
        if sample["optimum"] == "infeasible":
            assert solve_exactly(problem).status == "infeasible"
        elif sample["optimum"] and sample["file"] not in SLOW_TO_PROVE:
            expected = 0 if graph else float(sample["optimum"])
            assert solve_exactly(problem).objective == pytest.approx(expected, abs=1e-3), sample["file"]


def read_by_highs(path, folder):
    """HiGHS refuses indexed names, so their brackets become parentheses."""
    if path.suffix == ".lp":
        text = re.sub(r"(?<=\w)\[([^\]]*)\]", r"(\1)", path.read_text())
        path = folder / path.name
        path.write_text(text)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    return highs.getModel()


def test_public_models_agree_with_highs_on_random_strings(shared, tmp_path):
    rng = np.random.default_rng(6)
    for sample in manifest(shared):
        if sample["format"] not in ("lp", "mps", "mps.gz") or sample["all_binary"] == "no":
            continue
        problem, model = read_problem(sample["path"]), read_by_highs(sample["path"], tmp_path)
        lp, hessian = model.lp_, model.hessian_
        bits = rng.random((40, problem.decisions)) < np.linspace(0, 1, 40)[:, None]
        x = np.tile(lp.col_lower_, (40, 1))
        columns = {name: column for column, name in enumerate(lp.col_names_)}
        x[:, [columns[name.replace("[", "(").replace("]", ")")] for name in problem.names[: problem.decisions]]] = bits
        objective = x @ lp.col_cost_ + lp.offset_
        if hessian.dim_:
            triangle = csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(lp.num_col_,) * 2)
            objective += ((x @ triangle) * x).sum(axis=1) - x**2 @ triangle.diagonal() / 2
        matrix = lp.a_matrix_
        sums = x @ csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(lp.num_row_, lp.num_col_)).T
        violated = (sums < np.array(lp.row_lower_)) | (sums > np.array(lp.row_upper_))
        residuals = problem.rows.times(with_slack(problem, bits)) - problem.b
        assert problem.objective(bits) == pytest.approx(objective), sample["file"]
        assert np.array_equal(np.count_nonzero(residuals, axis=1), violated.sum(axis=1)), sample["file"]
