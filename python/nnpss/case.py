"""A power system, and all that is done with one."""

from __future__ import annotations

import os
import pathlib
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from . import _core
from ._commands import Json, Path, each, flags, run, toml_value
from .results import Fit, Modes, PowerFlow, Run, StateSpace


def load(name: Path, *, set: Mapping[str, object] | None = None, dyr: Path | None = None, **options: object) -> Case:
    """A built-in case, a TOML file, or a RAW file with its DYR. Other keywords are flags, as skip_unknown=True."""
    case = Case((os.fspath(name), *flags(dyr=dyr, **options)))
    return case.with_settings(set or {})


@dataclass(frozen=True)
class Case:
    """Its files are read again by each method. A method's further keywords are its command's flags."""

    arguments: tuple[str, ...]

    def with_settings(self, settings: Mapping[str, object]) -> Case:
        """The same case with other values, by their dotted keys."""
        arguments = [*self.arguments, *flags(set={key: toml_value(value) for key, value in settings.items()})]
        _core.check_case(arguments)
        return Case(tuple(arguments))

    def power_flow(self) -> PowerFlow:
        found = run(["powerflow", *self.arguments])
        buses, generators = found["buses"], found["generators"]
        return PowerFlow(
            buses=np.array([bus["bus"] for bus in buses]),
            voltages=np.array([bus["voltage"] * np.exp(1j * np.radians(bus["angle_deg"])) for bus in buses]),
            generators=[f"{generator['bus']}:{generator['id']}" for generator in generators],
            generation=np.array([complex(generator["p_mw"], generator["q_mvar"]) for generator in generators]),
            details=found,
        )

    def modes(self, *, pss: Path | Sequence[Path] = (), **options: object) -> Modes:
        """`pss` names model files to put into the loop."""
        found = run(["modes", *self.arguments, *flags(pss=each(pss), **options)])
        return Modes(
            eigenvalues=np.array([complex(mode["real"], mode["imag"]) for mode in found["modes"]], dtype=complex),
            frequencies_hz=np.array([mode["frequency_hz"] for mode in found["modes"]]),
            damping_ratios=np.array([mode["damping_ratio"] for mode in found["modes"]]),
            details=found,
        )

    def state_space(self, *, pss: Path | Sequence[Path] = (), sampled: bool = False) -> StateSpace:
        with tempfile.TemporaryDirectory() as name:
            folder = pathlib.Path(name)
            self.modes(pss=pss, sampled=sampled, state_space=folder)
            a, b, c, d = (np.loadtxt(folder / f"{matrix}.csv", delimiter=",", ndmin=2) for matrix in "ABCD")
            states, inputs, outputs, sample_time = (
                (folder / f"{names}.txt").read_text().splitlines()
                for names in ("states", "inputs", "outputs", "sample_time")
            )
        return StateSpace(a, b, c, d, states, inputs, outputs, float(sample_time[0]))

    def simulate(
        self,
        events: str | Sequence[str] = (),
        *,
        until: float = 10,
        step: float = 0.01,
        pss: Path | Sequence[Path] = (),
        columns: str | Sequence[str] = (),
        seed: int = 1,
    ) -> Run:
        """Events are written as on the command line: "1 vref 1 +0.02"."""
        arguments = [*self.arguments, *flags(pss=each(pss), seed=seed)]
        return Run(*_core.simulate(arguments, each(events), until, step, each(columns)))

    def tune(self, output: Path, **options: object) -> Json:
        """Tunes conventional stabilizers, and writes them to the model file `output`."""
        return run(["tune", *self.arguments, *flags(output=output, **options)])

    def evaluate(self, *models: Path, **options: object) -> Json:
        """Compares model files on the case's scenarios. The ratios are to the first."""
        return run(["evaluate", *self.arguments, *each(models), *flags(**options)])

    def verify(self, model: Path, **options: object) -> Json:
        """A model that fails raises nothing: "passed" is then False, and "failure" says why."""
        return run(["verify", *self.arguments, os.fspath(model), *flags(**options)], may_fail=True)

    def commission(self, model: Path, output: Path, **options: object) -> Json:
        """Writes the report into the folder `output`. A failed test is a result, as in verify()."""
        return run(["commission", *self.arguments, os.fspath(model), *flags(output=output, **options)], may_fail=True)

    def fit(
        self,
        recordings: Path | Sequence[Path],
        output: Path,
        *,
        events: str | Sequence[str] = (),
        free: str | Sequence[str] = (),
        **options: object,
    ) -> Fit:
        """Writes the fitted case to `output`. A bad fit raises Error."""
        given = flags(output=output, event=each(events), free=each(free), **options)
        found = run(["fit", *self.arguments, *each(recordings), *given])
        parameters = found["parameters"]
        return Fit(
            keys=[parameter["key"] for parameter in parameters],
            values=np.array([parameter["value"] for parameter in parameters]),
            intervals=np.array([[parameter["low"], parameter["high"]] for parameter in parameters]),
            determined=np.array([parameter["determined"] for parameter in parameters]),
            details=found,
        )
