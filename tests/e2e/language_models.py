"""Small model files, written in a line."""
import cmath
import json


def equations(*lines, more="", model="", **parameters):
    """The text of a model. `more` has further tables, and `model` further keys of [model]."""
    values = "".join(f"{name} = {value}\n" for name, value in parameters.items())
    return f"[model]\nequations = {json.dumps(lines)}\n{model}\n[parameters]\n{values}{more}"


def characteristic(function, **parameters):
    return equations(**parameters).replace("equations = []", f'characteristic = "{function}"')


def guess(**values):
    entries = ", ".join(f"{name} = {value}" for name, value in values.items())
    return f"[equilibrium.rest]\nguess = {{ {entries} }}\n"


def simulate(*lines):
    return "[simulate]\n" + "\n".join(lines) + "\n"


def spectrum(stabmap, text, *words, status=0):
    """Of the model's one named equilibrium, with its roots as complex numbers."""
    result = stabmap.json("spectrum", stabmap.write("m.toml", text), *words, status=status)
    (found,) = result["equilibria"].values()
    return {**found, "roots": [complex(*pair) for pair in found["eigenvalues"]]}


def polished(function, root):
    """The zero of `function` near `root`, by the secant method."""
    before = root + 1e-6
    for _ in range(50):
        if cmath.isclose(root, before, rel_tol=1e-14) or function(root) == function(before):
            break
        slope = (function(root) - function(before)) / (root - before)
        before, root = root, root - function(root) / slope
    return root
