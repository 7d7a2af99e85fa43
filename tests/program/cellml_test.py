"""CellML models, alone and in tissue, against solutions that do not use the reader."""

import csv
import math
import os
import re
import unittest

from cellml_models import CHANNELS, PACEMAKER, RELEASE, TWO_CURRENTS, Model, annotation, component, connection, document, mathml
from shapes import write_ventricles
from support import SLAB, ProgramTest, call, cell_trace, rms


def listing(path, *options):
    return {row["name"]: row for row in csv.DictReader(call("cellml", path, "--list", *options).stdout.splitlines())}


class CellmlTest(ProgramTest):
    def file(self, text, name="model.cellml", folder=None):
        path = (folder or self.fresh()) / name
        path.write_text(text if isinstance(text, str) else text.cellml())
        return path

    def assert_same_beat(self, text, *options):
        """That of the built-in model which TWO_CURRENTS describes."""
        wanted = cell_trace("mitchell-schaeffer", "--step", 0.01, "--amplitude", 20)["V_mV"]
        found = cell_trace(self.file(text) if isinstance(text, str) else text, "--step", 0.01, "--amplitude", 20, *options)["V_mV"]
        self.assertGreater(max(wanted), 5)
        self.assertLess(max(abs(a - b) for a, b in zip(found, wanted, strict=True)), 1e-4)

    def assert_refused(self, text, pattern, *options):
        self.assertRegex(call("cell", self.file(text) if isinstance(text, (str, Model)) else text, *options, status=2).stderr, pattern)


def in_parts(version):
    """TWO_CURRENTS with a membrane in volts and seconds, a gate in mV and ms, and a current in other units on each side of its connection."""
    units = ('<units name="V_per_s"><unit units="volt"/><unit units="second" exponent="-1"/></units>\n'
             '<units name="hV_per_s"><unit units="mV" multiplier="100"/><unit units="second" prefix="milli" exponent="-1"/></units>\n')
    membrane = component("membrane", ["time: second", "E = -0.079999179586433893: volt", "outward: V_per_s", "push"],
                         ["push = 3 if time < 0.002 else 0", "d(E) = 4 * push - outward"])
    channel = component("channel", ["time: ms", "V: mV", "u", "h", "current: hV_per_s"], ["u = (V + 80) / 100", "current = u / 6 - h * u**2 * (1 - u) / 0.3"])
    gate = component("gate", ["time: ms", "u", "h = start", "start = 0.8789655121804799"], ["d(h) = (1 - h) / 120 if u < 0.13 else -h / 150"])
    family = '<component_ref component="channel"><component_ref component="gate"/></component_ref>'
    family = f"<encapsulation>{family}</encapsulation>" if version == "2.0" else f'<group><relationship_ref relationship="encapsulation"/>{family}</group>'
    return (units, membrane + connection("membrane", "channel", "time", "E>V", "outward>current", version=version),
            channel + gate + family + connection("channel", "gate", "time", "u", "h", version=version))


