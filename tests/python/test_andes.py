"""ANDES needs a newer Python than the package is built for, so this goes through the command line."""

import unittest

import numpy as np
from support import ROOT, InFolder, command_line

try:
    import andes
    import scipy.linalg
except ImportError:
    raise unittest.SkipTest("ANDES is not installed")

# ANDES has no GENSAL, and takes every machine for one of 60 Hz.
SALIENT_POLES = "'GENSAL' 1  6.0 0.05 0.08  3.2 0.0  1.1 0.7 0.3 0.22"
ROUND_ROTOR = "'GENROU' 1  6.0 0.05 0.5 0.08  3.2 0.0  1.1 0.7 0.3 0.5 0.22"
RAW = (ROOT / "examples/three-machines.raw").read_text().replace("50.00", "60.00", 1)
DYR = (ROOT / "examples/three-machines.dyr").read_text().replace(SALIENT_POLES, ROUND_ROTOR)


def swings(eigenvalues):
    """The two modes of the three rotors, the slower first."""
    return np.array(sorted((s for s in eigenvalues if 3 < s.imag < 20 and s.real > -3), key=np.imag))


class ExportedRecords(InFolder):
    """ANDES has IEEEST, and neither PSS2B nor PSS4B."""

    def setUp(self):
        super().setUp()
        andes.config_logger(50)
        self.raw, self.model = self.folder / "grid.raw", self.folder / "model.json"
        self.raw.write_text(RAW)
        (self.folder / "grid.dyr").write_text(DYR)
        self.case = [self.raw, "--dyr", self.folder / "grid.dyr"]

    def modes_in_andes(self, records=""):
        """From its Jacobians, since its own EIG cannot eliminate the states of an IEEEST's unused filter."""
        (self.folder / "both.dyr").write_text(DYR + records)
        system = andes.load(str(self.raw), addfile=str(self.folder / "both.dyr"), no_output=True, default_config=True)
        system.PFlow.run()
        system.TDS.init()
        system.j_update(system.exist.pflow_tds)
        dae = system.dae
        fx, fy, gx, gy = (np.array(andes.shared.matrix(part)) for part in (dae.fx, dae.fy, dae.gx, dae.gy))
        return swings(scipy.linalg.eigvals(np.block([[fx, fy], [gx, gy]]), np.diag(np.r_[dae.Tf, np.zeros(dae.m)])))

    def our_modes(self, *flags):
        modes = command_line("modes", *self.case, *flags)["modes"]
        return swings(complex(mode["real"], mode["imag"]) for mode in modes)

    def export(self, stages, signal, gain):
        command_line("tune", *self.case, "--method=given", f"--constants={gain},10,0.08,0.04", f"--stages={stages}",
                     "--generator=1", f"--signal={signal}", "-o", self.model)
        printed = command_line("export", self.model, "--format=dyr", "--strict", "-o", self.folder)
        return printed if isinstance(printed, str) else (self.folder / "pss.dyr").read_text()

    def test_move_the_modes_as_our_stabilizer_does(self):
        # ANDES takes the turbine's power for a torque, which leaves each mode about 0.06 1/s less damped.
        offset = self.modes_in_andes() - self.our_modes()
        self.assertLess(abs(offset).max(), 0.07)
        for stages, signal, gain in [(1, "speed", 3), (2, "speed", 3), (2, "-active_power", 0.05)]:
            with self.subTest(stages=stages, signal=signal):
                theirs = self.modes_in_andes(self.export(stages, signal, gain))
                ours = self.our_modes("--pss", self.model)
                self.assertGreater(abs(ours - self.our_modes()).max(), 0.1)
                self.assertLess(abs(theirs - offset - ours).max(), 0.01)

    def test_warn_of_the_stages_that_andes_loses(self):
        for stages in (3, 4):
            self.assertIn("ANDES", self.export(stages, "speed", 3))
