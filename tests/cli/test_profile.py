import sys
from pathlib import Path

import pytest

from suture.cli import profile
from suture.cli.main import main

DEPOTS = str(Path(__file__).parents[2] / "data" / "examples" / "depots.lp")


@pytest.mark.parametrize("as_json", [False, True])
def test_the_diagnosis_is_printed_before_the_chain_is_built_unless_the_answer_is_json(as_json, monkeypatch, capsys):
    early = []
    monkeypatch.setattr(profile, "_predict", lambda *_: early.append(capsys.readouterr().out))
    main(["profile", DEPOTS, *["--json"] * as_json])
    assert early == [""] if as_json else all(f"\n{name} " in early[0] for name in ("D1", "D2", "D3"))
    assert capsys.readouterr().out.startswith("{") == as_json


def test_a_package_that_is_not_installed_gets_one_message(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "suture.cli.sweep", raising=False)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(SystemExit, match="2"):
        main(["sweep", DEPOTS])
    assert capsys.readouterr().err.startswith("error: `suture sweep` needs pandas, which the decoder-only install")
