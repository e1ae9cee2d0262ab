"""Writes the networks in this folder with PyTorch, and beside each what ONNX Runtime makes of a swing."""

import pathlib

import numpy as np
import onnxruntime
import torch
from torch import nn

HERE = pathlib.Path(__file__).parent
NAMES = ["speed_deviation", "active_power", "reactive_power", "voltage"]
REST = np.array([0, 0.8, 0.1, 1], dtype=np.float32)
UNITS = np.array([2e-3, 0.1, 0.1, 0.02], dtype=np.float32)


class Normalised(nn.Module):
    def __init__(self):
        super().__init__()
        self.register_buffer("rest", torch.tensor(REST))
        self.register_buffer("units", torch.tensor(UNITS))

    def forward(self, x):
        return (x - self.rest) / self.units


class Activations(nn.Module):
    def __init__(self):
        super().__init__()
        kinds = [nn.ReLU(), nn.Tanh(), nn.Sigmoid(), nn.LeakyReLU(0.2), nn.ELU(), nn.SiLU(), nn.GELU(), nn.Softplus(),
                 nn.GELU("tanh"), nn.Hardtanh(), nn.PReLU(), nn.LayerNorm(3), nn.BatchNorm1d(3), nn.Softsign()]
        self.front = Normalised()
        self.branches = nn.ModuleList(nn.Sequential(nn.Linear(4, 3), kind) for kind in kinds)
        self.last = nn.Linear(3 * len(kinds), 1)

    def forward(self, x):
        return 0.1 * self.last(torch.cat([branch(self.front(x)) for branch in self.branches], dim=1))


class Gru(nn.Module):
    def __init__(self):
        super().__init__()
        self.front, self.cell, self.last = Normalised(), nn.GRUCell(4, 5), nn.Linear(5, 1)

    def forward(self, x, state):
        state = self.cell(self.front(x), state)
        return 0.1 * torch.tanh(self.last(state)), state


class Lstm(nn.Module):
    def __init__(self):
        super().__init__()
        self.front, self.cell, self.last = Normalised(), nn.LSTMCell(4, 3), nn.Linear(3, 1)

    def forward(self, x, hidden, cell):
        hidden, cell = self.cell(self.front(x), (hidden, cell))
        return 0.1 * (self.last(hidden) * x[:, 3:]).sum(dim=-1), hidden, cell


torch.manual_seed(1)
time = 0.01 * np.arange(60)
swing = (REST + UNITS * np.sin(9 * time[:, None] + np.arange(4)) * 4 * time[:, None]).astype(np.float32)
for name, network, sizes in [("activations", Activations(), []), ("gru", Gru(), [5]), ("lstm", Lstm(), [3, 3])]:
    path = HERE / f"{name}.onnx"
    states = [np.zeros((1, size), dtype=np.float32) for size in sizes]
    torch.onnx.export(network.eval(), tuple(torch.tensor(x) for x in [swing[:1], *states]), str(path), dynamo=False)
    session = onnxruntime.InferenceSession(path)
    outputs = []
    for row in swing:
        output, *states = session.run(None, dict(zip([i.name for i in session.get_inputs()], [row[None], *states])))
        outputs.append(output.item())
    np.savetxt(HERE / f"{name}.csv", np.column_stack([time, swing, outputs]), fmt="%.9g", delimiter=",", comments="",
               header=",".join(["time", *NAMES, "expected"]))
