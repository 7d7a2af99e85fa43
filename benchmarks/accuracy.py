"""The sections that measure errors: against finer meshes, measurements and known hearts."""

import csv
import itertools
import json
import subprocess
from pathlib import Path

import numpy as np
from runs import PROGRAM, ROOT, SCRATCH, SLAB, Run, beat_case, case_of, correlations, data_folder, fresh_folder, measured_ecg, meshed, rmse, yardstick


def pacing() -> None:
    """The paper's four beats at 800 ms, against one beat after the cells have taken three alone."""
    quiet = ("output.maps=0", "time.end=3200", "heart.period=800")
    paced = Run(beat_case(), *quiet, "heart.prepace={beats=0}", ranks=2)
    last = paced.leads()[2400:2901]
    print(f"four beats: {paced.total:.0f} s; QT {paced.summary['measurements']['qt_ms']:.0f} ms; the third differs from the fourth by {rmse(paced.leads()[1600:2101], last):.1%}")
    for beats in (0, 3, 10):
        run = Run(beat_case(), "output.maps=0", f"heart.prepace={{beats={beats}}}", ranks=2)
        print(f"{beats} beats alone: {run.total:.0f} s; QT {run.summary['measurements']['qt_ms']:.0f} ms; {rmse(run.leads(), last):.1%} from the fourth")


def resolution() -> None:
    quiet = ("output.maps=0", "time.end=450")
    usual = Run(beat_case(), *quiet, ranks=2)
    for setting in ("heart.refine=0", "torso.order=2", "time.step=0.025", "time.integrator=bdf2"):
        print(f"{setting}: {Run(beat_case(), *quiet, setting, ranks=2).rmse(usual):.1%}", flush=True)


def meshes() -> None:
    """How the three models of a whole heart depend on its mesh, and how they agree."""
    quiet = ("output.maps=0", "output.heart=500")
    models = ("eikonal", "reaction-eikonal", "pseudo-bidomain")
    qrs = slice(111)
    beats = {}
    for model in models:
        coarse, beats[model] = (Run(beat_case(), *quiet, f"heart.model={model}", f"heart.refine={level}") for level in (0, 1))
        if model != "reaction-eikonal":  # which has the same activation as the eikonal model, and is compared with that
            finest = Run(beat_case(), *quiet, f"heart.model={model}", "heart.refine=2", "time.end=110").leads()
        print(f"{model}: QRS against refine 2: {rmse(coarse.leads()[qrs], finest):.1%} at 0, {rmse(beats[model].leads()[qrs], finest):.1%} at 1; "
              f"{coarse.total:.0f} s and {beats[model].total:.0f} s", flush=True)
    for first, second in itertools.combinations(models, 2):
        by_lead = correlations(beats[first].leads(), beats[second].leads())
        print(f"{first} and {second}: r = {np.mean(by_lead):.3f}, at least {min(by_lead):.3f}")
    paced = (*quiet, "heart.fast_layer=false", "stimulus=[{centre=[69.1,27.1,-30],radius=4}]", "time.end=250")
    times = [Run(beat_case(), *paced, "heart.model=eikonal", f"heart.refine={level}").field("activation_time") for level in (0, 1, 2)]
    nodes = len(times[0])  # the input's, which keep their numbers
    coarse_step, fine_step = (times[k][:nodes] - times[k + 1][:nodes] for k in (0, 1))
    ratio = np.linalg.norm(coarse_step) / np.linalg.norm(fine_step)
    limit = times[2][:nodes] - fine_step / (ratio - 1)  # by Richardson's extrapolation
    for name, found in (*zip(("eikonal at 0", "eikonal at 1", "eikonal at 2"), times), ("pseudo-bidomain at 1", Run(beat_case(), *paced).field("activation_time"))):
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


def finest_slab() -> None:
    """The row of `convergence` that has the published spacing, with its cost."""
    unit = yardstick()
    run = Run(SLAB, "time.integrator=bdf2", "heart.spacing=0.05", "heart.mass=lumped", "time.step=0.0125", "time.end=44", ranks=2)
    print(f"S = {unit * 1e9:.0f} ns; {run.nodes} nodes, {run.total:.0f} s on two ranks, {run.memory:.0f} MB; {run.probes()}")


