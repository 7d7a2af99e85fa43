"""Reproduces the figures of docs/performance.md, and the long runs of the other docs.

Usage: measure.py REFERENCE_DIR [SECTION...]

REFERENCE_DIR holds cases/, data/ and tools/yardstick. It needs the benchmarks preset to have been
built, and h5py (Debian's python3-h5py).
"""

import csv
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("PRECORDIA", str(ROOT / "build" / "bin" / "precordia"))
REFERENCE = Path(sys.argv[1]).resolve()
SLAB = REFERENCE / "cases" / "niederer.toml"
BEAT = REFERENCE / "cases" / "subject_beat.toml"
QRS = REFERENCE / "cases" / "subject_qrs.toml"
MEASURED = REFERENCE / "data" / "subject" / "measured_ecg.csv"
ACCURATE = ROOT / "examples" / "cases" / "niederer_accurate.toml"
SPIRAL = ROOT / "examples" / "cases" / "spiral.toml"
SCRATCH = tempfile.TemporaryDirectory()
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_rmaps_base_oversubscribe="1")


def rmse(ours: np.ndarray, reference: np.ndarray) -> float:
    return float(np.mean(np.linalg.norm(ours - reference, axis=0) / np.linalg.norm(reference, axis=0)))


def correlations(ours: np.ndarray, reference: np.ndarray) -> list[float]:
    return [float(np.corrcoef(a, b)[0, 1]) for a, b in zip(ours.T, reference.T)]


class Run:
    """One run of the program. On one rank of an idle machine, its wall times are CPU times."""

    def __init__(self, case: Path, *settings: str, ranks: int = 1) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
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
        self.each = self.loop / (self.nodes * self.summary["time_ms"] / self.summary["case"]["time"]["step"])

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


def yardstick() -> float:
    """S, in seconds."""
    return 1e-9 * float(subprocess.run([REFERENCE / "tools" / "yardstick"], capture_output=True, check=True).stdout)


def slab() -> None:
    """Best by best, alternating with the yardstick."""
    cases = {"default": [SLAB], "bdf2": [SLAB, "time.integrator=bdf2"], "accurate": [ACCURATE], "bidomain": [SLAB, "heart.model=bidomain"]}
    rounds = [(yardstick(), {name: Run(*case) for name, case in cases.items()}) for _ in range(2)]
    rounds += [(yardstick(), {"default": Run(SLAB)}) for _ in range(6)]
    unit = min(s for s, _ in rounds)
    print(f"S = {unit * 1e9:.0f} ns")
    for name in cases:
        run = min((runs[name] for _, runs in rounds if name in runs), key=lambda run: run.loop)
        print(f"{name}: {run.each / unit:.3f} S a node and step, {run.loop / unit:.2g} S in all, {run.probes()}")
    for name in ("default", "bidomain"):
        print(f"{name}, exact:", Run(*cases[name], "solver.exact=true", ranks=2).probes())


def crossings(voltages: np.ndarray, level: float, sign: int) -> list[np.ndarray]:
    """For each node, the times at which it passes a level in one direction, in samples."""
    found = []
    for above in (sign * (voltages - level)).T:
        before = np.nonzero((above[:-1] < 0) & (above[1:] >= 0))[0]
        found.append(before + above[before] / (above[before] - above[before + 1]))
    return found


def spiral() -> None:
    """The cost and the errors of the shortcuts in re-entry."""
    rounds = [(yardstick(), Run(SPIRAL, "output.heart=0", "heart.spacing=1")) for _ in range(2)]
    print(f"{rounds[0][1].nodes} nodes: {min(run.each for _, run in rounds) / min(s for s, _ in rounds):.3f} S a node and step")
    fast, exact = (Run(SPIRAL, "output.heart=1", f"solver.exact={flag}", ranks=2).voltages() for flag in ("false", "true"))
    side = round((exact.shape[1] / 2) ** 0.5)
    places = np.column_stack(np.unravel_index(np.arange(exact.shape[1]), (2, side, side))[1:]) - (side - 1) / 2
    print(f"two far leads: {rmse(fast @ places, exact @ places):.2%}")
    times = [(crossings(v, -30, 1), crossings(v, -70, -1)) for v in (fast, exact)]
    for beat_number in range(3):
        errors = np.array([(a[beat_number] - b[beat_number], c[beat_number] - a[beat_number] - d[beat_number] + b[beat_number])
                           for a, c, b, d in zip(*times[0], *times[1]) if min(map(len, (a, b, c, d))) > beat_number])
        print(f"beat {beat_number + 1}, activation and duration: medians {np.median(abs(errors), axis=0).round(2)}, "
              f"at most {abs(errors).max(axis=0).round(2)} ms")


