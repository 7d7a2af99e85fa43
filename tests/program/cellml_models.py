"""Small cell models as Python expressions. They can be written as CellML, and solved without the program."""

import ast
import math
import sys
from pathlib import Path

OPERATORS = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divide", ast.Pow: "power", ast.USub: "minus", ast.UAdd: "plus", ast.Not: "not",
             ast.Lt: "lt", ast.LtE: "leq", ast.Gt: "gt", ast.GtE: "geq", ast.Eq: "eq", ast.NotEq: "neq", ast.And: "and", ast.Or: "or"}
UNITS = '<units name="ms"><unit units="second" prefix="milli"/></units>\n<units name="mV"><unit units="volt" prefix="-3"/></units>\n'


def mathml(node):
    def apply(name, *arguments):
        return f"<apply><{name}/>{''.join(map(mathml, arguments))}</apply>"

    match node:
        case str():
            return mathml(ast.parse(node, mode="eval").body)
        case ast.Constant(value=str()):
            return node.value
        case ast.Constant():
            return f'<cn cellml:units="dimensionless">{node.value}</cn>'
        case ast.Name():
            return f"<ci>{node.id}</ci>"
        case ast.BinOp():
            return apply(OPERATORS[type(node.op)], node.left, node.right)
        case ast.UnaryOp():
            return apply(OPERATORS[type(node.op)], node.operand)
        case ast.BoolOp():
            return apply(OPERATORS[type(node.op)], *node.values)
        case ast.Compare():
            return apply(OPERATORS[type(node.ops[0])], node.left, *node.comparators)
        case ast.IfExp():
            return f"<piecewise><piece>{mathml(node.body)}{mathml(node.test)}</piece><otherwise>{mathml(node.orelse)}</otherwise></piecewise>"
        case ast.Call(func=ast.Name(id="d")):
            return f"<apply><diff/><bvar><ci>time</ci></bvar>{mathml(node.args[0])}</apply>"
        case ast.Call():
            return apply(node.func.id, *node.args)
    raise ValueError(ast.dump(node))


def component(name, variables, equations=()):
    """A variable is `name`, `name = start` or either with `: units` after it. An equation is `left = right`. Each gets one line."""
    lines = [f'<component name="{name}">']
    for variable in variables:
        start, _, units = variable.partition(":")
        own, _, value = start.partition("=")
        value = f' initial_value="{value.strip()}"' if value else ""
        lines.append(f'<variable name="{own.strip()}" units="{units.strip() or "dimensionless"}" cmeta:id="{name}_{own.strip()}"{value}/>')
    lines.append('<math xmlns="http://www.w3.org/1998/Math/MathML">')
    lines += [f"<apply><eq/>{''.join(map(mathml, equation.split(' = ', 1)))}</apply>" for equation in equations]
    return "\n".join([*lines, "</math>", "</component>", ""])


def connection(first, second, *names, version="1.1"):
    ends = f'component_1="{first}" component_2="{second}"'
    maps = "".join(f'<map_variables variable_1="{a}" variable_2="{b or a}"/>' for a, _, b in (name.partition(">") for name in names))
    return f"<connection {ends}>{maps}</connection>\n" if version == "2.0" else f"<connection><map_components {ends}/>{maps}</connection>\n"


def annotation(identifier, term):
    return (f'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/"><rdf:Description rdf:about="#{identifier}">'
            f'<bqbiol:is rdf:resource="https://chaste.comlab.ox.ac.uk/cellml/ns/oxford-metadata#{term}"/></rdf:Description></rdf:RDF>\n')


def document(*parts, version="1.1", name="small"):
    space = f"http://www.cellml.org/cellml/{version}#"
    return (f'<model name="{name}" xmlns="{space}" xmlns:cellml="{space}" xmlns:cmeta="http://www.cellml.org/metadata/1.0#" xmlns:xlink="http://www.w3.org/1999/xlink">\n'
            f'{UNITS}{"".join(parts)}</model>\n')


class Model:
    """One component, named cell, in mV and ms. Its equations are in an order in which they can be evaluated."""

    def __init__(self, values, equations):
        self.values = values
        self.equations = [line.strip() for line in equations.strip().splitlines()]
        self.sides = [equation.split(" = ", 1) for equation in self.equations]
        self.states = [left[2:-1] for left, _ in self.sides if left.startswith("d(")]

    def changed(self, equations="", **values):
        """With other values, and with equations that replace those of their variables or come first."""
        new = dict(line.strip().split(" = ", 1) for line in equations.strip().splitlines())
        sides = {left: right for left, right in new.items() if left not in dict(self.sides)} | dict(self.sides) | new
        return Model(self.values | values, "\n".join(f"{left} = {right}" for left, right in sides.items()))

    def cellml(self, *extras, name="small"):
        variables = ["time: ms", *(f"{name} = {value}" + ": mV" * (name == "V") for name, value in self.values.items()), *(left for left, _ in self.sides if not left.startswith("d("))]
        return document(component("cell", variables, self.equations), *extras, name=name)

    def solve(self, end, step, amplitude=50):
        """The states every ms, by the classical Runge-Kutta method. The pulse at 10 ms takes the place of i_stim."""
        body = "".join(f"    {left.replace('d(', 'd_').rstrip(')')} = {right}\n" for left, right in self.sides if left != "i_stim")
        scope = {"exp": math.exp, "ln": math.log, **self.values}
        exec(f"def slope({', '.join(self.states)}, i_stim):\n{body}    return {', '.join('d_' + state for state in self.states)},", scope)
        now = [self.values[state] for state in self.states]
        rows = [now]
        for millisecond in range(end):
            pulse = -amplitude * (millisecond == 10)
            for _ in range(round(1 / step)):
                slopes = [scope["slope"](*now, pulse)]
                for share in (0.5, 0.5, 1):
                    slopes.append(scope["slope"](*(x + share * step * k for x, k in zip(now, slopes[-1])), pulse))
                now = [x + step / 6 * (a + 2 * b + 2 * c + d) for x, a, b, c, d in zip(now, *slopes)]
            rows.append(now)
        return dict(zip(self.states, map(list, zip(*rows))))