class Reading(CellmlTest):
    def test_a_file_gives_the_beat_of_the_built_in_model(self):
        self.assert_same_beat(TWO_CURRENTS.cellml())

    def test_connections_convert_units_in_every_version(self):
        for version in ("1.0", "1.1", "2.0"):
            with self.subTest(version):
                self.assert_same_beat(document(*in_parts(version), version=version))

    def test_units_are_never_guessed(self):
        self.assert_refused(document(*in_parts("1.1")), "channel.V takes its value from membrane.E, which has other units", "--set", "channel.V=-70")
        text = TWO_CURRENTS.cellml().replace('<unit units="second" prefix="milli"/>', "")
        self.assert_refused(text, "no multiple of a second.*--time-scale")
        self.assert_same_beat(text, "--time-scale", 1)

    def test_a_function_of_time_that_is_switched_off_is_not_the_stimulus(self):
        self.assert_same_beat(TWO_CURRENTS.changed("clamp = 20 * time\ni_stim = -5\nu = (clamp if mode == 1 else V + 80) / 100", mode=0).cellml())

    def test_imports_bring_units_and_encapsulated_components(self):
        for version in ("1.1", "2.0"):
            units, membrane, channel = in_parts(version)
            folder = self.fresh()
            (folder / "parts").mkdir()
            self.file(document(units, version=version), "parts/my units.cellml", folder)
            shared = '<import xlink:href="{}my%20units.cellml"><units name="{}" units_ref="{}"/></import>'
            self.file(document(shared.format("", "hV_per_s", "hV_per_s"), channel.replace('"channel"', '"inner"'), component("unused", ["x"], ["x = y"]), version=version), "parts/channel.cellml", folder)
            imports = shared.format("parts/", "rate", "V_per_s") + '<import xlink:href="parts/channel.cellml"><component name="channel" component_ref="inner"/></import>'
            self.assert_same_beat(self.file(document(imports, membrane.replace("V_per_s", "rate"), version=version), folder=folder))

    def test_prefixes_extensions_and_line_ends_change_nothing(self):
        text = TWO_CURRENTS.cellml('<x:component xmlns:x="urn:other" name="cell"/>').replace('<math xmlns=', '<math xmlns:m=')
        text = re.sub(r"<(/?)(math|apply|eq|ci|cn|diff|bvar|plus|minus|times|divide|power|piecewise|piece|otherwise|lt|floor)\b", r"<\1m:\2", text)
        self.assert_same_beat("\ufeff" + text.replace("<m:ci>", "<m:ci>\n ").replace("\n", "\r\n"))

    def test_annotations_and_options_name_the_roles(self):
        model = TWO_CURRENTS.changed("i_stim = -20\nd(other) = 0", other=-70)
        text = model.cellml().replace("i_stim", "push").replace('"V"', '"potential"').replace(">V<", ">potential<").replace('"other" units="dimensionless"', '"other" units="mV"')
        self.assert_refused(text, "which variable is the membrane potential. It may be cell.other, cell.potential|cell.potential, cell.other.*--voltage")
        self.assert_same_beat(text, "--voltage", "potential", "--stimulus", "cell.push")
        self.assert_same_beat(text.replace("</model>", annotation("cell_V", "membrane_voltage") + annotation("cell_push", "membrane_stimulus_current") + "</model>"))

    def test_a_dimensionless_voltage_needs_a_scale(self):
        equations = ["d(h) = (1 - h) / 120 if u < 0.13 else -h / 150", "d(u) = h * u**2 * (1 - u) / 0.3 - u / 6"]
        variables = ["time", "u = 8.20413566106744e-6", "h = 0.8789655121804799"]
        text = document(component("cell", variables, equations))
        self.assert_refused(text, "seems not to be in mV.*--voltage-scale", "--voltage", "u")
        self.assert_same_beat(text, "--voltage", "u", "--voltage-scale", 100, "--voltage-offset", -80)
        self.assert_same_beat(document(component("cell", [*variables, "Vm: mV"], [*equations, "Vm = 100 * u - 80"]), annotation("cell_Vm", "membrane_voltage")))

    def test_the_stimulus_reaches_the_states_that_the_file_gives_it(self):
        trace = cell_trace(self.file(TWO_CURRENTS.changed("d(charge) = -i_stim", charge=0)), "--end", 20, "--amplitude", 7, "--duration", 3)
        self.assertAlmostEqual(trace["cell.charge"][-1], 21, places=6)

    def test_each_operator_has_its_value(self):
        x = 0.6
        wanted = {f"{name}(x)": getattr(math, name.replace("arc", "a"))(x) for name in "exp sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arctanh".split()}
        wanted |= {"ln(x)": math.log(x), "log(x)": math.log10(x), "log('<logbase><cn>2</cn></logbase>', x)": math.log2(x), "root(x)": x**0.5, "root('<degree><cn>3</cn></degree>', -x)": -(x ** (1 / 3)),
                   "abs(-x)": x, "floor(-x)": -1, "ceiling(x)": 1, "rem(-7 * x, 2)": -0.2, "min(2, x, 1)": x, "max(x, 0.7)": 0.7, "+x": x, "x**-3": x**-3, "x**2.5": x**2.5, "x**1.5": x**1.5, "(-x)**3": -x**3, "2**x": 2**x,
                   "sec(x)": 1 / math.cos(x), "csc(x)": 1 / math.sin(x), "cot(x)": 1 / math.tan(x), "sech(x)": 1 / math.cosh(x), "csch(x)": 1 / math.sinh(x), "coth(x)": 1 / math.tanh(x),
                   "arcsec(1 / x)": math.acos(x), "arccsc(1 / x)": math.asin(x), "arccot(x)": math.atan(1 / x), "arccosh(1 / x)": math.acosh(1 / x), "arcsech(x)": math.acosh(1 / x), "arccsch(x)": math.asinh(1 / x),
                   "arccoth(1 / x)": math.atanh(x), "plus(x, 1, 2) * times(x, 2, 3)": 3.6 * 3.6, "factorial(4) * x": 14.4, "x * '<pi/>' * '<exponentiale/>'": x * math.pi * math.e,
                   "x * '<cn type=\"e-notation\"> 2.5 <sep/> -2 </cn>'": 0.025 * x, "x * '<cn type=\"rational\">1<sep/>4</cn>'": x / 4, "exp(-3000 * x) + 1 / (1 + exp(3000 * x))": 0, "d(h) - d(h) + x": x}
        tests = ["x < 0.6", "x <= 0.6", "x > 0.5", "x >= 0.7", "x == 0.6", "x != 0.6", "0 < x < 0.5", "x > 0 and x < 1 and x > 0.7", "x < 0 or x > 0.5", "not x > 1"]
        wanted |= {f"2 if {test} else 3": 2 if eval(test, {"x": x}) else 3 for test in tests} | {"2 if xor(x > 0, x > 0.1) else 3": 3}
        model = TWO_CURRENTS.changed("\n".join(["d(x) = 0", *(f"d(y{k}) = {expression}" for k, expression in enumerate(wanted))]), x=x, **{f"y{k}": 0 for k in range(len(wanted))})
        trace = cell_trace(self.file(model), "--end", 1)
        for k, (expression, value) in enumerate(wanted.items()):
            self.assertAlmostEqual(trace[f"cell.y{k}"][-1], value, places=6, msg=expression)

    def test_constants_change_by_name_or_annotation(self):
        text = TWO_CURRENTS.changed(tau_in=0.6, tau_out=2, h=0.5).cellml(annotation("cell_tau_out", "outward_time"))
        self.assert_same_beat(text, "--scale", "TAU_IN=0.5", "--set", "outward_time=6", "--set", "cell.h=0.8789655121804799")
        self.assert_refused(text, 'no variable "tau_inn". Did you mean "tau_in"', "--set", "tau_inn=1")
        self.assert_refused(text, "both name cell.tau_out", "--set", "tau_out=1", "--set", "outward_time=2")
        self.assertIn("changing cell.i_stim has no effect", call("cell", self.file(text), "--end", 1, "--scale", "i_stim=2").stderr)
        self.assertIn("only its initial value is scaled", call("cell", self.file(text), "--end", 1, "--scale", "h=0").stderr)
        self.assertIn("no CellML file", call("cell", "ttp06", "--set", "g_na=1", status=2).stderr)


