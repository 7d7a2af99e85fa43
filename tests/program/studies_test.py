"""Each study in its small setting."""

import csv
import subprocess
import unittest
import xml.etree.ElementTree
from pathlib import Path

from support import PROGRAM, ProgramTest


class Studies(ProgramTest):
    def study(self, name):
        out = self.fresh()
        subprocess.run([Path(PROGRAM).with_name(f"study_{name}"), "--small", "--out", out], check=True)
        self.assertGreaterEqual(len(xml.etree.ElementTree.parse(out / "figure.svg").findall(".//{*}polyline")), 24)
        with open(out / "table.csv", newline="") as file:
            return [[float(cell[:-1]) if cell.endswith("%") else cell for cell in row] for row in list(csv.reader(file))[1:]]

    def test_one_way_models_hold_only_in_an_insulating_torso(self):
        rmse = {(row[0], row[1]): row[3] for row in self.study("models")}
        for model in ("BT", "PBT"):
            self.assertLess(rmse["0.002", model], 30)
            self.assertGreater(rmse["0.200", model], 300)
        self.assertLess(rmse["0.200", "two-way pseudo-bidomain"], rmse["0.200", "PBT"] / 10)

    def test_the_l2_transfer_suffers_less_from_a_coarse_torso(self):
        rmse = {(row[3], row[4]): row[5] for row in self.study("resolution") if row[0] == "8.0"}
        for coupling in ("one-way", "two-way"):
            self.assert_between(rmse[coupling, "L2"], 0.1, rmse[coupling, "barycentric"])

    def test_following_beats_closest_points(self):
        translation, rotation = self.study("position")
        self.assertLess(translation[5], translation[1] / 5)
        self.assertLess(rotation[5], rotation[1])


if __name__ == "__main__":
    unittest.main()
