"""Every key of the case file, changed in turn, changes the results or draws a message that names it."""

import math
import re
import subprocess
import unittest

from cellml_models import TWO_CURRENTS
from shapes import write_bar_in_a_box, write_table, write_ventricles
from support import ProgramTest, command

COMMON = "output.maps = 0\noutput.heart = 0\noutput.probes = 'probes.csv'\n"
TORSO = "torso = { mesh = 'box.vtk', electrodes = 'electrodes.csv', conductivity = 0.2 }\n"
STIMULUS = "stimulus = [{ box = [[0, 0, 0], [1, 2, 2]] }]\n"
BAR = "heart = { mesh = 'bar.vtk', tags = 1, fibres = [1, 0, 0], cell = 'mitchell-schaeffer' }\n"
HEART = "heart = { mesh = 'ventricles.vtk', model = 'eikonal', cell = 'mitchell-schaeffer', surfaces = { epi = 1, lv = 2, rv = 3, base = 4 } }\n"
SITE = "centre = { apicobasal = 0.5, rotational = 20 }, radius = 12"
SITES = "[{ centre = [-25, 0, -20], radius = 12, branch = 'left' }, { centre = [25, 0, -20], radius = 12, start = 40 }]"
MAP = "points = [{ at = [-25, 0, -20], factor = 1.2 }, { at = [25, 0, -20], factor = 0.8 }]"
CELLML = "cellml.layers = { tau_in = [0.3, 0.15] }"
CASES = {
    "slab": COMMON + STIMULUS + "heart = { box = [6, 2, 2], spacing = 0.5, model = 'monodomain', cell = 'mitchell-schaeffer' }\ntime.end = 20\n",
    "bar": COMMON + STIMULUS + BAR.replace("tags = 1, ", "") + TORSO + "time.end = 30\nregion = [{ box = [[2, 0, 0], [4, 2, 2]], coupling = 0.8 }]\n",
    "part": COMMON + STIMULUS + BAR + TORSO.replace("0.2", "{ 1 = 0.2, 2 = 0.02 }") + "time.end = 30\n",
    "moved": COMMON + STIMULUS + BAR.replace("tags = 1", "rotate = { axis = [1, 0, 0], degrees = 3 }") + TORSO + "time.end = 20\n",
    "paced": COMMON + STIMULUS + BAR.replace("tags = 1", "prepace = { beats = 1, period = 400 }") + TORSO + "time.end = 20\n",
    "mapped": COMMON.replace("'probes", "'wall") + HEART.replace("'eikonal'", "'monodomain'").replace("surfaces", f"early_sites = {SITES}, speed_map = {{ {MAP} }}, parameter_map = {{ {MAP}, powers = {{ tau_in = 1 }} }}, surfaces") + "time.end = 300\n",
    "cellml": COMMON.replace("'probes", "'wall") + HEART.replace("'eikonal'", "'monodomain'").replace("'mitchell-schaeffer'", f"'two.cellml', prepace.beats = 0, {CELLML}")
              + f"time.end = 100\nregion = [{{ rotational = [0, 180], cell = 'two.cellml', {CELLML} }}]\n",
    "vm": "output = { maps = 0, heart = 0, measured = 'measured.csv' }\nheart = { mesh = 'bar.vtk', fibres = [1, 0, 0], model = 'recorded', vm = 'field.csv' }\n" + TORSO,
    "ue": "output = { maps = 0, heart = 0 }\nheart = { mesh = 'bar.vtk', model = 'recorded', ue = 'field.csv' }\n" + TORSO,
    "sinus": COMMON.replace("'probes", "'wall") + HEART + "time.end = 300\n",
    "focal": COMMON.replace("'probes", "'wall") + HEART + f"time.end = 300\nstimulus = [{{ {SITE} }}]\nregion = [{{ {SITE}, coupling = 0.3 }}]\n".replace("12, c", "25, c"),
}
ZONE = {"centre": "[-25,0,-20]", "radius": "18", "box": "[[0,0,-60],[70,40,-15]]", "tags": "5", "ventricle": "rv", "apicobasal": "[0,0.45]", "transmural": "[0,0.3]", "rotational": "[20,90]",
        "centre.ventricle": "rv", "centre.apicobasal": "0.8", "centre.transmural": "1", "centre.rotational": "120", "centre.septum": "true"}
