"""Ranks, checkpoints and interruptions, on the demo's heart without refinement."""

import os
import resource
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from support import PROGRAM, ProgramTest, call, command, mean_rmse, read_table

COARSE = ["heart.refine=0", "heart.velocity=[0.6,0.45,0.35]", "time.end=160", "output.maps=20", "output.heart=80"]


def is_run_into(command_line, out):
    try:
        words = command_line.read_text(errors="replace").split("\0")
    except OSError:
        return False
    return words[0] == PROGRAM and str(out) in words


class Runs(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.case = cls.demo_files() / "case.toml"
        cls.whole = cls.run_case(cls.case, *COARSE)

    def resume(self, out, *settings, ranks=1):
        run = self.run_case(self.case, *COARSE, *settings, out=out, flags=["--resume"], ranks=ranks)
        self.assertEqual(run.ecg["time_ms"], self.whole.ecg["time_ms"])
        self.assertLess(mean_rmse(self.whole.ecg, run.ecg), 1e-3)
        self.assertEqual((out / "bspm.xdmf").read_text(), (self.whole.folder / "bspm.xdmf").read_text())

    def test_one_two_and_three_ranks_give_the_same_ecg(self):
        for ranks in (2, 3):
            run = self.run_case(self.case, *COARSE, ranks=ranks)
            self.assertEqual(run.summary["ranks"], ranks)
            self.assertLess(mean_rmse(self.whole.ecg, run.ecg), 1e-3)

    def test_the_public_interface_of_hypre_gives_the_same_ecg(self):
        run = self.run_case(self.case, *COARSE, "solver.linear=boomeramg", "output.maps=0", "output.heart=0", ranks=2)
        self.assertLess(mean_rmse(self.whole.ecg, run.ecg), 1e-3)

    def test_resuming_on_other_ranks_to_a_later_end(self):
        out = self.run_case(self.case, *COARSE, "time.end=30", "output.checkpoint=20").folder
        refusal = call("run", self.case, "--out", out, "--resume", settings=[*COARSE, "heart.chi=100"], status=2).stderr
        self.assertIn("heart.chi was 140.0 and is now 100.0", refusal)
        self.resume(out, ranks=2)

    def test_signals_lose_nothing(self):
        for number, status in ((signal.SIGINT, 1), (signal.SIGTERM, 1), (signal.SIGKILL, -signal.SIGKILL)):
            out = self.fresh()
            with subprocess.Popen(command("run", self.case, "--out", out, settings=[*COARSE, "time.end=9000", "output.checkpoint=10"]), stderr=subprocess.DEVNULL) as process:
                while process.poll() is None and not (out / "ecg.csv").exists():
                    time.sleep(0.005)
                time.sleep(0.05)
                process.send_signal(number)
            self.assertEqual(process.returncode, status)
            self.assertGreaterEqual(read_table(out / "ecg.csv")["time_ms"][-1], 10)
            self.resume(out)

    def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(self):
        out = self.fresh()
        with subprocess.Popen(command("run", self.case, "--out", out, settings=[*COARSE, "time.end=9000"], ranks=2), stderr=subprocess.PIPE, text=True) as launcher:
            while launcher.poll() is None and not (out / "heart.xdmf").exists():
                time.sleep(0.005)
            ranks = [int(path.parent.name) for path in Path("/proc").glob("[0-9]*/cmdline") if is_run_into(path, out)]
            os.kill(max(ranks), signal.SIGTERM)
            self.assertEqual(launcher.stderr.read().count("error: stopped by a signal"), 1)
        self.resume(out, ranks=3)

    def test_the_first_stored_sample_still_opens(self):
        """tests/cases/stored_test.cpp takes the others."""
        stored = Path(__file__).parent / "stored" / "1"
        wanted = self.run_case(stored / "case.toml")
        out = shutil.copytree(stored, self.fresh() / "out")
        resumed = self.run_case(stored / "case.toml", out=out, flags=["--resume"])
        self.assertIn("Resuming at 2 ms", resumed.log)
        self.assertAlmostEqual(resumed.activation["far"], wanted.activation["far"], delta=0.005)
        replayed = self.run_case(stored / "case.toml", "heart.model=recorded", f"heart.vm={stored / 'heart.h5'}")
        self.assertEqual(replayed.summary["time_ms"], 2)

    def test_damaged_fields_are_reported_and_set_aside(self):
        case = self.slab()
        out = self.run_case(case, "time.end=4", "output.checkpoint=2", "output.heart=1").folder
        # These mark the groups, in the formats that HDF5 1 and 2 write.
        (out / "heart.h5").write_bytes((out / "heart.h5").read_bytes().replace(b"SNOD", b"????").replace(b"OHDR", b"????"))
        run = self.run_case(case, "output.heart=1", out=out, flags=["--resume"])
        self.assertIn("heart.h5 was damaged", run.log)
        self.assertTrue((out / "heart.h5.damaged").exists())
        self.assertEqual((out / "heart.xdmf").read_text().count("<Time"), 11)

    def test_a_disk_that_fills_leaves_the_last_checkpoint(self):
        out = self.run_case(self.case, *COARSE, "time.end=20", "output.checkpoint=20").folder
        before = (out / "checkpoint.h5").read_bytes()
        limit = len(before) // 2
        log = call("run", self.case, "--out", out, "--resume", settings=[*COARSE, "output.checkpoint=20", "output.heart=0", "output.maps=0"], status=1,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
                   env={**os.environ, "UCX_TLS": "self"}).stderr  # under MPICH, the limit would also hit the files of shared memory
        self.assertIn("cannot be written", log)
        self.assertEqual((out / "checkpoint.h5").read_bytes(), before)
        self.resume(out)

    def test_results_are_not_overwritten_unless_asked(self):
        case = self.slab()
        first = self.run_case(case)
        self.assertIn("--overwrite", call("run", case, "--out", first.folder, status=2).stderr)
        call("run", case, "--out", first.folder, "--overwrite", settings=["heart.spacing=-1"], status=2)
        self.assertTrue((first.folder / "heart.xdmf").exists())
        self.run_case(case, "output.heart=0", out=first.folder, flags=["--overwrite"])
        self.assertFalse((first.folder / "heart.xdmf").exists())

    def test_a_checkpoint_with_a_former_default_resumes(self):
        case = self.demo_files() / "case.toml"
        settings = ["heart.refine=0", "heart.model=eikonal", "heart.cell=ttp06-epi", "output.maps=0", "output.heart=0", "output.checkpoint=10"]
        out = self.run_case(case, *settings, "heart.fast_layer.velocity=2", "time.end=10").folder
        refused = call("run", case, "--out", out, "--resume", settings=[*settings, "heart.fast_layer.velocity=1.5", "time.end=20"], status=2)
        self.assertIn("heart.fast_layer.velocity was 2", refused.stderr)
        self.assertEqual(self.run_case(case, *settings, "time.end=20", out=out, flags=["--resume"]).summary["time_ms"], 20)


if __name__ == "__main__":
    unittest.main()
