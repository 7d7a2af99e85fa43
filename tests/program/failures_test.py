"""An error on one rank alone, at any moment, ends all ranks with its message."""

import os
import re
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor

from shapes import write_bar_in_a_box
from support import ProgramTest, command, launcher

CASE = """
heart = { mesh = "bar.vtk", fibres = [1, 0, 0], cell = "mitchell-schaeffer" }
stimulus = [{ box = [[0, 0, 0], [1, 2, 2]] }]
torso = { mesh = "box.vtk", electrodes = "electrodes.csv" }
time.end = 16
output = { heart = 2, maps = 1, checkpoint = 4, lead_fields = true, probes = "probes.csv" }
"""
MOMENTS = int(os.environ.get("PRECORDIA_FAILURES", 4))  # on each rank


class Failures(ProgramTest):
    def fail_at(self, rank, allocation, with_error=0):
        preloaded = f"{os.environ['PRECORDIA_FAIL_ALLOCATION']} {os.environ.get('LD_PRELOAD', '')}"
        words = [*launcher(2), "env", f"LD_PRELOAD={preloaded}", f"FAIL_RANK={rank}", f"FAIL_ALLOCATION={allocation}", f"FAIL_WITH_ERROR={with_error}",
                 *command("run", self.scratch / "case.toml", "--out", self.fresh())]
        return subprocess.run(["timeout", "90", *words], capture_output=True, text=True)

    def test_a_failed_allocation_or_check_with_every_output_open(self):
        write_bar_in_a_box(self.scratch)
        (self.scratch / "case.toml").write_text(CASE)
        trials = []
        for rank in (0, 1):
            total = int(re.search(r"allocations: (\d+)", self.fail_at(rank, 0).stderr)[1])
            # More of them come late, among the outputs. The first few, of other libraries, come before the program starts.
            trials += [(rank, round(total * (1 - 0.9 * ((k + 0.5) / MOMENTS) ** 2)), (k + rank) % 2) for k in range(MOMENTS)]
        with ThreadPoolExecutor(4) as pool:
            outcomes = dict(zip(trials, pool.map(lambda trial: self.fail_at(*trial), trials)))
        # A run's allocations vary a little with its speed, so one of the last may not come.
        failed = {trial: done for trial, done in outcomes.items() if "allocations: " not in done.stderr}
        self.assertGreaterEqual(len(failed), 0.75 * len(trials))
        for trial, done in failed.items():
            with self.subTest(trial):
                self.assertEqual(done.returncode, 1, done.stderr)
                self.assertRegex(done.stderr, "error.*: " + ("injected failure" if trial[2] else "out of memory"))


if __name__ == "__main__":
    unittest.main()
