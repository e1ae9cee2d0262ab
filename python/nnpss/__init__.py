"""Simulate, tune, compare and export power system stabilizers.

>>> import nnpss
>>> case = nnpss.load("hydro", set={"machine.h": 3})
>>> eigenvalues = case.modes().eigenvalues
"""

from ._core import Error, Warning
from ._core import version as __version__
from .case import Case, load
from .environment import Agent, Environment
from .models import describe, export, import_onnx
from .results import Fit, Modes, PowerFlow, Run, StateSpace

__all__ = [
    "Agent", "Case", "Environment", "Error", "Fit", "Modes", "PowerFlow", "Run", "StateSpace", "Warning",
    "__version__", "describe", "export", "import_onnx", "load",
]
