"""Uses the library as other projects do: installed, fetched from git, and as a package."""

import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import unittest
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "program"))
from cellml_models import CHANNELS
from support import MPIEXEC, SLAB, ProgramTest, cell_trace, launcher, mean_rmse, read_table

SOURCE = Path(__file__).resolve().parents[2]
RELEASES = SOURCE / "tests" / "package" / "released"
RELEASED = RELEASES / "0.1.0"
BUILD = Path(os.environ["PRECORDIA_BUILD_DIR"])
NINJA = ["-G", "Ninja"] if shutil.which("ninja") else []


def shell(*words, status=0, **options):
    done = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    if done.returncode != status:
        raise AssertionError(f"{words} ended with {done.returncode}:\n{done.stdout}")
    return done.stdout


def is_open_mpi():
    return re.search("Open ?(MPI|RTE)", shell(MPIEXEC, "--version")) is not None


class Package(ProgramTest):
    def build(self, source, *arguments, targets=("all",)):
        """With one job, because CTest runs as many tests at once as the cores and the memory allow."""
        folder = self.fresh()
        shell("cmake", "-S", source, "-B", folder, *NINJA, "-DCMAKE_CXX_FLAGS=-O1", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", *arguments)
        shell("cmake", "--build", folder, "--parallel", 1, "--target", *targets)
        commands = (folder / "compile_commands.json").read_text()
        self.assertNotRegex(commands, "-march|fast-math|_test")
        self.assertEqual("PRECORDIA_HYPRE_LAYOUT" in commands, "PRECORDIA_HYPRE_LAYOUT" in (BUILD / "compile_commands.json").read_text() and "-DPRECORDIA_HYPRE_PUBLIC_ONLY=ON" not in arguments)
        return folder

    def assert_first_example_runs(self, program):
        # An approaching wave is positive.
        self.assertRegex(shell(program), r"\n10 ms: (0\.[1-9]|[1-9])")

    def build_against_installed(self, examples, targets=("all",)):
        prefix = self.fresh()
        shell("cmake", "--install", BUILD, "--prefix", prefix)
        return self.build(shutil.copytree(examples, self.fresh() / "examples"), f"-DCMAKE_PREFIX_PATH={prefix}", targets=targets)

    def test_released_names(self):
        """They are compiled as by a user without CMake, who has no layout for hypre. Its private names must be free."""
        source = self.fresh() / "names.cpp"
        source.write_text("".join(f'#include "{path}"\n' for path in sorted(RELEASES.glob("*/names/names.cpp")))
                          + "".join(f'#include "{path}"\n' for path in RELEASES.glob("*/examples/*.hpp"))
                          + "auto trace = precordia::simulate_cell<cellml::Channels, precordia::RushLarsen>({});\n"
                          + "namespace mine { struct Link {}; struct hypre_ParAMGData {}; }\nusing namespace mine;\nLink a;\nhypre_ParAMGData b;\n"
                          + "#ifdef hypre_max\n#error a private header of hypre is included\n#endif\n")
        parts = [f"-D{name}" for name in ("PRECORDIA_HAS_GMSH", "PRECORDIA_HAS_NIFTI") if name in os.environ]
        shell(*os.environ["PRECORDIA_COMPILE"].split("|"), *parts, "-DPRECORDIA_COMPILED_CASES", "-fsyntax-only", source)
        # Other tests run today's examples and those of the first release. That leaves those that have changed since a later one.
        tested = {path.read_bytes() for folder in (SOURCE, RELEASED) for path in (folder / "examples").glob("*.cpp")}
        for path in RELEASES.glob("*/examples/*.cpp"):
            if path.read_bytes() not in tested:
                shell(*os.environ["PRECORDIA_COMPILE"].split("|"), *parts, "-DPRECORDIA_COMPILED_CASES", "-fsyntax-only", path)

    def test_unfit_dependencies(self):
        """All are named in one message, from headers and packages that only state their versions."""
        prefix = self.fresh()
        files = {"include/xsimd/xsimd.hpp": "", "include/xsimd/config/xsimd_config.hpp": "#define XSIMD_VERSION_MAJOR 7\n#define XSIMD_VERSION_MINOR 6\n",
                 "include/nanoflann.hpp": "#define NANOFLANN_VERSION 0x123\n", "include/HYPRE.h": "",
                 "include/HYPRE_config.h": '#define HYPRE_RELEASE_VERSION "2.18.2"\n#define HYPRE_SINGLE 1\n',
                 "lib/libHYPRE.a": "MPI_Comm_rank\n" + ("" if is_open_mpi() else "ompi_mpi_comm_world\n"),
                 "fmt-config.cmake": "", "fmt-config-version.cmake": "set(PACKAGE_VERSION 6.1.2)\n"}
        for name, text in files.items():
            (prefix / name).parent.mkdir(parents=True, exist_ok=True)
            (prefix / name).write_text(text)

        def configure(*arguments):
            return " ".join(shell("cmake", "-S", SOURCE, "-B", self.fresh(), f"-DCMAKE_PREFIX_PATH={prefix}", *arguments, status=1).split())

        printed = configure("-DCMAKE_DISABLE_FIND_PACKAGE_tomlplusplus=ON")
        for fault in ("xsimd 7.6 is too old. Install 8.0", "nanoflann 1.2.3 is too old", "hypre 2.18.2 is too old", "built with HYPRE_SINGLE",
                      "Use one MPI for hypre", "fmt 6.1.2 is too old", "tomlplusplus was not found"):
            self.assertIn(fault, printed)
        for fit in ("Eigen3 ", "METIS ", "for HDF5"):
            self.assertNotIn(fit, printed[printed.index("cannot be built"):])
        (prefix / "include" / "nanoflann.hpp").write_text("#define NANOFLANN_VERSION 0x010C01\n")
        self.assertNotIn("nanoflann", configure())

    def test_released_examples(self):
        built = self.build_against_installed(RELEASED / "examples")
        self.assert_first_example_runs(built / "01_first_ecg")
        shell(built / "03_own_ionic_model")
        shell(*launcher(2), built / "05_host_simulator")
        if "PRECORDIA_HAS_GMSH" in os.environ:
            folder = self.demo_files()
            files = [folder / name for name in ("heart.msh", "torso.msh", "electrodes.csv")]
            shell(built / "04_own_transfer", *files)
            out = self.fresh()
            shell(*launcher(2), built / "02_own_meshes", *files, 50, cwd=out)
            ecg = read_table(out / "ecg.csv")
            self.assertGreater(max(ecg["II"]), 0.3)
            self.assertLess(min(ecg["V1"]), -0.3)
            self.assertTrue((out / "bspm.xdmf").exists())

    def test_examples(self):
        """Those that are the same as a released one are left to its test, and the fit to the program's tests."""
        released = {path.read_bytes() for path in (RELEASED / "examples").glob("*.cpp")}
        built = self.build_against_installed(SOURCE / "examples", [path.stem for path in (SOURCE / "examples").glob("*.cpp") if path.read_bytes() not in released and "fit" not in path.stem])

        sample = SOURCE / "tests" / "program" / "stored" / "1-torso"
        out = self.fresh()
        printed = shell(*launcher(2), built / "06_run_a_case", sample / "case.toml", "time.end=24", cwd=out)
        wanted = read_table(sample / "whole" / "ecg.csv")
        ranges = re.findall(r"^(\w+): from (\S+) to (\S+) mV", printed, re.MULTILINE)
        self.assertEqual(len(ranges), 12, printed)
        for lead, lowest, highest in ranges:
            self.assertAlmostEqual(float(lowest), min(wanted[lead]), delta=2e-3)
            self.assertAlmostEqual(float(highest), max(wanted[lead]), delta=2e-3)
        self.assertEqual(list(out.iterdir()), [])

        if "PRECORDIA_HAS_GMSH" in os.environ:
            folder = self.demo_files()
            files = [folder / name for name in ("heart.msh", "torso.msh", "electrodes.csv")]
            ecgs = []
            for ranks in (1, 3):
                shell(*launcher(ranks), built / "07_own_ep_model", *files, cwd=out)
                ecgs.append(read_table(out / "ecg.csv"))
            self.assertLess(mean_rmse(*ecgs), 1e-3)
            self.assert_between(max(ecgs[0]["II"][:120]), 0.5, 3)
            self.assert_between(min(ecgs[0]["V1"][:120]), -3, -0.5)
            self.assertGreater(max(ecgs[0]["V5"][200:]), 0.05)

    def test_cellml(self):
        """The installed program runs a file without a compiler, and a user's build turns the file into a header."""
        prefix, project = self.fresh(), self.slab(SLAB.replace("[heart]", "[heart]\ncell = 'my model.cellml'")).parent
        shell("cmake", "--install", BUILD, "--prefix", prefix)
        (project / "my model.cellml").write_text(CHANNELS.changed(speed=500).cellml())
        shell(prefix / "bin" / "precordia", "run", "case.toml", cwd=project, env=os.environ | {"PATH": "", "OMPI_MCA_plm_rsh_agent": ""})
        self.assertRegex((project / "out" / "activation.csv").read_text(), r"far,\d")

        (project / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.22)\nproject(user LANGUAGES CXX)\nfind_package(precordia REQUIRED)\nadd_executable(user user.cpp)\n"
            'target_link_libraries(user PRIVATE precordia::precordia)\nprecordia_add_cellml(user "my model.cellml" HEADER mine.hpp NAME Mine PARAMETERS g_kr)\n')
        (project / "user.cpp").write_text(
            "#include <iostream>\n#include <mine.hpp>\n#include <precordia/cell.hpp>\n"
            "int main() { std::cout << precordia::simulate_cell<cellml::Mine, precordia::RushLarsen>({.g_kr_ = 0.1}).values(3000, 0); }\n")
        printed = shell(self.build(project, f"-DCMAKE_PREFIX_PATH={prefix}") / "user")
        self.assertAlmostEqual(float(printed), cell_trace(project / "my model.cellml", "--set", "g_kr=0.1")["V_mV"][150], delta=0.05)

    @unittest.skipUnless((SOURCE / ".git").exists(), "needs a git checkout")
    def test_fetched(self):
        """Without Gmsh, AVX or hypre's private data, by clang++ if it is there, in two units that include everything."""
        project = self.fresh()
        shutil.copy(SOURCE / "examples" / "01_first_ecg.cpp", project)
        (project / "other.cpp").write_text("#include <precordia/precordia.hpp>\n")
        (project / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.22)\nproject(user LANGUAGES CXX)\ninclude(FetchContent)\n"
            f"FetchContent_Declare(precordia GIT_REPOSITORY {SOURCE.as_uri()} GIT_TAG {shell('git', '-C', SOURCE, 'rev-parse', 'HEAD').strip()})\n"
            "FetchContent_MakeAvailable(precordia)\nadd_executable(user 01_first_ecg.cpp other.cpp)\n"
            "target_link_libraries(user PRIVATE precordia::precordia)\n")
        compiler = shutil.which("clang++-19") or "c++"
        self.assert_first_example_runs(self.build(project, "-DPRECORDIA_WITH_GMSH=OFF", "-DPRECORDIA_HYPRE_PUBLIC_ONLY=ON", f"-DCMAKE_CXX_COMPILER={compiler}") / "user")

    @unittest.skipUnless("PRECORDIA_HAS_GMSH" in os.environ, "needs Gmsh")
    def test_packed(self):
        folder = self.fresh()
        shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-G", "TGZ", "-B", folder)
        shutil.unpack_archive(next(folder.glob("*.tar.gz")), folder / "unpacked")
        shell(next(folder.glob("unpacked/*/bin/precordia")), "demo", "--set", "heart.refine=0", "--set", "time.end=30", cwd=folder)
        self.assertGreater(max(read_table(folder / "out" / "ecg.csv")["II"]), 0.1)

    @unittest.skipUnless((platform.system(), platform.machine()) == ("Linux", "x86_64"), "needs x86-64 Linux")
    def test_launcher(self):
        """The launcher of a portable build, with scripts in place of the programs."""
        # Linux calls SSE3 pni and LZCNT abm, and lists no feature whose registers it does not save.
        v3 = set("pni ssse3 sse4_1 sse4_2 popcnt cx16 lahf_lm avx avx2 fma f16c movbe xsave bmi1 bmi2 abm".split())
        needs = {"sse2": set(), "avx2": v3, "avx512": v3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}}
        flags = set(re.search(r"^flags\s*:(.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)[1].split())
        supported = [level for level in needs if needs[level] <= flags]
        best = supported[-1]

        built = self.fresh() / "built"
        (built / "bin").mkdir(parents=True)
        shell(*os.environ["PRECORDIA_COMPILE"].split("|"), "-march=x86-64", SOURCE / "examples" / "precordia" / "launcher.cpp", "-o", built / "bin" / "precordia")
        prefix = built.rename(built.with_name("moved away")).resolve()
        chooser = prefix / "bin" / "precordia"
        programs = {level: prefix / "libexec" / "precordia" / f"precordia-{level}" for level in needs}
        programs[best].parent.mkdir(parents=True)
        for level, program in programs.items():
            program.write_text(f"#!/bin/sh\nprintf '%s|' {level} \"$@\"\n")
            program.chmod(0o755)
        unset = {name: value for name, value in os.environ.items() if name != "PRECORDIA_INSTRUCTIONS"}

        def ask_for(level, status=0):
            return shell(chooser, status=status, env=unset | {"PRECORDIA_INSTRUCTIONS": level})

        self.assertEqual(shell(chooser, "two words", "", "--set", env=unset), f"{best}|two words||--set|")
        self.assertEqual(shell(*launcher(2), chooser, env=unset).count(f"{best}|"), 2)
        link = self.fresh() / "linked"
        link.symlink_to(chooser)
        self.assertEqual(shell("linked", env=unset | {"PATH": str(link.parent)}), f"{best}|")

        self.assertEqual(ask_for(""), f"{best}|")
        for level in needs:
            if level in supported:
                self.assertEqual(ask_for(level), f"{level}|")
            else:
                self.assertRegex(ask_for(level, status=2), f'"{level}", which .* does not support. Set it to .*{best}, or unset')
        self.assertIn('PRECORDIA_INSTRUCTIONS is "avx", which is unknown. Set it to sse2, avx2 or avx512', ask_for("avx", status=2))

        programs[best].unlink()
        self.assertRegex(shell(chooser, status=1, env=unset), re.escape(f"error: {programs[best]} cannot be run") + ".*Install Precordia again")

        # A script cannot see argv[0], but a shell can.
        programs[best].symlink_to("/bin/sh")
        self.assertEqual(shell(link, "-c", 'echo "$0" $PPID; exit 7', status=7, env=unset), f"{link} {os.getpid()}\n")
        shell(chooser, "-c", "kill -TERM $$", status=-signal.SIGTERM, env=unset)

    def test_a_faulty_policy_gets_a_short_error(self):
        source = self.fresh() / "faulty.cpp"
        uses = {"EpModel": "StaggeredCoupler<Faulty>", "TorsoSolver": "StaggeredCoupler<Recorded, Faulty>", "IonicModel": "Monodomain<Faulty>",
                "InterfaceTransfer": "StaggeredCoupler<Recorded, TwoWayTorso<>, Faulty>", "TimeIntegrator": "Monodomain<Ttp06, Faulty>"}
        source.write_text("#include <precordia/precordia.hpp>\nusing namespace precordia;\nstruct Faulty { struct Params {}; };\n"
                          + "".join(f"using Use{role} = {use};\n" for role, use in uses.items()))
        printed = shell(*os.environ["PRECORDIA_COMPILE"].split("|"), "-fsyntax-only", source, status=1)
        self.assertEqual(len(re.findall(r"faulty.cpp:\d+:\d+: error:", printed)), 5, printed)
        self.assertLess(len(printed.splitlines()), 5 * 25, printed)
        for role in uses:
            self.assertIn(role, printed)


if __name__ == "__main__":
    unittest.main()
