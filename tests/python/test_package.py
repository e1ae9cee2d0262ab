import signal
import threading
import time

import numpy as np
from support import ROOT, InFolder, command_line

import nnpss


class SameAsTheCommandLine(InFolder):
    def setUp(self):
        super().setUp()
        self.case = nnpss.load("hydro", set={"machine.h": 3, "range.grid.reactance": [0.2, 0.3]})
        self.flags = ["hydro", "--set", "machine.h=3", "--set", "range.grid.reactance=[0.2,0.3]"]

    def test_modes_and_the_state_space(self):
        wanted = [complex(mode["real"], mode["imag"]) for mode in command_line("modes", *self.flags)["modes"]]
        np.testing.assert_array_equal(self.case.modes().eigenvalues, wanted)
        linear = self.case.state_space()
        self.assertLess(abs(np.linalg.eigvals(linear.a) - wanted[0]).min(), 1e-8)
        self.assertEqual(linear.b.shape, (len(linear.states), len(linear.inputs)))

    def test_the_power_flow_of_a_raw_file(self):
        raw, dyr = ROOT / "examples/three-machines.raw", ROOT / "examples/three-machines.dyr"
        wanted = [bus["voltage"] for bus in command_line("powerflow", raw)["buses"]]
        np.testing.assert_allclose(abs(nnpss.load(raw, dyr=dyr).power_flow().voltages), wanted, rtol=1e-14)

    def test_a_noisy_simulation_and_its_fit(self):
        model, file, event = self.lead_lag(self.case), self.folder / "run.csv", "1 vref 1 0.03"
        command_line("simulate", *self.flags, "--pss", model, "--event", event, "--until", 5, "--seed", 4, "-o", file)
        run = self.case.simulate(event, until=5, pss=model, seed=4)
        np.testing.assert_array_equal(run.table, np.loadtxt(file, delimiter=",", skiprows=1))
        self.assertEqual(run.time[-1], 5)
        wrong = self.case.with_settings({"machine.h": 2})
        fit = wrong.fit(file, self.folder / "fitted.toml", events=event, free="machine.h", pss=model)
        self.assertAlmostEqual(fit.values[0], 3, delta=0.05)

    def test_evaluation_verification_and_export(self):
        model = self.lead_lag(self.case)
        few = self.case.with_settings({"study.unseen_scenarios": 8})
        wanted = command_line("evaluate", *self.flags, "--set", "study.unseen_scenarios=8", model)
        self.assertEqual(few.evaluate(model)["stabilizers"], wanted["stabilizers"])
        strict = few.with_settings({"verify.damping_ratio": 0.9}).verify(model, baseline=model, quick=True)
        self.assertFalse(strict["passed"])
        self.assertIn("Least damping ratio", strict["failure"])
        self.assertEqual([file.name for file in nnpss.export(model, "onnx", self.folder, name="mine")], ["mine.onnx"])

    def test_errors_and_warnings_carry_the_usual_messages(self):
        with self.assertRaises(nnpss.Error) as raised:
            nnpss.load("hydro", set={"machine.h": -1})
        self.assertEqual(f"nnpss: {raised.exception}\n", command_line("modes", "hydro", "--set", "machine.h=-1"))
        with self.assertWarnsRegex(nnpss.Warning, "without a lead-in"):
            nnpss.describe(ROOT / "tests/data/policy-v1.json")


class BesideOtherPython(InFolder):
    def test_another_thread_runs_meanwhile_and_can_interrupt(self):
        case = nnpss.load("two-area")
        endless = [
            lambda: case.simulate(until=1e5, step=1, columns="voltage:7"),
            lambda: case.tune(self.folder / "never.json", iterations=100000, restarts=1000),
        ]
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for work in endless:
            threading.Thread(target=lambda: (time.sleep(0.2), signal.raise_signal(signal.SIGINT))).start()
            self.assertRaises(KeyboardInterrupt, work)
        self.assertFalse((self.folder / "never.json").exists())
        self.assertEqual(len(case.simulate(until=1).time), 101)


def summed_rewards(environment, act):
    observations, total, is_over = environment.reset(seed=1), 0, False
    while not is_over:
        observations, rewards, is_over = environment.step(act(observations))
        total = total + rewards
    return total


class AsAnEnvironment(InFolder):
    def test_a_model_as_its_agent_gets_the_score_of_a_study(self):
        case = nnpss.load("hydro", set={"study.unseen_scenarios": 40})
        model = self.lead_lag(case)
        wanted = [run["itae"] for run in case.evaluate(model)["stabilizers"][1]["scenarios"][-40:]]
        found = -summed_rewards(nnpss.Environment(case, 40, unseen=True), nnpss.Agent(model, 40))
        self.assertAlmostEqual(np.log(found / wanted).mean(), 0, delta=0.005)
        np.testing.assert_allclose(found, wanted, rtol=0.05)

    def test_the_gradient_is_that_of_differences(self):
        # A light load and a slow regulator keep the open loop stable, and off its ceiling.
        calm = {"exciter.gain": 20, "range.operating_point.power": [0.3, 0.4], "controller.lead_in": 0.5}
        for duty in ("swings", "ambient"):
            environment = nnpss.Environment(nnpss.load("hydro", set=calm), 3, duty=duty, differentiable=True)
            steps = np.arange(3000)[:, None, None] + np.zeros((1, 3, 1))
            actions, direction = 0.02 * np.sin(steps / 9), np.cos(steps / 13) + np.sin(steps / 9)

            def reward(plan):
                remaining = iter(plan)
                return summed_rewards(environment, lambda _: next(remaining))

            differences = (reward(actions + 1e-4 * direction) - reward(actions - 1e-4 * direction)) / 2e-4
            reward(actions)
            gradient = environment.gradient()
            slopes = (gradient * direction[: len(gradient)]).sum(axis=(0, 2))
            np.testing.assert_allclose(slopes, differences, rtol=0.01)

    def test_misuse_is_named(self):
        environment = nnpss.Environment(nnpss.load("hydro"), 2)
        self.assertRaisesRegex(nnpss.Error, "reset", environment.step, [0, 0])
        environment.reset()
        self.assertRaisesRegex(nnpss.Error, "3 actions are given", environment.step, [0, 0, 0])
        self.assertRaisesRegex(nnpss.Error, "differentiable", environment.gradient)
