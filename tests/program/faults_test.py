"""Ordinary mistakes and ordinary files from the reference data, each with its right result."""

import json
import unittest

from support import REFERENCE, ProgramTest, call, mean_rmse

FAULTS = REFERENCE / "faults"
QUICK = ["heart.model=eikonal", "heart.refine=0", "output.heart=0"]


class Faults(ProgramTest):
    def run_fault(self, name, *settings):
        return self.run_case(FAULTS / name / "case.toml", *(s.replace("@", f"{FAULTS / name}/") for s in settings))

    def check_fault(self, name, *settings, status=0, case="case.toml"):
        return call("check", case, settings=settings, status=status, cwd=FAULTS / name).stderr

    def assert_says(self, log, *parts):
        for part in parts:
            self.assertIn(part, log)

    def test_tags_that_contradict_the_shape(self):
        self.assertEqual(self.check_fault("surface-tags-swapped", *QUICK, "heart.surfaces={epi=3,lv=1,rv=2}"), "")
        self.assert_says(self.check_fault("surface-tags-swapped", *QUICK, "heart.surfaces={epi=1,lv=2,rv=3}", status=2), "epi = 3, lv = 1, rv = 2")
        self.assert_says(self.check_fault("surface-tags-swapped", *QUICK, "heart.surfaces={epi=3,lv=2,rv=1}"), "epi = 3, lv = 1, rv = 2")

    def test_a_surface_with_two_tags(self):
        name = "surface-tag-covers-part"
        self.assert_says(self.check_fault(name, *QUICK, "heart.surfaces={epi=1,lv=2,rv=3}"), "% of the boundary, with tag 6", "epi = [1, 6]")
        tagged = self.run_fault(name, *QUICK, "heart.surfaces={epi=[1,6],lv=2,rv=3}")
        self.assertEqual(tagged.summary["warnings"], [])
        self.assertLess(mean_rmse(self.run_fault(name, *QUICK).ecg, tagged.ecg), 0.02)

    def test_a_mirrored_anatomy(self):
        name, electrodes = "mirrored-anatomy", "torso.electrodes=@electrodes_mirrored.csv"
        meshes = ["heart.mesh=@heart_mirrored.msh", "torso.mesh=@torso_mirrored.msh"]
        usual = self.run_fault(name, *QUICK)
        self.assertEqual(usual.summary["warnings"], [])
        self.assert_says(self.run_fault(name, *QUICK, electrodes).log, "electrodes_mirrored.csv", "left-handed")
        self.assert_says(self.run_fault(name, *QUICK, *meshes, electrodes).log, "left-handed", "heart.mirrored = true")
        declared = self.run_fault(name, *QUICK, *meshes, electrodes, "heart.mirrored=true")
        self.assertEqual(declared.summary["warnings"], [])
        self.assertLess(mean_rmse(usual.ecg, declared.ecg), 0.02)
        dextrocardia = self.run_fault(name, *QUICK, *meshes, "heart.mirrored=true")
        self.assertEqual(dextrocardia.summary["warnings"], [])
        for ours, theirs in zip(dextrocardia.ecg["I"], usual.ecg["I"]):
            self.assertAlmostEqual(ours, -theirs, delta=0.03)

    def test_meshes_from_segmentations(self):
        self.assert_says(self.run_fault("stray-element", "heart.model=eikonal").log, "separate piece", "left out")
        self.assert_says(self.check_fault("rv-nodes-labelled-left", status=2), "reaches no tissue")

    def test_tags_and_fibres_in_other_tools_files(self):
        for mesh in ("xdmf3-fields-dropped/mesh.xmf", "vtk-uchar-tags/mesh.vtk"):
            self.assertEqual(json.loads(call("info", FAULTS / mesh, "--json").stdout)["tetrahedron_tags"], {"3": 1, "7": 1})
        self.assert_says(self.check_fault("fiber-field-ignored", status=2), 'heart.fibres to "fiber"')
        for settings in ([], ["heart.surfaces.epi=facets.xdmf"]):
            log = self.check_fault("facet-tags-in-own-file", *settings, status=2)
            self.assert_says(log, "no tags at all", "heart.surfaces.file")
            self.assertNotIn("2000000", log)
        self.assertEqual(self.check_fault("facet-tags-in-own-file", "heart.surfaces.file=facets.xdmf"), "")

    def test_a_wfdb_record(self):
        done = call("compare", "ecg.hea", "ecg.csv", cwd=FAULTS / "wfdb-not-read")
        self.assertLess(float(done.stdout.splitlines()[-1].split(",")[1]), 1e-3)
        self.assertNotIn("warning", done.stderr)

    def test_a_recording_of_the_myocardium_alone(self):
        self.assertGreater(max(map(abs, self.run_fault("igb-of-myocardium-only").ecg["V1"])), 0.01)

    def test_units(self):
        name = "signal-units-unchecked"
        usual = self.run_fault(name)
        self.assertEqual(usual.summary["warnings"], [])
        self.assert_says(self.run_fault(name, "output.measured=@measured_uV.csv").log, 'output.measured_unit to "uV"')
        self.assertEqual(self.run_fault(name, "output.measured=@measured_uV.csv", "output.measured_unit=uV").summary["warnings"], [])
        wrong = self.run_fault(name, "heart.vm=@vm_volts.csv")
        self.assert_says(wrong.log, 'heart.vm_unit to "V"')
        self.assertLess(mean_rmse(usual.ecg, self.run_fault(name, "heart.vm=@vm_volts.csv", "heart.vm_unit=V").ecg), 1e-3)
        page = (wrong.folder / "report.html").read_text()
        self.assertLess(page.index("vm_volts.csv: spans"), page.index('id="player"'))
        self.assertNotIn(str(FAULTS), page + (wrong.folder / "run.json").read_text())

    def test_settings_that_surprise(self):
        self.assert_says(self.check_fault("conductivity-has-no-effect", "heart.conductivity.intra=[0.017,0.0019,0.0019]"), 'heart.velocity = "physical"')
        self.assert_says(self.check_fault("ischaemia-never-repolarises"), "heart.prepace")
        self.assertEqual(self.check_fault("ischaemia-never-repolarises", "heart.prepace.beats=10"), "")
        self.assert_says(self.run_fault("unclear-messages", "stimulus.1.amplitude=-50").log, "(100%)", "hyperpolarises")
        self.assert_says(self.check_fault("unclear-messages", case="lv.toml", status=2), "only epi and lv")


if __name__ == "__main__":
    unittest.main()
