"""Prints how many samples a second the environment steps from Python, to set beside nnpss_bench's in_lanes."""

import time

import numpy as np

import nnpss

for runs in (16, 64, 256, 1024):
    environment = nnpss.Environment(nnpss.load("hydro"), runs)
    actions = np.zeros((runs, 1), dtype=np.float32)
    best = 0.0
    for _ in range(5):
        environment.reset()
        steps, is_over, start = 0, False, time.perf_counter()
        while not is_over:
            is_over = environment.step(actions)[2]
            steps += 1
        best = max(best, runs * steps / (time.perf_counter() - start))
    print(f"{runs:5} runs: {best / 1e6:.1f} million samples a second")