class Methods(CellmlTest):
    def test_markov_chains_and_buffers_are_no_gates(self):
        kinds = {name[5:]: row["kind"] for name, row in listing(self.file(CHANNELS)).items()}
        self.assertEqual([name for name, kind in kinds.items() if kind == "gate"], ["m", "h", "f", "f_ca"])
        self.assertEqual([kinds[name] for name in ("V", "i_stim", "time", "g_na", "opened", "bound")], ["voltage", "stimulus", "time", "constant", "state", "state"])

    def test_both_integrators_follow_runge_kutta_at_their_orders(self):
        """The cell starts above its threshold, as the edges of a pulse would limit the order."""
        model = CHANNELS.changed(V=-30)
        wanted = model.solve(300, 0.002, amplitude=0)["V"]
        for integrator, order in (("rush-larsen", 1), ("bdf2", 2)):
            errors = [rms(cell_trace(self.file(model), "--amplitude", 0, "--end", 300, "--step", step, "--integrator", integrator)["V_mV"][15:], wanted[15:]) for step in (0.005, 0.0025)]
            self.assertLess(errors[0], 0.3)
            self.assertAlmostEqual(math.log2(errors[0] / errors[1]), order, delta=0.3, msg=integrator)

    def test_a_stiff_model_has_its_limit_and_conserves_its_chain(self):
        """At this speed, the blocked state and the buffer are in equilibrium."""
        reduced = CHANNELS.changed("d(opened) = opening / 1.5\nd(blocked) = 0\nd(bound) = 0\nd(ca) = (-0.02 * i_ca - 0.1 * (ca - 0.1)) / (1 + 11 / (1 + ca)**2)").solve(400, 0.01)
        for integrator in ("rush-larsen", "bdf2"):
            trace = cell_trace(self.file(CHANNELS.changed(speed=1e5)), "--end", 400, "--step", 0.02, "--integrator", integrator)
            self.assertLess(rms(trace["V_mV"][15:], reduced["V"][15:]), 0.5)
            self.assertAlmostEqual(max(trace["cell.ca"]), max(reduced["ca"]), delta=0.01 * max(reduced["ca"]))
            self.assertLess(max(abs(sum(parts) - 1) for parts in zip(*(trace["cell." + name] for name in ("closed", "opened", "blocked")))), 1e-7)

    def test_a_pacemaker_keeps_its_time(self):
        self.assertLess(rms(cell_trace(self.file(PACEMAKER), "--end", 1000, "--step", 0.5)["V_mV"][15:], PACEMAKER.solve(1000, 0.02)["V"][15:]), 0.75)

    def test_a_step_that_is_too_long_is_refined_or_refused(self):
        wanted = CHANNELS.solve(400, 0.01)["V"]
        self.assertLess(rms(cell_trace(self.file(CHANNELS), "--end", 400, "--step", 1)["V_mV"][15:], wanted[15:]), 1.2)
        self.assert_refused(CHANNELS, r"does not follow the accurate solution.*the state cell\.\w+.*rush-larsen", "--step", 1, "--integrator", "bdf2")

    def test_a_model_that_no_step_follows_is_refused_by_its_state(self):
        spinning = TWO_CURRENTS.changed("d(p) = 30 * q\nd(q) = -30 * p", p=1, q=0)
        self.assert_refused(spinning, r"the state cell\.[pq] ", "--step", 0.004)
        self.assert_refused(TWO_CURRENTS.changed("d(x) = x**2", x=0.1), r"no solution beyond (9\.9|10).* ms.*the state cell\.x")
        self.assert_refused(TWO_CURRENTS.changed("share = exp(-11 * V) / (1 + exp(-11 * V))\nd(x) = share", x=0), r"derivative of the state cell\.x is not finite.*cell\.share \(line \d+\)")

    def test_a_state_may_sit_on_a_jump_and_an_unused_variable_may_lack_a_value(self):
        model = TWO_CURRENTS.changed("d(x) = 1 if x > 0 else 0\nd(y) = root(1 - y)\nspare = nothing", x=0, y=1)
        self.assert_same_beat(model.cellml().replace("<math", '<variable name="nothing" units="mV"/><math'))

    def test_singularities_take_their_limits(self):
        """The voltage stays on the singularity, so each state grows by its expression's limit."""
        limits = {"(V + 40) / (1 - exp(-(V + 40) / 10))": 10, "(exp(0.04 * V + 1.6) - 1) / (2 * V + 80)": 0.02, "x * (V + 40) * (3 * exp((V + 40) / 9) - x) / (exp((V + 40) / 9) - 1)": 18,
                  "(V + 20 * x) / (exp((V + 20 * x) / 5) - 1)": 5, "(V + 40)**2 / (exp(V + 40) - 1)**2": 1, "(x * V + 80) / (exp(V / 8) - exp(-5))": 16 * math.exp(5), "(V + 40) / sinh((V + 40) / 3)": 3}
        for some in (dict(list(limits.items())[:5]), limits):
            model = Model({"V": -40, "x": 2} | {f"y{k}": 0 for k in range(len(some))}, "\n".join(["d(V) = 0", "d(x) = 0", *(f"d(y{k}) = {e}" for k, e in enumerate(some))]))
            trace = cell_trace(self.file(model), "--end", 1, "--amplitude", 0)
            for k, (expression, limit) in enumerate(some.items()):
                self.assertAlmostEqual(trace[f"cell.y{k}"][-1] / limit, 1, delta=5e-3 if some is limits else 1e-8, msg=expression)