SIGNAL = {"": "other_field.csv", "_unit": "uV", "_time_unit": "s", "_rate": "250"}
CELLML_KEYS = {"voltage": "h", "stimulus": "tau_out", "voltage_scale": "1.1", "voltage_offset": "5", "time_scale": "0.7", "set": "{tau_out=2}", "scale": "{tau_out=0.4}", "layers": "{tau_in=[0.15,0.3]}",
               "layer_bounds": "[0.1]", **{f"{axis}.{key}": value for axis in ("transmural", "apicobasal") for key, value in (("set", "{tau_out=[2,3]}"), ("scale", "{tau_in=[0.5,0.7]}"))}}
# For each case, the keys that are changed in it. Settings before the last of a list are part of the case.
CHANGES = {
    "slab": {"format_version": "2", "fit": "{seed=2}", "heart.box": "[7,3,3]", "heart.spacing": "1", "heart.refine": "1", "heart.order": "2", "heart.model": "eikonal", "heart.cell": "bueno-orovio",
             "heart.fibres": "[0,1,0]", "heart.sheets": ["stimulus.1.box=[[0,0,0],[6,0.5,2]]", "[0,0,1]"], "heart.conductivity.intra": "[0.017,0.0019,0.0019]", "heart.conductivity.extra": "[1,1,1]",
             "heart.chi": "1400", "heart.capacitance": "0.02", "heart.velocity": "[0.5,0.4,0.3]", "heart.front": "diffusive", "heart.mass": "consistent",
             "stimulus.1.start": "1", "stimulus.1.duration": "0.3", "stimulus.1.amplitude": "100", "stimulus.1.name": ["stimulus.1.start=99", "name"],
             "time.end": "4", "time.step": "0.025", "time.integrator": "bdf2", "output.heart": "5", "output.checkpoint": "5",
             "output.probes": "other_probes.csv", "output.probes_unit": "um", "output.probes_scale": "0.5", "output.probes_names": "a,b,c"},
    "bar": {"heart.mesh": "box.vtk", "heart.unit": "cm", "heart.scale": "1.02", "heart.tags": "1", "heart.translate": "[0,0.3,0]", "stimulus.1.period": "10",
            "region.1.kind": "scar", "region.1.coupling": "0.3", "region.1.velocity": "[0.2,0.2,0.2]", "region.1.cell": "bueno-orovio", "region.1.set": "{tau_in=0.2}", "region.1.scale": "{tau_in=0.7}",
            "region.1.conductivity.intra": "[0.1,0.1,0.1]", "region.1.conductivity.extra": "[0.1,0.1,0.1]", "region.1.name": ["region.1.coupling=1", "name"],
            "torso.mesh": "bar.vtk", "torso.unit": "cm", "torso.scale": "1.02", "torso.tags": "1", "torso.order": "2", "torso.interface": "7", "torso.conductivity": "0.5", "torso.coupling": "one-way",
            "torso.transfer": "barycentric", "torso.lead_fields": "never", "torso.electrodes": "probes.csv", "torso.electrodes_unit": "cm", "torso.electrodes_scale": "1.05", "torso.electrodes_names": "LA,RA,LL,V1,V2,V3,V4,V5,V6",
            "time.torso_step": "2", "solver.exact": "true", "solver.linear": "cholesky", "solver.tolerance": "1e-3", "solver.max_iterations": "1", "output.maps": "5", "output.lead_fields": "true"},
    "part": {"heart.tag_field": "other", "torso.tag_field": "other"},
    "moved": {"heart.rotate.axis": "[0,1,0]", "heart.rotate.degrees": "6", "torso.follow": "true"},
    "paced": {"heart.prepace.beats": "0", "heart.prepace.period": "330"},
    "cellml": {f"{table}.cellml.{key}": value for table in ("heart", "region.1") for key, value in CELLML_KEYS.items()},
    "vm": {**{"heart.vm" + k: v for k, v in SIGNAL.items()}, **{"output.measured" + k: v for k, v in SIGNAL.items()}, "output.measured_names": "II,I"},
    "ue": {"heart.ue" + k: v for k, v in SIGNAL.items()},
    "sinus": {"heart.surfaces.epi": "2", "heart.surfaces.lv": "1", "heart.surfaces.rv": "4", "heart.surfaces.base": "9", "heart.surfaces.file": "renumbered.vtk", "heart.mirrored": "true",
              "heart.conduction": "lbbb", "heart.period": ["heart.prepace.beats=1", "320"],
              **{"heart.fibre_angles." + key: "5" for key in ("helix_endo", "helix_epi", "sheet_endo", "sheet_epi")},
              "heart.fast_layer.thickness": "6", "heart.fast_layer.share": "0.5", "heart.fast_layer.velocity": "3", "heart.fast_layer.height": "0.4"},
    "mapped": {**{"heart.early_sites.1." + key: value for key, value in {"centre": "[0,25,-20]", "radius": "18", "start": "5", "branch": ["heart.conduction=lbbb", "right"]}.items()},
               **{f"heart.{name}_map.{key}": value for name in ("speed", "parameter") for key, value in {"points.1.at": "[0,25,-20]", "points.1.factor": "0.6", "width": "40", "transmural": "1.5"}.items()},
               "heart.parameter_map.powers": "{tau_in=-1}", "heart.parameter_map.scale": "{tau_close=0.7}"},
    "focal": {f"{table}.1.{key}": [f"{table}.1.centre.ventricle=rv", value] if key == "centre.septum" else value for table in ("stimulus", "region") for key, value in ZONE.items()},
}
# These choose how the same result is computed, so only its last digits change.
NUMERICAL = {"solver.exact", "solver.linear", "solver.tolerance", "torso.lead_fields"}
NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


