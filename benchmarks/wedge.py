"""The default model on a coarse mesh, against the fully coupled bidomain on meshes that resolve its front."""

import itertools
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from runs import CASES, Run, correlations, fresh_folder, meshed, rmse

SIZE = (12, 8, 4)  # mm, along fibre, sheet and normal
BATH = 30  # mm, on every side
INTRA, EXTRA = np.array([0.17, 0.019, 0.019]), np.array([0.62, 0.24, 0.24])
# On the bath's wall. Lead II is nearly at right angles to the wave, so it is small and its relative error is large.
ELECTRODES = {"LA": (-30, -10, -10), "RA": (42, -15, 10), "LL": (25, 38, -5), "V1": (-20, 0, 34), "V2": (-5, 5, 34),
              "V3": (10, 10, 34), "V4": (25, 15, 34), "V5": (42, 15, 20), "V6": (42, 15, -10)}


def write_box(path: Path, low: Sequence[float], high: Sequence[float]) -> Path:
    corners = list(itertools.product(*zip(low, high)))
    sides = ((1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4))
    lines = [f"v {x} {y} {z}" for x, y, z in corners] + [f"f {a} {b} {c}\nf {a} {c} {d}" for a, b, c, d in sides]
    path.write_text("\n".join(lines) + "\n")
    return path


def wedge_case(*sizes: str) -> Path:
    """The case, beside unstructured meshes of the tissue and of its bath."""
    surfaces = fresh_folder()
    folder = meshed("--heart", write_box(surfaces / "tissue.obj", (0, 0, 0), SIZE),
                    "--torso", write_box(surfaces / "bath.obj", [-BATH] * 3, [side + BATH for side in SIZE]),
                    "--unit", "mm", *sizes)
    tables = {"electrodes": ELECTRODES, "probes": {f"P{k}": corner for k, corner in enumerate(itertools.product(*((0, side) for side in SIZE)), 1)}}
    for name, points in tables.items():
        (folder / f"{name}.csv").write_text("name,x,y,z\n" + "".join(f"{label},{x},{y},{z}\n" for label, (x, y, z) in points.items()))
    return Path(shutil.copy(CASES / "wedge.toml", folder))


def report(name: str, run: Run, reference: Run) -> None:
    ours, wanted = run.leads(), reference.leads()
    errors = np.array(run.probes()) - reference.probes()
    print(f"  {name}: rmse {rmse(ours, wanted):.1%}, all leads as one {np.linalg.norm(ours - wanted) / np.linalg.norm(wanted):.1%}, "
          f"correlation {np.mean(correlations(ours, wanted)):.3f}, "
          f"amplitude {np.linalg.norm(ours) / np.linalg.norm(wanted):.2f}, corners {errors[1:].min():+.1f} to {errors[1:].max():+.1f} ms; "
          f"{run.nodes} nodes, {run.total:.1f} s", flush=True)


def bidomain() -> None:
    usual = wedge_case()
    middle, fine = (wedge_case("--cavity-size", cavity, "--skin-size", skin) for cavity, skin in (("0.5", "6"), ("0.3", "4")))
    unstructured = [f"heart.mesh={usual.parent / 'heart.msh'}", "heart.unit=mm", "heart.refine=1"]
    default = Run(usual, *unstructured)

    # A bidomain has the default speeds only if both its conductivities are scaled along each axis.
    speeds = [default.summary["speeds"][axis] for axis in ("fibre", "sheet", "normal")]
    factors = np.array([speed["conductivity"] for speed in speeds]) * (1 / INTRA + 1 / EXTRA)
    tensors = [f"heart.conductivity.{name}={(values * factors).tolist()}" for name, values in (("intra", INTRA), ("extra", EXTRA))]
    print(f"factors on the conductivities: {factors.round(2)}")

    def resolved(case: Path, model: str, spacing: Sequence[float], step: float) -> Run:
        return Run(case, f"heart.model={model}", f"heart.box={list(SIZE)}", f"heart.spacing={list(spacing)}", "heart.velocity=physical", *tensors,
                   "heart.mass=blended", "time.integrator=bdf2", f"time.step={step}", ranks=2)

    finest = (0.1, 0.08, 0.05)
    reference = resolved(fine, "bidomain", finest, 0.01)
    print(f"against the bidomain, with {reference.nodes} nodes, in {reference.total:.0f} s, whose corners fire at {reference.probes()} ms:")
    report("the bidomain on meshes 1.6 times as coarse", resolved(middle, "bidomain", (0.16, 0.125, 0.08), 0.02), reference)
    report("the pseudo-bidomain on the same meshes", resolved(fine, "pseudo-bidomain", finest, 0.01), reference)
    report("the default, with the same conductivities and bath mesh", Run(fine, *unstructured, *tensors), reference)
    report("the default, with the same conductivities", Run(usual, *unstructured, *tensors), reference)
    report("the default", default, reference)
