"""Runs the program for the benchmarks, and reads its results."""

import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("PRECORDIA", str(ROOT / "build" / "bin" / "precordia"))
CASES = ROOT / "benchmarks" / "cases"
SLAB = CASES / "slab.toml"
_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_rmaps_base_oversubscribe="1",
                  PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe")


def fresh_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=SCRATCH))


def data_folder() -> Path:
    if "PRECORDIA_REFERENCE_DIR" not in os.environ:
        sys.exit("This section needs the reference data: see docs/validation.md. Name its folder with --reference.")
    return Path(os.environ["PRECORDIA_REFERENCE_DIR"]).resolve() / "data"


@functools.cache
def case_of(name: str) -> Path:
    """A case of benchmarks/cases, beside links to the data set that its name starts with."""
    folder = fresh_folder()
    for file in (data_folder() / name.split("_")[0]).iterdir():
        (folder / file.name).symlink_to(file)
    return Path(shutil.copy(CASES / f"{name}.toml", folder / "benchmark.toml"))


def beat_case() -> Path:
    return case_of("subject_beat")


def measured_ecg() -> Path:
    return data_folder() / "subject" / "measured_ecg.csv"


def rmse(ours: np.ndarray, reference: np.ndarray) -> float:
    return float(np.mean(np.linalg.norm(ours - reference, axis=0) / np.linalg.norm(reference, axis=0)))


def correlations(ours: np.ndarray, reference: np.ndarray) -> list[float]:
    return [float(np.corrcoef(a, b)[0, 1]) for a, b in zip(ours.T, reference.T)]


class Run:
    """One run of the program. On one rank of an idle machine, its wall times are CPU times."""

    def __init__(self, case: Path, *settings: str, ranks: int = 1) -> None:
        self.folder = fresh_folder()
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        flags = [word for setting in settings for word in ("--set", setting)]
        done = subprocess.run([*launcher, PROGRAM, "run", case, "--out", self.folder, *flags], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(done.stderr)
        self.summary: dict[str, Any] = json.loads((self.folder / "run.json").read_text())
        self.nodes: int = self.summary["heart_dofs"]
        self.memory: float = self.summary["peak_memory_mb"]
        self.total: float = self.summary["seconds"]["total"]
        self.setup: float = self.summary["seconds"]["setup"]
        self.loop = self.total - self.setup

    @property
    def each(self) -> float:
        """The seconds for each node and step."""
        return self.loop / (self.nodes * self.summary["time_ms"] / self.summary["case"]["time"]["step"])

    def probes(self) -> list[float]:
        return [round(float(row.split(",")[1]), 2) for row in (self.folder / "activation.csv").read_text().split()[1:]]

    def leads(self) -> np.ndarray:
        return np.loadtxt(self.folder / "ecg.csv", delimiter=",", skiprows=1)[:, 1:]

    def rmse(self, reference: "Run") -> float:
        return rmse(self.leads(), reference.leads())

    def maps(self, times: range) -> np.ndarray:
        with h5py.File(self.folder / "bspm.h5") as file:
            return np.array([frame["potential"][:, 0] for wanted in times for frame in file["frames"].values() if frame["time"][0, 0] == wanted])

    def voltages(self) -> np.ndarray:
        with h5py.File(self.folder / "heart.h5") as file:
            return np.array([frame["vm"][:, 0] for frame in sorted(file["frames"].values(), key=lambda frame: frame["time"][0, 0])])

    def field(self, name: str) -> np.ndarray:
        with h5py.File(self.folder / "heart.h5") as file:
            return file["fields"][name][:, 0]


def meshed(*options: str | Path) -> Path:
    folder = fresh_folder()
    subprocess.run([PROGRAM, "mesh", *options, "--out", folder], capture_output=True, check=True)
    return folder


def yardstick() -> float:
    """S, in seconds."""
    program = SCRATCH / "yardstick"
    if not program.exists():
        subprocess.run(["c++", "-std=c++20", "-O2", "-freciprocal-math", ROOT / "benchmarks" / "yardstick.cpp", "-o", program], check=True)
    return 1e-9 * float(subprocess.run([program], capture_output=True, check=True).stdout)
