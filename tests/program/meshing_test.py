"""From the subject's surfaces to its ECG, and one EP solution in several positions."""

import json
import struct
import unittest

from support import REFERENCE, ProgramTest, call, mean_rmse, read_table

SUBJECT = REFERENCE / "data" / "subject"


def read_ply(path):
    header, body = path.read_text().split("end_header\n")
    vertices = int(header.split("element vertex ")[1].split()[0])
    rows = [line.split() for line in body.splitlines()]
    return [[tuple(map(float, rows[int(i)])) for i in face[1:]] for face in rows[vertices:]]


def as_stl(triangles):
    """Binary, with every other triangle wound backwards."""
    facets = (struct.pack("<12fH", 0, 0, 0, *(x for corner in t[:: 1 - 2 * (i % 2)] for x in corner), 0) for i, t in enumerate(triangles))
    return bytes(80) + struct.pack("<I", len(triangles)) + b"".join(facets)


def as_obj(triangles):
    return "".join("".join(f"v {x} {y} {z}\n" for x, y, z in t) + "f -1 -2 -3\n" for t in triangles).encode()


class Meshing(ProgramTest):
    def mesh(self, heart, torso, *options, status=0):
        out = self.fresh()
        return out, call("mesh", "--heart", heart, "--torso", torso, "--heart-size", 4, "--out", out, *options, status=status).stderr

    def written(self, name, data):
        path = self.fresh() / name
        path.write_bytes(data)
        return path

    def test_a_torso_with_organs_gives_the_independent_ecg(self):
        out, _ = self.mesh(SUBJECT / "ventricle.ply", SUBJECT / "thorax.ply", "--heart-tags", SUBJECT / "ventricle_triangle_tags.txt",
                           "--lung", SUBJECT / "llung.ply", SUBJECT / "rlung.ply", "--blood", SUBJECT / "lcav.ply", "--organ", 22, SUBJECT / "rcav.ply")
        heart, torso = (json.loads(call("info", out / name, "--json").stdout) for name in ("heart.msh", "torso.msh"))
        self.assertAlmostEqual(heart["volume"], 316e3, delta=2e3)
        self.assertEqual([list(heart["triangle_tags"]), list(torso["triangle_tags"]), list(torso["tetrahedron_tags"])],
                         [["1", "2", "3"], ["1", "2", "3", "5"], ["20", "21", "22"]])
        run = self.run_case(REFERENCE / "cases" / "subject_recorded.toml", f"torso.mesh={out / 'torso.msh'}", "torso.coupling=two-way")
        # The reference has the error of its own mesh.
        self.assertLess(mean_rmse(read_table(SUBJECT / "expected_two_way.csv"), run.ecg), 0.06)

    def test_stl_and_obj_without_tags(self):
        heart = self.written("heart.stl", as_stl(read_ply(SUBJECT / "ventricle.ply")))
        out, _ = self.mesh(heart, self.written("skin.obj", as_obj(read_ply(SUBJECT / "thorax.ply"))), "--matching", "--blood", SUBJECT / "lcav.ply")
        heart, torso = (json.loads(call("info", out / name, "--json").stdout)["triangle_tags"] for name in ("heart.msh", "torso.msh"))
        self.assertEqual({**heart, "5": torso["5"]}, torso)
        self.assertLessEqual({"1", "2", "3"}, set(heart))
        self.assertIn("already holds heart.msh", call("mesh", "--heart", "a.stl", "--torso", "b.stl", "--out", out, status=2).stderr)

    def test_an_open_surface_is_refused(self):
        _, log = self.mesh(self.written("holed.stl", as_stl(read_ply(SUBJECT / "ventricle.ply")[1:])), SUBJECT / "thorax.ply", status=2)
        self.assertIn("holed.stl: is open at the edge from (", log)

    def test_one_solution_serves_other_positions(self):
        case = REFERENCE / "cases" / "subject_beat.toml"
        common = ["heart.refine=0", "time.end=30", "output.maps=0"]
        moved = ["heart.translate=[-6,4,5]", "heart.rotate={axis=[0,0,1],degrees=4}", "torso.follow=true"]
        direct = self.run_case(case, *common, *moved, "heart.cell=ttp06-epi")
        self.assertLess(direct.summary["interface_gap_mm"]["mean"], 0.2)
        alone = self.run_case(case, *common, "heart.cell=ttp06-epi", "heart.model=monodomain", "output.heart=1").folder
        replay = [*common, "heart.model=recorded", f"heart.vm={alone / 'heart.xdmf'}"]
        self.assertLess(mean_rmse(direct.ecg, self.run_case(case, *replay, *moved, ranks=2).ecg), 1e-3)
        self.assertGreater(mean_rmse(direct.ecg, self.run_case(case, *replay).ecg), 0.05)
        for settings, flags, message in (([*moved, "heart.translate=[60,0,0]"], ["--out", self.fresh()], "has no room"),
                                         (["heart.order=2"], ["--out", self.fresh()], "has Vm at 41862 nodes"),
                                         ([], ["--out", alone, "--overwrite"], "would be replaced")):
            self.assertIn(message, call("run", case, *flags, settings=[*replay, *settings], status=2).stderr)


if __name__ == "__main__":
    unittest.main()
