"""Measures and fits the recorded ECGs of the reference data."""

import csv
import json
import math
import statistics
import unittest

from support import REFERENCE, ProgramTest, call

DATA = REFERENCE / "data"


class Recordings(ProgramTest):
    def fit(self, ecg, *settings):
        out = self.fresh()
        coarse = [f"heart.mesh={DATA / 'subject' / 'heart_4mm.msh'}", "fit.ensemble=0", "output.maps=0", "output.heart=0"]
        call("fit", REFERENCE / "cases" / "subject_fit.toml", "--ecg", ecg, "--out", out, settings=[*coarse, *settings])
        return json.loads((out / "fit.json").read_text())

    def test_intervals_are_those_of_the_cardiologists(self):
        errors = {"QRS_ms": [], "QT_ms": []}
        with open(DATA / "ludb" / "records.csv", newline="") as file:
            for record in csv.DictReader(file):
                found = json.loads(call("measure", DATA / "ludb" / f"{record['record']}.hea", "--json").stdout)
                errors["QRS_ms"].append(abs(found["qrs_duration_ms"] - float(record["QRS_ms"])))
                errors["QT_ms"].append(abs(found["qt_ms"] - float(record["QT_ms"])))
                self.assertAlmostEqual(found["rr_ms"] / float(record["RR_ms"]), 1, delta=0.15 if "fibrillation" in record["cardiologists_findings"] else 0.04, msg=record)
                self.assertEqual(found["groups"][0]["paced"], record["group"] == "paced", record)
                self.assertEqual(found["dead_leads"] + found["clipped_leads"], [])
                if record["group"] == "pvc":
                    self.assertGreater(len(found["groups"]), 1)
        print({key: statistics.median(values) for key, values in errors.items()})
        self.assertLessEqual(statistics.median(errors["QRS_ms"]), 12)
        self.assertLessEqual(statistics.median(errors["QT_ms"]), 18)

    def test_the_beats_are_those_that_the_cardiologists_marked(self):
        for header in sorted((DATA / "ludb").glob("*.hea")):
            with self.subTest(header.stem), open(header.with_name(f"{header.stem}_waves.csv"), newline="") as file:
                marked = [float(row["onset_ms"]) for row in csv.DictReader(file) if (row["lead"], row["wave"]) == ("II", "QRS")]
                groups = json.loads(call("measure", header, "--json").stdout)["groups"]
                found = sorted(onset for group in groups for onset in group["onsets_ms"] if marked[0] - 100 < onset < marked[-1] + 100)
                hidden = {"74": 1}.get(header.stem, 0)  # under an artefact of 6 mV
                self.assertEqual(len(found), len(marked) - hidden)
                self.assertLess(max(min(abs(onset - mark) for mark in marked) for onset in found), 50)

    def test_the_subject_is_fitted(self):
        summary = self.fit(DATA / "subject" / "measured_ecg.csv")
        self.assertGreater(summary["correlation"], 0.98)
        self.assertLess(summary["rmse"], 0.2)

    def test_the_blocks_of_other_people_are_named(self):
        for record, block in ((24, "lbbb"), (10, "rbbb")):
            self.assertEqual(self.fit(DATA / "ludb" / f"{record}.hea")["conduction"], block)

    def test_pre_excitation_is_fitted_as_fusion(self):
        folder, wpw = self.fresh(), DATA / "wpw"
        call("mesh", "--heart", wpw / "ventricles.ply", "--torso", wpw / "thorax.ply", "--heart-size", 4, "--cavity-size", 8, "--skin-size", 40, "--out", folder)
        (folder / "case.toml").write_text(f'heart.mesh = "heart.msh"\ntorso = {{ mesh = "torso.msh", electrodes = "{wpw / "electrodes.csv"}" }}\n')
        call("fit", folder / "case.toml", "--ecg", wpw / "measured_ecg.csv", "--out", folder / "out", settings=["fit.kind=fusion", "fit.ensemble=0", "output.maps=0"])
        summary = json.loads((folder / "out" / "fit.json").read_text())
        self.assertGreater(summary["correlation"], 0.96)
        self.assert_between(summary["speeds"]["fibre"], 0.4, 1)

    def test_a_paced_site_is_found_from_a_map_without_limb_electrodes(self):
        summary = self.fit(DATA / "paced" / "beat07_map.csv", "fit.kind=focal", f"torso.electrodes={DATA / 'paced' / 'map_electrodes.csv'}")
        with open(DATA / "paced" / "truth_sites.csv", newline="") as file:
            site = next(row for row in csv.DictReader(file) if row["beat"] == "7")
        self.assertLess(math.dist(summary["origin"], [float(site[axis]) for axis in "xyz"]), 8)
        self.assertFalse(summary["poor"])


if __name__ == "__main__":
    unittest.main()
