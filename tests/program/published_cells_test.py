"""Published CellML files against CVODES, and ToR-ORd in the demo's heart."""

import csv
import os
import shutil
import unittest

from support import EXAMPLES, REFERENCE, ProgramTest, apd90, call, cell_trace, read_table, rms

CELLML, CELLS = REFERENCE / "data" / "cellml", REFERENCE / "data" / "cells"


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


class PublishedCells(ProgramTest):
    def assert_follows(self, file, reference, duration, *options):
        wanted = read_table(reference)
        trace = cell_trace(file, "--step", 0.02, "--end", wanted["time_ms"][-1], *options, every=0)
        pairs = [(trace["V_mV"][round(time / 0.02)], vm) for time, vm in zip(wanted["time_ms"], wanted["V_mV"]) if time >= 15]
        error, found = rms(*zip(*pairs)), apd90(trace["time_ms"], trace["V_mV"])
        print(f"{reference.stem}: {error:.3f} mV rms, APD90 {found / duration - 1:+.2%}", flush=True)
        self.assertLess(error, 1.5)
        self.assertAlmostEqual(found / duration, 1, delta=0.01)

    def test_each_file_follows_cvodes(self):
        for row in rows_of(CELLML / "summary.csv"):
            with self.subTest(row["model"]):
                self.assert_follows(CELLML / row["file"], CELLML / f"{row['model']}.csv", float(row["APD90_ms"]), "--amplitude", row["stimulus_mV_per_ms"], "--duration", row["stimulus_duration_ms"])
        for row in rows_of(CELLS / "summary.csv"):
            if row["model"].startswith("ttp06") and row["beat"] == "1":
                with self.subTest(row["model"]):
                    self.assert_follows(CELLS / f"ten_tusscher_model_2006_{row['model'][6:]}.cellml", CELLS / f"{row['model']}.csv", float(row["APD90_ms"]), "--amplitude", 52)

    def test_half_of_ikr_prolongs_torord(self):
        names = iter(["IKr.GKr_b", "membrane_rapid_delayed_rectifier_potassium_current_conductance_scaling_factor"])
        for row in rows_of(CELLML / "torord_ikr_scaling.csv"):
            if row["scale"] == "0.5":
                self.assert_follows(CELLML / f"ToRORd_dynCl_{row['model'][7:]}.cellml", CELLML / f"{row['model']}_ikr_half.csv", float(row["APD90_ms"]), "--amplitude", 53, "--scale", next(names) + "=0.5")

    def test_the_file_of_ttp06_gives_the_built_in_wave(self):
        case = REFERENCE / "cases" / "niederer.toml"
        ours, built_in = self.run_case(case, f"heart.cell={CELLS / 'ten_tusscher_model_2006_epi.cellml'}"), self.run_case(case)
        for probe, time in built_in.activation.items():
            self.assertAlmostEqual(ours.activation[probe], time, delta=0.05)

    def test_each_file_carries_a_wave_at_the_given_speed(self):
        case = self.slab()
        files = [CELLML / row["file"] for row in rows_of(CELLML / "summary.csv") if "pacemaker" not in row["note"]]
        for file, options in [(file, []) for file in files] + [(CELLS / "bueno_2007_epi.cellml", ["heart.cellml={voltage_scale=85.7,voltage_offset=-84}"])]:
            with self.subTest(file.name):
                near, far = self.run_case(case, f"heart.cell={file}", "heart.velocity=[0.5,0.3,0.3]", "time.end=20", *options).activation.values()
                self.assertAlmostEqual(3 / (far - near), 0.5, delta=0.04)

    @unittest.skipUnless("PRECORDIA_HAS_GMSH" in os.environ, "needs Gmsh")
    def test_the_example_has_upright_t_waves_and_block_prolongs_qt(self):
        folder = self.demo_files()
        case = shutil.copy(EXAMPLES / "torord_ikr_block.toml", folder)
        shutil.copy(CELLML / "ToRORd_dynCl_endo.cellml", folder / "torord.cellml")
        blocked, control = (self.run_case(case, "heart.refine=0", *settings) for settings in ([], ["heart.cellml.scale={}"]))
        self.assert_between(blocked.measurements["qt_ms"] - control.measurements["qt_ms"], 80, 125)
        for run in (blocked, control):
            self.assertEqual(run.summary["warnings"], [])
            self.assert_between(run.measurements["qrs_duration_ms"], 70, 110)
            self.assertGreater(min(run.measurements["leads"][name]["t_mv"] for name in ("I", "II", "V4", "V5", "V6")), 0.1)
            self.assertLess(run.measurements["leads"]["aVR"]["t_mv"], -0.1)
        self.assertIn("T waves will be inverted", call("check", case, settings=["heart.cellml={}", "heart.refine=0"]).stderr)


if __name__ == "__main__":
    unittest.main()