class BadFiles(CellmlTest):
    def test_each_fault_is_named_with_its_line(self):
        good = TWO_CURRENTS.cellml()
        equation = f"<apply><eq/><ci>u</ci>{mathml('(V + 80) / 100')}</apply>"
        faults = {mathml("u == gcd(V, 2)"): '"gcd" with 2 arguments is not supported', mathml("u == exp(V, 2)"): '"exp" with 2 arguments', mathml("u == '<vector/>'"): '"vector" is not supported',
                  mathml("u == nothing"): 'no variable "nothing"', mathml("u == u + 1"): "cell.u is defined by itself", mathml("u + 1 == V + 1"): "implicit", mathml("u == '<cn>1,5</cn>'"): '"1,5" is not a finite',
                  equation + mathml("u == 1"): "second equation", mathml("u == d(tau_in)"): "derivative of cell.tau_in",
                  mathml("u == '<apply><diff/><bvar><ci>time</ci><degree><cn>2</cn></degree></bvar><ci>h</ci></apply>'"): "first derivative"}
        line = good[: good.index(equation)].count("\n") + 1
        for fault, words in faults.items():
            self.assert_refused(good.replace(equation, fault), rf"model\.cellml:{line}: .*{re.escape(words)}")

    def test_faults_of_structure(self):
        good = TWO_CURRENTS.cellml()
        units, membrane, channel = in_parts("1.1")
        faults = {"": "XML is broken", good[:900]: "XML is broken", "<html/>": "no <model> of CellML", document(): "0 differential equations",
                  good.replace(' initial_value="0.3"', ""): "cell.tau_in is used, but has no value", good.replace(' initial_value="0.8789655121804799"', ""): "cell.h has no initial_value",
                  good.replace('"0.3"', '"nan"'): "finite", good.replace('units="mV" cmeta', 'units="mv" cmeta'): 'units "mv" are not defined', good.replace("<math", "<reaction/><math"): "<reaction> is not supported",
                  good.replace('<unit units="volt"', '<unit units="mV"'): "defined by themselves", document(units, membrane.replace("V_per_s", "volt"), channel): "neither unit is a multiple",
                  TWO_CURRENTS.changed("d(V) = 5 if time < 2 else -u").cellml(): "may stimulate itself", TWO_CURRENTS.changed("d(V) = -u * i_stim").cellml(): "no fixed multiple"}
        for text, words in faults.items():
            self.assert_refused(text, rf"model\.cellml.*{re.escape(words)}")

    def test_names_and_text_never_become_code(self):
        good = TWO_CURRENTS.cellml()
        for name in ("x;y", "x&quot;y", "x*/y", "x&#10;y", "$(x)"):
            self.assert_refused(good.replace("tau_in", name), "letters, digits and underscores")
        header = self.fresh() / "odd.hpp"
        call("cellml", self.file(good.replace('name="small"', 'name="a&quot;&#10;#error b"').replace("tau_in", "class"), 'x"\n#error.cellml'), "--out", header, "--parameter", "class")
        self.assertNotIn("#error", header.read_text())
        self.assertIn("double class_ = 0.3;", header.read_text())

    def test_imports_stay_local_and_finite(self):
        def importing(link):
            return document(f'<import xlink:href="{link}"><component name="cell" component_ref="cell"/></import>')

        for link in ("https://models.invalid/a.cellml", "//models.invalid/a.cellml"):
            self.assert_refused(importing(link), "nothing is fetched from a network")
        folder = self.fresh()
        os.mkfifo(folder / "pipe.cellml")
        self.assert_refused(folder / "pipe.cellml", "is a pipe")
        self.assert_refused(self.file(importing("pipe.cellml"), folder=folder), "names no file")
        self.file(importing("a.cellml"), "b.cellml", folder)
        self.assert_refused(self.file(importing("./b.cellml"), "a.cellml", folder), "cycle of imports")
        for k in range(30):
            self.file(importing(f"{k + 1}.cellml"), f"{k}.cellml", folder)
        self.assert_refused(folder / "0.cellml", "nested over 16 deep")

    def test_size_and_nesting_have_limits(self):
        good = TWO_CURRENTS.cellml()
        self.assert_refused(good + " " * (17 << 20), "larger than 16 MiB")
        self.assert_refused(good.replace("<ci>tau_in</ci>", "<apply><abs/>" * 300 + "<ci>tau_in</ci>" + "</apply>" * 300), "nested deeper than 200")
        self.assert_refused(TWO_CURRENTS.changed("\n".join(["x2000 = V", "u = x0", *(f"x{k} = x{k + 1}" for k in range(2000))])), "over 600 levels")
        self.assert_refused(TWO_CURRENTS.changed(f"u = plus({', '.join(f'exp(V + {k})' for k in range(12000))})"), "over 30000 terms")

    def test_a_header_replaces_nothing_unasked(self):
        path, header = self.file(TWO_CURRENTS), self.file("mine", "two_currents.hpp")
        self.assertIn("--overwrite", call("cellml", path, "--out", header, status=2).stderr)
        self.assertIn("the model itself", call("cellml", path, "--out", path, "--overwrite", status=2).stderr)
        self.assertEqual(header.read_text(), "mine")
        self.assertIn("cellml::TwoCurrents", call("cellml", path, "--out", header, "--overwrite").stderr)


