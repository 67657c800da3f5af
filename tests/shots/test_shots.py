import gzip
import io
import json
from dataclasses import replace

import numpy as np
import pytest

from suture import InputError
from suture.shots.files import read_file
from suture.shots.records import Request
from suture.shots.writing import SUFFIXES, write_shots

NAMES = ("a", "x[1,2]", "@c", "slack")
SHOTS = [[1, 1, 0], [1, 0, 0]]


def read_shots(path, widths, *, order=None, **options):
    return read_file(path, Request(widths=widths, bit_order=order, **options))


def read(folder, name, content, **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_shots(path, (4, 3), **{"names": NAMES} | options)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def expanded(shots):
    return np.repeat(shots.bits, shots.counts, axis=0).tolist()


@pytest.mark.parametrize(
    "text",
    [
        '{"011": 1, "001": 1}',
        '{"0 11": 1.0, "111": 0, "0b001": 1}',
        '{"counts": {"011": 1, "0x1": 1}}',
        '["011","001"]',
    ],
)
def test_counts_put_variable_0_last(tmp_path, text):
    shots = read(tmp_path, "s.json", text)
    assert (expanded(shots), shots.order) == (SHOTS, "qiskit")
    assert expanded(read(tmp_path, "s.json", text, order="variables")) == [row[::-1] for row in SHOTS]


def test_repeated_keys_keep_their_shots_without_being_expanded(tmp_path):
    shots = read(tmp_path, "s.json", '{"011": 1000000000000, "011": 5}')
    write_shots(tmp_path / "out.json", shots)
    assert json.loads((tmp_path / "out.json").read_text()) == {"011": 1000000000005}
    with pytest.raises(InputError, match="too many to write as rows"):
        write_shots(tmp_path / "out.npy", shots)


def test_hexadecimal_keys_take_the_narrowest_width_that_fits(tmp_path):
    assert expanded(read(tmp_path, "s.json", '{"0xB": 1, "0x1": 1}')) == [[1, 1, 0, 1], [1, 0, 0, 0]]
    shots = read(tmp_path, "s.json", '{"0x3": 1, "0x1": 1}')
    assert expanded(shots) == SHOTS and "read as 3 bits, not 4" in shots.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "110\n100",
        "# two shots\r\n\r\n11 0\r\n10 0 # last\r\n".encode("utf-16"),
        "1,1,0\n,,\n1, 0, 0,\n",
        'sep=;\n"1";"1";"0"\n1,0;0,0;0\n',
        "TRUE\tTRUE\tFALSE\n1\t0\t0\n",
        "1.0e+00 1.0e+00 0.0e+00\n1E+00 0 0\n",
        "[1, 1, 0]\n[1 0 0]\n",
        "[[1, 1, 0], [1, 0, 0]]",
        ",0,1,2\n0,1,1,0\n1,1,0,0\n",
        gzip.compress(b"110\n100\n", mtime=0),
        npy(np.array(SHOTS, dtype=bool)),
        npy(np.asfortranarray(SHOTS, dtype=">f4")),
    ],
    ids=range(12),
)
def test_rows_put_variable_0_first(tmp_path, content):
    shots = read(tmp_path, "shots", content)
    assert (expanded(shots), shots.format, shots.order, shots.bits.dtype) == (SHOTS, "rows", "variables", np.uint8)
    assert expanded(read(tmp_path, "shots", content, order="qiskit")) == [row[::-1] for row in SHOTS]


@pytest.mark.parametrize(
    "text",
    [
        '@c,a,"x[1,2]"\n0,1,1\n0,1,0\n',
        "@c,a,x[1,2]\n0,1,1\n0,1,0\n",
        "Run 7;;\n\n@C; A; X[1,2]\n0;1;1\n0;1;0\n",
        "# @c a x[1,2]\n0 1 1\n0 1 0\n",
        "\t@c\ta\tx[1,2]\n0\t0\t1\t1\n1\t0\t1\t0\n",
    ],
)
def test_a_header_of_names_reorders_the_columns(tmp_path, text):
    assert expanded(read(tmp_path, "s.csv", text)) == SHOTS


