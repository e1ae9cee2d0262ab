"""Trains a small recurrent stabilizer in PyTorch, imports it into nnpss, and prints its verdict.

The network learns to copy a tuned lead-lag, which is the plainest start. Run it from a checkout as

    PYTHONPATH=build/python python3 examples/own_network.py out
"""

from __future__ import annotations

import pathlib
import sys

import numpy as np
import torch

import nnpss

INPUTS = ["speed_deviation"]
SPEED_UNIT = 2e-3  # pu
LIMIT = 0.1  # pu
MEMORY = 6


class Stabilizer(torch.nn.Module):
    """One step. nnpss takes the first argument for the measurements, and the second for the state."""

    def __init__(self) -> None:
        super().__init__()
        # With no biases it gives nothing at rest.
        self.remember = torch.nn.Linear(len(INPUTS) + MEMORY, MEMORY, bias=False)
        self.hidden = torch.nn.Linear(len(INPUTS) + MEMORY, 16, bias=False)
        self.last = torch.nn.Linear(16, 1, bias=False)
        self.kept = torch.nn.Parameter(torch.linspace(-1, 5, MEMORY))

    def forward(self, measured: torch.Tensor, state: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        both = torch.cat([measured / SPEED_UNIT, state], dim=1)
        share = torch.sigmoid(self.kept)
        output = 5 * LIMIT * self.last(torch.tanh(self.hidden(both)))
        return output, share * state + (1 - share) * self.remember(both)


def demonstrations(case: nnpss.Case, teacher: pathlib.Path, runs: int) -> tuple[torch.Tensor, torch.Tensor]:
    """What the teacher reads and gives in a study's training runs, by step and run."""
    environment = nnpss.Environment(case, runs)
    agent = nnpss.Agent(teacher, runs)
    observations, is_over = environment.reset(seed=1), False
    seen, given = [], []
    while not is_over:
        actions = agent(observations)
        if -0.2 < environment.time < 2:
            seen.append(observations[:, : len(INPUTS)])
            given.append(actions)
        observations, _, is_over = environment.step(actions)
    return torch.tensor(np.array(seen)), torch.tensor(np.array(given))


def train(network: Stabilizer, seen: torch.Tensor, given: torch.Tensor, steps: int) -> None:
    optimiser = torch.optim.Adam(network.parameters(), lr=0.03)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for _ in range(steps):
        state = torch.zeros(seen.shape[1], MEMORY)
        outputs = []
        for measured in seen:
            output, state = network(measured, state)
            outputs.append(output)
        errors = torch.stack(outputs) - given
        # Beyond its limit, the teacher says only which way to go.
        errors = torch.where((given.abs() >= LIMIT) & (errors * given > 0), torch.zeros_like(errors), errors)
        optimiser.zero_grad()
        (errors / LIMIT).abs().mean().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        schedule.step()


def main(folder: pathlib.Path, steps: int) -> None:
    torch.manual_seed(1)
    torch.set_num_threads(1)
    case = nnpss.load("hydro")
    teacher, onnx_file, model = folder / "lead-lag.json", folder / "network.onnx", folder / "network.json"
    case.tune(teacher, method="given", constants="10,3,0.06,0.02")

    network = Stabilizer()
    train(network, *demonstrations(case, teacher, runs=64), steps)
    torch.onnx.export(network, (torch.zeros(1, len(INPUTS)), torch.zeros(1, MEMORY)), str(onnx_file), dynamo=False)
    nnpss.import_onnx(onnx_file, model, inputs=INPUTS, sample_time=0.01, limit=LIMIT)

    print(case.evaluate(teacher, model, output=folder)["verdict"])
    verification = case.verify(model, baseline=teacher, quick=True)
    print("It passes verification." if verification["passed"] else verification["failure"])


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1] if len(sys.argv) > 1 else "out"), int(sys.argv[2]) if len(sys.argv) > 2 else 400)
