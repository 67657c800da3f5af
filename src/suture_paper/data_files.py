"""The YAML files that hold data and no settings: the claims, the device's measurements and the fitted noise."""

from pathlib import Path
from typing import Any

import yaml
from yaml.reader import ReaderError

from suture._base.errors import InputError
from suture_paper.study import check_config


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """PyYAML would keep the last of two equal keys, and say nothing."""
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"the key {key.value!r} is given twice", problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_data(path: Path, what: str, schema: Path | None = None) -> dict[str, Any]:
    """A file of `what`, in UTF-8 or UTF-16. A fault gets one message, with its line or its key.

    >>> read_data(Path("config/hardware_measured.yaml"), "measurements")["seeds"]
    12
    """
    try:
        content = yaml.load(path.read_bytes(), _Loader)
        if not isinstance(content, dict):
            raise InputError("it is empty" if content is None else "it has no keys")
        if schema:
            check_config(content, schema)
        return content
    except ReaderError as error:
        cause = f"byte {error.position} is not Unicode text; save the file as UTF-8"
    except yaml.MarkedYAMLError as error:
        cause = f"line {error.problem_mark.line + 1}: {error.problem}" if error.problem_mark else str(error)
    except InputError as error:
        cause = str(error).removeprefix("config: ")
    raise InputError(f"{path}: not a file of {what}: {cause}")
