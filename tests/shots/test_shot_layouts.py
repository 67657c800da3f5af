"""Tables, nested data and printed text, as users' own scripts and spreadsheets leave them."""

import json
import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from suture import Decoder, InputError, read_shots
from suture.problems.slack import Constraint, compile_problem
from suture.shots import cells

# Four variables and one bit of slack.
PROBLEM = compile_problem("abcd", [Constraint("on", {0: 1}, 1, 1), Constraint("most", {1: 1, 3: 1}, None, 1)], [])
SHOTS = [[1, 0, 1, 0]] * 6 + [[1, 1, 1, 0]] * 2
COUNTS = {"0101": 6, "0111": 2}


@pytest.fixture
def read(tmp_path):
    """The shots, and their warnings as one text."""

    def saved(content, **options):
        (tmp_path / "shots").write_text(content if isinstance(content, str) else json.dumps(content))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            shots = read_shots(tmp_path / "shots", PROBLEM, **options).tolist()
        return shots, "\n".join(str(each.message) for each in caught)

    return saved


@pytest.mark.parametrize(
    "content",
    [
        "bitstring,count\n0101,6\n0111,2\n",
        'Run 7 of 2026\n\nCounts;State\n"6";"0101"\n2,0;0111\n',
        ",outcome,probability,shots\n0,0101,0.75,6\n1,0111,0.25,2\n",
        'bitstring,energy,count,remark\n0101,-8,6,"good; really,\nvery"\n0111,2.5,2,\n',
        'bitstring,count\n\'0101,6\n="0111",2\n',
        "bitstring,count\n0101,6\nbitstring,count\n0111,2\n",
        "bitstring,count\n0101 000,6\n0111 000,2\n",
        "# bitstring count\n0101 6\n0111 2\n",
        'outcome,count\n"(1, 0, 1, 0)",6\n"(1, 1, 1, 0)",2\n',
        "```csv\nbitstring,count\n0101,6\n0111,2\n```\n",
        '```json\n{"0101": 6, "0111": 2}\n```\n',
        "count,d,c,b,a,\n6,0,1,0,1,0\n2,0,1,1,1,1\n",
        "0101 000 6\n0111 000 1\n0111 000 1\n",
        "Job done\nCounts: {'0101': 6, '0111': 2}\n",
        {"1,0,1,0": 6, "1,1,1,0": 2},
        "0101,6\n0111,2",
        "0101: 6\n0111: 2",
        "'0101': 6,\n'0111': 2",
        "|0101>  6\n|0111>  2",
        "      6 0101\n      2 0111\n",
        "(1, 0, 1, 0) 6\n(1, 1, 1, 0) 2",
        "d,note,c,b,a,Count\n0,fine,1,0,1,6\n0,,1,1,1,2\n",
        '"a","b","c","d","count"\n"1",1,0,1,0,6\n"2",1,1,1,0,2\n',
        "a,b,c,d,cap@int_slack@0,count\n1,0,1,0,1,6\n1,1,1,0,0,2\n",
        "a,b,c,d,remark\n" + "1,0,1,0,ok\n" * 6 + "1,1,1,0\n" * 2,
        "{'0101': 6, '0111': 2}",
        "counts = Counter({np.str_('0101'): np.int64(6),\n '0111': 2,})",
        "defaultdict(<class 'int'>, {'0101': 6, '0111': 2})",
        '{"0101": 6}\n{"0111": 2}\n',
        {"0101": "6", "0111": "2"},
        [{"0101": 6}, {"0111": 2}],
        [[{"layout": {"0": 5, "1": 7}, "map": [[0, 1], [1, 0]], "angles": [0.5, 0.5]}, COUNTS]],
        {"run": {"counts": COUNTS, "probabilities": {"0101": 0.75, "0111": 0.25}, "memory": ["0101"] * 8}},
        {"shots": 8, "distribution": {"0101": 0.75, "0111": 0.25}},
        [["0101", 6], ["0111", 2]],
        [{"bitstring": "0101", "count": 6}, {"bitstring": "0111", "count": 2}],
        {"bitstrings": list(COUNTS), "counts": [6, 2], "angles": [0.1, 0.2, 0.3]},
        {"samples": [[0, 1, 0, 1], [0, 1, 1, 1]], "counts": [6, 2], "variables": list("dcba")},
        {"a": [1, 1], "c": [1, 1], "b": [0, 1], "d": [0, 0], "count": [6, 2]},
        [dict(zip("dcba", shot[::-1], strict=True)) for shot in SHOTS],
        [SHOTS[:5], SHOTS[5:]],
        {"result": COUNTS, "variables": list("abcd"), "C": [[1, 1, 0, 0], [0, 0, 1, 1]]},
        {"bitstrings": ["0101"] * 6 + ["0111"] * 2, "energies": [8] * 8, "names": list("abcd"), "C": [[1, 1, 0, 0]]},
    ],
    ids=range(43),
)
def test_a_clear_file_reads_without_a_warning(read, content):
    assert read(content) == (SHOTS, "")