def cellml() -> None:
    """Best by best, in turns. The whole time includes reading and checking the file."""
    files = {"TTP06": "cells/ten_tusscher_model_2006_epi", "ToR-ORd": "cellml/ToRORd_dynCl_epi"}
    cells = {"built-in": "ttp06-epi"} | {name: f"{REFERENCE / 'data' / file}.cellml" for name, file in files.items()}
    rounds = [(yardstick(), {name: Run(SLAB, f"heart.cell={cell}") for name, cell in cells.items()}) for _ in range(5)]
    unit = min(s for s, _ in rounds)
    print(f"S = {unit * 1e9:.0f} ns")
    each, total = ({name: min(getattr(runs[name], figure) for _, runs in rounds) for name in cells} for figure in ("each", "total"))
    for name, run in rounds[0][1].items():
        print(f"{name}: {each[name] / unit:.3f} S a node and step, {each[name] / each['built-in']:.2f} times the built-in; "
              f"{total[name]:.2f} s in all, {total[name] / total['built-in']:.2f} times; {run.probes()}")


def whole_run(*settings: str, rounds: int = 2) -> tuple[Run, float, float]:
    """The best run of the beat without maps, its seconds from start to exit, and S."""
    timed = []
    for _ in range(rounds):
        unit, start = yardstick(), time.monotonic()
        timed.append((Run(BEAT, "output.maps=0", *settings), time.monotonic() - start, unit))
    return *min(timed, key=lambda entry: entry[1])[:2], min(unit for *_, unit in timed)


def beat() -> None:
    _, seconds, unit = whole_run("heart.model=eikonal", "heart.refine=0", rounds=3)
    print(f"S = {unit * 1e9:.0f} ns; eikonal at refine 0: {seconds:.1f} s, {seconds / unit:.2g} S")
    alone, seconds, unit = whole_run()
    print(f"S = {unit * 1e9:.0f} ns; {seconds:.1f} s, {seconds / unit:.2g} S, {alone.memory:.0f} MB; {alone.each / unit:.3f} S a node and step; {alone.summary['seconds']}")
    two = Run(BEAT, "output.maps=0", ranks=2)
    print(f"two ranks: {alone.total / two.total:.2f} times as fast ({alone.loop / two.loop:.2f} without set-up), ECG differs by {two.rmse(alone):.4%}")


def maps() -> None:
    alone, mapped = (Run(BEAT, f"output.maps={every}") for every in (0, 1))
    print(f"a map every ms: {mapped.total / alone.total:.2f} times the whole run; transfer {mapped.summary['seconds']['transfer'] / mapped.total:.2%}")


def balance() -> None:
    """A wave from one site, which stays on one side of the heart."""
    paced = ("output.maps=0", "stimulus=[{centre=[69.1,27.1,-30],radius=4}]", "time.end=60")
    one, two = (Run(BEAT, *paced, ranks=number) for number in (1, 2))
    print(f"two ranks: {one.loop / two.loop:.2f} times as fast without set-up; seconds in cells, by rank: {two.summary['by_rank']['cells_seconds']}")


