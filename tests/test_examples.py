"""The examples, and the code and commands in the docs, run as written."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from judge_claims import judge_claims

from suture._base.storage import read_table
from suture.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), ROOT / "config" / "README.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def beside_the_data(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_ends_on_feasible_strings(path):
    names = runpy.run_path(str(path))
    result = names["decoder"].repair(names["outcome"].register if "outcome" in names else names["register"])
    assert result.ok.all() and not result.flips.any()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_a_pages_python_runs_and_prints_what_its_comments_say(page, beside_the_data, capsys):
    code = "\n".join(blocks(page, "python"))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)


def test_the_readmes_commands_run(beside_the_data, capsys):
    commands = re.findall(r"^suture ((?!reproduce).*)$", "".join(blocks(PAGES[0], "sh")), re.MULTILINE)
    assert len(commands) >= 4
    printed = []
    for command in commands:
        main(shlex.split(command, comments=True))
        printed += capsys.readouterr().out.splitlines()
    assert sum(" qubits (" in line for line in printed) == len(commands)
    assert set("".join(blocks(PAGES[0], "text")).splitlines()) <= set(printed)


def test_the_report_and_the_readmes_tally_follow_from_the_committed_tables(tmp_path):
    judge_claims(claims=ROOT / "config" / "claims.yaml", tables=ROOT / "data" / "reference", out=tmp_path)
    assert (tmp_path / "report.md").read_text() == (ROOT / "docs" / "replication" / "report.md").read_text()
    tally = read_table(tmp_path / "claims.csv")["verdict"].value_counts()
    assert all(f"{count} {verdict}" in PAGES[0].read_text() for verdict, count in tally.items())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / link if link else page
        assert target.exists(), link
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
