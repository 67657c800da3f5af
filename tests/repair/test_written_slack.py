"""Shots saved with the slack of a row of long reals taken as written, as release 4586ffe compiled it."""

import numpy as np
import pytest

from suture import Decoder, InputError, read_problem, read_shots


@pytest.mark.parametrize("complete", [False, True])
def test_the_decoder_drops_that_slack_with_the_readers_warning(tmp_path, complete):
    row = "0.707106781187 a + 0.314159265359 b + 0.577215664901 c <= 1"
    (tmp_path / "m.lp").write_text(f"Minimize\n a + b + c\nSubject To\n r: {row}\nBinary\n a b c\nEnd\n")
    problem = read_problem(tmp_path / "m.lp")
    decoder, shots = Decoder.from_problem(problem, complete=complete), np.ones((2, 43), dtype=np.uint8)
    shots[0, 0] = 0
    with pytest.warns(UserWarning, match="numbers as written") as reader:
        read_shots(shots, problem)
    for given in (shots, shots.tolist(), {"".join(map(str, shot[::-1])): 1 for shot in shots}):
        with pytest.warns(UserWarning, match="numbers as written") as own:
            result = decoder.repair(given, 0)
        assert result.bits.tolist() == [[0, 1, 1]] * 2 and result.flips.tolist() == [0, 1]
        assert str(own[0].message) in str(reader[0].message) and own[0].filename == __file__
    with pytest.raises(InputError):
        decoder.repair(shots[:, :-1])
