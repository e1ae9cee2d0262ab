import unittest
import warnings

import numpy as np

import nnpss

try:
    import gymnasium
    from gymnasium.utils.env_checker import check_env

    import nnpss.gym
except ImportError:
    raise unittest.SkipTest("Gymnasium is not installed")


class Gymnasium(unittest.TestCase):
    def test_its_own_checker_passes(self):
        with warnings.catch_warnings():
            # It would have the actions between -1 and 1, and they are in pu.
            warnings.filterwarnings("ignore", message=".*symmetric and normalized")
            check_env(gymnasium.make("nnpss/Stabilizer-v0").unwrapped)

    def test_a_vector_is_truncated_together_and_starts_again(self):
        case = nnpss.load("hydro", set={"study.duration": 0.5, "controller.lead_in": 0.1, "spread.pairs": 0})
        envs = gymnasium.make_vec("nnpss/Stabilizer-v0", 5, case=case)
        envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(envs)
        first, _ = envs.reset(seed=3)
        for _ in range(60):
            observations, _, terminated, truncated, info = envs.step(envs.action_space.sample())
            self.assertIn(observations, envs.observation_space)
        self.assertTrue(truncated.all() and not terminated.any())
        self.assertTrue((info["episode"]["r"] < 0).all())
        again, rewards, *_ = envs.step(envs.action_space.sample())
        self.assertFalse(rewards.any() or np.array_equal(first, again))
