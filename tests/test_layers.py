import ast
import graphlib
import tomllib
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"
LAYERS = "_base problems shots repair analysis chain circuits simulation hardware _api cli".split()  # noqa: SIM905
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imported(path):
    """Every import counts, also one in a function or for type checking."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in MODULES else node.module


# The package's own __init__ names the public modules, but loads none of them.
IMPORTS = {name: set(imported(path)) & set(MODULES) - {"suture"} for name, path in MODULES.items() if name != "suture"}


def layer(module):
    return len(LAYERS) if module.startswith("suture_paper") else LAYERS.index(module.split(".")[1])


def test_a_folder_imports_only_those_below_it():
    assert len(IMPORTS) > 100
    assert [(name, other) for name in IMPORTS for other in IMPORTS[name] if layer(other) > layer(name)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(IMPORTS)


def test_the_decoder_only_install_asks_for_nothing_that_the_full_one_does_not():
    full, light = (
        tomllib.loads((SOURCE.parent / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "envs/decoder")
    )
    assert set(light["dependencies"]) < set(full["dependencies"])
    assert all(light[key] == full[key] for key in ("name", "requires-python", "scripts"))
