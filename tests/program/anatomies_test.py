"""A normal beat from the defaults, on real anatomies."""

import math
import unittest

from support import REFERENCE, ProgramTest, mean_rmse

# Placed for this test, from the torso's shape: V1 and V2 beside the midline, V4 over the apex.
ATLAS_ELECTRODES = {"RA": (-178, 20, 1950), "LA": (184, 20, 1950), "LL": (90, -65, 1600), "V1": (-22, -103, 1830), "V2": (28, -106, 1830),
                    "V3": (62, -109, 1810), "V4": (98, -97, 1788), "V5": (137, -60, 1788), "V6": (156, 10, 1788)}
ATLAS_SHIFT = (24.1187, -43.6532, 1811.8645)


def turned(point):
    x, y, z = point
    for angle in (0.7, 2.1, -1.2):
        x, y, z = z, x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)
    return x, y, z


def moved_mesh(path, move):
    """An ascii Gmsh file with its nodes moved. A node's line is its number, if any, and three coordinates."""
    head, rest = path.read_text().split("$Nodes\n")
    nodes, tail = rest.split("$EndNodes")
    width = 3 if "\n4.1 " in head else 4
    lines = [line.split() for line in nodes.splitlines()]
    lines = [[*words[:-3], *map(repr, move(tuple(map(float, words[-3:]))))] if len(words) == width else words for words in lines]
    return head + "$Nodes\n" + "".join(" ".join(words) + "\n" for words in lines) + "$EndNodes" + tail


class Anatomies(ProgramTest):
    def atlas(self, move, *settings):
        folder = self.fresh()
        for name in ("heart.msh", "torso.msh"):
            (folder / name).write_text(moved_mesh(REFERENCE / "data" / "atlas" / name, move))
        (folder / "electrodes.csv").write_text("name,x,y,z\n" + "".join(f"{name},{','.join(map(repr, move(p)))}\n" for name, p in ATLAS_ELECTRODES.items()))
        (folder / "case.toml").write_text(
            f"[heart]\nmesh = 'heart.msh'\nrefine = 1\nsurfaces = {{ lv = 1, rv = 2, epi = 3, base = 4 }}\ntranslate = {list(move(ATLAS_SHIFT))}\n"
            "[torso]\nmesh = 'torso.msh'\ninterface = 1\nelectrodes = 'electrodes.csv'\n[time]\nend = 440\n[output]\nmaps = 0\nheart = 0\n")
        return self.run_case(folder / "case.toml", *settings)

    def test_the_atlas_whatever_its_axes_and_tags(self):
        run = self.atlas(lambda point: point)
        self.assert_normal_beat(run)
        for other in (self.atlas(turned), self.atlas(lambda point: point, "heart.surfaces={}")):
            print("rmse", mean_rmse(run.ecg, other.ecg), flush=True)
            self.assertLess(mean_rmse(run.ecg, other.ecg), 0.02)

    def test_the_subject(self):
        self.assert_normal_beat(self.run_case(REFERENCE / "cases" / "subject_beat.toml", "time.end=440", "output.maps=0"))


if __name__ == "__main__":
    unittest.main()
