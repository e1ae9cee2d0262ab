"""What a case's methods give. Each `details` is the JSON of the command of that name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ._commands import Json

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class PowerFlow:
    buses: NDArray[np.int64]
    voltages: NDArray[np.complex128]  # by bus, in pu
    generators: list[str]  # as "BUS:ID"
    generation: NDArray[np.complex128]  # by generator, in MW and Mvar
    details: Json = field(repr=False)


@dataclass(frozen=True)
class Modes:
    """The least damped first. Of a complex pair, only the eigenvalue above the real axis is listed."""

    eigenvalues: NDArray[np.complex128]
    frequencies_hz: Reals
    damping_ratios: Reals
    details: Json = field(repr=False)


@dataclass(frozen=True)
class StateSpace:
    a: Reals
    b: Reals
    c: Reals
    d: Reals
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    sample_time: float  # 0 for a continuous model


@dataclass(frozen=True, eq=False)
class Run(Mapping[str, Reals]):
    """A simulation's columns by name, as run["speed:1:1"]."""

    columns: list[str]
    table: Reals = field(repr=False)
    lost_synchronism_at: float | None

    @property
    def time(self) -> Reals:
        return self["time"]

    def __getitem__(self, name: str) -> Reals:
        if name not in self.columns:
            raise KeyError(name)
        return self.table[:, self.columns.index(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


@dataclass(frozen=True)
class Fit:
    keys: list[str]
    values: Reals
    intervals: Reals  # a row for each key, with the low and the high end of its 95 % interval
    determined: NDArray[np.bool_]
    details: Json = field(repr=False)
