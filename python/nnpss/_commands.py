"""Calls the library's commands, in this process, with Python's values as their flags."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Union

from . import _core

Path = Union[str, "os.PathLike[str]"]
Json = dict[str, Any]


def toml_value(value: object) -> str:
    """The value as --set takes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}={toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Iterable):
        return "[" + ",".join(toml_value(item) for item in value) + "]"
    return str(value)


def each(values: Path | Iterable[Path]) -> list[str]:
    """One text or path stands for a list of one."""
    return [os.fspath(value) for value in ([values] if isinstance(values, (str, os.PathLike)) else values)]


def flags(**options: object) -> list[str]:
    """A keyword becomes its flag. None and False leave it out, and a list or a mapping repeats it."""
    words = []
    for keyword, value in options.items():
        flag = "--" + keyword.replace("_", "-")
        if isinstance(value, Mapping):
            words += [f"{flag}={key}={item}" for key, item in value.items()]
        elif isinstance(value, Iterable) and not isinstance(value, str):
            words += [f"{flag}={item}" for item in value]
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={value}")
    return words


def run(arguments: Sequence[str], *, may_fail: bool = False) -> Json:
    """The command's JSON. With `may_fail`, a verdict against the model is a result and no exception."""
    output, failure = _core.run(list(arguments))
    if failure and not may_fail:
        raise _core.Error(failure)
    result: Json = json.loads(output)
    if failure:
        result["failure"] = failure
    return result
