"""The reference cases, against independent solutions and measurements."""

import csv
import math
import statistics
import unittest

from support import REFERENCE, ProgramTest, mean_rmse, read_table

CASES = REFERENCE / "cases"
DATA = REFERENCE / "data"


class Reference(ProgramTest):
    def test_a_recorded_vm_gives_the_independent_ecg(self):
        for coupling in ("one-way", "two-way"):
            run = self.run_case(CASES / "subject_recorded.toml", f"torso.coupling={coupling}", ranks=2)
            wanted = read_table(DATA / "subject" / f"expected_{coupling.replace('-', '_')}.csv")
            self.assertLess(mean_rmse(wanted, run.ecg), 0.005)
            self.assertEqual(run.log.count("overestimated"), coupling == "one-way")
            self.assertEqual(len(run.summary["warnings"]), coupling == "one-way")

    def test_the_tank_matches_its_measurement(self):
        def frames(path):
            table = read_table(path)
            rows = zip(*(table[f"T{i}"] for i in range(1, 193)))
            return [[x - mean for x in row] for row in rows for mean in [statistics.fmean(row)]]

        ours = frames(self.run_case(CASES / "tank.toml").folder / "potentials.csv")
        theirs = frames(DATA / "tank" / "measured_potentials.csv")
        peak = max(math.hypot(*frame) for frame in theirs)
        correlation = statistics.median(statistics.correlation(a, b) for a, b in zip(ours, theirs) if math.hypot(*b) > 0.3 * peak)
        error = math.hypot(*map(math.dist, ours, theirs)) / math.hypot(*(math.hypot(*b) for b in theirs))
        print(f"correlation {correlation:.4f}, error {error:.4f}", flush=True)
        self.assertGreaterEqual(correlation, 0.997)
        self.assertLessEqual(error, 0.11)

    def test_the_niederer_slab_has_the_nine_times_of_a_published_code(self):
        with open(DATA / "niederer" / "activation_times.csv", newline="") as file:
            published = {(row["code"], row["dx_mm"], row["dt_ms"]): row for row in csv.DictReader(file)}
        # On this grid a lumped mass gives Cardioid's stencil. The allowance is the time across
        # half an element in the slow direction, and 1%. Conductivities that are 10% too high fail.
        wanted = published["Cardioid r145", "0.2", "0.005"]
        for integrator, step in (("rush-larsen", 0.005), ("bdf2", 0.0125)):
            times = self.run_case(CASES / "niederer.toml", f"time.integrator={integrator}", f"time.step={step}", "heart.mass=lumped", "time.end=58").activation
            print(integrator, times, flush=True)
            self.assert_between(times["P1"], 1.2, 1.26)
            for probe in (f"P{k}" for k in range(1, 10)):
                self.assertAlmostEqual(times[probe], float(wanted[probe]), delta=0.7 + 0.01 * float(wanted[probe]), msg=probe)

    def test_the_papers_scheme_is_the_same_on_one_two_and_three_ranks(self):
        settings = ["heart.refine=0", "heart.velocity=[0.6,0.45,0.35]", "time.end=40", "output.maps=10", "output.heart=20"]
        one, *others = (self.run_case(CASES / "subject_qrs.toml", *settings, ranks=ranks) for ranks in (1, 2, 3))
        self.assertGreater(max(one.ecg["V4"]), 1)
        for other in others:
            self.assertLess(mean_rmse(one.ecg, other.ecg), 1e-3)

    def test_other_tools_meshes_run_with_their_fibres(self):
        formats = DATA / "formats"
        for mesh, fibres in (("carp_meshtool/block.ref.smth.pts", "fibre"), ("carp_meshtool/ref_block.bpts", formats / "carp_meshtool/ref_block.blon")):
            case = self.fresh() / "case.toml"
            case.write_text(f"[heart]\nmesh = '{formats / mesh}'\nfibres = '{fibres}'\nmodel = 'monodomain'\ncell = 'ttp06-epi'\nvelocity = 'physical'\n"
                            "[[stimulus]]\nbox = [[-1, -1, -1], [0.01, 1, 1]]\n[time]\nend = 20\n")
            self.assertEqual(self.run_case(case).summary["activation"]["nodes_never_activated"], 0)


if __name__ == "__main__":
    unittest.main()
