import json
import os
import pathlib
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).parents[2]


def command_line(*arguments):
    run = subprocess.run([os.environ["NNPSS_PROGRAM"], *map(str, arguments), "--json"], capture_output=True, text=True)
    return json.loads(run.stdout) if run.stdout else run.stderr


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def lead_lag(self, case):
        case.tune(self.folder / "cpss.json", method="given", constants="10,3,0.06,0.02")
        return self.folder / "cpss.json"
