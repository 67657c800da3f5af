import ast
import tomllib
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


def test_the_library_never_imports_the_replication():
    modules = list((SOURCE / "suture").rglob("*.py"))
    assert len(modules) > 50
    assert [path for path in modules if any(name.startswith("suture_paper") for name in imported(path))] == []


def test_the_decoder_only_install_asks_for_nothing_that_the_full_one_does_not():
    full, light = (
        tomllib.loads((SOURCE.parent / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "envs/decoder")
    )
    assert set(light["dependencies"]) < set(full["dependencies"])
    assert all(light[key] == full[key] for key in ("name", "requires-python", "scripts"))
