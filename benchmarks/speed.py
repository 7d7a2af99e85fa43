"""The sections that measure time and memory, and what the shortcuts cost in accuracy."""

import json
import re
import subprocess
import time
from pathlib import Path

import numpy as np
from runs import PROGRAM, ROOT, SLAB, Run, beat_case, case_of, data_folder, fresh_folder, measured_ecg, rmse, yardstick

ACCURATE = ROOT / "examples" / "cases" / "niederer_accurate.toml"
SPIRAL = ROOT / "examples" / "cases" / "spiral.toml"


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
    cells = {"built-in": "ttp06-epi"} | {name: f"{data_folder() / file}.cellml" for name, file in files.items()}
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
        timed.append((Run(beat_case(), "output.maps=0", *settings), time.monotonic() - start, unit))
    return *min(timed, key=lambda entry: entry[1])[:2], min(unit for *_, unit in timed)


def beat() -> None:
    _, seconds, unit = whole_run("heart.model=eikonal", "heart.refine=0", rounds=3)
    print(f"S = {unit * 1e9:.0f} ns; eikonal at refine 0: {seconds:.1f} s, {seconds / unit:.2g} S")
    alone, seconds, unit = whole_run()
    print(f"S = {unit * 1e9:.0f} ns; {seconds:.1f} s, {seconds / unit:.2g} S, {alone.memory:.0f} MB; {alone.each / unit:.3f} S a node and step; {alone.summary['seconds']}")
    two = Run(beat_case(), "output.maps=0", ranks=2)
    print(f"two ranks: {alone.total / two.total:.2f} times as fast ({alone.loop / two.loop:.2f} without set-up), ECG differs by {two.rmse(alone):.4%}")


def maps() -> None:
    alone, mapped = (Run(beat_case(), f"output.maps={every}") for every in (0, 1))
    print(f"a map every ms: {mapped.total / alone.total:.2f} times the whole run; transfer {mapped.summary['seconds']['transfer'] / mapped.total:.2%}")


def balance() -> None:
    """A wave from one site, which stays on one side of the heart."""
    paced = ("output.maps=0", "stimulus=[{centre=[69.1,27.1,-30],radius=4}]", "time.end=60")
    one, two = (Run(beat_case(), *paced, ranks=number) for number in (1, 2))
    print(f"two ranks: {one.loop / two.loop:.2f} times as fast without set-up; seconds in cells, by rank: {two.summary['by_rank']['cells_seconds']}")


def shortcuts() -> None:
    fast, exact = (Run(beat_case(), f"output.maps={every}", "output.heart=500", f"solver.exact={flag}", ranks=2) for every, flag in ((1, "false"), (25, "true")))
    times = range(25, 400, 25)
    print(f"maps: at most {(np.linalg.norm(fast.maps(times) - exact.maps(times), axis=1) / np.linalg.norm(exact.maps(times), axis=1)).max():.2%}")
    print(f"against solver.exact: ECG {fast.rmse(exact):.3%}, in {fast.total:.0f} s against {exact.total:.0f} s")
    activation = fast.field("activation_time") - exact.field("activation_time")
    duration = fast.field("repolarisation_time") - exact.field("repolarisation_time") - activation
    for name, errors in (("activation", abs(activation)), ("APD90", abs(duration))):
        print(f"{name}: largest {errors.max():.2f} ms, 99.9% within {np.quantile(errors, 0.999):.2f} ms, {(errors > 1).sum()} nodes over 1 ms")


def models() -> None:
    settings = ("heart.refine=0", "time.end=20", "output.maps=0", "output.heart=0", "torso.coupling=two-way", "torso.transfer=l2")
    full = Run(case_of("subject_qrs"), *settings, "heart.model=bidomain")
    for integrator in ("bdf2", "rush-larsen"):
        pseudo = Run(case_of("subject_qrs"), *settings, f"time.integrator={integrator}")
        print(f"pseudo-bidomain with {integrator} against FCHT: {full.loop / pseudo.loop:.0f} times as fast ({full.loop:.1f} s)")


def size() -> None:
    small, large, again = (Run(beat_case(), "output.maps=0", "time.end=120", f"heart.refine={level}") for level in (1, 2, 1))
    print(f"refine 1, before and after: {small.each * 1e9:.1f} and {again.each * 1e9:.1f} ns a node and step")
    runs = [min(small, again, key=lambda run: run.each), large]
    for run in runs:
        print(f"{run.nodes} nodes: {run.each * 1e9:.1f} ns a node and step; set-up {run.setup:.0f} s; {run.memory:.0f} MB, {run.memory * 2**20 / run.nodes / 1e3:.2f} kB a node")
    print(f"refine 2 over refine 1: {runs[1].each / runs[0].each:.2f}", flush=True)
    eight = Run(beat_case(), "output.maps=0", "time.end=120", "heart.refine=2", ranks=8)
    print(f"eight ranks at refine 2: {eight.memory / runs[1].memory:.2f} times the memory of one; ECG differs by {eight.rmse(runs[1]):.4%}")