def shortcuts() -> None:
    fast, exact = (Run(BEAT, f"output.maps={every}", "output.heart=500", f"solver.exact={flag}", ranks=2) for every, flag in ((1, "false"), (25, "true")))
    times = range(25, 400, 25)
    print(f"maps: at most {(np.linalg.norm(fast.maps(times) - exact.maps(times), axis=1) / np.linalg.norm(exact.maps(times), axis=1)).max():.2%}")
    print(f"against solver.exact: ECG {fast.rmse(exact):.3%}, in {fast.total:.0f} s against {exact.total:.0f} s")
    activation = fast.field("activation_time") - exact.field("activation_time")
    duration = fast.field("repolarisation_time") - exact.field("repolarisation_time") - activation
    for name, errors in (("activation", abs(activation)), ("APD90", abs(duration))):
        print(f"{name}: largest {errors.max():.2f} ms, 99.9% within {np.quantile(errors, 0.999):.2f} ms, {(errors > 1).sum()} nodes over 1 ms")


def models() -> None:
    settings = ("heart.refine=0", "time.end=20", "output.maps=0", "output.heart=0", "torso.coupling=two-way", "torso.transfer=l2")
    full = Run(QRS, *settings, "heart.model=bidomain")
    for integrator in ("bdf2", "rush-larsen"):
        pseudo = Run(QRS, *settings, f"time.integrator={integrator}")
        print(f"pseudo-bidomain with {integrator} against FCHT: {full.loop / pseudo.loop:.0f} times as fast ({full.loop:.1f} s)")


def size() -> None:
    small, large, again = (Run(BEAT, "output.maps=0", "time.end=120", f"heart.refine={level}") for level in (1, 2, 1))
    print(f"refine 1, before and after: {small.each * 1e9:.1f} and {again.each * 1e9:.1f} ns a node and step")
    runs = [min(small, again, key=lambda run: run.each), large]
    for run in runs:
        print(f"{run.nodes} nodes: {run.each * 1e9:.1f} ns a node and step; set-up {run.setup:.0f} s; {run.memory:.0f} MB, {run.memory * 2**20 / run.nodes / 1e3:.2f} kB a node")
    print(f"refine 2 over refine 1: {runs[1].each / runs[0].each:.2f}", flush=True)
    eight = Run(BEAT, "output.maps=0", "time.end=120", "heart.refine=2", ranks=8)
    print(f"eight ranks at refine 2: {eight.memory / runs[1].memory:.2f} times the memory of one; ECG differs by {eight.rmse(runs[1]):.4%}")


def ranks() -> None:
    """Shares as small as those of 3 million nodes on 192 and on 2,000 ranks."""
    for level, number in ((1, 19), (0, 28)):
        summary = Run(BEAT, "output.maps=0", "time.end=10", f"heart.refine={level}", ranks=number).summary
        nodes, halo, memory = (np.array(summary["by_rank"][key]) for key in ("heart_dofs", "heart_halo", "peak_memory_mb"))
        print(f"refine {level}, {number} ranks of {nodes.mean():.0f} nodes: largest load {nodes.max() / nodes.mean():.3f}, halo {halo.min()} to {halo.max()} ({halo.max() / nodes.mean():.1%}), "
              f"{summary['heart_solves']} multigrid, {memory.max():.0f} MB on a rank, {memory.sum():.0f} MB in all", flush=True)


def paper() -> None:
    run = Run(QRS, ranks=2)
    print(f"subject_qrs: {run.nodes} unknowns, {run.total:.0f} s, {run.memory:.0f} MB")
    fitted = Run(QRS, "torso.coupling=two-way", "torso.conductivity={20=0.2,21=0.04,22=0.7}", "output.maps=0", "output.heart=0", f"output.measured={MEASURED}", ranks=2)
    print(f"its fitted sites, two-way, against the measured QRS: {fitted.summary['measured']['mean_correlation']:.2f}")


def paper_p2() -> None:
    run = Run(QRS, "heart.order=2", ranks=2)
    print(f"subject_qrs in P2: {run.nodes} unknowns, {run.total:.0f} s, {run.memory:.0f} MB; S = {yardstick() * 1e9:.0f} ns; {run.summary['seconds']}")


