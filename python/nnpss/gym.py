"""nnpss.Environment with Gymnasium's interfaces. Only this module needs Gymnasium."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .case import Case, load
from .environment import MEASUREMENTS, Environment

Info = dict[str, Any]
Floats = NDArray[np.float32]
Flags = NDArray[np.bool_]

# No measurement of a machine that is still in synchronism comes near this, in pu.
_LARGEST_MEASUREMENT = 100.0


def _spaces(runs: Environment) -> tuple[gymnasium.spaces.Box, gymnasium.spaces.Box]:
    sites = len(runs.sites)
    return (
        gymnasium.spaces.Box(-_LARGEST_MEASUREMENT, _LARGEST_MEASUREMENT, (sites * len(MEASUREMENTS),), np.float32),
        gymnasium.spaces.Box(-runs.limit, runs.limit, (sites,), np.float32),
    )


class StabilizerVectorEnv(gymnasium.vector.VectorEnv):
    """All its runs are truncated together, and start again in the next step. Keywords go to nnpss.Environment."""

    metadata = {"autoreset_mode": gymnasium.vector.AutoresetMode.NEXT_STEP}

    def __init__(self, case: Case | str = "hydro", num_envs: int = 64, **options: Any) -> None:
        self.runs = Environment(load(case) if isinstance(case, str) else case, num_envs, **options)
        self.num_envs = num_envs
        self.single_observation_space, self.single_action_space = _spaces(self.runs)
        self.observation_space = gymnasium.vector.utils.batch_space(self.single_observation_space, num_envs)
        self.action_space = gymnasium.vector.utils.batch_space(self.single_action_space, num_envs)
        self._is_over = False

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Floats, Info]:
        super().reset(seed=seed)
        self._is_over = False
        return self.runs.reset(seed), {}

    def step(self, actions: ArrayLike) -> tuple[Floats, NDArray[np.float64], Flags, Flags, Info]:
        never = np.zeros(self.num_envs, dtype=bool)
        if self._is_over:
            return self.reset()[0], np.zeros(self.num_envs), never, never.copy(), {}
        observations, rewards, self._is_over = self.runs.step(actions)
        if not self._is_over:
            return observations, rewards, never, never.copy(), {}
        lost = self.runs.lost_synchronism()
        return observations, rewards, lost, ~lost, {}


class StabilizerEnv(gymnasium.Env):
    """One run at a time, for code that takes no vector environment. It is far slower for each step."""

    def __init__(self, case: Case | str = "hydro", **options: Any) -> None:
        self.runs = Environment(load(case) if isinstance(case, str) else case, 1, **options)
        self.observation_space, self.action_space = _spaces(self.runs)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Floats, Info]:
        super().reset(seed=seed)
        return self.runs.reset(seed)[0], {}

    def step(self, action: ArrayLike) -> tuple[Floats, float, bool, bool, Info]:
        observations, rewards, is_over = self.runs.step(action)
        is_lost = is_over and bool(self.runs.lost_synchronism()[0])
        return observations[0], float(rewards[0]), is_lost, is_over and not is_lost, {}


gymnasium.register(
    "nnpss/Stabilizer-v0",
    entry_point="nnpss.gym:StabilizerEnv",
    vector_entry_point="nnpss.gym:StabilizerVectorEnv",
)
