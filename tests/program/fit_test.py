"""Fits a coarse copy of the demo's heart to beats whose truth is known."""

import json
import math
import os
import random
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from shapes import write_table, write_voxels
from support import LEADS, ProgramTest, call, launcher, mean_rmse, read_table

CASE = """
heart = { mesh = "coarse/heart.msh", surfaces = { epi = 1, lv = 2, rv = 3, base = 4 } }
torso = { mesh = "torso.msh", electrodes = "electrodes.csv" }
output = { maps = 0, heart = 0 }
"""
STORED = Path(__file__).parent / "stored" / "2-fit"


def shifted(table, offset):
    """The samples from `offset` on, with zeros before the table starts."""
    first = round(offset - table["time_ms"][0])
    return {name: [0] * max(0, -first) + values[max(0, first):] for name, values in table.items()}


def error_between(reference, other):
    size = min(len(reference["I"]), len(other["I"]))
    return mean_rmse(*({lead: table[lead][:size] for lead in LEADS} for table in (reference, other)))


class Fit(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        demo, folder = cls.demo_files(), cls.scratch
        for name in ("torso.msh", "electrodes.csv"):
            shutil.copy(demo / name, folder)
        write_voxels(folder / "box.vtk", (-200, -200, -200), (200, 200, 200), 200, lambda centre: 1)
        call("mesh", "--heart", demo / "heart.msh", "--torso", folder / "box.vtk", "--out", folder / "coarse", "--heart-size", 4, "--cavity-size", 10, "--skin-size", 100)
        cls.case = folder / "case.toml"
        cls.case.write_text(CASE)
        cls.truth = cls.run_case(cls.case, "heart.model=eikonal", "heart.velocity=[0.7,0.45,0.3]")
        cls.ecg = cls.truth.folder / "ecg.csv"
        cls.out, cls.summary, cls.log = cls.fit(cls.ecg, "fit.ensemble=3")

    @classmethod
    def fit(cls, ecg, *settings, ranks=1):
        out = cls.fresh()
        log = call("fit", cls.case.name, "--ecg", ecg, "--out", out, settings=settings, ranks=ranks, cwd=cls.scratch).stderr
        return out, json.loads((out / "fit.json").read_text()), log

    def changed_ecg(self, change):
        table = change(read_table(self.ecg))
        path = self.fresh() / "changed.csv"
        write_table(path, list(table), list(zip(*table.values())))
        return path

    def test_the_fitted_beat_is_the_measured_one(self):
        error = error_between(shifted(self.truth.ecg, self.summary["offset_ms"]), read_table(self.out / "ecg.csv"))
        self.assertLess(error, 0.2)
        self.assertAlmostEqual(error, self.summary["rmse"], delta=0.02)
        self.assertGreater(self.summary["left_out"]["mean_rmse"], self.summary["rmse"])
        self.assertEqual((self.summary["format_version"], self.summary["poor"]), (1, False))
        self.assertIn("Fitting the ensemble: 100%", self.log)
        report = (self.out / "report.html").read_text()
        for words in ("does not fix the heart uniquely", "Spread of activation", "Repolarisation time", "when it is left out"):
            self.assertIn(words, report)
        self.assertNotIn(str(self.scratch), report + (self.out / "fit.json").read_text())

    def test_the_result_is_the_same_on_two_ranks(self):
        out, _, _ = self.fit(self.ecg, "fit.ensemble=3", ranks=2)
        for name in ("fitted.toml", "spread.csv"):
            self.assertEqual((out / name).read_text(), (self.out / name).read_text())

    def test_the_fitted_case_runs_anywhere_and_can_be_blocked_paced_and_drugged(self):
        case = shutil.copy(self.out / "fitted.toml", self.fresh())
        fitted = self.run_case(case)
        self.assertLess(error_between(read_table(self.out / "ecg.csv"), fitted.ecg), 1e-3)
        for model in ("pseudo-bidomain", "reaction-eikonal"):
            self.assertLess(error_between(fitted.ecg, self.run_case(case, f"heart.model={model}").ecg), 0.3, model)
        qrs, qt = (fitted.measurements[key] for key in ("qrs_duration_ms", "qt_ms"))
        self.assertGreater(self.run_case(case, "heart.conduction=lbbb").measurements["qrs_duration_ms"], qrs + 25)
        paced = self.run_case(case, "stimulus=[{centre={apicobasal=0.5,transmural=1,rotational=180},radius=6}]", "time.end=250")
        self.assertLess(min(paced.ecg["I"][:150]), -0.3)
        self.assertGreater(self.run_case(case, "region=[{scale={g_kr=0.3}}]", "time.end=600").measurements["qt_ms"], qt + 20)

    def test_the_origin_of_a_lone_qrs_is_found(self):
        nodes = read_table(self.out / "spread.csv")
        origin = [nodes[axis][max(range(len(nodes["y"])), key=nodes["y"].__getitem__)] for axis in "xyz"]
        paced = self.run_case(self.case, "heart.model=eikonal", "heart.fibre_angles.helix_epi=-45", f"stimulus=[{{centre={origin},radius=5,start=20}}]", "time.end=280")
        _, summary, log = self.fit(paced.folder / "ecg.csv", "fit.kind=focal", "fit.ensemble=3", "fit.seed=7", "fit.leave_out=V3", ranks=2)
        self.assertLess(math.dist(summary["origin"], origin), min(10, summary["origin_radius_mm"]))
        self.assertNotIn("V3", summary["leads"])
        self.assertIn("only the QRS is fitted", log)

    def test_a_block_is_named_and_can_be_lifted(self):
        blocked = self.run_case(self.case, "heart.model=eikonal", "heart.conduction=lbbb", "time.end=220")
        out, summary, log = self.fit(blocked.folder / "ecg.csv", "fit.ensemble=0", "stimulus=[{centre=[0,0,0],radius=5}]", "torso.follow=true", ranks=2)
        self.assertEqual(summary["conduction"], "lbbb")
        self.assertLess(summary["rmse"], 0.2)
        self.assertEqual([log.count(words) for words in ("stimulus has no effect", "torso.follow has no effect")], [1, 1])
        lifted = self.run_case(out / "fitted.toml", "heart.conduction=normal")
        self.assertLess(lifted.measurements["qrs_duration_ms"], min(120, blocked.measurements["qrs_duration_ms"] - 25))

    def test_a_right_block_is_told_from_slow_muscle(self):
        for conduction, settings in (("rbbb", ["heart.velocity=[0.55,0.35,0.2]", "heart.fast_layer.velocity=1"]), ("normal", ["heart.velocity=[0.28,0.18,0.1]", "heart.fast_layer.velocity=0.5"])):
            with self.subTest(conduction):
                wide = self.run_case(self.case, "heart.model=eikonal", f"heart.conduction={conduction}", "time.end=260", *settings)
                self.assertGreater(wide.measurements["qrs_duration_ms"], 140)
                _, summary, log = self.fit(wide.folder / "ecg.csv", "fit.ensemble=0", ranks=2)
                self.assertEqual(summary["conduction"], conduction)
                self.assertEqual("like neither bundle branch block" in log, conduction == "normal")

    def test_an_ectopic_beat_is_found_in_a_recording_with_a_dead_lead(self):
        nodes = read_table(self.out / "spread.csv")
        origin = [nodes[axis][max(range(len(nodes["x"])), key=nodes["x"].__getitem__)] for axis in "xyz"]
        ectopic = self.run_case(self.case, "heart.model=eikonal", f"stimulus=[{{centre={origin},radius=5}}]", "time.end=600").ecg
        usual, noise = self.truth.ecg, random.Random(1)
        leads = {lead: [noise.gauss(0, 0.01) for _ in range(4000)] for lead in LEADS}
        for start, beat in ((200, usual), (1000, usual), (1800, usual), (2300, ectopic), (3400, usual)):
            for lead in LEADS:
                for time, value in enumerate(beat[lead][:600], start):
                    leads[lead][time] += value
        leads["V4"] = [math.nan] * 4000
        path = self.fresh() / "recording.csv"
        write_table(path, ["time_ms", *LEADS], list(zip(range(4000), *leads.values())))
        found = json.loads(call("measure", path, "--group", 2, "--json").stdout)
        self.assertAlmostEqual(found["qrs_onset_ms"], 2300, delta=12)
        _, summary, log = self.fit(path, "fit.kind=focal", "fit.group=2", "fit.ensemble=0", ranks=2)
        self.assertIn("no beat shows in V4", log)
        self.assertLess(math.dist(summary["origin"], origin), 8)

    def test_a_poor_fit_is_called_poor(self):
        ecg = self.changed_ecg(lambda table: {name: values if name == "time_ms" else [-8 * x if name in ("V2", "V4") else 8 * x for x in values] for name, values in table.items()})
        out, summary, log = self.fit(ecg, "fit.ensemble=0", ranks=2)
        self.assertTrue(summary["poor"])
        self.assertRegex(log, "the fit is poor.*unit or gain")
        self.assertIn("the amplitude factor is at its upper bound", summary["at_bounds"])
        self.assertFalse((out / "spread.csv").exists())

    def test_bad_input_is_refused_with_its_cause(self):
        for change, settings, cause in (
                (lambda t: {**{name: [0] * len(t["I"]) for name in t}, "time_ms": t["time_ms"]}, [], "is flat"),
                (lambda t: {**t, "V5": [min(x, 0.6 * max(t["V5"])) for x in t["V5"]]}, [], "clipped in V5"),
                (lambda t: {name: values[:40] for name, values in t.items()}, [], "too short"),
                (lambda t: {**t, "V7": t["V6"]}, [], "no electrodes for V7"),
                (dict, ["fit.group=2"], "fit.group is 2"), (dict, ["fit.leave_out=V9"], "names V9"), (dict, ["fit.kind=focus"], 'Did you mean "focal"'),
                (dict, ["heart.cell=bueno-orovio"], "heart.cell"), (dict, ["heart.model=monodomain"], "heart.model")):
            with self.subTest(cause):
                out = self.fresh()
                self.assertIn(cause, call("fit", self.case, "--ecg", self.changed_ecg(change), "--out", out, settings=settings, status=2).stderr)
                self.assertEqual(list(out.iterdir()), [])
        self.assertIn("already holds fitted.toml", call("fit", self.case, "--ecg", self.ecg, "--out", self.out, status=2, ranks=2).stderr)
        for case, ecg, out in ((self.case, self.ecg, self.truth.folder), (self.case, self.truth.folder / "ecg", self.truth.folder), (self.out / "fitted.toml", self.ecg, self.out)):
            self.assertIn("would be replaced", call("fit", case, "--ecg", ecg, "--out", out, "--overwrite", status=2).stderr)

    def test_a_stored_fit_still_opens(self):
        out = shutil.copytree(STORED / "fit", self.fresh() / "fit")
        then, ecg = json.loads((out / "fit.json").read_text()), read_table(out / "ecg.csv")
        self.assertEqual(set(then) - set(self.summary), {"origin", "origin_radius_mm", "ensemble_origins"})  # a sinus fit has none
        self.assertEqual(list(read_table(out / "spread.csv")), list(read_table(self.out / "spread.csv")))
        mean = call("compare", out / "measured_beat.csv", out / "ecg.csv").stdout.splitlines()[-1].split(",")
        self.assertAlmostEqual(float(mean[1]), then["rmse"], delta=1e-3)

        run = self.run_case(out / "fitted.toml", f"heart.mesh={STORED / 'heart.msh'}", f"torso.electrodes={out / 'generic_electrodes.csv'}", out=out, flags=["--overwrite"])
        self.assertLess(mean_rmse(ecg, run.ecg), 0.01)
        self.assertIn("holds a fit", run.log)
        self.assertNotIn("holds a fit", self.log)

        (out / "fit.json").write_text(json.dumps(then | {"format_version": 2}))
        self.assertIn("fit.json: has format version 2", call("measure", out / "measured_beat.csv", status=2).stderr)

    def test_measure_agrees_with_a_run(self):
        for name in ("ecg.csv", "ecg.hea"):
            found = json.loads(call("measure", self.truth.folder / name, "--json").stdout)
            self.assertLessEqual(set(self.truth.measurements), set(found))
            for key in ("qrs_onset_ms", "qrs_duration_ms", "qt_ms", "frontal_axis_degrees"):
                self.assertAlmostEqual(found[key], self.truth.measurements[key], delta=1.5)
        paced = self.run_case(self.case, "heart.model=eikonal", "heart.period=750", "time.end=2200")
        printed = call("measure", paced.folder / "ecg.csv").stdout
        self.assertRegex(printed, r"Heart rate +80 a minute")
        qt, corrected = (int(re.search(rf"{name} +(\d+) ms", printed)[1]) for name in ("QT", r"QTc \(Bazett\)"))
        self.assertAlmostEqual(corrected, qt / math.sqrt(0.75), delta=1.5)

    def test_the_example_recovers_the_activation(self):
        printed = subprocess.run([*launcher(2), os.environ["PRECORDIA_FIT_EXAMPLE"], self.case], capture_output=True, text=True, check=True).stdout
        self.assertLess(float(re.search(r"Activation error: (\S+) ms", printed)[1]), 10)
        self.assertGreater(float(re.search(r"inside the spread: (\S+)%", printed)[1]), 80)


if __name__ == "__main__":
    unittest.main()
