"""The demo's normal beat, and the example diseases against it."""

import json
import math
import shutil
import statistics
import struct
import unittest

from support import EXAMPLES, LEADS, ProgramTest, Run, call, mean_rmse


class Demo(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        out = cls.fresh()
        cls.normal = Run(out, call("demo", "--out", out).stderr)

    def example(self, name, *settings):
        return self.run_case(shutil.copy(EXAMPLES / f"{name}.toml", self.normal.folder), "output.maps=0", "output.heart=0", *settings)

    def quick(self, model, *settings):
        return self.run_case(self.normal.folder / "case.toml", f"heart.model={model}", "heart.refine=0", "output.maps=0", "output.heart=0", *settings)

    def test_the_beat_is_normal_and_all_its_files_are_there(self):
        self.assert_normal_beat(self.normal)
        self.assertEqual(self.normal.summary["warnings"], [])
        for name in "potentials.csv ecg.svg ecg.hea report.html bspm.xdmf bspm.h5 heart.xdmf heart.h5".split():
            self.assertGreater((self.normal.folder / name).stat().st_size, 100)

    def test_the_beat_is_the_same_without_tags(self):
        # Precordia knows its own tags by the muscle's, 10. Each tetrahedron's row is its number, two tags and four nodes.
        mesh = bytearray((self.normal.folder / "heart.msh").read_bytes())
        at = mesh.index(b"\n", mesh.index(b"$Elements\n") + 10) + 1
        while (block := struct.unpack_from("<3i", mesh, at))[0] != 4:
            at += 12 + block[1] * 4 * (4 + block[2])
        for row in range(block[1]):
            struct.pack_into("<i", mesh, at + 16 + row * 4 * (5 + block[2]), 7)
        (foreign := self.fresh() / "heart.msh").write_bytes(mesh)
        self.assertEqual(list(json.loads(call("info", foreign, "--json").stdout)["tetrahedron_tags"]), ["7"])
        tagged, untagged = (self.quick("eikonal", "time.end=90", *settings) for settings in ([], [f"heart.mesh={foreign}", "heart.surfaces={}"]))
        self.assertLess(mean_rmse(tagged.ecg, untagged.ecg), 0.02)

    def test_left_bundle_branch_block(self):
        found = self.example("lbbb").measurements
        v1, v6 = found["leads"]["V1"], found["leads"]["V6"]
        self.assertGreaterEqual(found["qrs_duration_ms"], 120)
        self.assertGreater(v6["qrs_area_mv_ms"] / v6["r_mv"], 40)  # the R wave's width
        self.assertGreater(v6["q_mv"], -0.05)
        self.assertLess(v6["t_mv"], 0)
        self.assertLess(v1["qrs_area_mv_ms"], 0)
        self.assertGreater(v1["t_mv"], 0)

    def test_right_bundle_branch_block(self):
        run = self.example("rbbb", "time.end=240")
        v1 = run.ecg["V1"][:160]
        self.assertGreater(run.measurements["qrs_duration_ms"], 110)
        self.assertGreater(v1.index(max(v1)), 55)
        self.assertGreater(max(v1), 0.3)

    def test_a_wide_qrs_ends_as_the_muscle_runs_out(self):
        blocked = "eikonal", "heart.conduction=rbbb", "heart.fast_layer.velocity=1.4"
        run = self.quick(*blocked, "time.end=240")
        end = round(run.measurements["qrs_duration_ms"])
        self.assertLess(end, run.summary["activation"]["last_ms"])
        # The last half percent, on the rim of the base, gives next to no signal.
        for time, least, most in ((end - 10, 0.01, 1), (end, 0, 0.005)):
            summary = self.quick(*blocked, f"time.end={time}").summary
            self.assert_between(summary["activation"]["nodes_never_activated"] / summary["heart_dofs"], least, most)

    def test_the_t_wave_is_broad(self):
        size = [math.hypot(*sample) for sample in zip(*(self.normal.ecg[name][150:] for name in LEADS))]
        self.assert_between(sum(value > max(size) / 2 for value in size), 80, 125)  # ms; two measured men have about 108

    def test_anterior_ischaemia(self):
        run = self.example("ischaemia", "time.end=260")
        leads = run.measurements["leads"]
        self.assertLess(leads["V3"]["st_mv"], 0.7)
        severe = self.example("ischaemia", "time.end=260", "heart.refine=0", "heart.model=eikonal", "region.1.set={}")
        self.assertGreater(severe.measurements["leads"]["V3"]["st_mv"], 2)
        for each in (run, severe):
            self.assertEqual(each.summary["warnings"], [])
            self.assertAlmostEqual(each.measurements["qrs_duration_ms"], each.summary["activation"]["last_ms"], delta=6)
        for name in ("V2", "V3", "V4"):
            self.assertGreater(leads[name]["st_mv"], self.normal.measurements["leads"][name]["st_mv"] + 0.15, name)

    def test_an_anterior_scar_turns_the_r_waves_over_it_into_q_waves(self):
        scar = 'region=[{kind="scar",ventricle="lv",apicobasal=[0,0.7],rotational=[20,130]}]'
        healthy, scarred = (self.quick("eikonal", *settings).measurements["leads"] for settings in ([], [scar]))
        for name in ("V3", "V4"):
            self.assertLess(scarred[name]["r_mv"], 0.5 * healthy[name]["r_mv"], name)
            self.assertLess(scarred[name]["qrs_area_mv_ms"], healthy[name]["qrs_area_mv_ms"] - 10, name)
            # A Q wave is abnormal if it is deeper than a quarter of the R wave.
            self.assertLess(-healthy[name]["q_mv"], healthy[name]["r_mv"] / 4, name)
            self.assertGreater(-scarred[name]["q_mv"], scarred[name]["r_mv"] / 4, name)

    def test_the_eikonal_models_give_the_same_beat_on_a_coarser_mesh(self):
        for model in ("eikonal", "reaction-eikonal"):
            run = self.quick(model)
            self.assertEqual(run.summary["warnings"], [])
            self.assertGreater(statistics.fmean(statistics.correlation(run.ecg[name], self.normal.ecg[name]) for name in LEADS), 0.97)
            self.assertAlmostEqual(run.measurements["largest_deflection_mv"], self.normal.measurements["largest_deflection_mv"], delta=0.1)
            self.assertAlmostEqual(run.measurements["qt_ms"], self.normal.measurements["qt_ms"], delta=12)

    def test_ikr_block(self):
        found = self.example("ikr_block").measurements
        self.assertGreater(found["qt_ms"], self.normal.measurements["qt_ms"] + 20)
        self.assertAlmostEqual(found["qrs_duration_ms"], self.normal.measurements["qrs_duration_ms"], delta=3)


if __name__ == "__main__":
    unittest.main()