@pytest.mark.parametrize(
    ("content", "doubt", "settled"),
    [
        ("bitstring,count\n101,6\n111,2\n", "lost their leading zeros.*keys='decimal'", None),
        ("101,6\n111,2\n", "lost their leading zeros", None),
        ("bitstring,n\n0101,6\n0111,2\n", "took the column 'n' for the counts", {"count_column": "n"}),
        (pd.Series(COUNTS).to_csv(), "took the column '0'", {"count_column": 2}),
        (pd.DataFrame(COUNTS.items()).to_csv(), "took the column '1'", {"count_column": 3}),
        (pd.DataFrame(COUNTS.items()).to_csv(index=False), "took the column '1'", {"count_column": 2}),
        ({"keys": list(COUNTS), "values": [6, 2]}, "took the column 'values'", {"count_column": "values"}),
        ("0101 1\n" * 6 + "0111 1\n" * 2, "4 bits and a count.*count_column='none'", {"count_column": 2}),
        ("a,b,c,d,count\n1,-1,1,-1,6\n1,1,1,-1,2\n", r"\+1 is read as 1.*spins='ising'", {"spins": "dimod"}),
        ("q0,q1,q2,q3,count\n1,0,1,0,6\n1,1,1,0,2\n", "names none of the variables", None),
        ("1,0,1,0,fine\n" * 6 + "1,1,1,0\n" * 2, "the text after the bits is ignored", None),
        ({"good": COUNTS, "other": {"010": 1}}, "left out .* at other", {"select": "good"}),
    ],
    ids=range(12),
)
def test_a_guess_is_stated_with_the_option_that_settles_it(read, content, doubt, settled):
    shots, said = read(content)
    assert shots == SHOTS and re.search(doubt, said)
    assert settled is None or read(content, **settled) == (SHOTS, "")