def pacing() -> None:
    """The paper's four beats at 800 ms, against one beat after the cells have taken three alone."""
    quiet = ("output.maps=0", "time.end=3200", "heart.period=800")
    paced = Run(BEAT, *quiet, "heart.prepace={beats=0}", ranks=2)
    last = paced.leads()[2400:2901]
    print(f"four beats: {paced.total:.0f} s; QT {paced.summary['measurements']['qt_ms']:.0f} ms; the third differs from the fourth by {rmse(paced.leads()[1600:2101], last):.1%}")
    for beats in (0, 3, 10):
        run = Run(BEAT, "output.maps=0", f"heart.prepace={{beats={beats}}}", ranks=2)
        print(f"{beats} beats alone: {run.total:.0f} s; QT {run.summary['measurements']['qt_ms']:.0f} ms; {rmse(run.leads(), last):.1%} from the fourth")


def resolution() -> None:
    quiet = ("output.maps=0", "time.end=450")
    usual = Run(BEAT, *quiet, ranks=2)
    for setting in ("heart.refine=0", "torso.order=2", "time.step=0.025", "time.integrator=bdf2"):
        print(f"{setting}: {Run(BEAT, *quiet, setting, ranks=2).rmse(usual):.1%}", flush=True)


def meshes() -> None:
    """How the three models of a whole heart depend on its mesh, and how they agree."""
    quiet = ("output.maps=0", "output.heart=500")
    models = ("eikonal", "reaction-eikonal", "pseudo-bidomain")
    qrs = slice(111)
    beats = {}
    for model in models:
        coarse, beats[model] = (Run(BEAT, *quiet, f"heart.model={model}", f"heart.refine={level}") for level in (0, 1))
        if model != "reaction-eikonal":  # which has the same activation as the eikonal model, and is compared with that
            finest = Run(BEAT, *quiet, f"heart.model={model}", "heart.refine=2", "time.end=110").leads()
        print(f"{model}: QRS against refine 2: {rmse(coarse.leads()[qrs], finest):.1%} at 0, {rmse(beats[model].leads()[qrs], finest):.1%} at 1; "
              f"{coarse.total:.0f} s and {beats[model].total:.0f} s", flush=True)
    for first, second in itertools.combinations(models, 2):
        by_lead = [np.corrcoef(a, b)[0, 1] for a, b in zip(beats[first].leads().T, beats[second].leads().T)]
        print(f"{first} and {second}: r = {np.mean(by_lead):.3f}, at least {min(by_lead):.3f}")
    paced = (*quiet, "heart.fast_layer=false", "stimulus=[{centre=[69.1,27.1,-30],radius=4}]", "time.end=250")
    times = [Run(BEAT, *paced, "heart.model=eikonal", f"heart.refine={level}").field("activation_time") for level in (0, 1, 2)]
    nodes = len(times[0])  # the input's, which keep their numbers
    coarse_step, fine_step = (times[k][:nodes] - times[k + 1][:nodes] for k in (0, 1))
    ratio = np.linalg.norm(coarse_step) / np.linalg.norm(fine_step)
    limit = times[2][:nodes] - fine_step / (ratio - 1)  # by Richardson's extrapolation
    for name, found in (*zip(("eikonal at 0", "eikonal at 1", "eikonal at 2"), times), ("pseudo-bidomain at 1", Run(BEAT, *paced).field("activation_time"))):
        print(f"paced, {name}: {np.sqrt(np.mean((found[:nodes] - limit) ** 2)):.2f} ms rms from the limit")


def convergence() -> None:
    for order, mass, spacing, step, end in (
        (1, "lumped", 0.2, 0.0125, 58), (1, "lumped", 0.1, 0.025, 47), (1, "lumped", 0.1, 0.0125, 47), (1, "lumped", 0.1, 0.00625, 47),
        (1, "lumped", 0.05, 0.0125, 44), (1, "blended", 0.25, 0.025, 70), (1, "blended", 0.125, 0.0125, 46), (1, "blended", 0.0625, 0.00625, 46),
        (1, "consistent", 0.5, 0.05, 70), (1, "consistent", 0.25, 0.025, 70), (1, "consistent", 0.125, 0.0125, 46),
        (2, "consistent", 0.5, 0.025, 60), (2, "consistent", 0.25, 0.0125, 46), (2, "consistent", 0.167, 0.0125, 43),
    ):
        run = Run(SLAB, "time.integrator=bdf2", f"heart.order={order}", f"heart.spacing={spacing}", f"heart.mass={mass}", f"time.step={step}", f"time.end={end}", ranks=2)
        print(f"| P{order} {mass} | {spacing} | {step} |", " | ".join(map(str, run.probes())), "|", flush=True)


