"""Runs the precordia program as a user does. CTest sets the environment."""

import atexit
import csv
import ctypes
import json
import math
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

PROGRAM = os.environ["PRECORDIA"]
MPIEXEC = os.environ.get("PRECORDIA_MPIEXEC", "mpirun")
REFERENCE = Path(os.environ.get("PRECORDIA_REFERENCE_DIR", ""))
EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "cases"
LEADS = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6".split()

SLAB = """
[heart]
box = [6, 2, 1]
spacing = 0.25
model = "monodomain"
velocity = "physical"

[[stimulus]]
box = [[0, 0, 0], [1, 2, 1]]

[time]
end = 15

[output]
probes = "probes.csv"
"""


def launcher(ranks):
    """Each job has its own temporary folder. With a shared one, a job of Open MPI 4 that ends can break one that starts."""
    folder = tempfile.mkdtemp(prefix="precordia-job-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return ["env", f"TMPDIR={folder}", MPIEXEC, "-n", str(ranks)]


def command(*arguments, settings=(), ranks=1):
    return [*(launcher(ranks) if ranks > 1 else []), PROGRAM, *map(str, arguments), *(word for s in settings for word in ("--set", s))]


def read_table(path):
    with open(path, newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [float(row[i]) for row in rows] for i, name in enumerate(header)}


def mean_rmse(reference, other):
    """The paper's measure, computed apart from the program's own."""
    errors = [math.dist(reference[lead], other[lead]) / math.hypot(*reference[lead]) for lead in LEADS]
    return sum(errors) / len(errors)


class Run:
    def __init__(self, folder, log):
        self.folder, self.log = folder, log
        self.summary = json.loads((folder / "run.json").read_text())

    @property
    def ecg(self):
        return read_table(self.folder / "ecg.csv")

    @property
    def activation(self):
        with open(self.folder / "activation.csv", newline="") as file:
            return {row["name"]: float(row["activation_ms"] or "nan") for row in csv.DictReader(file)}

    def field(self, name):
        """Of heart.h5, at each node. It is read by the HDF5 library that the program uses."""
        hdf5, handle = ctypes.CDLL(os.environ["PRECORDIA_HDF5"], ctypes.RTLD_GLOBAL), ctypes.c_int64
        hdf5.H5Fopen.restype = hdf5.H5Dopen2.restype = handle
        file = handle(hdf5.H5Fopen(bytes(self.folder / "heart.h5"), 0, handle(0)))
        dataset = handle(hdf5.H5Dopen2(file, f"fields/{name}".encode(), handle(0)))
        values = (ctypes.c_double * self.summary["heart_dofs"])()
        status = hdf5.H5Dread(dataset, handle.in_dll(hdf5, "H5T_NATIVE_DOUBLE_g"), handle(0), handle(0), handle(0), values)
        hdf5.H5Dclose(dataset)
        hdf5.H5Fclose(file)
        assert status >= 0, name
        return list(values)

    @property
    def measurements(self):
        return self.summary["measurements"]


def call(*arguments, settings=(), ranks=1, status=0, **options):
    done = subprocess.run(command(*arguments, settings=settings, ranks=ranks), capture_output=True, text=True, timeout=900, **options)
    if done.returncode != status:
        raise AssertionError(f"{done.args} ended with {done.returncode}, not {status}:\n{done.stderr}")
    return done


def cell_trace(model, *options, every=1):
    """The columns that `precordia cell` prints, at each multiple of `every` ms, or at every step."""
    header, *rows = call("cell", model, *options).stdout.splitlines()
    stride = round(every / float(rows[1].split(",")[0])) if every else 1
    return dict(zip(header.split(","), map(list, zip(*(map(float, row.split(",")) for row in rows[::stride])))))


def rms(ours, theirs):
    return math.dist(ours, theirs) / math.sqrt(len(ours))


def apd90(times, vm):
    """From the steepest rise until the voltage is 90% of the way back to that at 10 ms."""
    steepest = max(range(1, len(vm) // 10), key=lambda i: vm[i] - vm[i - 1])
    level = 0.9 * vm[round(10 / times[1])] + 0.1 * max(vm[: len(vm) // 4])
    return times[next(i for i in range(steepest, len(vm)) if vm[i] < level)] - times[steepest]


class ProgramTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="precordia-")
        cls.addClassCleanup(scratch.cleanup)
        cls.scratch = Path(scratch.name)

    @classmethod
    def fresh(cls):
        return Path(tempfile.mkdtemp(dir=cls.scratch))

    @classmethod
    def run_case(cls, case, *settings, ranks=1, out=None, flags=()):
        out = out or cls.fresh()
        return Run(out, call("run", case, "--out", out, *flags, settings=settings, ranks=ranks).stderr)

    @classmethod
    def slab(cls, text=SLAB):
        folder = cls.fresh()
        (folder / "probes.csv").write_text("name,x,y,z\nnear,2,1,0.5\nfar,5,1,0.5\n")
        (folder / "case.toml").write_text(text)
        return folder / "case.toml"

    @classmethod
    def demo_files(cls):
        """The demo's meshes and case, with next to nothing computed."""
        out = cls.fresh()
        call("demo", "--out", out, settings=["heart.refine=0", "heart.model=monodomain", "heart.velocity=physical", "heart.fast_layer=false", "time.end=1"])
        return out

    def assert_between(self, value, least, most):
        self.assertTrue(least <= value <= most, f"{value} is not from {least} to {most}")

    def assert_normal_beat(self, run):
        found, leads = run.measurements, run.measurements["leads"]
        print({key: value for key, value in found.items() if key != "leads"}, flush=True)
        self.assert_between(found["qrs_duration_ms"], 70, 110)
        self.assert_between(found["frontal_axis_degrees"], -30, 90)
        self.assert_between(found["qt_ms"], 340, 440)
        self.assert_between(found["largest_deflection_mv"], 0.7, 3)
        self.assertGreater(-min(leads["V1"]["q_mv"], leads["V1"]["s_mv"]), 2 * leads["V1"]["r_mv"])
        for name in ("V5", "V6"):
            self.assertGreater(leads[name]["r_mv"], -2 * min(leads[name]["q_mv"], leads[name]["s_mv"]), name)
        for name in ("I", "II", "V4", "V5", "V6"):
            self.assertGreater(leads[name]["t_mv"], 0.05, name)
        self.assertLess(leads["aVR"]["t_mv"], -0.05)
        self.assertEqual(run.summary["activation"]["nodes_never_activated"], 0)
        self.assertEqual(run.summary["warnings"], [])
        # Ripple: what a cubic through a sample's four neighbours fails to predict.
        for name, x in run.ecg.items():
            ripple = max(abs(x[i] - (4 * (x[i - 1] + x[i + 1]) - x[i - 2] - x[i + 2]) / 6) for i in range(2, len(x) - 2))
            self.assertLess(ripple, 0.02 * found["largest_deflection_mv"], name)