@pytest.mark.parametrize(
    ("content", "cause", "options"),
    [
        ({"0101": 0.75, "0111": 0.25}, "probabilities, not counts.*shots=N", {"shots": 8}),
        ("state\tprobability\n0101\t75%\n0111\t25%\n", "probabilities, not counts", {"shots": 8}),
        ({"0101": 75.2, "0111": 24.8}, "probabilities, not counts", {"shots": 8}),
        ({"raw": COUNTS, "mitigated": {"0101": 8}}, "several places: raw, mitigated.*select=", {"select": "raw"}),
        ({"job1": {"0101": 6}, "job2": {"0111": 2}}, "several places", {"select": "job*"}),
        ({"101": 6, "111": 2}, "keys='decimal'.*keys='binary'", {"keys": "binary"}),
        ({"110101": 6, "000111": 2}, "has 6 bits, not 5 or 4.*ignore_slack=True", {"ignore_slack": True}),
        ({"0101 0011": 6, "0111 0011": 2}, "several fit.*register=NAME", {"register": 1}),
        ("-1 1 -1 1\n" * 6 + "-1 -1 -1 1\n" * 2, "line 1.*spins='ising'", {"spins": "ising"}),
        ("1,0,1,0,6\n1,1,1,0,2\n", "line 1.*count_column='5'", {"count_column": 5}),
        ("5\n" * 6 + "7\n" * 2, "line 1.*keys='decimal'", {"keys": "decimal", "bit_order": "qiskit"}),
        ("a,b,c,d,count,shots\n1,0,1,0,6,8\n1,1,1,0,2,8\n", "count, shots all seem", {"count_column": "count"}),
    ],
    ids=range(12),
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(read, content, cause, options):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert read(content, **options)[0] == SHOTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("bitstring,count\n0101,6\n1.01E+11,2\n", "line 3: a spreadsheet has rounded"),
        ("bitstring,count\n0101,6\n0111,\n", "line 3"),
        ("bitstring,count\n0101,6\n0111,two\n", "line 3: expected a count"),
        ("bitstring,count\n0101,6\n0121,2\n", "'0121' is neither bits"),
        ("bitstring,count\n0101,6\nTotal,6\n", "line 3: expected a bitstring"),
        ("bitstring,count\n0101,6.000\n0111,2.000\n", "ones or thousands"),
        ("a,b,c,d\n1,0,1,0\n1,0,1,0,1\n", "line 3: expected 4 cells, found 5"),
        ("bitstring,count\n,-\n0101,6\n", "line 2: expected a count"),
        (",q0,q1,q2\n0,1,0,1,0\n", "line 2: expected 4 cells"),
        ('{"0101": 6}0', "line 1: not valid JSON"),
        ("a,b,c,energy\n1,0,1,2\n", "no column for 'd'"),
        ({"0101": 1.01, "0111": -0.01}, "quasi-probabilities"),
        ([COUNTS, {"0101": None}], "at 1: the count of '0101'"),
        ([COUNTS, {"00101": 1}], "1 have 5 bits.*ignore_slack"),
        ('{"counts": {"0101": 1}, "counts": {"0111": 1}}', "occurs twice"),
        ({"type": "SampleSet", "sample_data": {}}, "seems to be a dimod sample set.*incomplete"),
        ({"energy": -2.5, "status": "DONE"}, "found none; its keys are energy, status"),
        ("[[1 0 1 0]\n ...\n [1 1 1 0]]", "line 2"),
    ],
    ids=range(18),
)
def test_a_damaged_file_is_refused_with_its_place(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_counts_with_separators_and_a_last_column_that_is_a_bit(read):
    assert len(read('bitstring,count\n0101,"1,024"\n0111,2\n')[0]) == 1026
    assert len(read({"counts": {"0101": 1}, "shots": 8})[0]) == 1
    assert read("1010 1\n1110 0\n") == ([[1, 0, 1, 0, 1], [1, 1, 1, 0, 0]], "")
    assert read("1010 1\n", count_column="none") == ([[1, 0, 1, 0, 1]], "")
    assert "if column weight holds counts" in read("a,b,c,d,weight\n1,0,1,0,6\n")[1]


def test_bitstrings_that_a_spreadsheet_cut_to_fifteen_digits_are_refused(tmp_path):
    (tmp_path / "s.csv").write_text("bitstring,count\n101101101101101000,6\n11011011011011100,2\n")
    with pytest.raises(InputError, match="after the 15th is zero"):
        read_shots(tmp_path / "s.csv", compile_problem([f"x{j}" for j in range(18)], [], []))


def test_frequencies_give_back_their_counts_and_other_probabilities_say_that_they_are_rounded(read):
    draws = np.random.default_rng(0)
    for total in (7, 1000, 8192):
        counts = draws.multinomial(total, np.full(8, 1 / 8))
        shares = {f"{2 * at + 1:04b}": round(count / total, 6) for at, count in enumerate(counts)}
        shots, said = read(shares, shots=total)
        assert (np.bincount(np.array(shots)[:, 1:] @ [1, 2, 4], minlength=8) == counts).all() and not said
    shots, said = read({"0101": 1 / 3, "0111": 2 / 3}, shots=10)
    assert len(shots) == 10 and "rounded" in said


def test_archives_folders_and_several_files(tmp_path):
    np.savez_compressed(tmp_path / "1.npz", shots=SHOTS, angles=np.ones((2, 2)), seed=7)
    np.savez(tmp_path / "2.npz", bitstrings=list(COUNTS), counts=[6, 2])
    np.savez(tmp_path / "3.npz", **COUNTS)
    np.savez(tmp_path / "4.npz", np.array(SHOTS, dtype=bool))
    (tmp_path / "5.json").write_text(json.dumps(COUNTS))
    (tmp_path / "LICENSE").write_text("no shots")
    assert read_shots(tmp_path, PROBLEM).tolist() == read_shots(tmp_path.glob("*.*"), PROBLEM).tolist() == SHOTS * 5


def test_data_frames_go_by_name_and_by_position_only_with_a_warning():
    frame, decoder = pd.DataFrame(SHOTS, columns=list("abcd")), Decoder.from_problem(PROBLEM)
    for shots in (frame[list("acbd")], frame.astype(bool).assign(remark="ok"), frame.value_counts().reset_index()):
        assert decoder.repair(shots).bits.tolist() == SHOTS
    assert decoder.repair(pd.DataFrame(COUNTS.items(), columns=["bitstring", "count"])).bits.tolist() == SHOTS
    with pytest.warns(UserWarning, match="names none of the variables"):
        assert decoder.repair(frame.set_axis(list("wxyz"), axis=1)).bits.tolist() == SHOTS
    with pytest.raises(InputError, match="no column for 'd'"):
        decoder.repair(frame.rename(columns={"d": "e"}))
    assert Decoder([[1, 0, 0, 0]], [1]).repair(frame).bits.tolist() == SHOTS


def test_stretches_read_as_arrays_agree_with_lines_read_one_by_one(read, monkeypatch):
    monkeypatch.setattr(cells, "_CHUNK", 40)
    rows = [[1, *row] for row in np.random.default_rng(0).integers(2, size=(300, 3)).tolist()]
    lines = [",".join(map(str, row)) for row in rows]
    lines[100], lines[200] = f"\n# more\n{lines[100]}", lines[200].replace(",", ", ")
    assert read("\n".join(lines))[0] == rows
    with pytest.raises(InputError, match="line 253: expected 0 or 1 in column 2"):
        read("\n".join([*lines[:250], "1,2,1,0", *lines[250:]]))


def test_mangled_files_are_read_or_refused_but_never_crash(read):
    draws = random.Random(0)
    clear = test_a_clear_file_reads_without_a_warning.pytestmark[0].args[1]
    outcomes = set()
    for _ in range(500):
        content = draws.choice(clear)
        text = list(content if isinstance(content, str) else json.dumps(content))
        for _ in range(draws.randint(1, 3)):
            at = draws.randrange(len(text) + 1)
            text[at : at + draws.randint(0, 4)] = draws.choice([*'01 ,\n"[]{}:-.#²', "", "null", "[]", "{}", "1e999"])
        try:
            outcomes.add(set(np.unique(read("".join(text))[0])) <= {0, 1})
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
