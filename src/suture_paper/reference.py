"""The tables of a run, or of the committed reference."""

from pathlib import Path

from suture._errors import InputError


def stored_tables(folder: Path) -> dict[str, Path]:
    paths = (path for path in sorted(folder.rglob("[!.]*.csv*")) if path.suffix in (".csv", ".xz"))
    tables = {path.relative_to(folder).as_posix().removesuffix(".xz"): path for path in paths}
    if not tables:
        raise InputError(f"{folder}: there are no tables here")
    return tables
