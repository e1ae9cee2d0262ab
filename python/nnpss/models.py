"""What is done with a model file by itself. Further keywords are the command's flags."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Sequence

from ._commands import Json, Path, each, flags, run


def describe(model: Path) -> Json:
    return run(["describe", os.fspath(model)])


def export(model: Path, format: str, output: Path, **options: object) -> list[pathlib.Path]:
    """Writes the model into the folder `output` as c, cpp, dyr, onnx, fmu or dll, and gives the files."""
    found = run(["export", os.fspath(model), *flags(format=format, output=output, **options)])
    return [pathlib.Path(name) for name in found["files"]]


def import_onnx(network: Path, output: Path, *, inputs: str | Sequence[str], sample_time: float, limit: float) -> Json:
    """Turns one step of a network into the model file `output`."""
    given = flags(output=output, inputs=",".join(each(inputs)), sample_time=sample_time, limit=limit)
    return run(["import", os.fspath(network), *given])