def test_a_header_of_other_names_is_skipped_with_a_warning(tmp_path):
    shots = read(tmp_path, "s.csv", "q0,q1,q2\n1,1,0\n1,0,0\n")
    assert expanded(shots) == SHOTS and "line 1: skipped a header" in shots.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.json", '{"011": 0.5}', "the count of '011' must be a whole number"),
        ("s.json", '{"011": -1}', "whole number"),
        ("s.json", '{"011": true}', "whole number"),
        ("s.json", '{"011": 1e30}', "more than 2"),
        ("s.json", '{"01": 1}', "the key '01' has 2 bits, not 4 or 3"),
        ("s.json", '{"011": 1, "0111": 1}', "has 4 bits, not 3"),
        ("s.json", '{"0x10": 1}', "has 5 bits, not 4"),
        ("s.json", '{"021": 1}', "neither bits nor"),
        ("s.json", '{"011": 1,\n', "line 2: not valid JSON"),
        ("s.json", "{}", "no shots"),
        ("s.json", "7", "expected counts"),
        ("s.txt", "110\n10\n", "line 2: the shot has 2 bits, not 3"),
        ("s.txt", "120\n110\n", "line 1: expected 0 or 1"),
        ("s.csv", "1,1,0\n1,,0,1\n", "line 2: expected 0 or 1 in column 2"),
        ("s.csv", "1,1,0\n#DIV/0!,1,0\n", "line 2: expected 0 or 1 in column 1, found '#DIV/0!'"),
        ("s.csv", "1,1,0,#N/A\n", "line 1: expected 0 or 1 in column 4"),
        ("s.csv", "####,1,0\n1,1,0\n", "line 1: expected 0 or 1 in column 1"),
        ("s.csv", "10,1\n", "line 1: expected 0 or 1 in column 1"),
        ("s.csv", "-1,1,1\n", "line 1: expected 0 or 1 in column 1"),
        ("s.csv", "a,b,@c\n1,1,0\n", "line 1: the header's 'b' is not a variable"),
        ("s.csv", "a,a,@c\n1,1,0\n", "line 1: the header names a variable twice"),
        ("s.csv", "a,slack,@c\n1,1,0\n", "no column for 'x"),
        ("s.csv", "a,x[1,2],@c\n", "no shots"),
        ("s.npy", npy(np.array([[1, 2, 0]])), "shot 0 has 2 in column 1"),
        ("s.npy", npy(np.zeros(3)), "shape"),
        ("s.npy", npy(np.array([{}])), "pickled"),
        ("s.npy", npy(np.zeros((2, 3)))[:-1], "cut off"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_bad_shots_are_refused_with_their_place(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path, name, content)


def test_an_order_that_is_misspelt_or_contradicts_the_header_is_refused(tmp_path):
    with pytest.raises(InputError, match="not 'quiskit'"):
        read(tmp_path, "s.txt", "110\n", order="quiskit")
    with pytest.raises(InputError, match="does not apply"):
        read(tmp_path, "s.csv", "a,x[1,2],@c\n1,1,0\n", order="qiskit")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("order", [None, "qiskit", "variables"])
@pytest.mark.parametrize("text", ['{"011": 2, "001": 1}', "110\n110\n100\n"])
def test_written_shots_read_back_with_the_same_options(tmp_path, suffix, order, text):
    shots = read(tmp_path, "in", text, order=order)
    written = write_shots(tmp_path / f"out{suffix}", shots)
    again = read_shots(tmp_path / f"out{suffix}", (3,), order=order)
    assert (expanded(again), again.order) == (expanded(shots), written)


def test_a_header_is_written_back_as_text_and_grows_with_the_slack(tmp_path):
    shots = replace(read(tmp_path, "s.csv", "@c,a,x[1,2]\n0,1,1\n"), bits=np.array([[1, 1, 0, 1]], dtype=np.uint8))
    write_shots(tmp_path / "out.csv", shots)
    assert (tmp_path / "out.csv").read_text() == 'a,"x[1,2]",\'@c,slack\n1,1,0,1\n'
    assert expanded(read_shots(tmp_path / "out.csv", (4,), names=NAMES)) == [[1, 1, 0, 1]]


def test_an_unknown_extension_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        write_shots(tmp_path / "out.xlsx", read(tmp_path, "s.txt", "110\n"))
    assert [path.name for path in tmp_path.iterdir()] == ["s.txt"]