def tank() -> None:
    """Each frame is taken against its own mean."""
    def frames(path: Path) -> np.ndarray:
        table = np.genfromtxt(path, delimiter=",", names=True)
        values = np.column_stack([table[f"T{k}"] for k in range(1, 193)])
        return values - values.mean(axis=1, keepdims=True)

    ours, measured = frames(Run(case_of("tank")).folder / "potentials.csv"), frames(data_folder() / "tank" / "measured_potentials.csv")
    sizes = np.linalg.norm(measured, axis=1)
    for fraction in (0.3, 0):  # a flat frame has no correlation
        chosen = (sizes > fraction * sizes.max()) & ours.any(axis=1)
        each = correlations(ours[chosen].T, measured[chosen].T)
        print(f"the {len(each)} frames above {fraction:.0%} of the peak: median correlation {np.median(each):.4f}, least {min(each):.3f}")
    print(f"error over all {len(sizes)} frames: {np.linalg.norm(ours - measured) / np.linalg.norm(measured):.1%}")


def turned_copy(files: dict[str, Path]) -> list[str]:
    """Settings for rotated copies of binary MSH 2.2 meshes and of their electrodes."""
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    rotation *= np.linalg.det(rotation)
    folder = fresh_folder()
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
    demo = fresh_folder()
    subprocess.run([PROGRAM, "demo", "--out", demo, "--set", "heart.refine=0", "--set", "time.end=1"], capture_output=True, check=True)
    subject = data_folder() / "subject"
    for case, heart, extra in ((beat_case(), subject / "heart_2mm.msh", [f"output.measured={measured_ecg()}"]), (demo / "case.toml", demo / "heart.msh", [])):
        quiet = ("output.maps=0", "output.heart=0")
        run = Run(case, *quiet, *extra, ranks=2)
        print({key: value for key, value in run.summary["measurements"].items() if key != "leads"})
        if extra:
            print("correlation", {name: round(lead["correlation"], 2) for name, lead in run.summary["measured"]["leads"].items()}, run.summary["measured"]["mean_correlation"])
        turned = turned_copy({"heart.mesh": heart, "torso.mesh": heart.parent / "torso.msh", "torso.electrodes": heart.parent / "electrodes.csv"})
        print(f"rotated {Run(case, *quiet, *turned, ranks=2).rmse(run):.3%}, untagged {Run(case, *quiet, 'heart.surfaces={}', ranks=2).rmse(run):.3%}")


def generic_run(heart: Path, *settings: str) -> Run:
    case = SCRATCH / "generic.toml"
    case.write_text("heart.model = 'eikonal'\ntorso.mesh = 'auto'\noutput = { maps = 0, heart = 0 }\n")
    return Run(case, f"heart.mesh={heart}", *settings)


def hearts() -> None:
    """The default beat of each heart in the typical torso, against the amplitudes of normal people."""
    data, formats = data_folder(), data_folder() / "formats"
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
    data = data_folder()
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
    demo, subject = fresh_folder(), data_folder() / "subject"
    subprocess.run([PROGRAM, "demo", "--out", demo], capture_output=True, check=True)
    for name, heart in (("subject", subject / "heart_2mm.msh"), ("built-in", demo / "heart.msh")):
        electrodes, result = f"torso.electrodes={heart.parent / 'electrodes.csv'}", SCRATCH / "scanned.msh"
        true = generic_run(heart, electrodes).leads()
        for thickness, seed in ((1, 0), (10, 1), (10, 2), (10, 3), (10, 4)):
            error = float(subprocess.check_output([ROOT / "build" / "bin" / "precordia_scan", heart, result, str(thickness), str(seed)]))
            leads = generic_run(result, electrodes).leads()
            each = correlations(leads, true)
            print(f"{name}, {thickness} mm: volume {error:+.1%}, r = {np.mean(each):.3f}, least {min(each):.2f} in lead {np.argmin(each) + 1}, "
                  f"all leads as one {np.corrcoef(leads.ravel(), true.ravel())[0, 1]:.3f}", flush=True)


def fits() -> None:
    """Fits to beats whose truth is known, with other fibres, speeds and electrodes than the fit has, and noise."""
    data, scratch, generator = data_folder(), SCRATCH, np.random.default_rng(1)
    case, unseen = case_of("subject_fit"), f"torso.electrodes={data / 'paced' / 'map_electrodes.csv'}"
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
        out = fresh_folder()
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


SECTIONS = (tank, invariance, resolution, meshes, hearts, generic, images, fits, pacing, finest_slab, convergence)
