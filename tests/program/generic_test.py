"""From an image, open surfaces or a bare mesh to an ECG, with a generic torso and electrodes."""

import csv
import gzip
import json
import math
import random
import statistics
import struct
import unittest

from shapes import write_table
from support import LEADS, REFERENCE, ProgramTest, call, mean_rmse

DATA = REFERENCE / "data"
LABELS = "lv=3,rv=1,myocardium=2"
CASE = "[heart]\nmesh = 'heart.msh'\nmodel = 'eikonal'\n[torso]\nmesh = 'auto'\n[time]\nend = 460\n[output]\nmaps = 0\nheart = 0\n"
needs_reference = unittest.skipUnless(REFERENCE.name, "needs the reference data")


def label_at(x, y, z):
    """Two ventricles below z = 0, of another build than the demo's."""
    within = lambda centre, *radii: z < 0 and math.hypot((x - centre) / radii[0], y / radii[1], (z + 12) / radii[2]) < 1
    return 3 if within(0, 24, 23, 62) else 2 if within(0, 34, 33, 69) else 1 if within(20, 44, 33, 52) else 2 if within(20, 48, 37, 56) else 0


def write_image(path, pixel, thickness, shift=0):
    size = round(124 / pixel), round(96 / pixel), round(100 / thickness)
    first = -46, -47, thickness * (1.5 - size[2])
    header = bytearray(352)
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into("<8h", header, 40, 3, *size, 1, 1, 1, 1)
    struct.pack_into("<3h9f", header, 70, 2, 8, 0, 1, pixel, pixel, thickness, 0, 0, 0, 0, 352)
    struct.pack_into("<2h6f", header, 252, 1, 0, 0, 0, 0, *first)
    header[344:347] = b"n+1"
    generator = random.Random(2)
    breaths = [(generator.uniform(-shift, shift), generator.uniform(-shift, shift)) for _ in range(size[2])]
    voxels = bytes(label_at(first[0] + pixel * i + dx, first[1] + pixel * j + dy, first[2] + thickness * k)
                   for k, (dx, dy) in enumerate(breaths) for j in range(size[1]) for i in range(size[0]))
    path.write_bytes(gzip.compress(header + voxels))
    return path


def mean_correlation(first, second):
    return statistics.mean(statistics.correlation(first.ecg[lead], second.ecg[lead]) for lead in LEADS)


def read_points(path):
    with open(path, newline="") as file:
        return {name: tuple(map(float, xyz)) for name, *xyz in list(csv.reader(file))[1:]}


