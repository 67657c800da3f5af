"""Digests of our own source, which tell caches and the workflow when code has changed."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^ *from (suture[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_digest(source: str | Path) -> str:
    """A digest of a module (by name) or a script (by path), and of every module of ours that it imports in turn."""
    first = source if isinstance(source, Path) else _file_of(source)
    pending = [first] if first else []
    texts: dict[Path, str] = {}
    while pending:
        path = pending.pop()
        if path not in texts:
            texts[path], imports = _scan(path)
            pending += imports
    return _digest(texts.values())


def package_digest() -> str:
    return _digest(_scan(path)[0] for package in ("suture", "suture_paper") for path in (_ROOT / package).rglob("*.py"))


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("".join(sorted(texts)).encode()).hexdigest()[:16]


@cache
def _scan(path: Path) -> tuple[str, list[Path]]:
    text = path.read_text(encoding="utf-8")
    modules = []
    for module, names in _IMPORT.findall(text):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    # The package's own __init__ names every public module, but loads none of them.
    return text, [file for module in modules if module != "suture" and (file := _file_of(module))]


@cache
def _file_of(module: str) -> Path | None:
    stem = _ROOT.joinpath(*module.split("."))
    if stem.name != stem.name.lower():  # A class; on some file systems it would match a module.
        return None
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)
