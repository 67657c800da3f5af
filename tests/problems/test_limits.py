"""The limits, scaled down. A file at a limit is read, and one past it is refused before any of it is parsed."""

import itertools

import pytest
from problem_checks import read_text

from suture import InputError
from suture.problems import slack
from suture.problems.readers import lp, mps, sizes, source

NAMES = [f"x[{i},a-b]" for i in range(12)]
PAIRS = list(itertools.combinations(NAMES, 2))


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    for what, limit in {"variables": 12, "rows": 20, "objective terms": 30, "coefficients": 40}.items():
        monkeypatch.setitem(source.LIMITS, what, limit)


def as_lp(variables, rows, terms):
    products = "".join(f" + 2e+0 {a} * {b} + {b} * {a}\n" for a, b in PAIRS[: terms - 1])
    shapes = ["c{2}: {0} + {1} <= 1", "1 <= {0}\n + {1} <= 2", "{0} - {1}\n>= 0"]
    lines = "".join(f" {shapes[i % 3].format(*pair, i)}\n" for i, pair in enumerate(PAIRS[:rows]))
    names = " ".join([*NAMES, "extra"][:variables])
    return f"Minimize\n obj: 1 + {NAMES[0]} + [\n{products} ] / 2\nSubject To\n{lines}Binaries\n {names}\nEnd\n"


def as_mps(variables, rows, terms):
    lines = "".join(f" L r{i}\n" for i in range(rows))
    columns = "".join(f" {name} r0 1\n" for name in [*NAMES, "extra"][:variables])
    products = "".join(f" {a} {b} 2\n {b} {a} 2\n" for a, b in PAIRS[: terms - 1])
    marked = f" M 'MARKER' 'INTORG'\n {NAMES[0]} obj 1\n{columns}"
    return f"NAME\nROWS\n N obj\n{lines}COLUMNS\n{marked}QMATRIX\n{products}ENDATA\n"


@pytest.mark.parametrize(("name", "write"), [("m.lp", as_lp), ("m.mps", as_mps)])
def test_a_file_at_the_limits_is_read_and_one_past_them_is_not_parsed(tmp_path, monkeypatch, name, write):
    assert read_text(tmp_path, name, write(12, 20, 30)).decisions == 12
    monkeypatch.setattr(lp, "Cursor", None)
    monkeypatch.setattr(mps, "_Parser", None)
    for counts, what in [
        ((13, 20, 30), "13 variables"),
        ((12, 21, 30), "21 rows"),
        ((12, 20, 31), "31 objective terms"),
    ]:
        with pytest.raises(InputError, match=f"at least {what}; the limit is"):
            read_text(tmp_path, name, write(*counts))


@pytest.mark.parametrize(
    ("objective", "rows", "upper", "message"),
    [("p", 1, 2**12, "13 variables"), ("p", 5, 511, "45 coefficients"), ("[ p^2 ]", 1, 511, "36 objective terms")],
)
def test_an_integer_counts_by_its_bits(tmp_path, objective, rows, upper, message):
    text = f"Min\n {objective}\nst\n" + " p >= 1\n" * rows + f"Bounds\n p <= {upper}\nGen\n p\nEnd\n"
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, "m.lp", text)


def test_a_graph_is_refused_at_the_first_edge_too_many(tmp_path):
    edges = "".join(f"e {u} {v}\n" for u, v in itertools.combinations(range(1, 9), 2))
    with pytest.raises(InputError, match="at least 21 rows"):
        read_text(tmp_path, "g.gph", f"p edge 8 28\n{edges}not read", problem="vertex-cover")


def test_slack_is_counted_before_parsing_and_never_overcounted(tmp_path, monkeypatch):
    plain = [" a: x + y + z + w <= 3", " - 2 x + 30 y\n + 7 z >= -1", " x + y <= 2", " b:\n+1 x\n+1 y\n= 1"]
    others = [" x + x + y + y <= 3", " 2 <= x + y + z <= 2", " x + y + k + 1 <= 2", " 0.5 x + 0.5 y + z <= 0"]

    def model(rows):
        return "Minimize\n x\nSubject To\n" + "\n".join(rows) + "\nBounds\n k = 1\nBinaries\n x y z w\nEnd\n"

    monkeypatch.setattr(sizes, "MAX_QUBITS", 0)  # So that even a short file is counted.
    plain_qubits = read_text(tmp_path, "m.lp", model(plain)).qubits
    for rows in (plain, plain + others, others + plain):
        qubits = read_text(tmp_path, "m.lp", model(rows)).qubits
        with monkeypatch.context() as patch:
            patch.setattr(slack, "MAX_QUBITS", qubits)
            assert read_text(tmp_path, "m.lp", model(rows)).qubits == qubits
    monkeypatch.setattr(lp, "Cursor", None)
    monkeypatch.setattr(slack, "MAX_QUBITS", plain_qubits - 1)
    with pytest.raises(InputError, match="with its slack, the problem is over the limit"):
        read_text(tmp_path, "m.lp", model(plain))
