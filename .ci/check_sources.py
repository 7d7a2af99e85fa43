"""Checks the layering and the docs, compiles each header alone with warnings as errors, and runs clang-tidy.

Usage: check_sources.py BUILD_DIR [layers] [docs] [headers] [tidy]
"""

import functools
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIBRARY = ROOT / "include" / "precordia"
LAYERS = "core mesh linalg fem cell time anatomy meshing tissue front heart transfer torso coupling ecg body fit io observers report cases".split()
# Released names for the headers of `meshing`, which they include.
ALIASES = {LIBRARY / "anatomy" / "builtin.hpp", LIBRARY / "anatomy" / "meshing.hpp"}
MOST_FILES = 25
RELEASED_EXAMPLES = set(ROOT.glob("tests/package/released/*/examples"))  # they are never edited
SLOTS = threading.Semaphore(min(os.cpu_count() or 1, 4))


@functools.cache
def includes(path: Path) -> list[Path]:
    names = re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE)
    places = (path.parent, ROOT / "include", ROOT / "tests")
    return [next(place / name for place in places if (place / name).exists()) for name in names]


@functools.cache
def closure(path: Path) -> frozenset[Path]:
    return frozenset([path]).union(*map(closure, includes(path)))


def layer_of(path: Path) -> int:
    """The umbrellas, which lie in no folder, come last."""
    folder = path.relative_to(LIBRARY).parts[0]
    return len(LAYERS) if folder.endswith(".hpp") else LAYERS.index(folder)


def layering_faults() -> list[str]:
    """Includes point one way, a folder shows its interface, and the program and the numbered examples use nothing private."""
    headers = sorted(set(LIBRARY.rglob("*.hpp")) - ALIASES)
    faults = [f"{path}: includes {other}, of a later layer" for path in headers for other in includes(path) if layer_of(other) > layer_of(path)]
    for path in headers:
        namespaces = set(re.findall(r"^namespace (precordia\S*)", path.read_text(), re.MULTILINE))
        if namespaces == {"precordia::detail"} and "detail" not in path.relative_to(LIBRARY).parts:
            faults.append(f"{path}: is wholly private, and belongs in detail/")
    for folder in {path.parent for path in headers}:
        if len(list(folder.glob("*.hpp"))) > MOST_FILES:
            faults.append(f"{folder}: has over {MOST_FILES} headers")
    faults += [f"{path}: uses precordia::detail" for path in (ROOT / "examples").rglob("*.?pp") if path.parent.name != "studies" and "detail" in path.read_text()]
    return faults


def doc_faults() -> list[str]:
    """Every link leads somewhere, and every block of C++ stands in an example."""
    examples = "".join("".join(path.read_text().split()) for path in (ROOT / "examples").glob("*.cpp"))
    faults = []
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = page.read_text()
        blocks = re.findall(r"```cpp\n(.*?)```", text, re.DOTALL)
        faults += [f"{page}: no example has\n{block}" for block in blocks if "".join(block.split()) not in examples]
        for name, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", text):
            target = page.parent / name if name else page
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor and target.exists() else []
            if not target.exists() or (anchor and anchor not in (re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings)):
                faults.append(f"{page}: the link to {name}#{anchor} leads nowhere")
    return faults


def compiler_flags(build: Path) -> list[str]:
    """The include paths and definitions of the tests and the program, for a processor without AVX."""
    flags = ["-std=c++20", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wno-missing-field-initializers", "-Werror"]
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        # Headers that are generated from CellML are not sources.
        words = [re.sub(r"^-I(?=.*_cellml$)", "-isystem", word) for word in words]
        flags += [word for word in words if word.startswith(("-I", "-isystem", "-D")) and word not in flags]
    return flags


def faults_of(command: list[str]) -> list[str]:
    with SLOTS:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    return [done.stdout + done.stderr] if done.returncode != 0 else []


def header_faults(flags: list[str], scratch: Path) -> list[str]:
    """Each header starts from the precompiled form of one that it includes itself. It thus sees
    nothing that it has not asked for, and what they share is parsed once."""
    headers = sorted([*LIBRARY.rglob("*.hpp"), *(ROOT / "examples").rglob("*.hpp")], key=lambda path: len(closure(path)))
    bases = {path: max(includes(path), key=lambda other: len(closure(other)), default=None) for path in headers}
    stubs = {path: scratch / f"{number}.h" for number, path in enumerate(headers)}

    def check(path: Path) -> list[str]:
        base = bases[path]
        stubs[path].write_text(f'#include "{path}"\n')
        end = ["-fpch-instantiate-templates", "-o", f"{stubs[path]}.pch"] if path in bases.values() else ["-fsyntax-only"]
        command = ["clang++-22", "-x", "c++-header", *flags, *end, str(stubs[path])]
        if base is not None and not results[base].result() and not faults_of([*command, "-include-pch", f"{stubs[base]}.pch"]):
            return []
        # A chain of precompiled headers can lose a macro, so a fault is confirmed without one.
        return faults_of(command)

    results = {}
    with ThreadPoolExecutor(len(headers)) as pool:
        for path in headers:
            results[path] = pool.submit(check, path)
    return [fault for result in results.values() for fault in result.result()]


def tidy_faults(folders: list[str], flags: list[str], scratch: Path) -> list[str]:
    """Lints all the folders' sources as one, since the library's headers take most of the time."""
    sources = sorted(path for folder in folders for path in (ROOT / folder).rglob("*.cpp") if path.parent not in RELEASED_EXAMPLES)
    joined = scratch / f"{folders[0]}.cpp"
    joined.write_text("#define CATCH_CONFIG_RUNNER\n" + "".join(
        f'#undef main\n#define main main_{number}\n#include "{path}"  // NOLINT\n' for number, path in enumerate(sources)))
    # Earlier releases of clang-tidy also search the system's headers, which takes several times as long.
    # The macros of Catch2 and Google Benchmark use __COUNTER__, which this one calls an extension.
    return faults_of(["clang-tidy-22", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(joined), "--", *flags, "-Wno-c2y-extensions"])


def main() -> int:
    checks = sys.argv[2:] or ["layers", "docs", "headers", "tidy"]
    flags = compiler_flags(Path(sys.argv[1])) if {"headers", "tidy"} & set(checks) else []
    faults = layering_faults() if "layers" in checks else []
    faults += doc_faults() if "docs" in checks else []
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(3) as pool:
        jobs = []
        if "tidy" in checks:
            # The examples bring in the code of cases, which the tests link to.
            jobs.append(pool.submit(tidy_faults, ["tests"], flags, Path(scratch)))
            jobs.append(pool.submit(tidy_faults, ["examples", "benchmarks"], [*flags, "-UPRECORDIA_COMPILED_CASES"], Path(scratch)))
        if "headers" in checks:
            jobs.append(pool.submit(header_faults, flags, Path(scratch)))
        faults += [fault for job in jobs for fault in job.result()]
    print("\n".join(faults) if faults else f"Checked {', '.join(checks)}.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