def turned_copy(files: dict[str, Path]) -> list[str]:
    """Settings for rotated copies of binary MSH 2.2 meshes and of their electrodes."""
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    rotation *= np.linalg.det(rotation)
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    for path in files.values():
        data = bytearray(path.read_bytes())
        if path.suffix == ".msh":
            start = data.index(b"$Nodes\n") + 7
            first = data.index(b"\n", start) + 1
            nodes = np.frombuffer(data, [("id", "<i4"), ("x", "<f8", 3)], int(data[start:first]), first)
            nodes["x"] = nodes["x"] @ rotation
        else:
            header, *rows = (row.split(",") for row in data.decode().split())
            rows = [[row[0], *map(str, np.array(row[1:], float) @ rotation)] for row in rows]
            data = bytearray("".join(",".join(row) + "\n" for row in [header, *rows]).encode())
        (folder / path.name).write_bytes(data)
    return [f"{key}={folder / path.name}" for key, path in files.items()]


def invariance() -> None:
    demo = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    subprocess.run([PROGRAM, "demo", "--out", demo, "--set", "heart.refine=0", "--set", "time.end=1"], capture_output=True, check=True)
    subject = REFERENCE / "data" / "subject"
    for case, heart, extra in ((BEAT, subject / "heart_2mm.msh", [f"output.measured={MEASURED}"]), (demo / "case.toml", demo / "heart.msh", [])):
        quiet = ("output.maps=0", "output.heart=0")
        run = Run(case, *quiet, *extra, ranks=2)
        print({key: value for key, value in run.summary["measurements"].items() if key != "leads"})
        if extra:
            print("correlation", {name: round(lead["correlation"], 2) for name, lead in run.summary["measured"]["leads"].items()}, run.summary["measured"]["mean_correlation"])
        turned = turned_copy({"heart.mesh": heart, "torso.mesh": heart.parent / "torso.msh", "torso.electrodes": heart.parent / "electrodes.csv"})
        print(f"rotated {Run(case, *quiet, *turned, ranks=2).rmse(run):.3%}, untagged {Run(case, *quiet, 'heart.surfaces={}', ranks=2).rmse(run):.3%}")