PULSE = "i_stim = -20 if time - floor(time / 300) * 300 < 2 else 0"

# That of Mitchell and Schaeffer, as the library has it built in.
TWO_CURRENTS = Model({"V": 100 * 8.20413566106744e-6 - 80, "h": 0.8789655121804799, "tau_in": 0.3, "tau_out": 6, "tau_open": 120, "tau_close": 150, "v_gate": 0.13}, f"""
    {PULSE}
    u = (V + 80) / 100
    d(h) = (1 - h) / tau_open if u < v_gate else -h / tau_close
    d(V) = 100 * (h * u**2 * (1 - u) / tau_in - u / tau_out) - i_stim
""")

# Three gates of the voltage, one of calcium, 0/0 at -47 and 0 mV, a Markov chain and a buffer. `speed` makes the last two stiff.
CHANNELS = Model({"V": -85, "m": 0.002, "h": 0.98, "f": 1, "f_ca": 0.96, "closed": 1, "opened": 0, "blocked": 0, "ca": 0.1, "bound": 1, "k_i": 140,
                  "g_na": 8, "g_kr": 0.055, "celltype": 0, "shift": 0, "speed": 1}, f"""
    {PULSE}
    alpha_m = 0.32 * (V + 47) / (1 - exp(-0.1 * V - 4.7))
    d(m) = alpha_m * (1 - m) - 0.08 * exp(-V / 11) * m
    d(h) = (1 / (1 + exp((V + 66 - shift) / 5)) - h) / (0.3 + 8 / (1 + exp((V + 50) / 5)))
    d(f) = (1 / (1 + exp((V + 30) / 6)) - f) / (30 + 250 / (1 + exp(-(V + 40) / 10)))
    d(f_ca) = (1 / (1 + (ca / 0.5)**2) - f_ca) / 5
    opening = 0.006 / (1 + exp(-(V + 10) / 8)) * closed - 0.05 / (1 + exp((V + 50) / 8)) * opened
    d(closed) = -opening
    d(opened) = opening - speed * opened + 2 * speed * blocked
    d(blocked) = speed * opened - 2 * speed * blocked
    i_ca = 0.004 * f * f_ca / (1 + exp(-(V + 15) / 6)) * V * (0.001 * ca * exp(V / 13) - 60) / (exp(V / 13) - 1)
    i_k = (g_kr * (1.5 if celltype == 1 else 1) * opened + 0.3 / (1 + exp((V + 75) / 10))) * (V + 85)
    d(bound) = speed * (ca * (11 - bound) - bound)
    d(ca) = -0.02 * i_ca - 0.1 * (ca - 0.1) - speed * (ca * (11 - bound) - bound)
    d(k_i) = -1e-4 * (i_k + i_stim)
    d(V) = -(g_na * m**3 * h * (V - 50) + i_ca + i_k + i_stim)
""")

# Release into a subspace, with the rates of Bondarenko et al. (2004). They reach 10,000/ms, and one closed state is 1 minus the others.
RELEASE = CHANNELS.changed("""
    influx = 83 * f * f_ca / (1 + exp(-(V + 15) / 6)) * (63 - V if V < 63 else 0)
    release = 4.5 * (o1 + o2) * (store - subspace) * trigger
    d(subspace) = (influx + 80.8 * release - 2175 * (subspace - ca)) / (1 + 11.9 / (0.238 + subspace)**2)
    d(store) = ((1300 - store) / 20 - release) / (1 + 1.2e7 / (800 + store)**2)
    d(trigger) = 2.7e-5 * influx * exp(-(V - 5)**2 / 648) - 0.04 * trigger
    d(o1) = 0.006075 * subspace**4 * (1 - o1 - o2 - c2) + 0.965 * o2 + 0.0008 * c2 - (0.08025 + 0.00405 * subspace**3) * o1
    d(o2) = 0.00405 * subspace**3 * o1 - 0.965 * o2
    d(c2) = 0.009 * o1 - 0.0008 * c2
    d(f_ca) = (1 - f_ca) / 50 - 0.02 * subspace / (20 + subspace) * f_ca
""", subspace=0.115, store=1300, trigger=0, o1=1.5e-5, o2=1e-10, c2=1.7e-4)

# That of FitzHugh and Nagumo, which fires about every 170 ms.
PACEMAKER = Model({"V": -70, "w": -0.4}, """
    u = (V + 30) / 25
    d(w) = 0.01 * (u + 0.3 - 0.5 * w)
    d(V) = 25 * (u - u**3 / 3 - w) - i_stim
""").changed(i_stim=0)

if __name__ == "__main__":
    # The build turns these into headers, for the conformance test of ionic models.
    Path(sys.argv[1], "channels.cellml").write_text(CHANNELS.cellml(name="channels"))
    Path(sys.argv[1], "stiff_channels.cellml").write_text(CHANNELS.changed(speed=500).cellml(name="stiff_channels"))
