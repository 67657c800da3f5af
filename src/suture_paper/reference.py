"""The tables of a run, or of the committed reference."""

from pathlib import Path

from suture._base.errors import InputError


def stored_tables(folder: Path) -> dict[str, Path]:
    """By name, the files of a folder's tables, plain or compressed. The further draws' own tables are left out.

    >>> folder = getfixture("tmp_path")
    >>> (folder / "claims.csv.xz").touch()
    >>> list(stored_tables(folder))
    ['claims.csv']
    """
    paths = (path for path in sorted(folder.rglob("[!.]*.csv*")) if path.suffix in (".csv", ".xz"))
    tables = {path.relative_to(folder).as_posix().removesuffix(".xz"): path for path in paths}
    tables = {name: path for name, path in tables.items() if not name.startswith("draws/")}
    if not tables:
        raise InputError(f"{folder}: there are no tables here")
    return tables