def meshed(*options: str | Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    subprocess.run([PROGRAM, "mesh", *options, "--out", folder], capture_output=True, check=True)
    return folder


def generic_run(heart: Path, *settings: str) -> Run:
    case = Path(SCRATCH.name) / "generic.toml"
    case.write_text("heart.model = 'eikonal'\ntorso.mesh = 'auto'\noutput = { maps = 0, heart = 0 }\n")
    return Run(case, f"heart.mesh={heart}", *settings)


def hearts() -> None:
    """The default beat of each heart in the typical torso, against the amplitudes of normal people."""
    data, formats = REFERENCE / "data", REFERENCE / "data" / "formats"
    with open(data / "ludb" / "normal_ranges.csv", newline="") as file:
        ranges = {(row["lead"], row["quantity"].lower()): (float(row["p5"]), float(row["p95"])) for row in csv.DictReader(file)}
    family: dict[str, tuple[Path, list[str]]] = {
        "subject": (data / "subject" / "heart_2mm.msh", []),
        "pre-excitation": (meshed("--heart", data / "wpw" / "ventricles.ply") / "heart.msh", []),
        "atlas": (data / "atlas" / "heart.msh", []),
        "CT": (meshed("--image", data / "segmentation" / "whole_heart.nii.gz", "--labels", "lv=3,rv=5,myocardium=1") / "heart.msh", []),
        "four chambers": (data / "four_chamber" / "heart.msh", ["heart.tags=[30,31]"]),
        "simplified": (formats / "vtk_crtdemo" / "crtdemo_mesh_oriented.vtk", []),
        "ellipsoids": (formats / "xdmf_benchmark" / "bi_ventricular.xdmf", ["heart.unit=m"]),
        "left alone": (formats / "kit_ldrb" / "heart.vtu", ["heart.scale=3.4"]),
    }
    for name, (heart, settings) in family.items():
        found = generic_run(heart, *settings).summary["measurements"]
        inside = [sum(ranges[lead, wave][0] <= waves[wave] <= ranges[lead, wave][1] for lead, waves in found["leads"].items()) for wave in ("r_mv", "t_mv")]
        print(f"| {name} | {found['qrs_duration_ms']:.0f} | {found['frontal_axis_degrees']:.0f}° | {found['qt_ms']:.0f} | {found['largest_deflection_mv']:.2f} | {inside[0]} | {inside[1]} |", flush=True)


def generic() -> None:
    """A generic torso and generic electrodes, against a person's own."""
    data = REFERENCE / "data"
    patient = meshed("--heart", data / "wpw" / "ventricles.ply", "--torso", data / "wpw" / "thorax.ply")
    for name, heart, torso in (("subject", data / "subject" / "heart_2mm.msh", data / "subject" / "torso.msh"), ("wpw", patient / "heart.msh", patient / "torso.msh")):
        skin, electrodes = f"torso.mesh={torso}", f"torso.electrodes={data / name / 'electrodes.csv'}"
        own = generic_run(heart, "torso.conductivity=0.2", skin, electrodes)
        print(f"{name}: axis {own.summary['measurements']['frontal_axis_degrees']:.0f}°")
        for kind, settings in (("torso", [electrodes]), ("electrodes", [skin, "torso.electrodes=auto"]), ("both", [])):
            run = generic_run(heart, "torso.conductivity=0.2", *settings)
            correlation = np.mean(correlations(run.leads(), own.leads()))
            true, found = ({row[0]: np.array(row[1:], float) for row in np.loadtxt(path, str, delimiter=",", skiprows=1)}
                           for path in (data / name / "electrodes.csv", run.folder / "generic_electrodes.csv"))
            apart = np.mean([np.linalg.norm(true[f"V{k}"] - found[f"V{k}"]) for k in range(1, 7)])
            print(f"  generic {kind}: r = {correlation:.3f}, rmse {rmse(run.leads(), own.leads()):.0%}, chest electrodes {apart:.0f} mm off", flush=True)


def images() -> None:
    """Known hearts as CT and as shifted 10 mm slices, in a generic torso through fixed electrodes."""
    demo, subject = Path(tempfile.mkdtemp(dir=SCRATCH.name)), REFERENCE / "data" / "subject"
    subprocess.run([PROGRAM, "demo", "--out", demo], capture_output=True, check=True)
    for name, heart in (("subject", subject / "heart_2mm.msh"), ("built-in", demo / "heart.msh")):
        electrodes, result = f"torso.electrodes={heart.parent / 'electrodes.csv'}", Path(SCRATCH.name) / "scanned.msh"
        true = generic_run(heart, electrodes).leads()
        for thickness, seed in ((1, 0), (10, 1), (10, 2), (10, 3), (10, 4)):
            error = float(subprocess.check_output([ROOT / "build" / "bin" / "precordia_scan", heart, result, str(thickness), str(seed)]))
            leads = generic_run(result, electrodes).leads()
            each = correlations(leads, true)
            print(f"{name}, {thickness} mm: volume {error:+.1%}, r = {np.mean(each):.3f}, least {min(each):.2f} in lead {np.argmin(each) + 1}, "
                  f"all leads as one {np.corrcoef(leads.ravel(), true.ravel())[0, 1]:.3f}", flush=True)


def fits() -> None:
    """Fits to beats whose truth is known, with other fibres, speeds and electrodes than the fit has, and noise."""
    data, scratch, generator = REFERENCE / "data", Path(SCRATCH.name), np.random.default_rng(1)
    case, unseen = REFERENCE / "cases" / "subject_fit.toml", f"torso.electrodes={data / 'paced' / 'map_electrodes.csv'}"
    common = [f"heart.mesh={data / 'subject' / 'heart_4mm.msh'}", "output.maps=0"]
    standard, others = (np.loadtxt(path, str, delimiter=",", skiprows=1) for path in (data / "subject" / "electrodes.csv", data / "paced" / "map_electrodes.csv"))
    for conduction, (speeds, layer, helix) in itertools.product(("normal", "lbbb", "rbbb"), (([0.7, 0.4, 0.25], 1.4, 75), ([0.6, 0.5, 0.35], 1, 45), ([0.55, 0.4, 0.3], 1.2, 70))):
        moves = generator.normal(size=(len(standard), 3))
        moved = np.column_stack([standard[:, 0], standard[:, 1:].astype(float) + 10 * moves / np.linalg.norm(moves, axis=1, keepdims=True)])
        np.savetxt(scratch / "moved.csv", np.vstack([moved, others]), "%s", ",", header="name,x,y,z", comments="")
        truth = Run(case, *common, f"torso.electrodes={scratch / 'moved.csv'}", f"heart.conduction={conduction}", f"heart.velocity={speeds}",
                    f"heart.fast_layer.velocity={layer}", f"heart.fibre_angles.helix_endo={helix}", "time.end=600", ranks=2)
        header = (truth.folder / "ecg.csv").read_text().split()[0]
        noisy = truth.leads() + generator.normal(0, 0.015, truth.leads().shape)
        np.savetxt(scratch / "noisy.csv", np.column_stack([np.arange(len(noisy)), noisy]), "%g", ",", header=header, comments="")
        out = Path(tempfile.mkdtemp(dir=scratch))
        flags = [word for setting in common for word in ("--set", setting)]
        subprocess.run(["mpirun", "-n", "2", PROGRAM, "fit", case, "--ecg", scratch / "noisy.csv", "--out", out, *flags], capture_output=True, check=True)
        summary, spread = json.loads((out / "fit.json").read_text()), np.genfromtxt(out / "spread.csv", delimiter=",", names=True)
        offset = round(summary["offset_ms"])
        print(f"{conduction}, fitted as {summary['conduction']}:", end="")
        for kind in ("activation", "repolarisation"):
            errors = spread[f"{kind}_ms"] + offset - truth.field(f"{kind}_time")[spread["node"].astype(int)]
            print(f" {kind} {np.sqrt(np.mean(errors**2)):.1f} ms, {np.mean(abs(errors) <= spread[f'{kind}_spread_ms']):.0%} inside;", end="")
        true, found = (np.loadtxt(run.folder / "potentials.csv", delimiter=",", skiprows=1)[max(0, first):, -len(others):][:500]
                       for run, first in ((truth, offset), (Run(out / "fitted.toml", unseen, "time.end=600"), -offset)))
        true, found = (values - values.mean(axis=1, keepdims=True) for values in (true, found))
        print(f" unseen electrodes {rmse(found, true):.0%}, r = {np.mean(correlations(found, true)):.3f}", flush=True)


def kernels() -> None:
    subprocess.run([ROOT / "build" / "bin" / "precordia_benchmarks", "--benchmark_min_time=0.3"], check=True)
    listing = subprocess.run(["objdump", "-dC", "--no-show-raw-insn", PROGRAM], capture_output=True, text=True, check=True).stdout
    step = next(part for part in listing.split("\n\n") if re.match(r"\w+ <[^\n]*Ttp06, precordia::RushLarsen, float>::react", part))
    print("vector arithmetic in the cell step:", len(re.findall(r"\tv(?:fn?m(?:add|sub)|mul|add|sub|min|max|div|sqrt|rcp|scalef|rndscale)\w*ps", step)))


if __name__ == "__main__":
    sections = {f.__name__: f for f in (kernels, slab, spiral, cellml, beat, maps, balance, shortcuts, models, size, ranks, paper, invariance, resolution, meshes, hearts, generic, images, fits, pacing, convergence, paper_p2)}
    for section in sys.argv[2:] or sections:
        print(f"== {section}", flush=True)
        sections[section]()