class Generic(ProgramTest):
    @classmethod
    def meshed(cls, *options):
        out = cls.fresh()
        call("mesh", *options, "--out", out)
        (out / "case.toml").write_text(CASE)
        return out / "case.toml"

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.image = write_image(cls.scratch / "ct.nii.gz", 1.25, 1.25)
        cls.case = cls.meshed("--image", cls.image, "--labels", LABELS, "--heart-size", 2.5)
        cls.typical = cls.run_case(cls.case)

    def test_an_image_gives_a_normal_beat_and_the_generic_parts_are_named(self):
        self.assert_normal_beat(self.typical)
        self.assertFalse((self.case.parent / "torso.msh").exists())
        self.assertEqual(self.typical.summary["generic"], ["torso", "pose", "electrodes"])
        for part in self.typical.summary["generic"]:
            self.assertIn("Generic " + part, (self.typical.folder / "report.html").read_text())

    def test_shifted_thick_slices_give_the_same_ecg(self):
        case = self.meshed("--image", write_image(self.scratch / "mri.nii.gz", 1.5, 10, 3.5), "--labels", LABELS, "--heart-size", 2.5)
        volumes = [json.loads(call("info", each.parent / "heart.msh", "--json").stdout)["volume"] for each in (self.case, case)]
        self.assertAlmostEqual(volumes[1] / volumes[0], 1, delta=0.05)
        self.assertGreater(mean_correlation(self.typical, self.run_case(case, ranks=2)), 0.95)

    def test_what_a_run_made_serves_as_input_and_is_not_lost(self):
        out = self.fresh()
        made = [out / "generic_torso.msh", out / "generic_electrodes.csv"]
        for path in made:
            path.write_bytes((self.typical.folder / path.name).read_bytes())
        self.assertIn("already holds generic_torso.msh", call("run", self.case, "--out", out, status=2).stderr)
        settings = f"torso.mesh={made[0]}", f"torso.electrodes={made[1]}", "torso.conductivity={20=0.2,21=0.04,22=0.7}"
        again = self.run_case(self.case, *settings, out=out, flags=["--overwrite"])
        self.assertLess(mean_rmse(self.typical.ecg, again.ecg), 1e-3)
        self.assertNotIn("generic", again.summary)
        self.assertTrue(all(path.exists() for path in made))

    def test_a_run_through_scaled_electrodes_resumes(self):
        inches = self.scratch / "inches.csv"
        write_table(inches, ["name", *"xyz"], [[name, *(x / 25.4 for x in p)] for name, p in read_points(self.typical.folder / "generic_electrodes.csv").items()])
        settings = f"torso.electrodes={inches}", "torso.electrodes_scale=25.4", "output.checkpoint=30"
        stopped = self.run_case(self.case, *settings, "time.end=30")
        resumed = self.run_case(self.case, *settings, out=stopped.folder, flags=["--resume"])
        self.assertEqual(resumed.summary["generic"], ["torso"])
        self.assertLess(mean_rmse(self.typical.ecg, resumed.ecg), 0.03)

    def test_mistakes(self):
        image = "--image", self.image
        for options, message in (((*image, "--labels", "lv=3,rv=7,myocardium=2"), "no voxel has the label 7"),
                                 ((*image, "--labels", "lv=3,atrium=1"), '"atrium=1"'),
                                 (image, "no label is named for lv"),
                                 ((*image, "--labels", LABELS, "--scale", 10), "no human heart"),
                                 ((*image, "--labels", LABELS, "--skin-size", 9), "--torso"),
                                 ((*image, "--heart", "a.stl"), "in one way"),
                                 (("--epi", "a.stl"), "--lv"),
                                 (("--heart", "a.stl", "--rv-wall", 4), "--image")):
            self.assertIn(message, call("mesh", *options, "--out", self.fresh(), status=2).stderr)
        for setting, message in (("heart.translate=[0,0,300]", "reaches out of the generic torso"), ("heart={box=[9,9,9],spacing=3,early_sites=[{centre=[0,0,0]}]}", 'torso.mesh = "auto"')):
            self.assertIn(message, call("check", self.case, settings=[setting], status=2, ranks=2).stderr)

    @needs_reference
    def test_the_subject_without_his_torso_or_his_electrodes(self):
        subject = DATA / "subject"
        common = f"heart.mesh={subject / 'heart_4mm.msh'}", "torso.conductivity=0.2"
        torso, electrodes = f"torso.mesh={subject / 'torso.msh'}", f"torso.electrodes={subject / 'electrodes.csv'}"
        own = self.run_case(self.case, *common, torso, electrodes)
        self.assertGreater(mean_correlation(own, self.run_case(self.case, *common, electrodes)), 0.97)
        placed = self.run_case(self.case, *common, torso, "torso.electrodes=auto")
        self.assertGreater(mean_correlation(own, placed), 0.95)
        true, found = read_points(subject / "electrodes.csv"), read_points(placed.folder / "generic_electrodes.csv")
        self.assertLess(statistics.mean(math.dist(true[name], found[name]) for name in LEADS[6:]), 20)

    @needs_reference
    def test_other_groups_hearts_read_as_normal(self):
        self.assert_normal_beat(self.run_case(self.meshed("--image", DATA / "segmentation" / "whole_heart.nii.gz", "--labels", "lv=3,rv=5,myocardium=1")))
        self.assert_normal_beat(self.run_case(self.case, f"heart.mesh={DATA / 'four_chamber' / 'heart.msh'}", "heart.tags=[30,31]"))
        wpw = self.meshed("--heart", DATA / "wpw" / "ventricles.ply", "--heart-size", 3)
        self.assert_normal_beat(self.run_case(wpw, f"torso.electrodes={DATA / 'wpw' / 'electrodes.csv'}"))

    @needs_reference
    def test_a_left_ventricle_from_open_surfaces_in_an_odd_unit(self):
        folder = DATA / "formats" / "kit_ldrb"
        run = self.run_case(self.meshed("--epi", folder / "epi.obj", "--lv", folder / "lv.obj", "--scale", 3.4, "--heart-size", 3))
        self.assertEqual(run.summary["warnings"], [])
        self.assertGreater(run.measurements["leads"]["V5"]["r_mv"], 0.5)

    @needs_reference
    def test_electrodes_without_a_torso(self):
        log = call("check", REFERENCE / "faults" / "electrodes-without-torso" / "case.toml").stderr
        self.assertIn("a generic torso is fitted through the electrodes", log)


if __name__ == "__main__":
    unittest.main()
