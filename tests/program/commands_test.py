"""The commands and case keys, on slabs and single cells."""

import itertools
import json
import os
import pty
import shutil
import socket
import struct
import subprocess
import unittest

from support import PROGRAM, SLAB, ProgramTest, call, command, read_table


class Commands(ProgramTest):
    def test_cell_prints_a_beat(self):
        for model in ("ttp06-epi", "ttp06-endo", "ttp06-m", "bueno-orovio", "mitchell-schaeffer"):
            header, *rows = call("cell", model, "--end", 30, "--step", 0.02).stdout.splitlines()
            self.assertTrue(header.startswith("time_ms,V_mV,"))
            vm = [float(row.split(",")[1]) for row in rows]
            self.assertEqual(len(vm), 1501)
            self.assertLess(vm[500], -79)
            self.assertGreater(vm[-1], 0)
        self.assertIn('Did you mean "ttp06"', call("cell", "tpp06", status=2).stderr)

    def test_compare_gives_rmse_and_correlation(self):
        folder = self.fresh()
        (folder / "a.csv").write_text("time_ms,I,II\n0,1,0\n1,2,3\n2,-1,4\n")
        (folder / "b.csv").write_text("time_ms,I,II\n0,1.1,0\n1,2.2,-3\n2,-1.1,-4\n")
        rows = call("compare", folder / "a.csv", folder / "b.csv").stdout.splitlines()
        self.assertEqual(rows[1:], ["I,0.100000,1.000000", "II,2.000000,-1.000000", "mean,1.050000,0.000000"])

    def test_a_command_without_a_case_runs_on_one_rank_of_many(self):
        table = self.fresh() / "a.csv"
        table.write_text("time_ms,I\n0,1\n1,2\n")
        self.assertEqual(call("compare", "/dev/stdin", table, ranks=2, input=table.read_text()).stdout.count("mean,0.000000"), 1)
        self.assertEqual(call("info", table, ranks=2, status=2).stderr.count("error: "), 1)

    def test_a_run_leaves_the_temporary_folders_of_other_runs_alone(self):
        """Another run that is just starting has made these, and Open MPI would remove them as this one ends."""
        case, temporary = self.slab(), self.fresh()
        for host in (socket.gethostname(), socket.gethostname().split(".")[0]):
            (temporary / f"ompi.{host}.{os.geteuid()}" / "jf.0").mkdir(parents=True, exist_ok=True)
        before = set(temporary.rglob("*"))
        for settings, status in (([], 0), (["time.end=-1"], 2)):
            call("run", case, "--out", self.fresh(), settings=settings, status=status, env=os.environ | {"TMPDIR": str(temporary)})
            self.assertEqual(set(temporary.rglob("*")), before)

    def test_info_counts_what_the_file_has(self):
        path = self.fresh() / "one.msh"
        path.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 6\n9 5 5 5\n$EndNodes\n"
                        "$Elements\n2\n1 2 2 3 1 1 2 3\n2 4 2 7 1 1 2 3 4\n$EndElements\n")
        info = json.loads(call("info", path, "--json").stdout)
        self.assertEqual([info[key] for key in ("nodes", "tetrahedra", "triangles", "volume", "unused_nodes")], [5, 1, 1, 1, 1])

    def test_a_slab_gives_activation_times_and_a_summary(self):
        run = self.run_case(self.slab())
        self.assert_between(3 / (run.activation["far"] - run.activation["near"]), 0.5, 0.7)
        self.assertEqual((run.summary["format_version"], run.summary["heart_dofs"]), (1, 25 * 9 * 5))
        self.assertEqual(set(run.summary["seconds"]), set("setup cells diffusion extracellular transfer torso output total".split()))
        self.assertEqual(run.summary["case"]["time"]["step"], 0.05)
        self.assertEqual(run.summary["warnings"], [])
        self.assertIn("100%", run.log)
        self.assertNotIn("\r", run.log)

    def test_models_orders_and_integrators_agree_on_the_speed(self):
        case = self.slab()
        for settings in (["heart.model=bidomain"], ["heart.order=2", "heart.spacing=0.5"], ["time.integrator=bdf2"], ["solver.exact=true"],
                         ["heart.refine=1", "heart.spacing=0.5"], ["heart.mass=blended"], ["heart.spacing=[0.25,0.2,0.125]"]):
            times = self.run_case(case, *settings).activation
            self.assert_between(3 / (times["far"] - times["near"]), 0.5, 0.7)

    def test_tissue_that_never_activates_is_reported(self):
        run = self.run_case(self.slab(), "time.end=4")
        self.assertTrue((run.folder / "activation.csv").read_text().endswith("far,\n"))
        self.assertIn("never activated", run.log)

    def test_a_setting_with_no_effect_is_reported(self):
        self.assertIn("heart.conduction has no effect", self.run_case(self.slab(), "heart.conduction=lbbb").log)

    def test_a_case_reads_the_same_however_it_was_saved(self):
        wanted = self.run_case(self.slab()).activation
        shouted = SLAB.replace("[heart]", "[Heart]").replace("spacing", "SPACING").replace("monodomain", "Monodomain")
        for data in (SLAB.encode("utf-8-sig"), SLAB.replace("\n", "\r\n").encode("utf-16"), shouted.encode()):
            case = self.slab()
            case.write_bytes(data)
            self.assertEqual(self.run_case(case).activation, wanted)

    def test_heart_and_torso_in_one_tagged_mesh(self):
        """A Vm that rises along x is a dipole. Both forms of the meshes must give its potentials."""
        folder = self.fresh()
        cells = list(itertools.product(range(7), repeat=3))
        tetrahedra = [(1 if 2 <= min(cell) and max(cell) <= 3 else 2, list(itertools.accumulate(path, initial=cells.index(cell))))
                      for cell in cells if max(cell) < 6 for path in itertools.permutations((1, 7, 49))]
        for name, tags in (("both", (1, 2)), ("heart", (1,)), ("torso", (2,))):
            rows = [f"Tt {' '.join(map(str, corners))} {tag}\n" for tag, corners in tetrahedra if tag in tags]
            (folder / f"{name}.elem").write_text(f"{len(rows)}\n" + "".join(rows))
            (folder / f"{name}.pts").write_text("343\n" + "".join(f"{2000 * x} {2000 * y} {2000 * z}\n" for x, y, z in cells))
        (folder / "vm.igb").write_bytes(b"x:343 y:1 z:1 t:1 type:float systeme:little_endian inc_t:1\r\n".ljust(1023) + b"\f" + struct.pack("<343f", *(10 * x for x, _, _ in cells)))
        (folder / "ends.csv").write_text("name,x,y,z\nlow,0,6,6\nhigh,12,6,6\n")
        (folder / "case.toml").write_text("[heart]\nmesh = 'both.pts'\nmodel = 'recorded'\nvm = 'vm.igb'\nfibres = [1, 0, 0]\n[torso]\nmesh = 'both.pts'\nelectrodes = 'ends.csv'\n")
        one, two = (read_table(self.run_case(folder / "case.toml", *settings).folder / "potentials.csv") for settings in
                    (["heart.tags=1", "torso.tags=2"], [f"heart.mesh={folder / 'heart.pts'}", f"torso.mesh={folder / 'torso.pts'}"]))
        self.assertEqual(one, two)
        self.assertGreater(one["low"][0] - one["high"][0], 0.5)

    @unittest.skipUnless("PRECORDIA_HAS_GMSH" in os.environ and shutil.which("ldd"), "needs Gmsh, on Linux")
    def test_gmsh_keeps_its_own_eigen(self):
        """The dynamic linker would give Gmsh our copy of any function that the program exports."""
        exported = subprocess.run(["nm", "--dynamic", "--defined-only", PROGRAM], capture_output=True, text=True, check=True).stdout
        self.assertNotRegex(exported, r" _ZNK?5Eigen")

    def test_a_terminal_gets_a_bar(self):
        screen, terminal = pty.openpty()
        subprocess.run(command("run", self.slab(), "--out", self.fresh()), stderr=terminal, check=True)
        self.assertRegex(os.read(screen, 1 << 16).decode(), r"\r\[#{30}\] 100%.* left")


if __name__ == "__main__":
    unittest.main()