class Keys(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        folder = cls.scratch
        nodes = write_bar_in_a_box(folder)
        wall = write_ventricles(folder / "ventricles.vtk")
        write_ventricles(folder / "renumbered.vtk", (1, 3, 2, 4))
        write_table(folder / "wall.csv", ["name", *"xyz"], [[f"P{k}", *p] for k, p in enumerate(wall[::40])])
        write_table(folder / "other_probes.csv", ["name", *"xyz"], [["near", 1, 1, 1], ["middle", 2, 1, 1], ["far", 6, 1, 1]])
        for name, speed in (("field", 1), ("other_field", 2)):
            write_table(folder / f"{name}.csv", ["time_ms", *(f"n{k}" for k in range(len(nodes)))], [[t, *(50 * math.tanh(speed * t - p[0]) for p in nodes)] for t in range(4)])
        write_table(folder / "measured.csv", ["time_ms", "I", "II"], [[t, math.sin(t), t] for t in range(4)])
        (folder / "two.cellml").write_text(TWO_CURRENTS.cellml())
        for name, text in CASES.items():
            (folder / f"{name}.toml").write_text(text)
        cls.known = {}

    def outcome(self, case, *settings):
        """The messages, and the names and tables of the results, which are empty if the case is refused."""
        if (case, *settings) not in self.known:
            out = self.fresh()
            done = subprocess.run(command("run", f"{case}.toml", "--out", out, settings=settings), cwd=self.scratch, capture_output=True, text=True, timeout=120)
            results = "".join(path.name + (path.read_text() if path.suffix == ".csv" else "") for path in sorted(out.iterdir())) if done.returncode == 0 else ""
            if results:
                results += "".join(re.findall(r'"mean_rmse.*', (out / "run.json").read_text()))
            self.known[(case, *settings)] = {line for line in done.stderr.splitlines() if line.startswith(("warning", "error"))}, results
        return self.known[(case, *settings)]

    def keys_under(self, case, table):
        """The program lists a table's keys when it meets an unknown one."""
        messages, _ = self.outcome(case, f"{table}no_such_key=1")
        listed = re.search(rf"unknown key {re.escape(table)}no_such_key.*The keys here are (.*)\.", "".join(messages))
        return [table + key for key in listed[1].split(", ")] if listed else []

    def test_no_key_is_left_out_of_this_test(self):
        changed = {key: case for case, changes in CHANGES.items() for key in changes}
        tables = {"": "slab"} | {key[: key.rindex(".") + 1]: case for key, case in changed.items() if "." in key}
        for table, case in tables.items():
            keys = self.keys_under(case, table)
            self.assertTrue(keys, table)
            for key in keys:
                self.assertTrue(key in changed or any(other.startswith(key + ".") for other in changed), key)

    def test_each_key_changes_the_results_or_is_spoken_of(self):
        for case, changes in CHANGES.items():
            for key, value in changes.items():
                *before, value = [value] if isinstance(value, str) else value
                with self.subTest(case=case, key=key):
                    old_messages, old = self.outcome(case, *before)
                    messages, new = self.outcome(case, *before, f"{key}={value}")
                    self.assertTrue(old, old_messages)
                    same_form = re.sub(NUMBER, "", old) == re.sub(NUMBER, "", new)
                    pairs = zip(*(map(float, re.findall(NUMBER, text)) for text in (old, new)))
                    changed = not same_form or any(abs(a - b) > (0 if key in NUMERICAL else 1e-3 * max(abs(a), 0.1)) for a, b in pairs)
                    self.assertNotIn("unknown key", "".join(messages))
                    if not changed:
                        self.assertRegex("".join(messages - old_messages), r"\(name\)" if key.endswith(".name") else key.split(".")[-1] + "|" + ".".join(key.split(".")[:2]))


if __name__ == "__main__":
    unittest.main()