def ranks() -> None:
    """Shares as small as those of 3 million nodes on 192 and on 2,000 ranks."""
    for level, number in ((1, 19), (0, 28)):
        summary = Run(beat_case(), "output.maps=0", "time.end=10", f"heart.refine={level}", ranks=number).summary
        nodes, halo, memory = (np.array(summary["by_rank"][key]) for key in ("heart_dofs", "heart_halo", "peak_memory_mb"))
        print(f"refine {level}, {number} ranks of {nodes.mean():.0f} nodes: largest load {nodes.max() / nodes.mean():.3f}, halo {halo.min()} to {halo.max()} ({halo.max() / nodes.mean():.1%}), "
              f"{summary['heart_solves']} multigrid, {memory.max():.0f} MB on a rank, {memory.sum():.0f} MB in all", flush=True)


def paper() -> None:
    run = Run(case_of("subject_qrs"), ranks=2)
    print(f"subject_qrs: {run.nodes} unknowns, {run.total:.0f} s, {run.memory:.0f} MB")
    fitted = Run(case_of("subject_qrs"), "torso.coupling=two-way", "torso.conductivity={20=0.2,21=0.04,22=0.7}", "output.maps=0", "output.heart=0", f"output.measured={measured_ecg()}", ranks=2)
    print(f"its fitted sites, two-way, against the measured QRS: {fitted.summary['measured']['mean_correlation']:.2f}")


def paper_p2() -> None:
    run = Run(case_of("subject_qrs"), "heart.order=2", ranks=2)
    print(f"subject_qrs in P2: {run.nodes} unknowns, {run.total:.0f} s, {run.memory:.0f} MB; S = {yardstick() * 1e9:.0f} ns; {run.summary['seconds']}")


def kernels() -> None:
    subprocess.run([ROOT / "build" / "bin" / "precordia_benchmarks", "--benchmark_min_time=0.3"], check=True)
    listing = subprocess.run(["objdump", "-dC", "--no-show-raw-insn", PROGRAM], capture_output=True, text=True, check=True).stdout
    step = next(part for part in listing.split("\n\n") if re.match(r"\w+ <[^\n]*Ttp06, precordia::RushLarsen, float>::react", part))
    print("vector arithmetic in the cell step:", len(re.findall(r"\tv(?:fn?m(?:add|sub)|mul|add|sub|min|max|div|sqrt|rcp|scalef|rndscale)\w*ps", step)))


def timed_fit(case: Path, ecg: Path, *flags: str) -> None:
    """From start to exit, on two ranks."""
    out, unit, start = fresh_folder(), yardstick(), time.monotonic()
    subprocess.run(["mpirun", "-n", "2", PROGRAM, "fit", case, "--ecg", ecg, "--out", out, *flags], capture_output=True, check=True)
    seconds, summary = time.monotonic() - start, json.loads((out / "fit.json").read_text())
    print(f"S = {unit * 1e9:.0f} ns; the fit takes {seconds:.0f} s; correlation {summary['correlation']:.3f}, rmse {summary['rmse']:.0%}; "
          f"leads left out: {summary['left_out']['mean_correlation']:.3f}, {summary['left_out']['mean_rmse']:.0%}", flush=True)


def fit() -> None:
    timed_fit(case_of("subject_fit"), measured_ecg())


def demo() -> None:
    """A beat and a fit that need no data."""
    folder = fresh_folder()
    subprocess.run([PROGRAM, "demo", "--out", folder, "--set", "heart.refine=0", "--set", "time.end=1"], capture_output=True, check=True)
    unit, run = yardstick(), Run(folder / "case.toml", "output.maps=0", "output.heart=0")
    print(f"S = {unit * 1e9:.0f} ns; {run.nodes} nodes: {run.total:.1f} s, {run.memory:.0f} MB", flush=True)
    timed_fit(folder / "case.toml", run.folder / "ecg.csv", "--set", "heart.refine=0")


SECTIONS = (kernels, slab, spiral, cellml, demo, beat, fit, maps, balance, shortcuts, models, size, ranks, paper, paper_p2)
