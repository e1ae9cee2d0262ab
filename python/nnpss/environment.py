"""A study's runs, for an agent that acts in the place of the stabilizers. nnpss.gym gives it Gymnasium's interface."""

from __future__ import annotations

import os

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._commands import Path, flags
from .case import Case

MEASUREMENTS = ("speed_deviation", "active_power", "reactive_power", "voltage")


class Environment:
    """Many runs of one duty, which start and end together.

    An observation has a row for each run, with the MEASUREMENTS of one site after another. An action has a column for
    each site, in pu. An episode begins with its lead-in, in which the rewards are 0. In the swings they then add up to
    the ITAE, negated.
    """

    def __init__(
        self,
        case: Case,
        runs: int = 64,
        *,
        duty: str = "swings",
        unseen: bool = False,
        differentiable: bool = False,
        generator: str | int | None = None,
    ) -> None:
        """With `unseen` the scenarios are those that a study reports, which must never be trained on."""
        arguments = [*case.arguments, *flags(generator=generator)]
        self._runs = _core.Environment(arguments, runs, duty, unseen, differentiable)
        self._seed = 1
        self._round = -1
        self.runs = runs
        self.sites = self._runs.sites
        self.sample_time = self._runs.sample_time
        self.limit = self._runs.limit

    @property
    def time(self) -> float:
        """In seconds from the disturbance, and so negative in the lead-in."""
        return self._runs.sample * self.sample_time

    def reset(self, seed: int | None = None) -> NDArray[np.float32]:
        """Starts a seed's first runs, or with no seed the next ones, and gives their observations."""
        self._round = self._round + 1 if seed is None else 0
        self._seed = self._seed if seed is None else seed
        return self._runs.reset(self._seed, self._round)

    def step(self, actions: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.float64], bool]:
        """Gives the next observations, the rewards, and whether the episodes are over."""
        return self._runs.step(actions)

    def gradient(self) -> NDArray[np.float32]:
        """The slope of each run's summed reward by its actions, with the other actions held: by step, run and site."""
        return self._runs.gradient()

    def lost_synchronism(self) -> NDArray[np.bool_]:
        return np.array(self._runs.lost_synchronism())

    def flags(self, run: int) -> str:
        """The flags with which `nnpss simulate` repeats a run."""
        return self._runs.flags(run)


class Agent:
    """A model file's stabilizers as an agent. It starts at rest on its first observation."""

    def __init__(self, model: Path, runs: int = 1) -> None:
        self._stabilizers = _core.Agent(os.fspath(model), runs)

    def reset(self) -> None:
        self._stabilizers.reset()

    def __call__(self, observations: ArrayLike) -> NDArray[np.float32]:
        return self._stabilizers.act(observations)