class Tissue(CellmlTest):
    def case(self, model, extra="", text=SLAB):
        case = self.slab(text.replace("[heart]", '[heart]\ncell = "model.cellml"') + extra)
        self.file(model, folder=case.parent)
        return case

    def assert_same_times(self, run, other, margin):
        self.assertGreater(min(run.field("repolarisation_time")), 100)
        for kind in ("activation_time", "repolarisation_time"):
            self.assertLess(max(abs(a - b) for a, b in zip(run.field(kind), other.field(kind), strict=True)), margin, kind)

    def test_every_model_runs_as_with_the_built_in_cell(self):
        case = self.case(TWO_CURRENTS, text=SLAB.replace('velocity = "physical"', "prepace = { beats = 1, period = 500 }"))
        for settings in (["heart.model=" + name] for name in ("monodomain", "pseudo-bidomain", "bidomain", "eikonal", "reaction-eikonal")):
            with self.subTest(settings):
                settings += ["time.end=350", "time.step=0.025", "heart.spacing=0.5"]
                self.assert_same_times(self.run_case(case, *settings), self.run_case(case, *settings, "heart.cell=mitchell-schaeffer"), 1.5)

    def test_the_fast_path_follows_the_exact_one(self):
        """The second model needs double precision, as it adds a small change to a large number."""
        delicate = CHANNELS.changed("d(ca) = -0.02 * i_ca - 0.1 * ((ca + 1e7) - (1e7 + 0.1)) - (ca * (11 - bound) - bound)")
        for model, method in ((CHANNELS.changed(speed=500), "linearly implicit, single precision"), (delicate, "double precision")):
            case = self.case(model)
            self.assertIn(method, call("check", case).stdout)
            self.assert_same_times(self.run_case(case, "time.end=350"), self.run_case(case, "time.end=350", "solver.exact=true"), 1)

    def test_steep_release_needs_no_substeps(self):
        case = self.case(RELEASE)
        self.assertNotIn("substeps", call("check", case).stdout)
        self.assert_same_times(self.run_case(case, "time.end=350"), self.run_case(case, "time.end=350", "time.step=0.01", "solver.exact=true"), 2)

    def test_regions_change_a_file_and_may_have_their_own(self):
        whole = "[[region]]\nbox = [[0, 0, 0], [6, 2, 1]]\n"
        wanted = self.run_case(self.case(CHANNELS.changed(g_kr=0.11, shift=-3, celltype=1)), "time.end=300")
        changes = "set = { shift = -3, cell.celltype = 1 }\nscale = { potassium_conductance = 2 }\n"
        text = CHANNELS.cellml(annotation("cell_g_kr", "potassium_conductance"))
        self.assert_same_times(self.run_case(self.case(text, whole + changes), "time.end=300"), wanted, 0.1)
        self.assert_same_times(self.run_case(self.case(text, whole + changes + 'cell = "model.cellml"\n'), "time.end=300", "heart.cell=ttp06-epi", ranks=2), wanted, 0.1)
        self.assertGreater(self.run_case(self.case(text), "time.end=300").field("repolarisation_time")[0], wanted.field("repolarisation_time")[0] + 30)
        self.assertRegex(call("check", self.case(text, whole + "scale = { g_krr = 2 }"), status=2).stderr, 'region 1: small has no parameter "g_krr". Did you mean "g_kr"')
        self.assertIn("would be lost", call("check", self.case(text), settings=["heart.cellml={scale.g_kr=2,layers.potassium_conductance=[1,2]}"], status=2).stderr)
        self.assertIn("follows from other values", call("check", self.case(text, whole + "set = { i_k = 2 }"), status=2).stderr)

    def test_what_follows_from_a_varying_constant_of_zero_keeps_following_it(self):
        model = TWO_CURRENTS.changed("closing = 75 if kind == 1 else 150\nd(h) = (1 - h) / tau_open if u < v_gate else -h / closing", kind=0)
        case = self.case(model, "[[region]]\nset.kind = 1\nscale.closing = 1.6\n")
        self.assert_same_times(self.run_case(case, "time.end=300"), self.run_case(self.case(TWO_CURRENTS.changed(tau_close=120)), "time.end=300"), 0.1)

    def test_a_name_of_one_region_does_not_concern_the_model_of_another(self):
        case = self.case(TWO_CURRENTS, "[[region]]\nbox = [[3, 0, 0], [6, 2, 1]]\ncell = 'other.cellml'\nset.h = 0.9\n")
        self.file(TWO_CURRENTS.cellml().replace('"h"', '"w"').replace(">h<", ">w<").replace("tau_in", "h").replace('"0.3"', '"0.8"'), "other.cellml", case.parent)
        call("check", case)

    def test_a_checkpoint_resumes_on_other_ranks_and_knows_its_file(self):
        for integrator in ("rush-larsen", "bdf2"):
            case = self.case(CHANNELS.changed(speed=500))
            settings = ["output.checkpoint=4", "time.step=0.02", "time.integrator=" + integrator]
            first = self.run_case(case, *settings, "time.end=4", ranks=3)
            self.file(CHANNELS.changed(speed=400), "other.cellml", case.parent)
            refusal = call("run", case, "--out", first.folder, "--resume", settings=[*settings, f"heart.cell={case.parent / 'other.cellml'}"], status=2)
            self.assertIn("heart.cell was", refusal.stderr)
            resumed = self.run_case(case, *settings, "time.end=300", out=first.folder, flags=["--resume"], ranks=2)
            self.assert_same_times(resumed, self.run_case(case, *settings, "time.end=300"), 0.01)

    def test_layers_and_gradients_follow_the_wall(self):
        """In the eikonal model each cell beats alone, and its duration is nearly linear in tau_close."""
        heart = "[heart]\nmesh = 'ventricles.vtk'\nmodel = 'eikonal'\nsurfaces = { epi = 1, lv = 2, rv = 3, base = 4 }\nprepace.beats = 0\n"
        tables = {"layers = { tau_close = [150, 120, 75] }\nlayer_bounds = [0.3, 0.7]": lambda wall, height: 150 if wall < 0.3 else 120 if wall < 0.7 else 75,
                  "transmural.set = { tau_close = [150, 75] }": lambda wall, height: 150 - 75 * wall,
                  "layers.tau_close = [150, 100]\napicobasal.scale.cell.tau_close = [1, 0.75]": lambda wall, height: (150 if wall < 0.5 else 100) * (1 - height / 4)}

        def durations(table):
            case = self.case(TWO_CURRENTS, text=heart + "[heart.cellml]\n" + table)
            write_ventricles(case.parent / "ventricles.vtk")
            run = self.run_case(case, "heart.refine=1", "time.end=700")
            return run, [end - start for start, end in zip(run.field("activation_time"), run.field("repolarisation_time"))]

        shortest, longest = (durations(f"set.tau_close = {tau}")[1][0] for tau in (75, 150))
        self.assertAlmostEqual(longest / shortest, 1.85, delta=0.1)
        for table, tau_close in tables.items():
            run, found = durations(table)
            nodes = zip(run.field("transmural"), run.field("apicobasal"), found)
            errors = [time - (shortest + (longest - shortest) * (tau_close(wall, height) / 75 - 1)) for wall, height, time in nodes if abs(wall - 0.5) > 1e-6]
            # Its cells lie on a grid of eleven intervals, and half of one is 6 ms here.
            self.assertLess(max(map(abs, errors)), 8, table)

    def test_cells_that_do_not_suit_a_tissue(self):
        self.assertIn("fire by themselves", self.run_case(self.case(PACEMAKER)).log)
        bounded = self.case(TWO_CURRENTS.changed("d(x) = 0.001 * root(75 - V)", x=0))
        self.assertNotIn("so strong", call("check", bounded).stderr)
        self.assertIn("stimulus 1 is so strong", call("check", bounded, settings=["stimulus.1.amplitude=2000"]).stderr)
        self.assertIn("never falls below", call("check", self.case(TWO_CURRENTS), settings=["heart.cellml.voltage_offset=80", "heart.cellml.voltage_scale=1"], status=2, ranks=2).stderr)


if __name__ == "__main__":
    unittest.main()
