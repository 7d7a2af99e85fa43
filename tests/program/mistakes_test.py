"""Each mistake ends every rank, with one message that names the place, the value and the remedy."""

import unittest

from support import SLAB, ProgramTest, call

QUICK = ["heart.refine=0", "heart.velocity=physical", "heart.fast_layer=false", "heart.cell=ttp06-epi", "time.end=2"]


class Mistakes(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.demo = cls.demo_files()

    def refused(self, case, settings, *parts, status=2, ranks=2):
        out = self.scratch / "never"
        log = call("run", case, "--out", out, *(["--overwrite"] if status == 1 else []), settings=settings, ranks=ranks, status=status).stderr
        errors = [line for line in log.splitlines() if line.startswith("error")]
        self.assertEqual(len(errors), 1, log)
        for part in parts:
            self.assertIn(part, errors[0])
        if status == 2:
            self.assertFalse(out.exists())
        else:
            out.exists() and out.rename(self.fresh())

    def in_demo(self, setting, *parts, **options):
        self.refused(self.demo / "case.toml", [*QUICK, setting], *parts, **options)

    def test_missing_and_cut_off_files(self):
        self.refused(self.scratch / "none.toml", [], "none.toml")
        self.in_demo("torso.mesh=nowhere.msh", "nowhere.msh")
        whole = (self.demo / "heart.msh").read_bytes()
        cut = self.fresh() / "cut.msh"
        cut.write_bytes(whole[: len(whole) // 2])
        self.in_demo(f"heart.mesh={cut}", "cut.msh")

    def test_keys_and_values(self):
        self.refused(self.slab(SLAB.replace("spacing", "spaceing")), [], "case.toml:4", "Did you mean heart.spacing")
        for setting, *parts in (
            ("heart.model=bidomian", '"bidomian"', 'Did you mean "bidomain"'),
            ("time.torso_step=0.33", "0.33", "multiple of time.step"),
            ("heart.conductivity.intra=[0.2,0,0.1]", "heart.conductivity.intra", "positive"),
            ("stimulus.1x.duration=1", "stimulus.1x", "say which stimulus"),
            ("heart.fibres=[0,0,0]", "heart.fibres", "not zero"),
            ("heart.refine=12", "heart.refine is 12"),
            ("time.end=nan", "time.end is nan"),
        ):
            self.refused(self.slab(), [setting], *parts, ranks=1)

    def test_tags(self):
        self.in_demo("heart.surfaces.lv=7", "heart.msh", "tag 7", "1, 2, 3, 4")
        self.in_demo("torso.conductivity={20=0.2,21=0.04}", "torso.msh", "tag 22 has no conductivity")

    def test_places(self):
        self.refused(self.slab(), ["stimulus=[{centre=[570,1,0],radius=2}]"], "stimulus 1 reaches no tissue", "564 mm")
        self.refused(self.slab(), ["region=[{kind='scar',centre=[50,1,0],radius=2}]"], "region 1 reaches no tissue", ranks=1)
        self.in_demo("heart.translate=[400,0,0]", "from the torso's cavity", "heart.translate", ranks=1)
        self.in_demo("heart.unit=m", "too large", "heart.unit", ranks=1)
        far = self.fresh() / "far.csv"
        far.write_text("name,x,y,z\nV1,900,0,0\n")
        self.in_demo(f"torso.electrodes={far}", "far.csv", "electrode V1", "from the skin", ranks=1)

    def test_faulty_files(self):
        twice = self.fresh() / "twice.csv"
        twice.write_text("name,x,y,z\nV1,1,2,3\nv1,4,5,6\n")
        self.in_demo(f"torso.electrodes={twice}", "twice.csv:3", "v1", ranks=1)
        case = self.slab(SLAB.replace("box = [6, 2, 1]\nspacing = 0.25", "mesh = 'one.pts'").replace('probes = "probes.csv"', ""))
        sound = {"pts": "4\n0 0 0\n900 0 0\n0 900 0\n0 0 900\n", "elem": "1\nTt 0 1 2 3 1\n", "lon": "1\n1 0 0\n"}
        for extension, text, *parts in (
            ("lon", "1\n0 0 0\n", "tetrahedron 0", "is zero"),
            ("pts", sound["pts"].replace("0 0 900", "400 400 0"), "one.pts", "is flat"),
            ("pts", sound["pts"].replace("900", "9"), "one.pts", "too small", "heart.unit"),
            ("pts", "1000000000000\n0 0 0\n", "one.pts:1", "1000000000000"),
            ("elem", "1\nOc 0 1 2 3 0 1 1\n", "one.elem:2", "tetrahedra"),
        ):
            for name, contents in {**sound, extension: text}.items():
                (case.parent / f"one.{name}").write_text(contents)
            self.refused(case, ["heart.fibres=fibre"], *parts, ranks=1)
            call("check", case, settings=["heart.fibres=fibre"], status=2)

    def test_warnings(self):
        few = self.fresh() / "few.csv"
        few.write_text("".join((self.demo / "electrodes.csv").read_text().splitlines(keepends=True)[:-1]))
        log = call("check", self.demo / "case.toml", settings=[*QUICK, f"torso.electrodes={few}", "torso.follow=true", "heart.vm=a.csv"]).stderr
        for part in ("few.csv: lacks V6", "too coarse for the wave", "torso.follow has no effect", "heart.vm has no effect"):
            self.assertIn(part, log)

    def test_settings_that_surprise(self):
        log = call("check", self.demo / "case.toml", settings=[*QUICK, "heart.translate=[0,3,0]", "time.torso_step=8", "output.maps=0", "output.heart=0"]).stderr
        for part in ("Set torso.follow = true", "time.torso_step is 8 ms"):
            self.assertIn(part, log)
        self.assertIn("heart.prepace", call("check", self.slab(), settings=["region=[{kind='ischaemia'}]"]).stderr)
        self.refused(self.slab(), ["output.probes=" + "x" * 300], "xxx", "too long", ranks=1)

    def test_the_summary_has_the_models_defaults_and_no_folders(self):
        case = self.slab()
        run = self.run_case(case, "stimulus.1.period=600", "heart.conduction=lbbb", f"output.probes={case.parent / 'probes.csv'}", "heart.cell=ttp06")
        self.assertEqual(run.summary["case"]["heart"]["prepace"], {"beats": 10, "period": 600})
        self.assertEqual(run.summary["case"]["heart"]["mass"], "lumped")
        for name in ("run.json", "report.html"):
            self.assertNotIn(str(self.scratch), (run.folder / name).read_text())

    def test_a_solver_that_does_not_converge(self):
        self.in_demo("solver.max_iterations=2", "did not converge", "solver.max_iterations", status=1)

    def test_a_state_that_is_not_finite(self):
        self.refused(self.slab(), ["stimulus.1.amplitude=1e30"], "is not finite", "at node", "0.05 ms", status=1)

    def test_check_validates_without_running(self):
        report = call("check", self.demo / "case.toml", settings=QUICK).stdout
        for part in ("Heart mesh", "tag 22", "Interface gap", "Memory estimate"):
            self.assertIn(part, report)
        call("check", self.demo / "case.toml", settings=[*QUICK, "heart.surfaces.rv=9"], status=2)


if __name__ == "__main__":
    unittest.main()
